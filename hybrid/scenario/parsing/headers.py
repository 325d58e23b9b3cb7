"""From a grid to a table of unread cells: which column is which."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from hybrid.core.wording import join_names
from hybrid.scenario.io.grid import SYNONYMS, BrokenCell, Grid, as_list
from hybrid.scenario.parsing.cells import name_text
from hybrid.scenario.parsing.lookalikes import report_unread
from hybrid.scenario.parsing.open_columns import take_open_columns
from hybrid.scenario.parsing.qualifiers import find_qualifiers, main_quantity
from hybrid.scenario.parsing.wide import columns_across, is_period, is_totals, lengthen
from hybrid.scenario.tables.dates import date_readings, month_named, year_and_count
from hybrid.scenario.tables.findings import Findings
from hybrid.scenario.tables.numbers import CURRENCY
from hybrid.scenario.tables.schema import Column, Kind, Lines, Role, TableSpec
from hybrid.scenario.tables.spelling import quote, squash
from hybrid.scenario.tables.table import Table

_HARMLESS_UNIT = re.compile(rf"[(\[] ?(?:{CURRENCY}|[Uu]nits?) ?[)\]]$")
_SUFFIXES = ("id", "code", "no", "nr", "number", "name")
_DUE_DATES = (  # the latest word on an arrival first
    "eta expected_receipt_date expected_arrival expected_date expected_delivery_date arrival_date "
    "promised_receipt_date promised_date delivery_date deliv_date due_date due due_date_receive_by "
    "receive_by required_by required_date reqd_by_date schedule_date scheduled_date"
)
_DUE = {Lines.PURCHASES: _DUE_DATES, Lines.ORDERS: f"ship_date shipment_date {_DUE_DATES}"}
_OFTEN_MONEY = ("sales",)  # so Units beside it is the quantity


def match_headers(
    grid: Grid, spec: TableSpec, findings: Findings, others: Sequence[TableSpec] = ()
) -> Table:
    table = Table(spec, findings, grid.numbers, dialect=grid.dialect, header_row=grid.header_row)
    if not grid.header:
        return _accept_empty(table)
    extras = _take_known(grid, table)
    extras = _take_due_date(grid, table, extras)
    extras = _take_usual(grid, table, extras)
    extras = _take_dates(grid, table, extras)
    extras = _take_quantity(grid, table, extras)
    extras = take_open_columns(grid, table, extras) if spec.open else extras
    across = columns_across(grid, table, extras)
    table.unread = _by_title(grid, [index for index in extras if index not in across])
    table.qualifiers = find_qualifiers(table, table.unread, bool(across)) | table.qualifiers
    skipped = {name: cells for name, cells in table.unread.items() if name not in table.qualifiers}
    mistaken = table.spoiled | report_unread(table, skipped, others)
    if across:
        lengthen(grid, table, across)
    missing = [each for each in spec.columns if each.required and each.name not in table.columns]
    for column in missing:
        if column.name not in mistaken:
            headers = join_names(quote(title) for title in grid.header if title != "")
            remedy = f"Add it to the header, which has {headers or 'no names'}."
            table.header_fault(column.name, f"The column {column.name} is missing.", remedy)
    table.spoiled |= mistaken | {column.name for column in missing}
    table.complete = not missing
    return table if across else _without_idle_rows(table)


def _accept_empty(table: Table) -> Table:
    """Warn of an empty file, which a failed export leaves; an unused sheet is ordinary."""
    if len(table.dialect) == 1 and not table.spec.required:
        remedy = "Export it again, or delete it."
        table.findings.warn(table.spec.name, None, None, "The file is empty.", remedy)
    return table


def _take_known(grid: Grid, table: Table) -> list[int]:
    """Move the known columns into the table, and return the others."""
    known = {squash(column.name): column.name for column in table.spec.columns}
    titles = list(map(_bare_header, grid.header))
    known |= {word: name for word, name in SYNONYMS.items() if name in known and name not in titles}
    forgiving = {column.name for column in table.spec.columns if column.forgiving}
    extras = []
    for index, title in enumerate(titles):
        if isinstance(cell := grid.header[index], BrokenCell):
            table.header_fault(None, cell.problem, cell.remedy)
        elif title not in known or (known[title] in table.columns and known[title] in forgiving):
            extras.append(index)
        elif known[title] in table.columns:
            table.header_fault(known[title], "The column appears twice.", "Keep one of the two.")
        else:
            table.columns[known[title]] = grid.columns[index]
            if "%" in str(cell):
                table.per_cent_headers.add(known[title])
    return extras


def _bare_header(title: Any) -> str:
    return squash(_HARMLESS_UNIT.sub("", str(title)))


def _take_due_date(grid: Grid, table: Table, extras: list[int]) -> list[int]:
    """Take a due date for the period.

    Beside one, an order's `Date` is the day on which it was placed.
    """
    titles = list(map(_bare_header, grid.header))
    if table.spec.lines not in _DUE or "period" in titles:
        return extras
    ranked = [squash(word) for word in _DUE[table.spec.lines].split()]
    due = sorted((i for i in extras if titles[i] in ranked), key=lambda i: ranked.index(titles[i]))
    if not due:
        return extras
    cells, this = as_list(grid.columns[due[0]]), quote(grid.header[due[0]])
    if "period" in table.columns:
        placed = as_list(table.columns["period"])
        for row in (row for row, cell in enumerate(cells) if not _is_time(cell)):
            if _is_time(placed[row]):
                problem = "There is no due date, so the line's Date is taken for it."
                table.warn(row, name_text(grid.header[due[0]]), problem, "Fill it in.")
            cells[row] = placed[row]
    table.columns["period"] = cells
    table.notice(f"The column {this} was taken for period.")
    if others := [i for i in due[1:] if as_list(grid.columns[i]) != as_list(grid.columns[due[0]])]:
        problem = f"{this} is taken for the due date, and not {quote(grid.header[others[0]])}."
        table.header_warning("period", problem, "Name the right one period.")
    return [index for index in extras if index != due[0]]


def _is_time(cell: Any) -> bool:
    """Whether it is a period, or a date in any form, as 20250131 or a spreadsheet's day
    number too."""
    return not isinstance(cell, BrokenCell) and is_period(cell)


def _take_usual(grid: Grid, table: Table, extras: list[int]) -> list[int]:
    """Take Store for site and SKU for product, where a column is missing and one header fits."""
    titles = {index: _bare_header(grid.header[index]) for index in extras}
    absent = [each for each in table.spec.columns if each.usual and each.name not in table.columns]
    # Store ID beside our own headers is a remark; beside SKU it is the site.
    foreign = any(each.required and _fitting_headers(each, titles, _SUFFIXES) for each in absent)
    for column in absent:
        fitting = _fitting_headers(column, titles, _SUFFIXES if foreign else ())
        headers = [quote(grid.header[index]) for index in fitting]
        if column.carried:
            fitting = fitting[:1]
        if len(fitting) == 1:
            table.columns[column.name] = grid.columns[fitting[0]]
            table.notice(f"The column {headers[0]} was taken for {column.name}.")
        elif fitting:
            table.spoiled.add(column.name)
            problem = f"{column.name} may be the column {join_names(headers, 'or')}."
            table.header_fault(column.name, problem, f"Rename the right one {column.name}.")
        titles = {index: title for index, title in titles.items() if index not in fitting}
    return list(titles)


def _fitting_headers(
    column: Column, titles: Mapping[int, str], suffixes: Sequence[str]
) -> list[int]:
    endings = ("", *suffixes) if column.kind is Kind.NAME else ("",)
    usual = {squash(word) + end for word in (column.name, *column.usual) for end in endings}
    fitting = [index for index, title in titles.items() if title in usual]
    return [index for index in fitting if titles[index] not in _OFTEN_MONEY] or fitting


def _take_dates(grid: Grid, table: Table, extras: list[int]) -> list[int]:
    """Take a sales export's one column of dates, whatever it is called: Day, Order date, or
    nothing.
    """
    if "product" not in table.spec.wide or "period" in table.columns:
        return extras
    if "product" in table.columns and any(is_period(grid.header[index]) for index in extras):
        return extras
    dated = [index for index in extras if _holds_dates(as_list(grid.columns[index])[:1])]
    dated = dated or [index for index in extras if _holds_weeks_or_months(grid, index)]
    if len(dated) != 1 or is_period(grid.header[dated[0]]):
        return extras
    table.columns["period"] = grid.columns[dated[0]]
    title = quote(grid.header[dated[0]]) if grid.header[dated[0]] else "without a header"
    table.notice(f"The dates were taken from the column {title}.")
    return [index for index in extras if index not in dated]


def _take_quantity(grid: Grid, table: Table, extras: list[int]) -> list[int]:
    """Take what was ordered, or else what is open, where an export has no plain quantity."""
    if table.spec.lines is None or "quantity" in {*table.columns, *table.spoiled}:
        return extras
    if any(is_period(grid.header[index]) for index in extras):
        return extras
    index_of = {name_text(grid.header[index]): index for index in extras}
    columns = {title: as_list(grid.columns[index]) for title, index in index_of.items()}
    if (title := main_quantity(table, columns)) is None:
        return extras
    table.columns["quantity"] = grid.columns[index_of[title]]
    table.notice(f"The column {quote(title)} was taken for quantity.")
    # An open quantity keeps its role too, so that what was received isn't taken off once more.
    if role := find_qualifiers(table, {title: columns[title]}, wide=False).get(title):
        table.qualifiers[title] = Role.OPEN if role is Role.TO_DO else role
    return [index for index in extras if role or index != index_of[title]]


def _by_title(grid: Grid, extras: list[int]) -> dict[str, list[Any]]:
    """The columns by header.

    One without a header, or with another's, goes by its place, unless it is empty.
    """
    columns: dict[str, list[Any]] = {}
    for index in extras:
        title, cells = name_text(grid.header[index]), as_list(grid.columns[index])
        if title and title not in columns:
            columns[title] = cells
        elif any(cell != "" for cell in cells):
            columns[f"{title} (column {index + 1})" if title else f"column {index + 1}"] = cells
    return columns


def _holds_weeks_or_months(grid: Grid, index: int) -> bool:
    """Whether cells and header both say so: 202628 alone may be an invoice's number."""
    return bool(re.search("week|month|period", squash(grid.header[index]))) and any(
        year_and_count(cell) or (isinstance(cell, str) and month_named(cell))
        for cell in as_list(grid.columns[index])[:1]
    )


def _holds_dates(cells: list[Any]) -> bool:
    return any(isinstance(c, date) or (isinstance(c, str) and date_readings(c)) for c in cells)


def _without_idle_rows(table: Table) -> Table:
    """The table without rows that have nothing in the known columns, and without a last row of
    totals.
    """
    idle = np.ones(len(table), dtype=bool)
    for cells in table.columns.values():
        if not idle.any():
            break
        idle &= np.isnan(cells) if isinstance(cells, np.ndarray) else [c == "" for c in cells]
    rows = np.flatnonzero(~idle).tolist()
    if rows:
        last = [as_list(cells[rows[-1] :][:1])[0] for cells in table.columns.values()]
        rows = rows[:-1] if is_totals(last, table, rows[-1]) else rows
    if len(rows) == len(table):
        return table
    table.columns = {name: as_list(cells) for name, cells in table.columns.items()}
    return table.only(rows)
