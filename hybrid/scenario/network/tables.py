"""Every table and column of a network scenario."""

import math
import sys
from typing import Any

from hybrid.scenario.common import distributions
from hybrid.scenario.tables.limits import LARGEST_NUMBER, PERIODS
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, amount, name, switch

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
    Column("start_date", "The first day of period 1.", Kind.DATE, mistaken=("start",)),
    amount(
        "period_days",
        "Days in a period. With start_date, it lets any period cell be a date.",
        None,
        maximum=PERIODS,
    ),
)


def _period(about: str, required: bool = False) -> Column:
    return Column("period", about, Kind.PERIOD, required, mistaken=("week", "day", "month"))


def _limit(column: str, about: str) -> Column:
    return amount(column, about, math.inf, unlimited=True)


def _rule(column: str, about: str, default: float | None = None, **details: Any) -> Column:
    return amount(column, about, default, maximum=sys.float_info.max, **details)


_STOCK = (name("site", "The stock's site."), name("product", "The stock's product."))
_ANY_PERIOD = _period("A period or a date. Blank: every period that has no row of its own.")
_SD = ("std", "stdev", "std_dev", "sigma", "standard_deviation")
_ROUTE = (
    amount(
        "lead_time",
        "Mean periods from release to arrival.",
        maximum=PERIODS,
        mistaken=("lead", "transit_time", "delivery_time"),
    ),
    amount(
        "lead_time_sd",
        "The standard deviation of the lead time.",
        maximum=PERIODS,
        mistaken=("sd", *(f"lead_time_{word}" for word in _SD)),
    ),
    distributions.column("lead_time_distribution", "The shape of the lead time.", "gamma"),
    amount("min_order", "A smaller order is raised to this.", mistaken=("moq", "minimum_order")),
    amount(
        "order_multiple",
        "Orders are rounded to a multiple of this, or to whole pallets.",
        words=("pallet",),
        mistaken=("multiple", "lot_size", "batch_size"),
    ),
    switch("rounding", "Which way orders are rounded to the multiple.", "up", "down", "round_down"),
)

