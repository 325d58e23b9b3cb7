"""A small table of text, ready to be shown anywhere."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hybrid.output.text.figures import Figure, align_decimals, amounts, is_known
from hybrid.results.frames import Row, records


class ProductName(str):
    """A cell that names a product at a site. In the report, it leads to that product's view."""

    product: str
    site: str

    @classmethod
    def of(cls, row: Row, text: str | None = None) -> "ProductName":
        """For the row's product and site. It reads as the product's name, or else as `text`."""
        cell = cls(row["product"] if text is None else text)
        cell.product, cell.site = row["product"], row["site"]
        return cell


@dataclass(frozen=True)
class Listing:
    """A titled table. Its cells are plain text, which whoever shows them must escape."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""
    marked: int | None = None  # the row to stress
    stressed: str | None = None  # the heading of the figures that matter most
    ends_in_total: bool = False  # the last row sums the others
    optional: tuple[str, ...] = ()  # the headings to give up, in turn, where room is short

    def __bool__(self) -> bool:
        return bool(self.rows)

    def fit_to(self, width: int) -> "Listing":
        """A copy that fits so many characters, as far as dropping optional columns can do that."""
        widths = {column[0]: max(map(len, column)) + 2 for column in self.columns}
        for heading in self.optional:
            if sum(widths.values()) - 2 > width:
                widths.pop(heading, None)
        return self.without(set(self.header) - set(widths))

    def without(self, headings: Container[str]) -> "Listing":
        kept = (column for column in self.columns if column[0] not in headings)
        header, *rows = zip(*kept, strict=True)
        return replace(self, header=header, rows=tuple(rows))

    @property
    def columns(self) -> Iterable[tuple[str, ...]]:
        """Each with its heading first."""
        return zip(self.header, *self.rows, strict=True)

    @property
    def to_the_right(self) -> list[bool]:
        columns = zip(*self.rows, strict=True)
        return [any(isinstance(cell, Figure) for cell in column) for column in columns]


def listing(
    title: str, rows: Iterable[Mapping[str, Any]], note: str = "", marked: int | None = None
) -> Listing:
    """A Listing of rows that map headings to values. A column that is all blank is left out."""
    rows = list(rows)
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: _column([row.get(heading) for row in rows]) for heading in headings}
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return Listing(title, tuple(filled), tuple(zip(*filled.values(), strict=True)), note, marked)


def align_money(rows: Iterable[Mapping[str, Any]]) -> list[Row]:
    """Rows of money with one number of decimals, so that they compare across columns too."""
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


def sample_evenly(count: int, most: int, keep: Sequence[int] = ()) -> list[int]:
    """About `most` evenly spaced places among `count`, with the first, the last and `keep`."""
    if count <= most:
        return list(range(count))
    steps = max(most - 1, 1)
    return sorted({round(step * (count - 1) / steps) for step in range(steps + 1)} | set(keep))


def _column(values: Sequence[Any]) -> list[str]:
    numbers = {p: v for p, v in enumerate(values) if isinstance(v, int | float) and is_known(v)}
    figures = dict(zip(numbers, align_decimals(list(numbers.values())), strict=True))
    return [figures.get(place) or _text(value) for place, value in enumerate(values)]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else "" if pd.isna(value) else str(value)
