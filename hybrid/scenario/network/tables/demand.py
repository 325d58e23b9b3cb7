"""What customers want, have ordered, and have bought."""

from dataclasses import replace

from hybrid.scenario.common import distributions
from hybrid.scenario.network.tables.columns import (
    ANY_PERIOD,
    QUANTITY_HEADERS,
    SD_HEADERS,
    SITE_HEADERS,
    STOCK,
    UNITS,
    period,
    quantity,
)
from hybrid.scenario.tables.limits import LARGEST_NUMBER
from hybrid.scenario.tables.schema import Column, Kind, Lines, TableSpec, amount, name

_PAST = (
    name(
        "site",
        "The stock's site. Blank: the one site with demand for it.",
        required=False,
        usual=SITE_HEADERS,
    ),
    STOCK[1],
    period("0 for the period before the first, then -1, and so on; or a date.", required=True),
)
_IN_STOCK = Column(
    "in_stock",
    "Whether the product was on the shelf. A forecast allows for the sales that were missed.",
    Kind.FLAG,
    default=True,
    lenient=True,
)
DEMAND = TableSpec(
    "demand",
    "What customers ask for. Dated rows for one stock and period add up.",
    (
        *STOCK,
        ANY_PERIOD,
        amount(
            "quantity",
            "Mean demand in a period. Not needed with forecast, history or your own distribution.",
            None,
            unit=UNITS,
            usual=(*QUANTITY_HEADERS, "demand", "mean", "forecast"),
        ),
        amount(
            "sd", "The standard deviation of demand in a period.", unit=UNITS, mistaken=SD_HEADERS
        ),
        distributions.column(
            "distribution",
            "The shape of demand. forecast is fitted to past sales, and history resamples them.",
            "normal",
            "forecast",
            "history",
        ),
    ),
    wide=("period",),
)
CUSTOMER_ORDERS = TableSpec(
    "customer_orders",
    "Orders on the books. A period's demand is the larger of their sum and the draw.",
    (
        *STOCK,
        period(
            "The period or date when it is due. Overdue orders are an opening backlog, or more "
            "demand in period 1 where sales are lost.",
            required=True,
        ),
        quantity("How much is still to be delivered. Rows for one period add up."),
    ),
    wide=("period",),
    lines=Lines.ORDERS,
)
HISTORY = TableSpec(
    "history",
    "Past demand. It starts the bank rule's average, and demand can forecast or resample it.",
    (
        *_PAST,
        quantity(
            "Demand in that period or on that day. Rows for one period add up.",
            *("sales", "sold", "demand", "units_sold", "qty_sold", "quantity_sold", "sales_qty"),
            minimum=-LARGEST_NUMBER,
        ),
        _IN_STOCK,
    ),
    wide=("period", "product"),
    lines=Lines.SALES,
)
IN_STOCK = TableSpec(
    "in_stock",
    "When shelves were empty, if that is not a column of history. It takes the same shapes.",
    (*_PAST, replace(_IN_STOCK, usual=("quantity", "value", "available"))),
    wide=("period", "product"),
    cell="in_stock",
)
