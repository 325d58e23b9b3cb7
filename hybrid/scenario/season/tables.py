"""The columns of a season scenario."""

from hybrid.scenario.common.decisions import table_specs
from hybrid.scenario.season.decisions import DECISIONS
from hybrid.scenario.tables.schema import Column, Kind, TableSpec, amount, choice, name

MOST_WEEKS = 520


def _fraction(column: str, about: str, default: float | None = 0.0, most: float = 1.0) -> Column:
    return amount(column, about, default, maximum=most, fraction=True)


def _mix_error(kind: str) -> Column:
    about = f"By how much the {kind}s' true shares differ, summed; its direction is random."
    return _fraction(f"{kind}_error", about, most=2.0)


def _shares(of_what: str, *, positive: bool) -> tuple[Column, Column]:
    planned = f"Its planned share of {of_what}, in any unit: the shares are scaled to add up to 1."
    return (
        Column("planned_share", planned, required=True, positive=positive, fraction=True),
        amount("actual_share", "Its true share, if not the planned one.", None, fraction=True),
    )


def _attribute(kind: str, about: str, *more: Column, required: bool = False) -> TableSpec:
    columns = (name(kind, "Its name."), *_shares("the units", positive=True), *more)
    return TableSpec(f"{kind}s", about, columns, required, key=(kind,), defines=(kind,))


SETTINGS = (
    Column(
        "planned_units",
        "The customers that the buyer expects, at full price. Each wants one unit.",
        required=True,
        positive=True,
    ),
    *map(_mix_error, ("style", "color", "size")),
    _fraction("substitution", "The share who try another SKU when their first choice is out."),
    amount("price_elasticity", "Extra customers, as a multiple of the markdown.", maximum=100),
    Column(
        "lead_time",
        "Weeks from a reorder to its delivery.",
        Kind.WHOLE,
        default=0,
        maximum=MOST_WEEKS,
    ),
    choice(
        "reorder_basis",
        "What reorders follow: each SKU's sales, the total volume of sales, or the plan.",
        "sku",
        "volume",
        "plan",
    ),
    amount("ordering_cost", "Per order, the initial one too."),
    amount("initial_shipping_cost", "For the initial drop."),
    amount("reorder_shipping_cost", "Per reorder."),
    _fraction("service_target", "The least service level that a search accepts.", 0.95),
)

STYLES = _attribute(
    "style",
    "The styles and their prices. Each comes in every color and size.",
    Column("price", "The retail price.", required=True, positive=True),
    Column("unit_cost", "The wholesale cost in the initial drop.", required=True, positive=True),
    amount(
        "reorder_unit_cost", "The wholesale cost in a reorder, if it differs.", None, positive=True
    ),
    amount("liquidation_price", "What a unit left at the end fetches."),
    required=True,
)

WEEKS = TableSpec(
    "weeks",
    "Every week of the season.",
    (
        Column("week", "From 1.", Kind.WHOLE, required=True, minimum=1, maximum=MOST_WEEKS),
        *_shares("the customers", positive=False),
        _fraction("markdown", "The part taken off the retail price in this week."),
        _fraction("substitution", "In this week, in place of the setting.", None),
    ),
    required=True,
    key=("week",),
)

VOLUME_ERRORS = TableSpec(
    "volume_errors",
    "How wrong planned_units may be. A replication plays a season at each; without any, at 0.",
    (
        Column(
            "volume_error",
            "-0.2 means 20% fewer customers than planned.",
            required=True,
            minimum=-1,
            maximum=4,
            fraction=True,
        ),
        amount("weight", "Its weight in the average.", 1.0, positive=True, fraction=True),
    ),
    key=("volume_error",),
)

TABLES = (
    STYLES,
    _attribute("color", "The colors, if there are several."),
    _attribute("size", "The sizes, if there are several."),
    WEEKS,
    VOLUME_ERRORS,
    *table_specs(DECISIONS, "A SKU, as style/color/size."),
)
