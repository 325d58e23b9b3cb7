"""A scenario: read, checked and built."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import Fault, UsageError
from hybrid.scenario import settings
from hybrid.scenario.bundled import locate, members_of
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.io.frames import frame_of, plain_value
from hybrid.scenario.io.sources import Frames, Source, open_source
from hybrid.scenario.network.rules import build_rules
from hybrid.scenario.network.tables import RULES
from hybrid.scenario.reader import read, read_frame, read_table_file
from hybrid.scenario.registry import BUILDERS, model_spec
from hybrid.scenario.tables.dates import CALENDAR_SETTINGS, Calendar
from hybrid.scenario.tables.findings import Findings, Unreadable
from hybrid.scenario.tables.reading import BuiltModel, Reading
from sim_models.network.model import Network

if TYPE_CHECKING:
    from pandas import DataFrame

    from hybrid.forecasting import Forecast, History


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A system's tables, read, checked and built. `load` and `Scenario.from_tables` make one.

    `kind` is network, dispatch or season; or coupling, where it only carries a user's own models.
    """

    name: str
    kind: str
    warnings: tuple[Fault, ...]
    notices: tuple[str, ...]
    calendar: Calendar | None
    source: Path | None
    _built: BuiltModel
    _cells: dict[str, dict[str, list[Any]]] = field(default_factory=dict)
    _declared: dict[str, Any] = field(default_factory=dict)  # the settings that say how to read

    @classmethod
    def from_tables(cls, /, **tables: Any) -> "Scenario":
        """Make a scenario from a DataFrame for each table; `settings` may also be a dict."""
        return _read_and_build(Frames(tables), None)

    @classmethod
    def of_coupling(cls, coupling: Any, name: str, source: Path | None) -> "Scenario":
        return cls(name, "coupling", (), (), None, source, BuiltModel(coupling, coupling.rules))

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
        return self._built.planning_model or self.model

    @property
    def planning_rules(self) -> Any:
        """Its own rules on `planning_model`, or None."""
        return self._built.planning_rules or self.rules

    @property
    def forecast(self) -> "Forecast | None":
        """The forecast of the stocks whose distribution is `forecast`, over the periods of
        `planning_model`.
        """
        return self._built.forecast

    @property
    def forecast_stocks(self) -> tuple[int, ...]:
        """The index of the stock that each series of `forecast` belongs to."""
        return self._built.forecast_stocks

    @property
    def resampled(self) -> tuple[int, ...]:
        """The indexes of the stocks whose distribution is `history`."""
        return self._built.resampled

    @cached_property
    def sales(self) -> "History | None":
        """The net sales of each stock that has demand, up to the last period of `history`."""
        return self._built.sales() if self._built.sales else None

    @property
    def sales_end(self) -> int:
        """The last period of `sales`: 0, or less where the export ends early."""
        return self._built.sales_end

    @property
    def sales_by_month(self) -> bool:
        """Whether `sales` are months' totals, spread evenly over shorter periods."""
        return self._built.sales_by_month

    def with_model(self, planning_model: Network) -> "Scenario":
        """A copy with another network, and no rules of its own. Its `tables` stay as they are."""
        model = planning_model.within_horizon() if planning_model.run_out else planning_model
        built = replace(self._built, model=model, planning_model=planning_model)
        return replace(self, _built=replace(built, rules=None, planning_rules=None))

    def with_forecast(self, function: "Callable[[DataFrame, int], DataFrame]") -> "Scenario":
        """A copy whose table `quantiles` is `function(sales, periods)`: a forecast of your own.

        `sales` has the site, product, period and quantity of each stock with demand, summed to
        the plan's periods. The quantity is NaN where it is unknown, or the shelf was empty.
        """
        if self.sales is None or not self.sales.length:
            raise UsageError("A forecast needs past sales. Add the table history.")
        quantiles = function(self.sales.to_frame(self.sales_end), self.model.periods)
        columns = ("site", "product", "period", "quantile", "quantity")
        if not set(columns) <= set(getattr(quantiles, "columns", ())) or not len(quantiles):
            raise UsageError(
                "The function must return a DataFrame that has rows, and the columns "
                f"{', '.join(columns)}."
            )
        return _read_and_build(Frames(self.tables | {"quantiles": quantiles}), self.source)

    @cached_property
    def tables(self) -> dict[str, "DataFrame"]:
        """The tables as understood. `from_tables` makes the same scenario of them."""
        if not self._cells:
            return {}
        specs = {spec.name: spec for spec in (settings.TABLE, *model_spec(self.kind).tables)}
        return {name: frame_of(columns, specs[name]) for name, columns in self._cells.items()}

    def read_rules_file(
        self, path: str | Path
    ) -> tuple["DataFrame", tuple[Fault, ...], tuple[str, ...]]:
        """A `rules` table, read as the scenario's own files are; with its warnings and notices."""
        findings = Findings()
        frame = read_table_file(path, "rules", self.kind, findings, self._declared)
        if frame.empty:
            findings.warn("rules", None, None, "The table has no rows.", "Check the file.")
        if self.kind == "network":
            table = read_frame(frame, RULES, findings)
            build_rules(table, self.model, Horizon(self.model.periods, self.calendar))
        if findings.failed:
            raise findings.error()
        return frame, findings.warnings, findings.notices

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
    """Read a folder of CSV files, a workbook, or the bundled example of that name."""
    try:
        path = locate(os.fspath(scenario))
        source = open_source(path)
        if members := members_of(path):
            one = os.path.join(os.fspath(scenario), members[0])
            problem = f"{os.fspath(scenario)!r} holds several scenarios."
            raise Unreadable(
                problem, f"Name one, such as {one!r}; `hybrid compare` takes them all."
            )
        if not source.titles:
            remedy = "Give a folder with settings.csv in it; `hybrid new` makes one to start from."
            raise Unreadable(f"There are no tables in {str(path)!r}.", remedy)
    except Unreadable as error:
        findings = Findings()
        findings.refuse("scenario", error)
        raise findings.error() from None
    return _read_and_build(source, path.resolve())


