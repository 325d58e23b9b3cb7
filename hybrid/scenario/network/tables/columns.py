"""Units, usual headers, and the columns that several tables have."""

import math
from typing import Any

from hybrid.scenario.tables.schema import Column, Kind, amount, name

UNITS, IN_PERIODS, SIZE, TIME = "units", "periods", "size units", "resource time"
MONEY, PER_UNIT, PER_UNIT_PERIOD = "money", "money per unit", "money per unit and period"

# What other systems call these columns.
SITE_HEADERS = ("store", "shop", "location", "warehouse", "branch", "plant", "depot")
PRODUCT_HEADERS = ("sku", "item", "article", "material", "part")
QUANTITY_HEADERS = ("qty", "units", "pieces", "pcs")
SD_HEADERS = ("std", "stdev", "std_dev", "sigma", "standard_deviation")


def period(about: str, required: bool = False) -> Column:
    mistaken = ("week", "day", "month")
    return Column("period", about, Kind.PERIOD, required, mistaken=mistaken)


def quantity(about: str, *usual: str, **details: Any) -> Column:
    return Column(
        "quantity", about, required=True, unit=UNITS, usual=QUANTITY_HEADERS + usual, **details
    )


def limit(column: str, about: str) -> Column:
    return amount(column, about, math.inf, unit=SIZE, unlimited=True)


def expiry_date(of_what: str, required: bool = False) -> Column:
    about = f"The last day, or period, in which {of_what} can be used."
    return Column(
        "expiry_date",
        about if required else f"{about} Blank: it is fresh.",
        Kind.PERIOD,
        required,
        mistaken=("expiry", "expires", "expiration_date", "best_before", "use_by", "exp_date"),
        month_end=True,
        lenient=True,
    )


STOCK = (
    name("site", "The stock's site.", usual=SITE_HEADERS),
    name("product", "The stock's product.", usual=PRODUCT_HEADERS),
)
ANY_PERIOD = period("A period or a date. Blank: every period that has no row of its own.")
