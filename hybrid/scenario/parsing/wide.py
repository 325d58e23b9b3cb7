"""Wide tables, with a column for each period or product, and their rows and columns of totals."""

import math
import re
from collections.abc import Mapping
from datetime import date
from difflib import SequenceMatcher
from itertools import product
from typing import Any

from hybrid.scenario.io.grid import Grid, as_list, check_size
from hybrid.scenario.parsing.cells import FLAGS, PERIOD_LABEL, name_text
from hybrid.scenario.tables.dates import date_readings, month_named, year_and_count
from hybrid.scenario.tables.numbers import COMMA, POINT, numeral
from hybrid.scenario.tables.schema import Kind
from hybrid.scenario.tables.spelling import quote, squash, words
from hybrid.scenario.tables.table import Table

_TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt"}
REMARKS = {"note", "notes", "comment", "comments", "description", "desc", "remark", "remarks"}
REMARKS |= {"group", "type", "category", "family", "class", "source", "old", "owner", "manager"}


def columns_across(grid: Grid, table: Table, extras: list[int]) -> dict[int, str]:
    """The columns of a wide table that hold quantities, and what their headers give."""
    titled = [index for index in extras if grid.header[index] != ""]
    if "period" in table.spec.wide and "period" not in table.columns:
        periods = [index for index in titled if is_period(grid.header[index])]
        return dict.fromkeys(_with_misspelt(grid, table, periods, titled), "period")
    named = {*table.columns, *(squash(grid.header[index]) for index in titled)}
    long = {
        squash(word)
        for column in table.spec.columns
        if column.name in ("product", table.spec.cell)
        for word in (column.name, *column.usual)
    }
    if "product" in table.spec.wide and not named & long:
        return {
            index: "product"
            for index in titled
            if squash(grid.header[index]) not in _TOTALS | REMARKS
            and _has_figures(grid.columns[index], table)
        }
    return {}


def _with_misspelt(grid: Grid, table: Table, periods: list[int], titled: list[int]) -> list[int]:
    """The periods' columns, and those among them whose header is no period and must get a fault.

    Left out, they would pass for a period without demand.
    """
    if not periods:
        return []
    misspelt = [
        index
        for index in set(titled) - set(periods)
        if (periods[0] < index < periods[-1] or _resembles_neighbour(grid, index, periods))
        and not set(words(grid.header[index])) & (_TOTALS | REMARKS)
        and _has_figures(grid.columns[index], table)
    ]
    return sorted(periods + misspelt)


def _resembles_neighbour(grid: Grid, index: int, periods: list[int]) -> bool:
    neighbour = periods[0] if index < periods[0] else periods[-1]
    one, other = (name_text(grid.header[each]).casefold()[:40] for each in (index, neighbour))
    return abs(index - neighbour) == 1 and SequenceMatcher(None, one, other).ratio() >= 0.7


def is_period(title: Any) -> bool:
    if isinstance(title, float | date):
        return True
    if PERIOD_LABEL.fullmatch(title) or re.fullmatch(r"[-−]?\d[\d\s./-]*", title):
        return True
    return bool(date_readings(title) or month_named(title) or year_and_count(title))


def _has_figures(cells: Any, table: Table) -> bool:
    """Whether the column holds quantities, not words such as the weekday or a customer."""
    filled = [cell for cell in as_list(cells) if cell != ""]
    flags = any(
        each.name == table.spec.cell and each.kind is Kind.FLAG for each in table.spec.columns
    )
    if flags and any(squash(cell) in FLAGS for cell in set(filled)):
        return True
    return not filled or any(
        not isinstance(cell, str) or re.match(r"#|\W*\w{0,3}\W*\d", cell) for cell in filled
    )


def lengthen(grid: Grid, table: Table, across: Mapping[int, str]) -> None:
    """Make one row for each filled cell.

    A row that fills none, or fills `quantity`, stays as it is.
    """
    (axis,) = set(across.values())
    kept = {name: as_list(cells) for name, cells in table.columns.items()}
    own = kept.get(table.spec.cell, [""] * len(table))
    wide = [(grid.header[index], as_list(grid.columns[index])) for index in across]
    check_size(sum(len(cells) - cells.count("") for _, cells in wide), 0)
    entries: list[tuple[int, Any, Any]] = []
    for row in range(len(table)):
        if is_totals([cells[row] for cells in kept.values()], table, row):
            continue
        filled = [(row, title, cells[row]) for title, cells in wide if cells[row] != ""]
        undated = "distribution" in kept and kept["distribution"][row] != "" and not filled
        if own[row] != "" or undated:
            entries.append((row, "", own[row]))
        entries += filled
    _report_wide(table, axis, [title for title, _ in wide], own)
    table.columns = {name: [cells[row] for row, _, _ in entries] for name, cells in kept.items()}
    table.columns[axis] = [title for _, title, _ in entries]
    table.columns[table.spec.cell] = [quantity for _, _, quantity in entries]
    table.unread = {
        title: [cells[row] for row, _, _ in entries]
        for title, cells in table.unread.items()
        if title in table.qualifiers
    }
    table.numbers = [table.numbers[row] for row, _, _ in entries]
    table.axis, table.across = axis, table.columns[axis]


def _report_wide(table: Table, axis: str, titles: list[Any], own: list[Any]) -> None:
    labels = [name_text(title) for title in titles]
    span = " to ".join(dict.fromkeys(map(quote, (labels[0], labels[-1]))))
    table.notice(f"Read with a column for each {axis}: {span}.")
    seen = set()
    for label in labels:
        if label in seen:
            table.header_fault(label, "The column appears twice.", "Keep one, or add them up.")
        seen.add(label)
    if any(cell != "" for cell in own):
        table.header_warning(
            table.spec.cell,
            f"Beside columns for periods, {table.spec.cell} holds wherever they have no figure.",
            "If it is a total, rename it total.",
        )


def is_totals(cells: list[Any], table: Table, row: int) -> bool:
    """Whether it is a row of totals.

    A site may be called Total, but then its row names a product too.
    """
    by_column = dict(zip(table.columns, cells, strict=True))
    labels = [name for name, cell in by_column.items() if cell != "" and isinstance(cell, str)]
    labels = [name for name in labels if len(by_column[name]) < 15]
    if not any(squash(by_column[name]) in _TOTALS for name in labels):
        return False
    required = [column.name for column in table.spec.columns if column.required]
    lacking = any(by_column.get(name) == "" for name in required if name != "quantity")
    if lacking or squash(by_column.get("period")) in _TOTALS or _sums_up(table, row):
        table.notice(f"Row {table.numbers[row]}, of totals, is left out.")
        return True
    return False


def _sums_up(table: Table, row: int) -> bool:
    """Whether a last row names nothing else, and has the sum of a column in it."""
    if row < len(table) - 1:
        return False
    columns = [as_list(cells) for cells in table.columns.values()]
    names = {each.name for each in table.spec.columns if each.kind is Kind.NAME}
    if sum(table.columns[name][row] != "" for name in names & table.columns.keys()) > 1:
        return False
    for cells, mark in product(columns, (POINT, COMMA)):
        *above, last = (_readings(cell).get(mark, 0.0) for cell in cells)
        if last and math.isclose(last, sum(above), rel_tol=0.01):
            return True
    return False


def _readings(cell: Any) -> dict[str, float]:
    if isinstance(cell, float):
        return {POINT: cell, COMMA: cell}
    return numeral(cell).values if isinstance(cell, str) else {}
