"""A scenario: read, checked and built."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import Fault
from hybrid.scenario import settings
from hybrid.scenario.bundled import examples
from hybrid.scenario.io.frames import frame_of, plain
from hybrid.scenario.io.sources import Frames, Source, open_source
from hybrid.scenario.reader import read
from hybrid.scenario.registry import BUILDERS, model_spec
from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.reading import Built, Reading
from hybrid.scenario.tables.spelling import Suggester, listed

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """Made by `load` or `Scenario.from_tables`. `kind` is network, dispatch or season."""

    name: str
    kind: str
    warnings: tuple[Fault, ...]
    notices: tuple[str, ...]
    calendar: Calendar | None
    source: Path | None
    _built: Built
    _cells: dict[str, dict[str, list[Any]]] = field(default_factory=dict)

    @classmethod
    def from_tables(cls, /, **tables: Any) -> "Scenario":
        """From a DataFrame for each table; `settings` may also be a dict."""
        return _scenario(Frames(tables), None)

    @property
    def model(self) -> Any:
        """The static system that is simulated."""
        return self._built.model

    @property
    def rules(self) -> Any:
        """The rules of its `rules` table, or None."""
        return self._built.rules

    @property
    def planning_model(self) -> Any:
        """What the loops optimize: `model`, with a run-out if the business goes on."""
        return self._built.model

    @property
    def planning_rules(self) -> Any:
        """Its own rules on `planning_model`, or None."""
        return self._built.rules

    @cached_property
    def tables(self) -> dict[str, "DataFrame"]:
        """The tables as understood. `from_tables` makes the same scenario of them."""
        specs = {spec.name: spec for spec in (settings.TABLE, *model_spec(self.kind).tables)}
        return {name: frame_of(columns, specs[name]) for name, columns in self._cells.items()}

    def summary(self) -> dict[str, Any]:
        """What was understood, as plain data."""
        rows = {name: len(next(iter(columns.values()))) for name, columns in self._cells.items()}
        return {
            "name": self.name,
            "model": self.kind,
            "tables": rows,
            "facts": dict(self._built.facts),
            "history": [dict(entry) for entry in self._built.history],
        }

    def __repr__(self) -> str:
        facts = "".join(f", {label}={value}" for label, value in self._built.facts.items())
        return f"Scenario({self.name!r}, {self.kind}{facts})"


def load(scenario: str | os.PathLike[str]) -> Scenario:
    """Reads a folder of CSV files, a workbook, or the bundled example of that name."""
    try:
        path = _located(os.fspath(scenario))
        source = open_source(path)
        if not source.titles:
            remedy = "Give a folder with settings.csv in it; `hybrid new` makes one to start from."
            raise Unreadable(f"There are no tables in {str(path)!r}.", remedy)
    except Unreadable as error:
        findings = Findings()
        findings.refuse("scenario", error)
        raise findings.error() from None
    return _scenario(source, path.resolve())


def _located(given: str) -> Path:
    """A path comes before an example of its name, unless it holds no scenario: `--out tiny`."""
    path, bundled = Path(os.path.expanduser(given)), examples()
    if given in bundled and not (os.path.isdir(path) and any(path.glob("[sS][eE][tT]*"))):
        return bundled[given]
    if os.path.exists(path):
        return path
    raise Unreadable(
        f"There is no folder, workbook or example {given!r}.",
        f"{Suggester()(given, bundled)}Check the path, or name an example: "
        f"{listed(bundled, 'or', 20)}.",
    )


def _scenario(source: Source, path: Path | None) -> Scenario:
    findings = Findings()
    model, reading = read(source, findings)
    built = BUILDERS[model.name](reading)
    if built is None or findings.failed:
        raise findings.error()
    fallback = "scenario" if path is None else path.name if path.is_dir() else path.stem
    name = str(reading.settings["name"] or fallback)
    cells = {"settings": _settings_cells(reading, name)}
    cells |= {title: table.columns for title, table in reading.tables.items() if len(table)}
    return Scenario(
        name, model.name, findings.warnings, findings.notices, reading.calendar, path, built, cells
    )


def _settings_cells(reading: Reading, name: str) -> dict[str, list[Any]]:
    aids = {column.name for column in settings.READING_AIDS}
    given = {
        setting: value
        for setting, value in reading.settings.items()
        if reading.settings_row.given(setting) and setting not in aids
    } | {"name": name}
    texts = [
        repr(value).removesuffix(".0") if isinstance(value, float) else str(plain(value))
        for value in given.values()
    ]
    return {"setting": list(given), "value": texts}
