"""From an .xlsx workbook to grids.

calamine reads the values. It takes errors and uncalculated formulas for blanks, and sets memory
aside for the whole rectangle that a sheet spans, so each sheet's XML is looked over first.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from itertools import islice, pairwise
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hybrid.scenario.io.grid import WORKBOOK, BrokenCell, Grid, grid_of
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.schema import TableSpec
from hybrid.scenario.tables.spelling import quote, tidy

SUFFIXES = (".xlsx", ".xlsm")

_CELL = rb"<(?:\w+:)?c\s"
_FILLED = re.compile(_CELL + rb"""[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""")
_UNPLACED = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^>]*\br=))")  # a cell that follows the one before
_ROW = re.compile(rb"<(?:\w+:)?row[\s/>]")
_ERROR_OR_FORMULA = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[\s/>]""")
_WHOLE_CELL = re.compile(_CELL + rb"([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})<""")
_STYLE = re.compile(rb"""\ss=["']\d+["']""")
_HUGE = re.compile(rb"-?(?:\d{8}[\d.]*|[\d.]+[eE]\+?\d+)")
_FAR_BELOW_ZERO = re.compile(rb"v>-(?:\d{8}|[\d.]+[eE]\+?\d)")
_UNCALCULATED = BrokenCell(
    "The cell is a formula without a stored value.",
    "Open the workbook in a spreadsheet program, recalculate it and save it.",
)


class Workbook:
    """An open .xlsx file."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook

        with _explaining_damage(), zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > limits.UNPACKED_BYTES:
                raise Unreadable(
                    f"The workbook unpacks to {unpacked / 1e6:,.0f} MB; "
                    f"the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB.",
                    "Delete the sheets that the scenario doesn't need, or save it as CSV files.",
                )
            if damaged := archive.testzip():  # also finds a part that is larger than it declares
                raise zipfile.BadZipFile(damaged)
            self._path = path
            self._parts = _sheet_parts(archive)
            # Libraries that write formulas store 0 for each, and ask for a calculation on opening.
            self._stale = bool(
                re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            )
            self._text_sizes = _text_sizes(archive)
            with path.open("rb") as file:
                self._book = CalamineWorkbook.from_filelike(file)

    @property
    def sheets(self) -> list[str]:
        return list(self._parts)

    def grid(self, sheet: str, spec: TableSpec) -> Grid:
        with _explaining_damage(), zipfile.ZipFile(self._path) as archive:
            xml = archive.read(self._parts[sheet])
            self._check_size(xml)
            broken = dict(self._broken_cells(xml))
            book = self._book
            if _FAR_BELOW_ZERO.search(xml):
                book = _without_wild_dates(archive, self._parts[sheet])
            del xml
            try:
                rows, merged = _values(book, sheet)
            except OverflowError:
                rows, merged = _values(_without_wild_dates(archive, self._parts[sheet]), sheet)
        for (row, column), cell in broken.items():
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = cell
        grid = grid_of(rows, spec, WORKBOOK)
        _fill_merged(grid, merged)
        return grid

    def _check_size(self, xml: bytes) -> None:
        height, width = _extent(xml)
        if height > limits.ROWS or height * width > limits.CELLS:
            raise Unreadable(
                f"The sheet spans {height:,} rows and {width:,} columns; "
                f"the limit is {limits.ROWS:,} rows, or {limits.CELLS:,} cells.",
                "Delete the stray cells beyond the table.",
            )
        sizes = self._text_sizes
        if max(sizes, default=0) * xml.count(b"v>") > limits.UNPACKED_BYTES:
            text = sum(sizes[int(cell[1])] for cell in _SHARED_TEXT.finditer(xml))
            if text > limits.UNPACKED_BYTES:
                raise Unreadable(
                    f"The sheet's text unpacks to {text / 1e6:,.0f} MB; "
                    f"the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB.",
                    "Delete its columns of long text.",
                )

    def _broken_cells(self, xml: bytes) -> Iterator[tuple[tuple[int, int], BrokenCell]]:
        if not _ERROR_OR_FORMULA.search(xml):
            return
        for cell in _WHOLE_CELL.finditer(xml):
            if not _ERROR_OR_FORMULA.search(cell[0]):
                continue
            attributes = dict(re.findall(rb"""(\w+)=["']([^"']*)""", cell[1]))
            stored = _VALUE.search(cell[2])
            kind, value = attributes.get(b"t"), stored[1].decode() if stored else ""
            if kind == b"e":
                broken = error_cell(value or "#N/A")
            elif (not value and kind not in (b"str", b"inlineStr")) or (
                self._stale and value == "0"
            ):
                broken = _UNCALCULATED
            else:
                continue
            place = re.fullmatch(rb"([A-Z]{1,3})([1-9]\d*)", attributes.get(b"r", b""))
            if not place:
                raise Unreadable(broken.problem, broken.remedy)
            yield (int(place[2]) - 1, _column_index(place[1])), broken


def _values(book: Any, sheet: str) -> tuple[list[list[Any]], list[Any]]:
    """A sheet's rows, and its ranges of merged cells."""
    values = book.get_sheet_by_name(sheet)
    rows = [list(map(_cell, row)) for row in values.to_python(skip_empty_area=False)]
    return rows, values.merged_cell_ranges or []


def _without_wild_dates(archive: zipfile.ZipFile, part: str) -> Any:
    """A copy of the workbook in which that sheet's huge numbers have no format.

    Formatted as a date or a duration, such a number makes calamine panic or overflow.
    """
    from python_calamine import CalamineWorkbook

    def plain(cell: re.Match[bytes]) -> bytes:
        value = _VALUE.search(cell[2])
        return _STYLE.sub(b"", cell[0], 1) if value and _HUGE.fullmatch(value[1]) else cell[0]

    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for name in archive.namelist():
            xml = archive.read(name)
            written.writestr(name, _WHOLE_CELL.sub(plain, xml) if name == part else xml)
    copy.seek(0)
    return CalamineWorkbook.from_filelike(copy)


def error_cell(text: str) -> BrokenCell:
    return BrokenCell(
        f"The cell holds the spreadsheet error {quote(text)}.",
        "Mend its formula, or type the value.",
    )


@contextmanager
def _explaining_damage() -> Iterator[None]:
    from python_calamine import CalamineError

    damage = (
        *(zipfile.BadZipFile, zlib.error, ElementTree.ParseError, CalamineError, EOFError),
        *(LookupError, ValueError, RuntimeError, OverflowError),
    )
    try:
        yield
    except OSError as error:
        raise opening_error(error) from error
    except BaseException as error:
        # A panic in calamine is no Exception, and its class can't be imported.
        panic = type(error).__name__ == "PanicException"
        if not (panic or isinstance(error, damage)):
            raise
        raise Unreadable(
            "The file is not an .xlsx workbook, or it is damaged or has a password.",
            "Open it in a spreadsheet program, and save it as .xlsx without a password.",
        ) from error


def opening_error(error: OSError) -> Unreadable:
    return Unreadable(
        f"It can't be opened: {error.strerror or error}.",
        "Check its permissions, and close any program that has locked it.",
    )


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's name, and where its XML is."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    return {
        sheet.attrib["name"]: posixpath.normpath(posixpath.join("xl", targets[value])).lstrip("/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id") and value
    }


