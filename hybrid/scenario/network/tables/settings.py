"""The settings of a network."""

from hybrid.scenario.tables.limits import PERIODS
from hybrid.scenario.tables.schema import Column, Kind, amount, name, switch

SETTINGS = (
    Column(
        "periods",
        "How many periods to plan.",
        Kind.WHOLE,
        required=True,
        minimum=1,
        maximum=PERIODS,
        mistaken=("horizon",),
    ),
    Column(
        "start_date",
        "The first day of period 1, or today.",
        Kind.DATE,
        words=("today",),
        mistaken=("start",),
    ),
    amount(
        "period_days",
        "Days in a period. With start_date, it lets any period cell be a date.",
        None,
        unit="days",
        maximum=PERIODS,
    ),
    Column(
        "period_length",
        "In place of period_days: day, week or month. Months are calendar months.",
        Kind.WORD,
        words=("day", "week", "month"),
    ),
    name(
        "holidays",
        "A country's code, such as US or DE-BY. The forecast learns what its holidays do.",
        required=False,
        lenient=True,
        forgiving=True,
    ),
    switch(
        "after_horizon",
        "With continue, the business goes on after the last period, and closing stock has a value.",
        "stop",
        "continue",
        "continues",
    ),
    Column(
        "whole_units",
        "Whether every order and release is a whole number.",
        Kind.FLAG,
        default=False,
    ),
    amount(
        "holding_rate",
        "A yearly share of a unit's value, such as 25%, for every blank holding_cost.",
        None,
        maximum=2,
        fraction=True,
        small_share=True,
        lenient=True,
    ),
)
