"""From a CSV file's text to a grid."""

import csv
import io
import re
from collections import deque
from contextlib import suppress
from itertools import islice

from hybrid.scenario.io.escaping import unescape_cell
from hybrid.scenario.io.grid import HEADER_WITHIN, Grid, check_size, grid_of, known_headers
from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.schema import TableSpec
from hybrid.scenario.tables.spelling import quote, tidy

SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*?[\r\n]', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how exports keep Excel from dropping leading zeros


class _TidyTexts(dict[str, str]):
    """A cache of tidy texts, so that each distinct one is tidied once, and held once."""

    def __missing__(self, text: str) -> str:
        cell = tidy(text)
        if cell.startswith(("=", "'")):
            formula = _TEXT_FORMULA.fullmatch(cell)
            cell = formula[1] if formula else unescape_cell(cell)
        self[text] = cell
        return cell


def csv_grid(text: str, spec: TableSpec, findings: Findings) -> Grid:
    if text.startswith("```"):
        text = _CODE_FENCE.sub("", text)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:1_000_000], spec)
    check_size(max(text.count("\n"), text.count("\r")) - 1, text.count(separator))
    rows = _rows(text, separator)
    grid = grid_of(rows, spec, separator)
    if grid.header:
        _check_widths(rows, grid, spec, findings)
    return grid


def _separator(text: str, spec: TableSpec) -> str:
    merits = {separator: _merit(text, separator, spec) for separator in SEPARATORS}
    if set(merits.values()) == {(1, 1)} and re.search(r"\d,\d", text):
        return ";"  # a table of one column, whose commas stand inside its numbers
    return max(merits, key=merits.__getitem__)


def _merit(text: str, separator: str, spec: TableSpec) -> tuple[int, int]:
    """How well a separator fits: the known names and all the cells in what would be the header."""
    merits = [(0, 0)]
    with suppress(csv.Error):
        lines = csv.reader(io.StringIO(text.lstrip(), ""), delimiter=separator)
        for row in islice(lines, HEADER_WITHIN):
            merits.append((known_headers(row, spec), len(row)))
    return max(merits)


def _rows(text: str, separator: str) -> list[list[str]]:
    # The last line shows whether a quote was left open: it would vanish into that cell.
    lines = csv.reader(io.StringIO(f"{text}\n.", ""), delimiter=separator, skipinitialspace=True)
    tidied, rows = _TidyTexts().__getitem__, []
    open_quote = "A quotation mark opens a cell here and is never closed."
    remedy = "Close it, or delete it."
    suspect = None
    try:
        for line in lines:
            rows.append(list(map(tidied, line)))
            if not suspect and lines.line_num > len(rows) and _holds_rows(line, separator):
                suspect = len(rows)
    except csv.Error as error:
        problem = "A cell here is endless: a quotation mark is open, or this is not a text file."
        raise Unreadable(problem, "Close the quote, or save as CSV.", len(rows) + 1) from error
    if suspect and not _well_quoted(text, separator):
        raise Unreadable(open_quote, remedy, suspect)
    if rows.pop() != ["."]:
        raise Unreadable(open_quote, remedy, len(rows) + 1)
    return rows


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell may have swallowed rows, up to a quotation mark that opens a later one."""
    return any(separator in line for cell in cells for line in cell.splitlines()[1:])


def _well_quoted(text: str, separator: str) -> bool:
    lines = csv.reader(
        io.StringIO(text, ""), delimiter=separator, skipinitialspace=True, strict=True
    )
    try:
        deque(lines, maxlen=0)
    except csv.Error:
        return False
    return True


def _check_widths(rows: list[list[str]], grid: Grid, spec: TableSpec, findings: Findings) -> None:
    """Report each row that is longer than the header: a cell was split, so its cells have moved."""
    width = len(rows[grid.header_row - 1])
    if len(grid.header) == width:
        return
    named = max(index for index, title in enumerate(grid.header) if title) + 1
    for number in grid.numbers:
        row = rows[number - 1]
        if len(row) > width and (spilt := [cell for cell in row[named:] if cell]):
            findings.fault(
                spec.name,
                number,
                None,
                f"The row has more cells than the header: {quote(spilt[-1])} is in no column.",
                f"Put quotes round any number or name with {quote(grid.dialect)} in it, "
                "or give the column a header.",
            )
    del grid.header[width:], grid.columns[width:]