STOCKS = TableSpec(
    "stocks",
    "One row for each product at each site.",
    (
        name("site", "A place: a supplier, plant, warehouse or shop."),
        name("product", "A product, component or raw material kept there."),
        amount(
            "initial",
            "On hand at the start. Negative: an opening backlog.",
            minimum=-LARGEST_NUMBER,
            mistaken=("on_hand", "opening_stock", "init"),
        ),
        amount("holding_cost", "Per unit on hand at the close of a period."),
        switch(
            "unmet",
            "Whether demand that can't be served waits or is lost.",
            "backorder",
            "lost",
            "lost_sales",
        ),
        amount(
            "shortage_cost",
            "Per unit and period late, or per unit lost.",
            mistaken=("backorder_cost", "stockout_cost", "penalty_cost", "shortage_penalty"),
        ),
        amount("final_stock", "The stock wanted at the end of the last period."),
        amount(
            "final_shortage_cost",
            "Charged once, per unit by which the last stock less backlog is under final_stock.",
        ),
        amount(
            "fill_rate_target",
            "The share of demand to serve in its own period, such as 95%.",
            None,
            maximum=1,
            fraction=True,
            mistaken=("fill_rate", "target_fill_rate"),
        ),
    ),
    required=True,
    key=("site", "product"),
    defines=("site", "product"),
)
PRODUCTS = TableSpec(
    "products",
    "The bulk and packing of products.",
    (
        name("product", "A product in stocks."),
        amount(
            "size", "Room that a unit takes on a lane or in a site. Blank: 1 ÷ pallet, or 1.", None
        ),
        amount("case", "Pieces in a unit.", None),
        amount("pallet", "Units on a pallet.", None),
    ),
    key=("product",),
)
SITES = TableSpec(
    "sites",
    "Limits on the room at sites.",
    (
        name("site", "A site in stocks."),
        _limit("capacity", "Room for stock, in size units. It never blocks an arrival."),
        amount("overflow_cost", "Per size unit and period above the capacity."),
    ),
    key=("site",),
)
SUPPLY = TableSpec(
    "supply",
    "Where goods enter the network.",
    (
        *_STOCK,
        _ANY_PERIOD,
        amount(
            "quantity",
            "Appears each period, wanted or not, and is paid for. Blank: the stock is an outside "
            "vendor, which never runs out and is paid for what is released from it.",
            None,
            unlimited=True,
            mistaken=("qty",),
        ),
        amount("unit_cost", "The price of a unit.", mistaken=("cost", "price", "unit_price")),
    ),
    key=("site", "product", "period"),
)
RECEIPTS = TableSpec(
    "receipts",
    "Orders that are already under way, and paid for.",
    (
        *_STOCK,
        _period("The period or date of arrival.", required=True),
        Column("quantity", "How much arrives. Rows for one period add up.", required=True),
    ),
    wide=("period",),
)
DEMAND = TableSpec(
    "demand",
    "What customers ask for. Dated rows for one stock and period add up.",
    (
        *_STOCK,
        _ANY_PERIOD,
        amount(
            "quantity",
            "Mean demand in a period. Required, unless the distribution is history or your own.",
            None,
            mistaken=("qty", "demand", "mean", "forecast"),
        ),
        amount("sd", "The standard deviation of demand in a period.", mistaken=_SD),
        distributions.column(
            "distribution",
            "The shape of demand; history resamples past sales.",
            "normal",
            "history",
        ),
    ),
    wide=("period",),
)
HISTORY = TableSpec(
    "history",
    "Past demand. It starts the bank rule's average, and demand can resample it.",
    (
        name(
            "site",
            "The stock's site. Blank: the one site with demand for it.",
            required=False,
            mistaken=("store", "shop", "location", "warehouse", "branch", "plant", "depot"),
        ),
        name("product", "The stock's product.", mistaken=("sku", "item", "article", "material")),
        _period("0 for the period before the first, then -1, and so on; or a date.", required=True),
        Column(
            "quantity",
            "Demand in that period or on that day. Rows for one period add up.",
            required=True,
            minimum=-LARGEST_NUMBER,
            mistaken=("qty", "units", "sales", "sold", "demand"),
        ),
    ),
    wide=("period", "product"),
)
LANES = TableSpec(
    "lanes",
    "Transport. A row's products share its capacity, fixed cost, vehicles and delay.",
    (
        name("origin", "The site that ships.", names="site"),
        name("destination", "The site that receives.", names="site"),
        name("product", "Blank: every product stocked at both ends.", required=False),
        name("lane", "The route's name. Blank: origin>destination.", required=False, names="route"),
        _limit("capacity", "Size units that can leave in a period."),
        amount("unit_cost", "Per unit shipped.", mistaken=("cost",)),
        amount("transit_cost", "Per unit and period under way."),
        amount(
            "fixed_cost", "Per period in which the lane ships, or per vehicle if it has a size."
        ),
        amount("vehicle_size", "Size units in a vehicle.", mistaken=("truck_size",)),
        Column("full_vehicles", "Whether orders wait to fill a vehicle.", Kind.FLAG, default=False),
        *_ROUTE,
    ),
)
PRODUCTION = TableSpec(
    "production",
    "Processes, each making a product from components at its own site.",
    (
        *_STOCK,
        name("process", "The route's name.", required=False, default="make", names="route"),
        name("resource", "The resource whose time it uses. Blank: unlimited.", required=False),
        amount("unit_time", "Resource time for a unit.", 1.0),
        amount("setup_time", "Resource time in each period in which it runs."),
        amount("unit_cost", "Per unit made.", mistaken=("cost",)),
        amount("setup_cost", "Per period in which it runs."),
        amount("lead_time_per_unit", "Periods added for each unit in a batch.", maximum=PERIODS),
        *_ROUTE,
    ),
)
BOM = TableSpec(
    "bom",
    "Bills of materials. A process without one needs no components.",
    (
        name("product", "What is made."),
        name("component", "What goes into it.", names="product"),
        amount("quantity", "Units of the component in a unit.", 1.0, mistaken=("qty",)),
        name("site", "Makes the row part of this site's own, whole recipe.", required=False),
        name(
            "process",
            "Makes the row part of this process's own, whole recipe.",
            required=False,
            names="route",
        ),
    ),
    key=("product", "site", "process", "component"),
)
RESOURCES = TableSpec(
    "resources",
    "Machines, lines and crews. Every period needs a row that holds for it.",
    (
        name("resource", "The name by which production refers to it."),
        _ANY_PERIOD,
        Column("capacity", "Time available in a period.", required=True),
        amount("overtime", "Extra time allowed in a period."),
        amount("overtime_cost", "Per unit of extra time used."),
    ),
    key=("resource", "period"),
    defines=("resource",),
)
RULES = TableSpec(
    "rules",
    "How each route orders. A route without a rule for a period orders nothing.",
    (
        *_STOCK,
        name("route", "The lane's or process's name, if the stock has several.", required=False),
        _ANY_PERIOD,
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
        _rule("quantity", "A fixed order; with a reorder_point, the lot size.", mistaken=("qty",)),
        _rule("share", "Multiplies the order, to split it between routes.", 1.0, fraction=True),
        _rule("cover_periods", "The bank rule: order up to this many periods of mean demand."),
        Column(
            "average_periods",
            "The bank rule: how many past periods make that mean.",
            Kind.WHOLE,
            minimum=1,
            maximum=PERIODS,
        ),
        Column(
            "due_within",
            "The position counts only the goods that are due within this many periods.",
            Kind.WHOLE,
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
    ),
)

TABLES = (
    *(STOCKS, PRODUCTS, SITES, SUPPLY, RECEIPTS, DEMAND, HISTORY),
    *(LANES, PRODUCTION, BOM, RESOURCES, distributions.TABLE, RULES),
)
