"""The columns of a table that takes any column of numbers, under the user's own name for it."""

from dataclasses import replace
from typing import Any

from hybrid.scenario.io.grid import Grid, as_list
from hybrid.scenario.parsing.cells import FLAGS, name_text
from hybrid.scenario.parsing.lookalikes import lookalike
from hybrid.scenario.parsing.wide import is_period
from hybrid.scenario.tables.limits import LARGEST_NUMBER, OPEN_COLUMNS
from hybrid.scenario.tables.numbers import numeral
from hybrid.scenario.tables.schema import Column, Kind, TableSpec
from hybrid.scenario.tables.spelling import quote, squash, words
from hybrid.scenario.tables.table import Table

_REMARKS = {"note", "notes", "comment", "comments"}
_TIMES = {"year", "quarter", "month", "week", "weeks", "day", "duration"}
_LABELS = {"id", "no", "nr", "number", "code"}
_PLACES = {"site", "product", "period", "until"}


def take_open_columns(grid: Grid, table: Table, extras: list[int]) -> list[int]:
    """Add the columns of numbers, or of yes and no, to the table and its spec.

    Return the others.
    """
    declared, others = table.spec.columns, []
    for index in extras:
        title, kind = name_text(grid.header[index]), _kind(grid.columns[index])
        if not kind and (meant := _meant_column(title, table)):
            table.columns[meant] = grid.columns[index]
            table.notice(f"The column {quote(title)} was taken for {meant}.")
        elif not (title and kind) or _only_describes(title):
            others.append(index)
        elif title in table.columns:
            table.header_fault(title, "The column appears twice.", "Keep one of the two.")
        else:
            like = lookalike(title, declared, table.columns)
            if like and like.column.kind is Kind.NUMBER:
                problem = (
                    f"{quote(title)} is read as a figure of its own, not as {like.column.name}."
                )
                table.header_warning(title, problem, f"If it is that, name it {like.column.name}.")
            column = Column(title, "", kind, default=0.0, minimum=-LARGEST_NUMBER, fraction=True)
            table.spec = replace(table.spec, columns=(*table.spec.columns, column))
            table.columns[title] = grid.columns[index]
    if (count := len(table.spec.columns) - len(declared)) > OPEN_COLUMNS:
        problem = f"It has {count:,} further columns of numbers; the limit is {OPEN_COLUMNS}."
        table.header_fault(None, problem, "Keep those that matter most.")
    return others


def _meant_column(title: str, table: Table) -> str | None:
    """The missing column of names for which a column of text with this title stands."""
    absent = (each for each in table.spec.columns if each.name not in table.columns)
    names = (each for each in absent if each.kind is Kind.NAME)
    return next((e.name for e in names if squash(title) in map(squash, e.mistaken)), None)


def _only_describes(title: str) -> bool:
    """Whether it heads a remark, a row's number or its dates, as a calendar of promotions
    has them."""
    parts = words(title)
    labels = bool(parts) and (parts[-1] in _LABELS or set(parts) <= _TIMES | _LABELS)
    return labels or bool(_REMARKS & set(parts)) or is_period(title)


def unread_texts(table: Table) -> list[str]:
    """The titles of the columns that were not read, and may say what a row is about."""
    return [title for title in table.unread if not _only_describes(title)]


def has_figures(table: Table, declared: TableSpec) -> bool:
    """Whether it says anything of its rows' periods. In a roster of lorry drivers, which has other
    text and no product, a column of numbers is no such thing."""
    names = {column.name for column in declared.columns}
    if table.columns.keys() & names - _PLACES:
        return True
    texts = [title for title in table.unread if not _REMARKS & set(words(title))]
    return bool(table.columns.keys() - names) and ("product" in table.columns or not texts)


def _kind(cells: Any) -> Kind | None:
    """The column's kind by most of its cells, so that one slip gets a fault, and doesn't
    hide it."""
    filled = [cell for cell in as_list(cells) if cell != ""]
    texts = {cell for cell in filled if isinstance(cell, str)}
    numerals = {text for text in texts if numeral(text).values}
    flags = {text for text in texts - numerals if squash(text) in FLAGS}
    numbers = sum(isinstance(cell, float) or cell in numerals for cell in filled)
    if 2 * (numbers + sum(cell in flags for cell in filled)) <= len(filled):
        return None
    return Kind.FLAG if flags else Kind.NUMBER
