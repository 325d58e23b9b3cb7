"""Writing workbooks. Text is always written as text, so that no name becomes a formula."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from hybrid.core.errors import UsageError
from hybrid.core.files import replacing

TITLE = {"bold": True, "font_size": 14, "font_color": "#1F3A5F"}
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F", "valign": "vcenter"}
WRAPPED = {"text_wrap": True, "valign": "top"}
PERCENT = "0.0%"

_TOTAL = {"bold": True, "bg_color": "#E9EEF4", "top": 1, "top_color": "#B9C3CF"}
_MOST_ROWS = 1_048_575
_WIDEST = 90
_DATE = "yyyy-mm-dd"


class Book:
    """A workbook that is being written, with one style for each look."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._styles: dict[tuple[Any, ...], Any] = {}

    def style(self, **properties: Any) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format(properties)
        return self._styles[key]

    def sheet(self, name: str) -> Worksheet:
        sheet = self._workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        formats: Mapping[str, str],
        notes: Mapping[str, str],
        totals: Sequence[int] = (),
    ) -> Worksheet:
        """A sheet with a frozen header. `formats` and `notes` are by heading; `totals` are rows."""
        if len(frame) > _MOST_ROWS:
            raise UsageError(
                f"The sheet {name} would have {len(frame):,} rows, more than a workbook holds. "
                "Export to a folder instead."
            )
        sheet = self.sheet(name)
        for column, heading in enumerate(map(str, frame)):
            cells = frame.iloc[:, column].astype(object).to_numpy(na_value=None).tolist()
            shape = formats.get(heading) or _number_format(cells)
            side = {"align": "left", "indent": 1} if shape == "General" else {"align": "right"}
            put(sheet, 0, column, heading, self.style(**HEADER | {"valign": "top"}, **side))
            if heading in notes:
                annotate(sheet, 0, column, notes[heading])
            style = self.style(num_format=shape, **side)
            for row, cell in enumerate(cells, 1):
                put(sheet, row, column, cell, style)
            total = self.style(num_format=shape, **side, **_TOTAL)
            for row in totals:
                sheet.write_blank(row + 1, column, None, total)
                put(sheet, row + 1, column, cells[row], total)
            sheet.set_column(column, column, _width(heading, cells))
        sheet.set_row(0, 32)  # the filter buttons sit under the headings
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(frame), max(frame.shape[1] - 1, 0))
        return sheet


@contextmanager
def write_book(path: Path) -> Iterator[Book]:
    content = io.BytesIO()
    workbook = Workbook(content, {"in_memory": True})
    yield Book(workbook)
    workbook.close()
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())


def put(sheet: Worksheet, row: int, column: int, value: Any, style: Any = None) -> None:
    if value is None or value == "":
        return
    if isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, style)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def annotate(sheet: Worksheet, row: int, column: int, note: str) -> None:
    height = 30 + 17 * math.ceil(len(note) / 42)
    sheet.write_comment(row, column, note, {"width": 300, "height": height, "font_size": 10})


def _number_format(cells: Sequence[Any]) -> str:
    """One number format for a whole column, with the decimals that its size calls for."""
    filled = [cell for cell in cells if cell is not None]
    if filled and all(isinstance(cell, date) for cell in filled):
        return _DATE
    if not filled or not all(isinstance(cell, int | float) for cell in filled):
        return "General"
    sizes = sorted(abs(cell) for cell in filled if 1e-9 < abs(cell) < math.inf)
    if all(abs(size - round(size)) < 1e-6 for size in sizes):
        return "#,##0"
    decimals = min(2 - math.floor(math.log10(sizes[len(sizes) // 2])), 6)
    return f"#,##0.{'0' * decimals}" if decimals > 0 else "#,##0"


def _width(heading: str, cells: Sequence[Any]) -> int:
    shown = (
        f"{cell:,.2f}" if isinstance(cell, int | float) else str(cell or "") for cell in set(cells)
    )
    return min(max(len(heading) + 3, *(len(text) + 4 for text in shown), 10), _WIDEST)