def _extent(xml: bytes) -> tuple[int, int]:
    """The rows and columns from A1 to a sheet's farthest cells."""
    height, letters = 0, {b"A"}
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    width = max(map(_column_index, letters)) + 1
    if _UNPLACED.search(xml):
        starts = [row.start() for row in islice(_ROW.finditer(xml), limits.ROWS + 1)]
        counts = (
            xml.count(b"/c>", *span) + xml.count(b":c>", *span)
            for span in pairwise([*starts, len(xml)])
        )
        return max(height, len(starts)), max(width, max(counts, default=0))
    return height, width


def _text_sizes(archive: zipfile.ZipFile) -> list[int]:
    """The length of each text that cells share."""
    if "xl/sharedStrings.xml" not in archive.namelist():
        return []
    xml = archive.read("xl/sharedStrings.xml")
    starts = [entry.start() for entry in re.finditer(rb"<(?:\w+:)?si[\s/>]", xml)]
    return [end - start for start, end in zip(starts, [*starts[1:], len(xml)], strict=False)]


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return tidy(str(value))


def _fill_merged(grid: Grid, ranges: list[tuple[tuple[int, int], tuple[int, int]]]) -> None:
    """Give a cell that is merged down several rows to each of them."""
    index = {number - 1: at for at, number in enumerate(grid.numbers)} if ranges else {}
    for (top, left), (bottom, _) in ranges:
        if top in index and left < len(grid.columns):
            cells, at = grid.columns[left], index[top] + 1
            while at < len(cells) and grid.numbers[at] - 1 <= bottom and cells[at] == "":
                cells[at] = cells[at - 1]
                at += 1
