"""What customers want, have ordered, and have bought."""

from dataclasses import replace

from hybrid.scenario.common import distributions
from hybrid.scenario.network.tables.columns import (
    ANY_PERIOD,
    PER_UNIT,
    PRODUCT_HEADERS,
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
        amount(
            "price",
            "The selling price of a unit, as in drivers. Lines are averaged by quantity.",
            None,
            unit=PER_UNIT,
            minimum=-LARGEST_NUMBER,
            lenient=True,
            forgiving=True,
        ),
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
DRIVERS = TableSpec(
    "drivers",
    "What moves demand, in past and future periods alike, for the forecast. Any other column of "
    "numbers is a driver by that name, and 0 where there is no row.",
    (
        name("site", "A site. Blank: all.", required=False, usual=SITE_HEADERS),
        name(
            "product",
            "A product or a group. Blank: all.",
            required=False,
            usual=PRODUCT_HEADERS,
            mistaken=("group", "product_group", "category", "product_name"),
            lenient=True,
        ),
        Column(
            "period",
            "The first period or date. 0 is the period before the plan, then -1, and so on.",
            Kind.PERIOD,
            required=True,
            usual=("from", "start", "start_date"),
        ),
        Column(
            "until",
            "The last period or date that is included. Blank: the first alone.",
            Kind.PERIOD,
            usual=("to", "end", "end_date"),
            lenient=True,
        ),
        amount(
            "price",
            "The selling price. It holds until the stock's next price; or to until, if given.",
            None,
            unit=PER_UNIT,
            positive=True,
            lenient=True,
        ),
        name(
            "event",
            "A name, such as a campaign. Its effect is learnt from its past dates.",
            required=False,
            mistaken=("campaign", "promotion", "promo", "holiday"),
            lenient=True,
        ),
        amount(
            "uplift",
            "Your own change to the forecast, such as 50%. In the past, it is taken out.",
            minimum=-1,
            maximum=1000,
            fraction=True,
            lenient=True,
        ),
    ),
    open=True,
    lenient=True,
)
QUANTILES = TableSpec(
    "quantiles",
    "A forecast made elsewhere. In its periods, it replaces an undated row of demand.",
    (
        *STOCK,
        period("A period or a date.", required=True),
        Column(
            "quantile",
            "A chance, such as 0.9 or 90%. Give two or more for each stock and period.",
            required=True,
            positive=True,
            maximum=1,
            fraction=True,
        ),
        quantity("The demand that is not exceeded with that chance."),
    ),
    key=("site", "product", "period", "quantile"),
    lenient=True,
)
