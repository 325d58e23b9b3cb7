"""From a grid to a table of unread cells: which column is which, and wide tables made long."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from hybrid.scenario.cells import PERIOD_LABEL, name_text
from hybrid.scenario.dates import date_readings, names_a_month
from hybrid.scenario.findings import Findings
from hybrid.scenario.grid import SYNONYMS, Broken, Grid, check_size
from hybrid.scenario.numbers import CURRENCY
from hybrid.scenario.schema import Column, TableSpec
from hybrid.scenario.spelling import listed, misspelt, quoted, squashed, words
from hybrid.scenario.table import Table

_HARMLESS_UNIT = re.compile(rf"[(\[] ?(?:{CURRENCY}|[Uu]nits?) ?[)\]]$")
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_REMARKS = {"note", "notes", "comment", "comments", "description", "desc", "remark", "remarks"}
_REMARKS |= {"group", "type", "category", "family", "class", "source", "old", "owner", "manager"}


def laid_out(
    grid: Grid, spec: TableSpec, findings: Findings, others: Sequence[TableSpec] = ()
) -> Table:
    table = Table(spec, findings, grid.numbers, dialect=grid.dialect, header_row=grid.header_row)
    if not grid.header:
        return _empty(table)
    extras = _take_known(grid, table)
    across = _across(grid, table, extras)
    extras = [index for index in extras if index not in across]
    mistaken = _report_extras(grid, table, extras, others)
    if across:
        _lengthen(grid, table, across)
    missing = [each for each in spec.columns if each.required and each.name not in table.columns]
    for column in missing:
        if column.name not in mistaken:
            headers = listed(quoted(title) for title in grid.header if title != "")
            remedy = f"Add it to the header, which has {headers or 'no names'}."
            table.header_fault(column.name, f"The column {column.name} is missing.", remedy)
    table.spoiled |= mistaken | {column.name for column in missing}
    table.complete = not missing
    return table if across else _without_idle_rows(table)


def _empty(table: Table) -> Table:
    """A failed export leaves an empty file; an unused sheet is ordinary."""
    if len(table.dialect) == 1 and not table.spec.required:
        remedy = "Export it again, or delete it."
        table.findings.warn(table.spec.name, None, None, "The file is empty.", remedy)
    return table


def _take_known(grid: Grid, table: Table) -> list[int]:
    """Moves the known columns into the table, and returns the others."""
    known = {squashed(column.name): column.name for column in table.spec.columns}
    titles = [squashed(_HARMLESS_UNIT.sub("", str(title))) for title in grid.header]
    known |= {word: name for word, name in SYNONYMS.items() if name in known and name not in titles}
    extras = []
    for index, title in enumerate(titles):
        if isinstance(cell := grid.header[index], Broken):
            table.header_fault(None, cell.problem, cell.remedy)
        elif title not in known:
            extras.append(index)
        elif known[title] in table.columns:
            table.header_fault(known[title], "The column appears twice.", "Keep one of the two.")
        else:
            table.columns[known[title]] = grid.columns[index]
    return extras


def _across(grid: Grid, table: Table, extras: list[int]) -> dict[int, str]:
    """The columns of a wide table that hold quantities, and what their headers give."""
    titled = [index for index in extras if grid.header[index] != ""]
    if "period" in table.spec.wide and "period" not in table.columns:
        return {index: "period" for index in titled if _is_period(grid.header[index])}
    if "product" in table.spec.wide and not {"product", "quantity"} & table.columns.keys():
        return {
            index: "product"
            for index in titled
            if squashed(grid.header[index]) not in _TOTALS | _REMARKS
            and _has_figures(grid.columns[index])
        }
    return {}


def _is_period(title: Any) -> bool:
    if isinstance(title, float | date):
        return True
    if PERIOD_LABEL.fullmatch(title) or re.fullmatch(r"[-−]?\d[\d\s./-]*", title):
        return True
    return bool(date_readings(title)) or names_a_month(title)


def _has_figures(cells: Any) -> bool:
    """Whether the column holds quantities, not words such as the weekday or a customer."""
    filled = [cell for cell in as_list(cells) if cell != ""]
    return not filled or any(
        not isinstance(cell, str) or re.match(r"#|\W*\w{0,3}\W*\d", cell) for cell in filled
    )


def _lengthen(grid: Grid, table: Table, across: Mapping[int, str]) -> None:
    """One row for each filled cell. A row that fills none, or fills `quantity`, stays as it is."""
    (axis,) = set(across.values())
    kept = {name: as_list(cells) for name, cells in table.columns.items()}
    own = kept.get("quantity", [""] * len(table))
    wide = [(grid.header[index], as_list(grid.columns[index])) for index in across]
    check_size(sum(len(cells) - cells.count("") for _, cells in wide), 0)
    entries: list[tuple[int, Any, Any]] = []
    for row in range(len(table)):
        if _is_totals([cells[row] for cells in kept.values()], table, row):
            continue
        filled = [(row, title, cells[row]) for title, cells in wide if cells[row] != ""]
        undated = "distribution" in kept and kept["distribution"][row] != "" and not filled
        entries += [(row, "", own[row])] * (own[row] != "" or undated) + filled
    _report_wide(table, axis, [title for title, _ in wide], own)
    table.columns = {name: [cells[row] for row, _, _ in entries] for name, cells in kept.items()}
    table.columns[axis] = [title for _, title, _ in entries]
    table.columns["quantity"] = [quantity for _, _, quantity in entries]
    table.numbers = [table.numbers[row] for row, _, _ in entries]
    table.axis, table.across = axis, table.columns[axis]


def _report_wide(table: Table, axis: str, titles: list[Any], own: list[Any]) -> None:
    labels = [name_text(title) for title in titles]
    span = " to ".join(dict.fromkeys(map(quoted, (labels[0], labels[-1]))))
    table.findings.notice(table.spec.name, f"Read with a column for each {axis}: {span}.")
    seen = set()
    for label in labels:
        if label in seen:
            table.header_fault(label, "The column appears twice.", "Keep one, or add them up.")
        seen.add(label)
    if any(cell != "" for cell in own):
        table.findings.warn(
            table.spec.name,
            table.header_row,
            "quantity",
            "Beside columns for periods, quantity holds for each period that has no figure.",
            "If it is a total, rename it total.",
        )


def _report_extras(
    grid: Grid, table: Table, extras: list[int], others: Sequence[TableSpec]
) -> set[str]:
    """Says which columns are not read, and returns the known ones that seem to be meant."""
    mistaken, ignored = set(), []
    homes = {squashed(each.name): spec.name for spec in others[::-1] for each in spec.columns}
    for index in extras:
        title = name_text(grid.header[index])
        if not title:
            if any(cell != "" for cell in as_list(grid.columns[index])):
                ignored.append(f"column {index + 1}, which has no header")
        elif meant := meant_column(
            title, table.spec.columns, table.columns, squashed(title) in homes
        ):
            mistaken.add(meant)
            remedy = f"Did you mean {meant}? Rename it, or start its name with 'note' to skip it."
            table.header_fault(title, f"{quoted(title)} looks like the column {meant}.", remedy)
        elif (home := homes.get(squashed(title))) and any(
            cell != "" for cell in as_list(grid.columns[index])
        ):
            problem = f"This table has no column {quoted(title)}, so it is not read."
            remedy = f"If it should count, put it in the {home} table."
            table.findings.warn(table.spec.name, table.header_row, title, problem, remedy)
        else:
            ignored.append(quoted(title))
    if ignored:
        table.findings.notice(table.spec.name, f"Columns not read: {listed(ignored)}.")
    return mistaken


def meant_column(
    title: str, columns: Sequence[Column], present: Mapping[str, Any], known_elsewhere: bool = False
) -> str | None:
    """The column that an unknown header seems to mean, so that ignoring it would lose data."""
    typed = set(words(title))
    if typed & _REMARKS:
        return None
    absent = [column for column in columns if column.name not in present]
    for column in absent:
        if squashed(title) in map(squashed, column.mistaken):
            return column.name
    if known_elsewhere:
        return None
    # Beside the real column, a short lookalike is more likely another word.
    suspects = [column.name for column in columns if column in absent or len(column.name) > 8]
    if meant := misspelt(re.sub(r"[(\[].*", "", title), suspects):
        return meant
    # `lead time (days)`, `initial stock`, `holding`
    holders = [
        column.name
        for column in columns
        if set(words(column.name)) <= typed
        or (words(column.name) == [*words(title), "cost"] and typed != {"unit"})
    ]
    meant = max(holders, key=len, default=None)
    return None if meant in present else meant


def _without_idle_rows(table: Table) -> Table:
    """Leaves out rows with nothing in the known columns, and a last row of totals."""
    idle = np.ones(len(table), dtype=bool)
    for cells in table.columns.values():
        if not idle.any():
            break
        idle &= np.isnan(cells) if isinstance(cells, np.ndarray) else [c == "" for c in cells]
    rows = np.flatnonzero(~idle).tolist()
    if rows:
        last = [as_list(cells[rows[-1] :][:1])[0] for cells in table.columns.values()]
        rows = rows[:-1] if _is_totals(last, table, rows[-1]) else rows
    if len(rows) == len(table):
        return table
    table.columns = {name: as_list(cells) for name, cells in table.columns.items()}
    return table.only(rows)


def _is_totals(cells: list[Any], table: Table, row: int) -> bool:
    """A site may be called Total, but then its row names a product too."""
    by_column = dict(zip(table.columns, cells, strict=True))
    labels = [name for name, cell in by_column.items() if cell != "" and isinstance(cell, str)]
    labels = [name for name in labels if len(by_column[name]) < 15]
    if not any(squashed(by_column[name]) in _TOTALS for name in labels):
        return False
    required = [column.name for column in table.spec.columns if column.required]
    lacking = any(by_column.get(name) == "" for name in required if name != "quantity")
    if lacking or squashed(by_column.get("period")) in _TOTALS:
        table.findings.notice(table.spec.name, f"Row {table.numbers[row]}, of totals, is left out.")
        return True
    return False


def as_list(cells: Any) -> list[Any]:
    if isinstance(cells, np.ndarray):
        return ["" if cell != cell else cell for cell in cells.tolist()]
    return list(cells)
