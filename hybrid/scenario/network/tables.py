"""Every table and column of a network scenario."""

import math
import sys
from dataclasses import replace
from typing import Any

from hybrid.scenario.common import distributions
from hybrid.scenario.tables.limits import LARGEST_NUMBER, PERIODS
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, amount, name, switch

_UNITS, _PERIODS, _SIZE, _TIME = "units", "periods", "size units", "resource time"
_MONEY, _PER_UNIT, _PER_UNIT_PERIOD = "money", "money per unit", "money per unit and period"

# What other systems call these columns.
_SITE = ("store", "shop", "location", "warehouse", "branch", "plant", "depot")
_PRODUCT = ("sku", "item", "article", "material", "part")
_QUANTITY = ("qty", "units", "pieces", "pcs")
_DUE = ("due", "due_date", "delivery_date", "eta")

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
)


def _period(about: str, required: bool = False, usual: tuple[str, ...] = ()) -> Column:
    mistaken = ("week", "day", "month")
    return Column("period", about, Kind.PERIOD, required, usual=usual, mistaken=mistaken)


def _quantity(about: str, *usual: str, **details: Any) -> Column:
    return Column("quantity", about, required=True, unit=_UNITS, usual=_QUANTITY + usual, **details)


def _limit(column: str, about: str) -> Column:
    return amount(column, about, math.inf, unit=_SIZE, unlimited=True)


def _rule(column: str, about: str, default: float | None = None, **details: Any) -> Column:
    return amount(column, about, default, maximum=sys.float_info.max, **{"unit": _UNITS} | details)


_STOCK = (
    name("site", "The stock's site.", usual=_SITE),
    name("product", "The stock's product.", usual=_PRODUCT),
)
_PAST = (
    name(
        "site",
        "The stock's site. Blank: the one site with demand for it.",
        required=False,
        usual=_SITE,
    ),
    _STOCK[1],
    _period("0 for the period before the first, then -1, and so on; or a date.", required=True),
)
_IN_STOCK = Column(
    "in_stock",
    "Whether the product was on the shelf. A forecast allows for the sales that were missed.",
    Kind.FLAG,
    default=True,
    lenient=True,
)
_ANY_PERIOD = _period("A period or a date. Blank: every period that has no row of its own.")
_SD = ("std", "stdev", "std_dev", "sigma", "standard_deviation")
_ROUTE = (
    amount(
        "lead_time",
        "Mean periods from release to arrival.",
        unit=_PERIODS,
        maximum=PERIODS,
        mistaken=("lead", "transit_time", "delivery_time"),
    ),
    amount(
        "lead_time_days",
        "In place of lead_time. It is rounded up to whole periods.",
        None,
        unit="days",
        maximum=PERIODS,
        lenient=True,
    ),
    amount(
        "lead_time_sd",
        "The standard deviation of the lead time.",
        unit=_PERIODS,
        maximum=PERIODS,
        mistaken=("sd", *(f"lead_time_{word}" for word in _SD)),
    ),
    distributions.column("lead_time_distribution", "The shape of the lead time.", "gamma"),
    amount(
        "min_order",
        "A smaller order is raised to this.",
        unit=_UNITS,
        usual=("moq", "minimum_order"),
    ),
    amount(
        "order_multiple",
        "Orders are rounded to a multiple of this, or to each product's pack or pallet.",
        unit=_UNITS,
        words=("pack", "pallet"),
        mistaken=("multiple", "lot_size", "batch_size"),
    ),
    switch("rounding", "Which way orders are rounded to the multiple.", "up", "down", "round_down"),
)

