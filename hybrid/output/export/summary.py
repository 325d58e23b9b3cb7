"""The workbook's sheet that gives the answer in words and a few figures."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from hybrid.core.intervals import Estimate
from hybrid.output.export.book import HEADER, TITLE, WRAPPED, Book, put
from hybrid.output.text.figures import SHARES, capitalize, label

_CAUTION = {"bg_color": "#FFF4D6"}


class Summary:
    """The sheet Summary, which is written from top to bottom."""

    _COLUMNS = 5
    _CHARACTERS = 100  # that fit across them

    def __init__(
        self, book: Book, title: str, answer: Sequence[str], cautions: Sequence[str] = ()
    ) -> None:
        self._book, self._sheet = book, book.sheet("Summary")
        self._sheet.hide_gridlines(2)
        self._sheet.set_column(0, 0, 32)
        self._sheet.set_column(1, self._COLUMNS - 1, 20)
        self._sheet.freeze_panes(1, 0)
        put(self._sheet, 0, 0, title, book.style(**TITLE))
        sentences = [*answer, *cautions]
        for row, sentence in enumerate(sentences, 1):
            style = book.style(**WRAPPED, **(_CAUTION if row > len(answer) else {}))
            self._sheet.merge_range(row, 0, row, self._COLUMNS - 1, "", style)
            put(self._sheet, row, 0, sentence, style)
            self._sheet.set_row(row, 16 * math.ceil(len(sentence) / self._CHARACTERS))
        self._row = len(sentences) + 2

    def measures(
        self, final: Mapping[str, Estimate], start: Mapping[str, Estimate], heading: str = "Measure"
    ) -> None:
        rows = [
            (label(name), each.mean, each.half_width, start[name].mean if name in start else None)
            for name, each in final.items()
        ]
        header = [heading, "Mean", "± (95%)", "Your own rules" if start else ""]
        self.block(header, rows, shares=[name in SHARES for name in final])

    def block(
        self, header: Sequence[str], rows: Sequence[Sequence[Any]], shares: Sequence[bool] = ()
    ) -> None:
        """Write a small table. `shares` says which of its rows are in percent."""
        if not rows:
            return
        for column in range(self._COLUMNS):
            style = self._book.style(**HEADER, align="right" if column else "left")
            text = header[column] if column < len(header) else ""
            self._sheet.write_string(self._row, column, text, style)
        for row, (name, *cells) in enumerate(rows, self._row + 1):
            put(self._sheet, row, 0, capitalize(name))
            shape = "0.00%" if shares and shares[row - self._row - 1] else "#,##0.00"
            for column, cell in enumerate(cells, 1):
                put(self._sheet, row, column, cell, self._book.style(num_format=shape))
        self._row += len(rows) + 2
