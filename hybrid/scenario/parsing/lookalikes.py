"""Headers that are no column's name, but can't be skipped like any other."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybrid.scenario.io.grid import SYNONYMS
from hybrid.scenario.parsing.wide import REMARKS
from hybrid.scenario.tables.schema import Column, TableSpec
from hybrid.scenario.tables.spelling import (
    header_words,
    listed,
    misspelt,
    quoted,
    same_words,
    squashed,
    words,
)
from hybrid.scenario.tables.table import Table

SKIP = "start its name with 'note'"
_MONEY = {
    "value",
    "amount",
    "worth",
    "spend",
    "cost",
    "price",
    "charge",
    "fee",
    "eur",
    "usd",
    "gbp",
}

# Phrases in a header, and what is assumed for want of such a column.
_UNUSED = {
    "a yield or a loss": (
        "yield|scrap|scrapped|waste|wastage|shrinkage|spoilage|loss|rejects?|rejected|defects?",
        "All that is ordered or made is taken to be good",
    ),
    "an expiry": (
        r"expir\w*|exp (?:date|dt)|shelf ?life|best before|use by|sell by|bbd|bbe|mhd|sled",
        "Goods are taken to keep for ever",
    ),
    "a price": (
        "prices?|pricing|discounts?|rrp|msrp",
        "Only the costs in the tables' own columns count, and demand doesn't depend on a price",
    ),
}
_NOT_FREE = "reserved|allocated|committed|blocked|quarantined?|damaged|inspection|on hold"
_UNDER_WAY = "on order|in transit|incoming"
_ON_HAND = r"(?:(?:closing|current|available|free|on hand|in) )?(?:stock|inventory|balance)?"
_ON_HAND = (
    rf"(?:qty |quantity )?{_ON_HAND} ?(?:qty|quantity|units|level|on hand|available|soh|qoh)?"
)


@dataclass(frozen=True)
class Lookalike:
    """The column that a header resembles. Only a `misspelt` one is safe to rename as it is."""

    title: str
    column: Column
    misspelt: bool = False

    @property
    def problem(self) -> str:
        if self._other_meaning:
            return f"No column means {quoted(self.title)}, and skipping it may change the answer."
        return f"{quoted(self.title)} looks like the column {self.column.name}."

    def remedy(self, otherwise: str) -> str:
        name, unit = self.column.name, self.column.unit
        if self.misspelt:
            return f"Did you mean {name}? Rename it, or {otherwise}."
        if self._other_meaning:
            return f"To plan without it, {otherwise}."
        meaning = f"{name}{f', in {unit},' if unit else ''} means: {self.column.about}"
        convert = "convert its figures to that unit and " if unit else ""
        return f"{meaning} If yours means the same, {convert}name it {name}; if not, {otherwise}."

    @property
    def _other_meaning(self) -> bool:
        """A minimum order's value is no minimum order, and a storage cost no shortage cost."""
        typed, own = set(header_words(self.title)), set(words(self.column.name))
        if self.misspelt or squashed(self.title) in map(squashed, self.column.mistaken):
            return False
        in_money = "money" in self.column.unit or "cost" in own
        other_word = not (
            own <= typed or typed <= own or same_words(_bare(self.title), self.column.name)
        )
        return other_word or (bool(typed & _MONEY) and not in_money)


def lookalike(
    title: str, columns: Sequence[Column], present: Collection[str], known_elsewhere: bool = False
) -> Lookalike | None:
    """The column that an unknown header seems to mean, so that ignoring it would lose data."""
    typed = set(words(title))
    usual = {squashed(word) for column in columns for word in column.usual}
    if typed & REMARKS or squashed(title) in usual:
        return None
    absent = [column for column in columns if column.name not in present]
    for column in absent:
        if squashed(title) in map(squashed, column.mistaken):
            return Lookalike(title, column)
    if known_elsewhere:
        return None
    # Beside the real column, a short lookalike is more likely another word.
    suspects = {each.name: each for each in columns if each in absent or len(each.name) > 8}
    near = misspelt(_bare(title), suspects)
    if near and same_words(_bare(title), near):
        return Lookalike(title, suspects[near], misspelt=_bare(title) == title)
    # `lead time in weeks`, `initial stock`, `holding`
    holders = [
        column
        for column in columns
        if set(words(column.name)) <= typed
        or (words(column.name) == [*words(title), "cost"] and typed != {"unit"})
    ]
    holder = max(holders, key=lambda column: len(column.name), default=None)
    if holder and holder.name not in present:
        return Lookalike(title, holder)
    return Lookalike(title, suspects[near]) if near else None


def _bare(title: str) -> str:
    return re.sub(r"[(\[].*", "", title)


def report_unread(
    table: Table, extras: Mapping[str, list[Any]], others: Sequence[TableSpec]
) -> set[str]:
    """Says which columns are not read, and returns the known ones that seem to be meant."""
    mistaken, ignored = set(), []
    columns = table.spec.columns
    strict = [column for column in columns if not column.lenient]
    for title, cells in extras.items():
        homes = [spec.name for spec in others if _has_column(spec, title)]
        like = lookalike(title, columns, table.columns, bool(homes))
        if surely := lookalike(title, strict, table.columns, bool(homes)):
            like = like or surely
            mistaken |= {like.column.name, surely.column.name}
            table.header_fault(title, like.problem, like.remedy(SKIP))
        elif like:
            table.header_warning(title, f"{like.problem} It is not read.", like.remedy(SKIP))
        elif any(cell != "" for cell in cells) and (doubt := _doubt(table, title, cells, homes)):
            table.header_warning(title, *doubt)
        else:
            ignored.append(quoted(title))
    if ignored:
        table.notice(f"Columns not read: {listed(ignored)}.")
    return mistaken


def _has_column(spec: TableSpec, title: str) -> bool:
    name = squashed(title)
    return name not in SYNONYMS and any(name == squashed(each.name) for each in spec.columns)


def _doubt(table: Table, title: str, cells: list[Any], homes: list[str]) -> tuple[str, str] | None:
    """The problem and remedy, if the answer may be wrong without this column."""
    text, this = " ".join(header_words(title)), quoted(title)
    if set(words(title)) & (REMARKS - {"type", "group", "class", "source"}):
        return None
    silence = f"To skip it without this warning, {SKIP}."
    in_stocks = "initial" in table.defaults
    if in_stocks and "initial" not in table.columns and re.fullmatch(_ON_HAND, text):
        problem = f"{this} is not read, so every stock starts from 0."
        return problem, f"If it is the stock on hand, in units, name it initial. {silence}"
    if homes:
        problem = f"This table has no column {this}, so it is not read."
        return problem, (
            f"It is a column of {listed(homes)}. Look up what it means there before you move it."
        )
    if not any(cell not in ("", "0", "0%", 0) for cell in cells):
        return None
    for what, (phrases, assumed) in _UNUSED.items():
        if re.search(rf"\b(?:{phrases})\b", text):
            return f"{this} looks like {what}, but is not used. {assumed}.", silence
    if in_stocks and re.search(rf"\b(?:{_NOT_FREE})\b", text):
        problem = f"{this} is not read, so all of initial counts as free to use."
        return problem, f"Take it off initial, unless it is in customer_orders. {silence}"
    if in_stocks and re.search(rf"\b(?:{_UNDER_WAY})\b", text):
        problem = f"{this} is not read: only the table receipts says what is under way."
        return problem, f"Check that receipts has these goods, each once. {silence}"
    return None
