"""What every source of tables yields: a header, and the cells under it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from hybrid.scenario.tables import limits
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.schema import TableSpec
from hybrid.scenario.tables.spelling import squash

HEADER_WITHIN = 50  # rows
SYNONYMS = {"date": "period"}
WORKBOOK, FRAME = "workbook", "frame"


@dataclass(frozen=True)
class BrokenCell:
    """A cell that has no value to read: an error, or a formula that was never calculated."""

    problem: str
    remedy: str


@dataclass
class Grid:
    """A table's header and columns. A cell is tidy text ("" if blank), a float, a date, or a
    BrokenCell.

    A column of a DataFrame may also be an array of floats, with NaN for a blank.
    """

    header: list[Any]
    columns: list[Any]
    numbers: Sequence[int]
    dialect: str  # WORKBOOK, FRAME, or a text file's separator
    header_row: int = 1


def known_headers(row: Sequence[Any], spec: TableSpec) -> int:
    """How many of the table's columns the row names."""
    typed = {squash(cell) for cell in row[:200] if isinstance(cell, str) and len(cell) < 60}
    typed |= {SYNONYMS[word] for word in typed & SYNONYMS.keys()}
    return sum(squash(column.name) in typed for column in spec.columns)


def header_index(rows: Sequence[Sequence[Any]], spec: TableSpec) -> int:
    """The row that names most columns, or failing that the first of the fullest."""
    top = rows[:HEADER_WITHIN]
    merit = [(known_headers(row, spec), len(row) - row.count("")) for row in top]
    named, _ = max(merit)
    if named > 1:
        return [count for count, _ in merit].index(named)
    # In a single match, as in `Date: 3 May` above a wide table, the fuller row is the header.
    at = merit.index(max(merit))
    # pandas leaves the first cell of a header blank.
    cornered = at and not named and top[at - 1][:1] == [""] and merit[at - 1][1] == merit[at][1] - 1
    return at - 1 if cornered else at


def grid_of(rows: list[list[Any]], spec: TableSpec, dialect: str) -> Grid:
    """The table among a sheet's rows: without titles above it, empty rows, or a repeated header."""
    if not any(cell != "" for row in rows for cell in row):
        return Grid([], [], [], dialect)
    first = next(index for index, row in enumerate(rows) if row.count("") < len(row))
    at = first + header_index(rows[first : first + HEADER_WITHIN], spec)
    header = rows[at]
    body = {
        number: row
        for number, row in enumerate(rows[at + 1 :], at + 2)
        if row.count("") < len(row) and row != header
    }
    width = max(map(len, [header, *body.values()]))
    check_size(len(body), len(body) * width)
    cells = [list(column) for column in zip_longest(header, *body.values(), fillvalue="")]
    return Grid([column.pop(0) for column in cells], cells, list(body), dialect, at + 1)


def check_size(rows: int, cells: int) -> None:
    for count, limit, things in (rows, limits.ROWS, "rows"), (cells, limits.CELLS, "cells"):
        if count > limit:
            raise Unreadable(
                f"The table has {count:,} {things}; the limit is {limit:,}.",
                "Delete what the scenario doesn't need, or sum the rows to periods first.",
            )


def as_list(cells: Any) -> list[Any]:
    if isinstance(cells, np.ndarray):
        return ["" if cell != cell else cell for cell in cells.tolist()]
    return list(cells)
