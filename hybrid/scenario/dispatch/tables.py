"""The columns of a dispatch scenario. All its times are in one unit, of the user's choice."""

from hybrid.scenario.common import distributions
from hybrid.scenario.common.decisions import table_specs
from hybrid.scenario.dispatch.decisions import DECISIONS
from hybrid.scenario.tables.schema import Column, TableSpec, amount, name


def _distribution_columns(
    column: str, about: str, default: float | None, family: str
) -> tuple[Column, ...]:
    return (
        amount(column, about, default),
        amount(f"{column}_sd", "Its standard deviation."),
        distributions.column(f"{column}_distribution", "Its distribution.", default=family),
    )


SETTINGS = (
    Column("horizon", "The time over which costs count.", required=True, positive=True),
    amount("warmup", "The time simulated before costs begin to count."),
    Column("truck_capacity", "The units that a truck holds.", required=True, positive=True),
    amount("truck_cost", "Per truck, per unit of time."),
    amount("load_cost", "Per unit that the fleet sets out with, per unit of time."),
)

RETAILERS = TableSpec(
    "retailers",
    "Each retailer, its customers and its costs.",
    (
        name("retailer", "Its name."),
        amount(
            "arrival_rate", "Customers per unit of time, as a Poisson stream.", None, positive=True
        ),
        *_distribution_columns(
            "interarrival_time", "Or, in its place, the mean time between customers.", None, "gamma"
        ),
        *_distribution_columns("demand", "The mean that one customer wants.", 1.0, "normal"),
        amount("initial", "Its stock at time 0."),
        amount("holding_cost", "Per unit in stock, per unit of time."),
        amount("shortage_cost", "Per unit of sales lost."),
    ),
    required=True,
    key=("retailer",),
    defines=("retailer",),
)

TOUR = TableSpec(
    "tour",
    "The stops in the order driven: the warehouse first, then each retailer once.",
    (
        name("stop", "The warehouse, under any name, or a retailer.", names="retailer"),
        *_distribution_columns(
            "travel_time",
            "The mean time to get here from the stop above; for the warehouse, from the last.",
            0.0,
            "gamma",
        ),
        *_distribution_columns(
            "service_time", "The mean time to load or unload here.", 0.0, "gamma"
        ),
    ),
    required=True,
    key=("stop",),
)

TABLES = (RETAILERS, TOUR, distributions.TABLE, *table_specs(DECISIONS, "A retailer."))