def restore(
    tables: Mapping[str, "DataFrame"],
    *,
    format: int | None = 3,
    forecaster: "Callable[[History, int], Forecast] | None" = None,
) -> Scenario:
    """A stored run's scenario, read as it was in the `format` that the run was written in.

    `forecaster` is given the history and a number of periods, and replaces a fit.
    """
    return _read_and_build(Frames(tables), None, stored_format=format or 1, forecaster=forecaster)


def calendar_of(stored_settings: "DataFrame") -> Calendar | None:
    """The calendar in the `settings` of `Scenario.tables`, without building the rest."""
    values = dict(zip(stored_settings["setting"], stored_settings["value"], strict=True))
    start, days, length = map(values.get, CALENDAR_SETTINGS)
    return Calendar.of(start and date.fromisoformat(start), days and float(days), length)


def _read_and_build(source: Source, path: Path | None, **options: Any) -> Scenario:
    findings = Findings()
    model, reading = read(source, findings, stored="stored_format" in options)
    built = BUILDERS[model.name](replace(reading, **options))
    if built is None or findings.failed:
        raise findings.error()
    fallback = "scenario" if path is None else path.name if path.is_dir() else path.stem
    name = str(reading.settings["name"] or fallback)
    cells = {"settings": _settings_cells(reading, name)}
    cells |= {title: table.columns for title, table in reading.tables.items() if len(table)}
    return Scenario(
        name,
        model.name,
        findings.warnings,
        findings.notices,
        reading.calendar,
        path,
        built,
        cells,
        reading.declared,
    )


def _settings_cells(reading: Reading, name: str) -> dict[str, list[Any]]:
    aids = {column.name for column in settings.READING_AIDS}
    given = {
        setting: value
        for setting, value in reading.settings.items()
        if reading.settings_row.given(setting) and setting not in aids
    } | {"name": name}
    texts = [
        repr(value).removesuffix(".0") if isinstance(value, float) else str(plain_value(value))
        for value in given.values()
    ]
    return {"setting": list(given), "value": texts}
