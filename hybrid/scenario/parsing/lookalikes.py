"""Headers that resemble a column's name, and what the user is told of all that is not read."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybrid.scenario.io.grid import SYNONYMS
from hybrid.scenario.parsing.doubts import SKIP, doubt_about
from hybrid.scenario.parsing.vocabulary import word_set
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

_MONEY = word_set("value amount worth spend cost price charge fee eur usd gbp")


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
    columns = [column for column in table.spec.columns if not column.carried]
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
        elif doubt := doubt_about(table, title, cells):
            table.header_warning(title, *doubt)
        elif homes and any(cell != "" for cell in cells):
            table.header_warning(
                title,
                f"This table has no column {quoted(title)}, so it is not read.",
                f"It is a column of {listed(homes)}. See what it means there before you move it.",
            )
        else:
            ignored.append(quoted(title))
    if ignored:
        table.notice(f"Columns not read: {listed(ignored)}.")
    return mistaken


def _has_column(spec: TableSpec, title: str) -> bool:
    name = squashed(title)
    known = (squashed(each.name) for each in spec.columns if not each.carried)
    return name not in SYNONYMS and name in known
