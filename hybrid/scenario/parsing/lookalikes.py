"""Headers that resemble a column's name, and what the user is told of all that is not read."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hybrid.core.wording import join_names
from hybrid.scenario.io.grid import SYNONYMS
from hybrid.scenario.parsing.doubts import SKIP, doubt_about
from hybrid.scenario.parsing.vocabulary import word_set
from hybrid.scenario.parsing.wide import REMARKS
from hybrid.scenario.tables.schema import Column, TableSpec
from hybrid.scenario.tables.spelling import (
    find_misspelt,
    header_words,
    quote,
    same_words,
    squash,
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
        if self._has_other_meaning:
            return f"No column means {quote(self.title)}, and skipping it may change the answer."
        return f"{quote(self.title)} looks like the column {self.column.name}."

    def remedy(self, otherwise: str) -> str:
        name, unit = self.column.name, self.column.unit
        if self.misspelt:
            return f"Did you mean {name}? Rename it, or {otherwise}."
        if self._has_other_meaning:
            return f"To plan without it, {otherwise}."
        meaning = f"{name}{f', in {unit},' if unit else ''} means: {self.column.about}"
        convert = "convert its figures to that unit and " if unit else ""
        return f"{meaning} If yours means the same, {convert}name it {name}; if not, {otherwise}."

    @property
    def _has_other_meaning(self) -> bool:
        """Whether the header means something else: a minimum order's value is no minimum order."""
        typed, own = set(header_words(self.title)), set(words(self.column.name))
        if self.misspelt or squash(self.title) in map(squash, self.column.mistaken):
            return False
        in_money = "money" in self.column.unit or "cost" in own
        other_word = not (
            own <= typed
            or typed <= own
            or same_words(_without_brackets(self.title), self.column.name)
        )
        return other_word or (bool(typed & _MONEY) and not in_money)


def lookalike(
    title: str, columns: Sequence[Column], present: Collection[str], known_elsewhere: bool = False
) -> Lookalike | None:
    """The column that an unknown header seems to mean, so that ignoring it would lose data."""
    typed = set(words(title))
    usual = {squash(word) for column in columns for word in column.usual}
    if typed & REMARKS or squash(title) in usual:
        return None
    absent = [column for column in columns if column.name not in present]
    for column in absent:
        if squash(title) in map(squash, column.mistaken):
            return Lookalike(title, column)
    if known_elsewhere:
        return None
    # Beside the real column, a short lookalike is more likely another word.
    candidates = {each.name: each for each in columns if each in absent or len(each.name) > 8}
    near = find_misspelt(_without_brackets(title), candidates)
    if near and same_words(_without_brackets(title), near):
        return Lookalike(title, candidates[near], misspelt=_without_brackets(title) == title)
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
    return Lookalike(title, candidates[near]) if near else None


def _without_brackets(title: str) -> str:
    return re.sub(r"[(\[].*", "", title)


def report_unread(
    table: Table, extras: Mapping[str, list[Any]], others: Sequence[TableSpec]
) -> set[str]:
    """Say which columns are not read, and return the known ones that seem to be meant."""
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
                f"This table has no column {quote(title)}, so it is not read.",
                f"It is a column of {join_names(homes)}. "
                "See what it means there before you move it.",
            )
        else:
            ignored.append(quote(title))
    if ignored:
        table.notice(f"Columns not read: {join_names(ignored)}.")
    return mistaken


def _has_column(spec: TableSpec, title: str) -> bool:
    name = squash(title)
    known = (squash(each.name) for each in spec.columns if not each.carried)
    return name not in SYNONYMS and name in known