STOCKS = TableSpec(
    "stocks",
    "One row for each product at each site.",
    (
        name("site", "A place: a supplier, plant, warehouse or shop.", usual=_SITE),
        name("product", "A product, component or raw material kept there.", usual=_PRODUCT),
        amount(
            "initial",
            "On hand at the start. Negative: an opening backlog, or 0 where sales are lost.",
            unit=_UNITS,
            minimum=-LARGEST_NUMBER,
            usual=("on_hand", "opening_stock"),
            mistaken=("init",),
        ),
        amount("holding_cost", "Per unit on hand at the close of a period.", unit=_PER_UNIT_PERIOD),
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
            unit=_MONEY,
            mistaken=("backorder_cost", "stockout_cost", "penalty_cost", "shortage_penalty"),
        ),
        amount("final_stock", "The stock wanted at the end of the last period.", unit=_UNITS),
        amount(
            "final_shortage_cost",
            "Charged once, per unit by which the last stock less backlog is under final_stock.",
            unit=_PER_UNIT,
        ),
        amount(
            "fill_rate_target",
            "The share of demand to serve in its own period, such as 95%.",
            None,
            maximum=1,
            fraction=True,
            mistaken=("fill_rate", "target_fill_rate"),
        ),
        switch(
            "allocation",
            "When it can't serve all its routes: the oldest order first, or each left short by "
            "the same number of periods of its mean flow.",
            "first_come",
            "fair_share",
            "fair_share",
            lenient=True,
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
        name("product", "A product in stocks.", usual=_PRODUCT),
        amount(
            "size",
            "Room that a unit takes on a lane or in a site. Blank: 1 ÷ pallet, or 1.",
            None,
            unit=_SIZE,
        ),
        amount("case", "Pieces in a unit.", None, unit="pieces"),
        amount("pallet", "Units on a pallet.", None, unit=_UNITS),
        amount(
            "pack",
            "Units in a case pack, for an order_multiple of pack.",
            None,
            unit=_UNITS,
            lenient=True,
        ),
        name(
            "group",
            "Products whose seasons are alike, for the forecast.",
            required=False,
            lenient=True,
        ),
    ),
    key=("product",),
)
SITES = TableSpec(
    "sites",
    "Limits on the room at sites.",
    (
        name("site", "A site in stocks.", usual=_SITE),
        _limit("capacity", "Room for stock, in size units. It never blocks an arrival."),
        amount("overflow_cost", "Per size unit and period above the capacity.", unit=_MONEY),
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
            unit=_UNITS,
            unlimited=True,
            usual=("qty",),
        ),
        amount(
            "unit_cost",
            "The price of a unit.",
            unit=_PER_UNIT,
            mistaken=("cost", "price", "unit_price"),
        ),
    ),
    key=("site", "product", "period"),
)
RECEIPTS = TableSpec(
    "receipts",
    "Orders that are already under way, and paid for.",
    (
        *_STOCK,
        _period("The period or date of arrival. Overdue goods arrive in period 1.", True, _DUE),
        _quantity("How much arrives. Rows for one period add up."),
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
            "Mean demand in a period. Not needed with forecast, history or your own distribution.",
            None,
            unit=_UNITS,
            usual=(*_QUANTITY, "demand", "mean", "forecast"),
        ),
        amount("sd", "The standard deviation of demand in a period.", unit=_UNITS, mistaken=_SD),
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
        *_STOCK,
        _period(
            "The period or date when it is due. Overdue orders are an opening backlog, or more "
            "demand in period 1 where sales are lost.",
            True,
            _DUE,
        ),
        _quantity("How much is still to be delivered. Rows for one period add up."),
    ),
    wide=("period",),
)
HISTORY = TableSpec(
    "history",
    "Past demand. It starts the bank rule's average, and demand can forecast or resample it.",
    (
        *_PAST,
        _quantity(
            "Demand in that period or on that day. Rows for one period add up.",
            *("sales", "sold", "demand", "units_sold", "qty_sold", "quantity_sold", "sales_qty"),
            minimum=-LARGEST_NUMBER,
        ),
        _IN_STOCK,
    ),
    wide=("period", "product"),
)
IN_STOCK = TableSpec(
    "in_stock",
    "When shelves were empty, if that is not a column of history. It takes the same shapes.",
    (*_PAST, replace(_IN_STOCK, usual=("quantity", "value", "available"))),
    wide=("period", "product"),
    cell="in_stock",
)
LANES = TableSpec(
    "lanes",
    "Transport. A row's products share its capacity, fixed cost, vehicles and delay.",
    (
        name("origin", "The site that ships.", names="site", usual=("from", "from_site")),
        name("destination", "The site that receives.", names="site", usual=("to", "to_site")),
        name("product", "Blank: every product stocked at both ends.", required=False),
        name("lane", "The route's name. Blank: origin>destination.", required=False, names="route"),
        _limit("capacity", "Size units that can leave in a period."),
        amount("unit_cost", "Per unit shipped.", unit=_PER_UNIT, mistaken=("cost",)),
        amount("transit_cost", "Per unit and period under way.", unit=_PER_UNIT_PERIOD),
        amount(
            "fixed_cost",
            "Per period in which the lane ships, or per vehicle if it has a size.",
            unit=_MONEY,
        ),
        amount("vehicle_size", "Size units in a vehicle.", unit=_SIZE, mistaken=("truck_size",)),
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
        amount("unit_time", "Resource time for a unit.", 1.0, unit=_TIME),
        amount("setup_time", "Resource time in each period in which it runs.", unit=_TIME),
        amount("unit_cost", "Per unit made.", unit=_PER_UNIT, mistaken=("cost",)),
        amount("setup_cost", "Per period in which it runs.", unit=_MONEY),
        amount(
            "lead_time_per_unit",
            "Periods added for each unit in a batch.",
            unit="periods per unit",
            maximum=PERIODS,
        ),
        *_ROUTE,
    ),
)
BOM = TableSpec(
    "bom",
    "Bills of materials. A process without one needs no components.",
    (
        name("product", "What is made.", usual=("parent",)),
        name("component", "What goes into it.", names="product", usual=("child",)),
        amount(
            "quantity",
            "Units of the component in a unit. Repeated rows add up.",
            1.0,
            unit=_UNITS,
            usual=("qty",),
        ),
        name("site", "Makes the row part of this site's own, whole recipe.", required=False),
        name(
            "process",
            "Makes the row part of this process's own, whole recipe.",
            required=False,
            names="route",
        ),
    ),
)
RESOURCES = TableSpec(
    "resources",
    "Machines, lines and crews. Every period needs a row that holds for it.",
    (
        name("resource", "The name by which production refers to it."),
        _ANY_PERIOD,
        Column("capacity", "Time available in a period.", unit=_TIME, required=True),
        amount("overtime", "Extra time allowed in a period.", unit=_TIME),
        amount("overtime_cost", "Per unit of extra time used.", unit=_MONEY),
    ),
    key=("resource", "period"),
    defines=("resource",),
)
OUTAGES = TableSpec(
    "outages",
    "Closures and failures. Nothing is released from or through what is down; orders wait.",
    (
        name(
            "site",
            "A site: it ships and makes nothing, but still receives and sells.",
            required=False,
        ),
        name("lane", "Or the lanes of this name.", required=False, names="route"),
        name("resource", "Or a resource.", required=False),
        _period("The period or date in which it is closed."),
        amount(
            "chance",
            "Or, in place of a period, the chance that it fails in a period when it is up.",
            None,
            maximum=1,
            fraction=True,
            mistaken=("probability", "prob"),
        ),
        amount(
            "duration",
            "With chance: the mean length of a failure.",
            None,
            unit=_PERIODS,
            minimum=1,
            maximum=PERIODS,
        ),
    ),
)
RULES = TableSpec(
    "rules",
    "How each route orders. A route without a rule for a period orders nothing.",
    (
        *_STOCK,
        name("route", "The lane's or process's name, if the stock has several.", required=False),
        _ANY_PERIOD,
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
            unit=_PERIODS,
        ),
        Column(
            "average_periods",
            "The bank rule: how many past periods make that mean.",
            Kind.WHOLE,
            unit=_PERIODS,
            minimum=1,
            maximum=PERIODS,
        ),
        Column(
            "due_within",
            "The position counts only the goods that are due within this many periods.",
            Kind.WHOLE,
            unit=_PERIODS,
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
    *(STOCKS, PRODUCTS, SITES, SUPPLY, RECEIPTS, DEMAND, CUSTOMER_ORDERS, HISTORY, IN_STOCK),
    *(LANES, PRODUCTION, BOM, RESOURCES, OUTAGES, distributions.TABLE, RULES),
)
