"""A table as a sheet of the workbook, with readable headings that explain themselves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from hybrid.output.export.book import PERCENT, Book, put
from hybrid.output.text.figures import SHARES, capitalize, label
from hybrid.store.tables import TABLES

_PERCENTS = (*SHARES, "share", "target", "utilization", "markdown", "volume_error", "solver_gap")
_HEADINGS = {"origin": "From", "half_width": "±", "released": "Leaves or starts"}
_HEADINGS |= {"released_low": "Leaves or starts, low", "released_high": "Leaves or starts, high"}


@dataclass(frozen=True)
class Sheet:
    """A table with its name, and with what the workbook says about it."""

    name: str
    about: str
    frame: pd.DataFrame
    table: str = ""  # the stored table whose columns explain its own
    formats: Mapping[str, str] = field(default_factory=dict)  # by column
    totals: Sequence[int] = ()  # rows
    footnotes: Sequence[str] = ()  # sentences under the table
    verbatim: bool = False  # its headings are its columns' names, so that it can be read back

    def write(self, book: Book) -> None:
        frame = self.frame.dropna(axis=1, how="all") if len(self.frame) else self.frame
        heading = {name: name if self.verbatim else _heading(name) for name in frame}
        shares = [name for name in frame if name in _PERCENTS or name.startswith(SHARES)]
        formats = dict.fromkeys(shares, PERCENT) | dict(self.formats)
        columns = TABLES[self.table].columns if self.table else ()
        sheet = book.table(
            self.name,
            frame.rename(columns=heading),
            {heading[name]: shape for name, shape in formats.items() if name in heading},
            {
                heading[each.name]: each.meaning.replace("NULL", "blank")
                for each in columns
                if each.name in heading
            },
            self.totals,
        )
        first = len(frame) + 2 if len(frame) else 1
        for row, sentence in enumerate(self.footnotes, first):
            put(sheet, row, 0, sentence, book.style(bold=True))


def _heading(name: str) -> str:
    if "[" in name or ":" in name:  # a search's variable, or a method: as the user knows it
        return name
    for suffix, shown in (("_low", ", low"), ("_high", ", high"), ("_half_width", " ±")):
        if name not in _HEADINGS and name.endswith(suffix):
            return _heading(name.removesuffix(suffix)) + shown
    return _HEADINGS.get(name) or capitalize(label(name))
