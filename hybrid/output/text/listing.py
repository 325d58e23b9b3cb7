"""A small table of text, ready to be shown anywhere."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hybrid.output.text.figures import Figure, aligned, amounts, known
from hybrid.results.frames import Row, records


@dataclass(frozen=True)
class Listing:
    """Its cells are plain text. Whoever shows them escapes them."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    marked: int | None = None  # the row to stress
    ends_in_prose: bool = False  # the last column holds sentences
    ends_in_total: bool = False  # the last row sums the others
    optional: tuple[str, ...] = ()  # the headings to give up, in turn, where room is short

    def __bool__(self) -> bool:
        return bool(self.rows)

    def within(self, width: int) -> "Listing":
        """Without as many optional columns as it takes to fit so many characters."""
        columns = {column[0]: column for column in zip(self.header, *self.rows, strict=True)}
        for heading in self.optional:
            if sum(max(map(len, column)) + 2 for column in columns.values()) - 2 > width:
                columns.pop(heading, None)
        header, *rows = zip(*columns.values(), strict=True)
        return replace(self, header=header, rows=tuple(rows))

    @property
    def to_the_right(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [any(isinstance(cell, Figure) for cell in column) for column in columns]


def listing(
    title: str, rows: Iterable[Mapping[str, Any]], note: str = "", marked: int | None = None
) -> Listing:
    """Each row maps headings to values. A column that is blank throughout is left out."""
    rows = list(rows)
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: _column([row.get(heading) for row in rows]) for heading in headings}
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return Listing(title, tuple(filled), tuple(zip(*filled.values(), strict=True)), note, marked)


def in_like_decimals(rows: Iterable[Mapping[str, Any]]) -> list[Row]:
    """Rows whose numbers are all money, formatted alike so that they compare across columns too."""
    shown = [dict(row) for row in rows]
    cells = [(row, name) for row in shown for name in row if isinstance(row[name], int | float)]
    for (row, name), figure in zip(cells, amounts([row[n] for row, n in cells]), strict=True):
        row[name] = figure
    return shown


def first_rows(
    title: str, frame: pd.DataFrame, most: int, shown: Callable[[Row], Row], note: str = ""
) -> Listing:
    """The head of a frame, saying how much is left out."""
    more = f"The first {most:,} of {len(frame):,} rows." if len(frame) > most else ""
    return listing(title, map(shown, records(frame.head(most))), f"{note} {more}".strip())


def spread(count: int, most: int, keep: Sequence[int] = ()) -> list[int]:
    """About `most` evenly spaced places among `count`, with the first, the last and `keep`."""
    if count <= most:
        return list(range(count))
    steps = max(most - 1, 1)
    return sorted({round(step * (count - 1) / steps) for step in range(steps + 1)} | set(keep))


def _column(values: Sequence[Any]) -> list[str]:
    numbers = {p: v for p, v in enumerate(values) if isinstance(v, int | float) and known(v)}
    figures = dict(zip(numbers, aligned(list(numbers.values())), strict=True))
    return [figures.get(place) or _text(value) for place, value in enumerate(values)]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if pd.isna(value) else str(value)
