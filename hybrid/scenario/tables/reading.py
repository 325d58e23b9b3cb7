"""What a model's builder is given, and what it gives back."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hybrid.scenario.tables.dates import CALENDAR_SETTINGS, Calendar
from hybrid.scenario.tables.findings import Findings
from hybrid.scenario.tables.spelling import Suggester, quote
from hybrid.scenario.tables.table import Row, Table


@dataclass(eq=False)
class Reading:
    """A scenario's settings and tables. A table that the user left out is empty."""

    findings: Findings
    settings_row: Row
    tables: dict[str, Table]
    declared: dict[str, Any]  # the settings that say how files are read
    suggest: Suggester = field(default_factory=Suggester)
    stored_format: int | None = None  # of the run that it comes from, whose reading must stand
    forecaster: Callable[[Any, int], Any] | None = None  # in place of a fit to the history

    def __getitem__(self, table: str) -> Table:
        return self.tables[table]

    def predates(self, format: int) -> bool:
        """Whether it is a stored run's, from before that format."""
        return self.stored_format is not None and self.stored_format < format

    @cached_property
    def settings(self) -> dict[str, Any]:
        return {name: self.settings_row[name] for name in self.settings_row.table.defaults}

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar.of(*map(self.settings.get, CALENDAR_SETTINGS))

    def setting_fault(self, setting: str, problem: str, remedy: str) -> None:
        self.settings_row.fault(setting, problem, remedy)

    def refers(self, row: Row, column: str, known: Collection[str], home: str) -> bool:
        """Whether the cell is one of the names known from the table `home`; a fault if not."""
        if row[column] in known:
            return True
        if self[home].complete:
            remedy = f"{self.suggest(row[column], known)}Correct it, or add it to {home}."
            row.fault(column, f"{quote(row[column])} is not in the {home} table.", remedy)
        return False


@dataclass(frozen=True)
class BuiltModel:
    """What a model makes of its tables. `facts` and `history` are what `hybrid check` shows."""

    model: Any
    rules: Any = None
    facts: Mapping[str, float | str] = field(default_factory=dict)
    history: tuple[Mapping[str, Any], ...] = ()
    planning_model: Any = None  # if it is not `model`
    planning_rules: Any = None
    forecast: Any = None
    forecast_stocks: tuple[int, ...] = ()
    resampled: tuple[int, ...] = ()
    sales: Callable[[], Any] | None = None
    sales_end: int = 0
    sales_by_month: bool = False
