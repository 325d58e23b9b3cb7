"""Lanes and processes, and what limits them."""

from hybrid.scenario.common import distributions
from hybrid.scenario.network.tables.columns import (
    ANY_PERIOD,
    IN_PERIODS,
    MONEY,
    PER_UNIT,
    PER_UNIT_PERIOD,
    SD_HEADERS,
    SIZE,
    STOCK,
    TIME,
    UNITS,
    limit,
    period,
)
from hybrid.scenario.tables.limits import PERIODS
from hybrid.scenario.tables.schema import Column, Kind, Lines, TableSpec, amount, name, switch

DEFAULT_PROCESS = "make"
_ROUTE = (
    amount(
        "lead_time",
        "Mean periods from release to arrival.",
        unit=IN_PERIODS,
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
        unit=IN_PERIODS,
        maximum=PERIODS,
        mistaken=("sd", *(f"lead_time_{word}" for word in SD_HEADERS)),
    ),
    distributions.column("lead_time_distribution", "The shape of the lead time.", "gamma"),
    amount(
        "min_order",
        "A smaller order is raised to this.",
        unit=UNITS,
        usual=("moq", "minimum_order"),
    ),
    amount(
        "order_multiple",
        "Orders are rounded to a multiple of this, or to each product's pack or pallet.",
        unit=UNITS,
        words=("pack", "pallet"),
        mistaken=("multiple", "lot_size", "batch_size"),
    ),
    switch("rounding", "Which way orders are rounded to the multiple.", "up", "down", "round_down"),
    Column(
        "whole_lots",
        "Whether a release keeps to the minimum and the multiple too, so that no lot is broken.",
        Kind.FLAG,
        default=False,
        lenient=True,
    ),
    name(
        "order_days",
        "It orders only in periods that contain one of these weekdays, such as Tue or Mon Thu.",
        required=False,
        lenient=True,
    ),
    Column(
        "order_every",
        "It orders only every so many periods, counted from first_order.",
        Kind.WHOLE,
        default=1,
        unit=IN_PERIODS,
        minimum=1,
        maximum=PERIODS,
        lenient=True,
    ),
    Column("first_order", "The first period or date to order in.", Kind.PERIOD, lenient=True),
    Column("last_order", "The last period or date to order in.", Kind.PERIOD, lenient=True),
    Column(
        "frozen",
        "In so many first periods it places only firm orders.",
        Kind.WHOLE,
        default=0,
        unit=IN_PERIODS,
        maximum=PERIODS,
        lenient=True,
    ),
    amount(
        "yield",
        "The mean share of a release that arrives, such as 90%.",
        1.0,
        maximum=1,
        positive=True,
        fraction=True,
        lenient=True,
    ),
    amount(
        "yield_sd",
        "The standard deviation of that share, from one period's release to the next.",
        maximum=0.5,
        fraction=True,
        small_share=True,
        lenient=True,
    ),
)
LANES = TableSpec(
    "lanes",
    "Transport. A row's products share its capacity, fixed cost, vehicles and delay.",
    (
        name("origin", "The site that ships.", names="site", usual=("from", "from_site")),
        name("destination", "The site that receives.", names="site", usual=("to", "to_site")),
        name("product", "Blank: every product stocked at both ends.", required=False),
        name("lane", "The route's name. Blank: origin>destination.", required=False, names="route"),
        limit("capacity", "Size units that can leave in a period."),
        amount("unit_cost", "Per unit shipped.", unit=PER_UNIT, mistaken=("cost",)),
        amount("transit_cost", "Per unit and period under way.", unit=PER_UNIT_PERIOD),
        amount(
            "fixed_cost",
            "Per period in which the lane ships, or per vehicle if it has a size.",
            unit=MONEY,
        ),
        amount("vehicle_size", "Size units in a vehicle.", unit=SIZE, mistaken=("truck_size",)),
        Column("full_vehicles", "Whether orders wait to fill a vehicle.", Kind.FLAG, default=False),
        amount(
            "min_order_value",
            "A period's orders are nothing, or are worth this much at the vendor's prices.",
            unit=MONEY,
            mistaken=("mov", "minimum_order_value", "min_value", "minimum_value"),
            lenient=True,
        ),
        Column(
            "rebalance",
            "Whether it moves only surplus that is on hand. Blank: yes if it would close a circle "
            "with the rows above it.",
            Kind.FLAG,
            lenient=True,
        ),
        *_ROUTE,
    ),
)
PRODUCTION = TableSpec(
    "production",
    "Processes, each making a product from components at its own site.",
    (
        *STOCK,
        name(
            "process", "The route's name.", required=False, default=DEFAULT_PROCESS, names="route"
        ),
        name("resource", "The resource whose time it uses. Blank: unlimited.", required=False),
        amount("unit_time", "Resource time for a unit.", 1.0, unit=TIME),
        amount("setup_time", "Resource time in each period in which it runs.", unit=TIME),
        amount("unit_cost", "Per unit made.", unit=PER_UNIT, mistaken=("cost",)),
        amount("setup_cost", "Per period in which it runs.", unit=MONEY),
        amount(
            "lead_time_per_unit",
            "Periods added for each unit in a batch.",
            unit="periods per unit",
            maximum=PERIODS,
        ),
        *_ROUTE,
    ),
)
LOADS = TableSpec(
    "loads",
    "Further resources that a process needs at the same time as its own.",
    (
        *STOCK,
        name("process", "The process, if the stock has several.", required=False, names="route"),
        name("resource", "A resource whose time it uses."),
        amount("unit_time", "That resource's time for a unit.", 1.0, unit=TIME),
        amount("setup_time", "Its time in each period in which the process runs.", unit=TIME),
    ),
    key=("site", "product", "process", "resource"),
    lenient=True,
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
            unit=UNITS,
            usual=("qty",),
        ),
        amount(
            "scrap",
            "A share that is used on top of the quantity, such as 5%.",
            maximum=1,
            fraction=True,
            small_share=True,
            lenient=True,
        ),
        name("site", "Makes the row part of this site's own, whole recipe.", required=False),
        name(
            "process",
            "Makes the row part of this process's own, whole recipe.",
            required=False,
            names="route",
        ),
    ),
    lines=Lines.COMPONENTS,
)
RESOURCES = TableSpec(
    "resources",
    "Machines, lines and crews. Every period needs a row that holds for it.",
    (
        name("resource", "The name by which production refers to it."),
        ANY_PERIOD,
        Column("capacity", "Time available in a period.", unit=TIME, required=True),
        amount("overtime", "Extra time allowed in a period.", unit=TIME),
        amount("overtime_cost", "Per unit of extra time used.", unit=MONEY),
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
        period("The period or date in which it is closed."),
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
            unit=IN_PERIODS,
            minimum=1,
            maximum=PERIODS,
        ),
    ),
)
