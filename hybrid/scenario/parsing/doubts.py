"""Columns that are not read, though the answer may be wrong without them."""

import re
from typing import Any

from hybrid.scenario.parsing.cells import name_text
from hybrid.scenario.parsing.vocabulary import (
    CANCELLED,
    DONE,
    DRAFT,
    KIND,
    OPEN,
    QUANTITY,
    RETURNS,
    is_package,
    word_set,
)
from hybrid.scenario.tables.schema import Lines, Role
from hybrid.scenario.tables.spelling import header_words, quote
from hybrid.scenario.tables.table import Table

SKIP = "start its name with 'note'"
SILENCE = f"To skip it without this warning, {SKIP}."

Doubt = tuple[str, str] | None  # a problem and its remedy

# Phrases in a header, and what is assumed for want of such a column.
_UNUSED = {
    "a yield or a loss": (
        "yield|scrap|scrapped|waste(?! cost)|wastage|shrinkage|spoilage|loss|"
        "rejects?|rejected|defects?",
        "Only yield in lanes and production, and scrap in bom, say what is lost",
    ),
    "an expiry": (
        r"expir\w*|exp (?:date|dt)|shelf ?life|best before|use by|sell by|bbd|bbe|mhd|sled",
        "Only shelf_life in products, and expiry_date in stocks, receipts and batches, say "
        "when goods expire",
    ),
    "a price": (
        "prices?|pricing|discounts?|rrp|msrp",
        "Only the tables' own columns count: for demand, that is price in drivers or history. "
        "A vendor's discounts for quantity go in the table price_breaks",
    ),
}
_ON_HAND = word_set(
    "closing current available free on hand in stock inventory balance level soh qoh"
)
_NOT_FREE = "reserved|allocated|committed|blocked|quarantined?|damaged|inspection|on hold"
_PACKING = r"(?:per|pack|case|box|carton) (?:size|qty|case|box|pack|carton|pallet)|numerator"
_DURATION = r"(?:transit|deliv\w*|lead|shipping|transport|replenishment) (?:time|days|weeks)"
_PROGRESS = OPEN | CANCELLED | RETURNS | DONE[Lines.PURCHASES] | DONE[Lines.ORDERS] | {"closed"}
_PROGRESS_IN_UNITS = word_set("receipt confirmed backorder backordered")
_NO_QUANTITY = word_set("value amount amt cost price by days age")
_REMARKS = word_set("note notes comment comments description remark remarks")


def doubt_about(table: Table, title: str, cells: list[Any]) -> Doubt:
    typed = header_words(title)
    if _REMARKS & set(typed) or all(cell in ("", "0", "0%", 0) for cell in cells):
        return None
    text, this = " ".join(typed), quote(title)
    for what, (phrases, assumed) in _UNUSED.items():
        if _says(text, phrases):
            return f"{this} looks like {what}, but is not used. {assumed}.", SILENCE
    if "initial" in table.defaults:
        return _of_stocks(table, this, text)
    timed = {"lead_time", "lead_time_days"} & table.columns.keys()
    if "lead_time" in table.defaults and not timed and _says(text, _DURATION):
        problem = f"{this} is not read, so every lead time is 0."
        return problem, f"If it is the lead time in days, name it lead_time_days. {SILENCE}"
    return _of_lines(table, this, text, cells) if table.spec.lines else None


def _says(text: str, phrases: str) -> bool:
    return bool(re.search(rf"\b(?:{phrases})\b", text))


def _of_stocks(table: Table, this: str, text: str) -> Doubt:
    if "initial" not in table.columns and set(text.split()) <= _ON_HAND | QUANTITY:
        problem = f"{this} is not read, so every stock starts from 0."
        return problem, f"If it is the stock on hand, in units, name it initial. {SILENCE}"
    if _says(text, _NOT_FREE):
        problem = f"{this} is not read, so all of initial counts as free to use."
        return problem, f"Take it off initial, unless it is in customer_orders. {SILENCE}"
    if _says(text, "on order|in transit|incoming"):
        problem = f"{this} is not read: only the table receipts says what is under way."
        return problem, f"Check that receipts has these goods, each once. {SILENCE}"
    return None


def _of_lines(table: Table, this: str, text: str, cells: list[Any]) -> Doubt:
    lines, typed = table.spec.lines, set(text.split())
    if _says(text, _PACKING) and _may_count_packages(table):
        problem = f"{this} is not read, so the quantities count as stock units, not as packs."
        return problem, f"If they are packs of this size, name it Conversion factor. {SILENCE}"
    if lines is Lines.COMPONENTS:
        if typed - QUANTITY == {"base"} and set(cells) - {"", "1", 1}:
            problem = f"{this} is not read, so each quantity is for one unit of the product."
            return problem, f"If they are for a batch of this size, divide them by it. {SILENCE}"
        return None
    if lines is Lines.SALES:
        if typed & (RETURNS | CANCELLED) and not typed & _NO_QUANTITY:
            problem = f"{this} may change what a line's quantity means, but is not read."
            return problem, f"Take what was no demand off the quantity. {SILENCE}"
        if text in ("from", "source location", "from location"):
            problem = f"With {this}, these look like stock moves; all of them count as sales."
            return problem, f"Keep only the moves to customers. {SILENCE}"
        return None
    if typed <= KIND | {"order"}:
        kinds = {word for cell in set(cells) for word in header_words(name_text(cell))}
        if odd := kinds & (DRAFT | RETURNS | {"blanket"}):
            problem = f"{this} is not read, so a line that says {quote(min(odd))} counts as open."
            return problem, "Delete the lines that are no firm orders."
    told = any(role in (Role.OPEN, Role.OPEN_IN_STOCK_UNIT) for role in table.qualifiers.values())
    telling = typed & _PROGRESS or (typed & _PROGRESS_IN_UNITS and typed & QUANTITY)
    if telling and not told and not typed & _NO_QUANTITY:
        problem = f"{this} may change what a line's quantity means, but is not read."
        return problem, "Add a column Open quantity, with the units that are still to come."
    return None


def _may_count_packages(table: Table) -> bool:
    if table.columns_with_role(Role.IN_STOCK_UNIT) or table.columns_with_role(Role.FACTOR):
        return False
    units = {cell for title in table.columns_with_role(Role.UNIT) for cell in table.unread[title]}
    return not units or any(is_package(name_text(unit)) for unit in units)
