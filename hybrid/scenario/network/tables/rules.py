"""The cells of a rule, and the firm orders that overrule it."""

import sys
from typing import Any

from hybrid.scenario.network.tables.columns import (
    ANY_PERIOD,
    IN_PERIODS,
    STOCK,
    UNITS,
    period,
    quantity,
)
from hybrid.scenario.tables.limits import PERIODS
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, amount, name

_ROUTE = name("route", "The lane's or process's name, if the stock has several.", required=False)


def _rule(column: str, about: str, default: float | None = None, **details: Any) -> Column:
    return amount(column, about, default, maximum=sys.float_info.max, **{"unit": UNITS} | details)


RULES = TableSpec(
    "rules",
    "How each route orders. A route without a rule for a period orders nothing.",
    (
        *STOCK,
        _ROUTE,
        ANY_PERIOD,
        Column(
            "date",
            "A day in that period, so that rules for other dates are refused.",
            Kind.DATE,
            lenient=True,
        ),
        _rule(
            "reorder_point",
            "Order only when the position is at or under this.",
            minimum=-sys.float_info.max,
            mistaken=("rop", "reorder_level"),
        ),
        _rule(
            "order_up_to", "Order the gap from the position to this.", minimum=-sys.float_info.max
        ),
        _rule("max_order", "Caps an order up to a level.", unlimited=True),
        _rule("quantity", "A fixed order; with a reorder_point, the lot size.", usual=("qty",)),
        _rule(
            "share",
            "Multiplies the order, to split it between routes.",
            1.0,
            unit="",
            fraction=True,
        ),
        _rule(
            "cover_periods",
            "The bank rule: order up to this many periods of mean demand.",
            unit=IN_PERIODS,
        ),
        Column(
            "average_periods",
            "The bank rule: how many past periods make that mean.",
            Kind.WHOLE,
            unit=IN_PERIODS,
            minimum=1,
            maximum=PERIODS,
        ),
        Column(
            "due_within",
            "The position counts only the goods that are due within this many periods.",
            Kind.WHOLE,
            unit=IN_PERIODS,
            maximum=PERIODS,
        ),
        _rule(
            "can_order_point",
            "At or under this, join an order that another product on the lane has set off.",
            minimum=-sys.float_info.max,
        ),
        _rule(
            "fill_level",
            "Spare room in the lane's last vehicle is filled towards this position.",
            minimum=-sys.float_info.max,
        ),
        _rule(
            "use_rate",
            "Of the stock that expires before the order is needed, the position counts only what "
            "this much a period would use in time.",
            lenient=True,
        ),
        _rule("keep", "On a lane that rebalances, what the origin keeps on hand.", lenient=True),
    ),
)
FIRM_ORDERS = TableSpec(
    "firm_orders",
    "Orders that are decided. Each takes the place of its route's rule for that period.",
    (
        *STOCK,
        _ROUTE,
        period("The period or date in which it is placed.", required=True),
        quantity("Placed exactly so; 0 forbids an order."),
    ),
    lenient=True,
)
