"""Where a scenario's tables come from: a folder, a workbook, or DataFrames."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from hybrid.core.wording import join_names
from hybrid.scenario.io import workbook
from hybrid.scenario.io.csv_file import csv_grid
from hybrid.scenario.io.decoding import Decoder
from hybrid.scenario.io.frames import frame_grid
from hybrid.scenario.io.grid import Grid
from hybrid.scenario.io.workbook import Workbook
from hybrid.scenario.tables import limits
from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.schema import TableSpec
from hybrid.scenario.tables.spelling import find_misspelt, quote, squash, words

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
GUIDE_SHEET = "guide"


class Source(Protocol):
    """A place that holds tables by name."""

    noun: str
    titles: dict[str, str]  # each file or sheet, and the part of its name that names a table

    def grid(
        self, item: str, spec: TableSpec, findings: Findings, encoding: str | None = None
    ) -> Grid: ...


class Files:
    """The files of a folder."""

    noun = "file"

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = {path.name: path for path in paths}
        self.titles = {path.name: _title(path) for path in paths}
        self._decoders: dict[str | None, Decoder] = {}

    def grid(
        self, item: str, spec: TableSpec, findings: Findings, encoding: str | None = None
    ) -> Grid:
        path = self._paths[item]
        _refuse_other_spreadsheets(path)
        if path.suffix.lower() in workbook.SUFFIXES:
            book = Workbook(path)
            return book.grid(_only_sheet(book, spec), spec)
        if encoding not in self._decoders:
            self._decoders[encoding] = Decoder(self._samples, encoding)
        text = self._decoders[encoding].text(_contents(path), spec.name, findings)
        return csv_grid(text, spec, findings)

    def _samples(self) -> list[bytes]:
        samples = []
        for path in self._paths.values():
            if path.suffix.lower() in TEXT_SUFFIXES:
                try:
                    samples.append(_contents(path))
                except Unreadable:
                    continue  # reported if the scenario needs the file
        return samples


class Sheets:
    """The sheets of a workbook."""

    noun = "sheet"

    def __init__(self, path: Path) -> None:
        self._book = Workbook(path)
        self.titles = {sheet: sheet for sheet in self._book.sheets if sheet != GUIDE_SHEET}

    def grid(
        self, item: str, spec: TableSpec, findings: Findings, encoding: str | None = None
    ) -> Grid:
        return self._book.grid(item, spec)


class Frames:
    """DataFrames by name."""

    noun = "table"

    def __init__(self, frames: Mapping[str, Any]) -> None:
        self._frames = frames
        self.titles = {name: name for name, frame in frames.items() if frame is not None}

    def grid(
        self, item: str, spec: TableSpec, findings: Findings, encoding: str | None = None
    ) -> Grid:
        return frame_grid(self._frames[item], spec)


def open_source(path: Path) -> Source:
    if path.is_dir():
        return Files(_table_files(path))
    _refuse_other_spreadsheets(path)
    if path.suffix.lower() in workbook.SUFFIXES:
        return Sheets(path)
    raise Unreadable(
        "This is one file, and a scenario is several tables.",
        "Give the folder that holds the CSV files, or an .xlsx workbook.",
    )


def find(source: Source, table: str) -> str | None:
    """The file or sheet that holds the table."""
    items = [item for item, title in source.titles.items() if squash(title) == squash(table)]
    if len(items) > 1:
        problem = f"There are several of this table: {join_names(map(quote, items))}."
        raise Unreadable(problem, "Keep one, and rename or remove the rest.")
    return items[0] if items else None


def report_extras(source: Source, specs: Sequence[TableSpec], findings: Findings) -> None:
    """Say which files or sheets are not read; one that seems meant as a table is a fault."""
    tables, lenient = [spec.name for spec in specs], {spec.name for spec in specs if spec.lenient}
    present = {squash(title) for title in source.titles.values()}
    absent = [table for table in tables if squash(table) not in present]
    ignored = []
    for item, title in source.titles.items():
        if squash(title) in map(squash, tables):
            continue
        this = f"The {source.noun} {quote(item)}"
        if meant := find_misspelt(title, absent):
            remedy = f"Rename it {meant}; or, if it is something else, name it less alike."
            report = findings.warn if meant in lenient else findings.fault
            report(meant, None, None, f"{this} looks like a misspelt {meant}.", remedy)
        elif meant := next((table for table in absent if table in words(title)), None):
            remedy = f"If it is the {meant} table, rename it {meant}."
            findings.warn(meant, None, None, f"{this} is not read.", remedy)
        else:
            ignored.append(quote(item))
    if ignored:
        findings.notice("scenario", f"Not read, as no table has the name: {join_names(ignored)}.")


def _table_files(folder: Path) -> list[Path]:
    suffixes = (*TEXT_SUFFIXES, *workbook.SUFFIXES, *OTHER_SPREADSHEETS)
    try:
        return [
            path
            for path in sorted(folder.iterdir())
            if path.suffix.lower().strip() in suffixes
            and not path.name.startswith((".", "~$"))  # hidden files, and Excel's locks
            and not path.is_dir()
        ]
    except OSError as error:
        raise workbook.opening_error(error) from error


def _title(path: Path) -> str:
    """A file's name without its extensions. Windows hides those, so `stocks.csv.csv` is common."""
    stem = Path(path.stem)
    return stem.stem if stem.suffix.lower() in TEXT_SUFFIXES else path.stem


def _contents(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise Unreadable("It is not an ordinary file.", "Save the table as a CSV file.")
        if size > limits.FILE_BYTES:
            raise Unreadable(
                f"The file has {size / 1e6:,.0f} MB; "
                f"the limit is {limits.FILE_BYTES / 1e6:.0f} MB.",
                "Delete the rows and columns that the scenario doesn't need.",
            )
        return path.read_bytes()
    except OSError as error:
        raise workbook.opening_error(error) from error


def _refuse_other_spreadsheets(path: Path) -> None:
    if path.suffix.lower() in OTHER_SPREADSHEETS:
        raise Unreadable(f"{path.suffix} files are not read.", "Save it as .xlsx, or as CSV.")


def _only_sheet(book: Workbook, spec: TableSpec) -> str:
    named = [sheet for sheet in book.sheets if squash(sheet) == squash(spec.name)]
    if len(sheets := named or book.sheets) != 1:
        problem = f"Of the sheets {join_names(map(quote, sheets))}, it isn't clear which to read."
        raise Unreadable(problem, f"Name one of them {spec.name}.")
    return sheets[0]
