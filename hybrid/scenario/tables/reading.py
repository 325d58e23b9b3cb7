"""What a model's builder is given, and what it gives back."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hybrid.scenario.tables.dates import Calendar
from hybrid.scenario.tables.findings import Findings
from hybrid.scenario.tables.spelling import Suggester, quoted
from hybrid.scenario.tables.table import Row, Table


@dataclass(eq=False)
class Reading:
    """A scenario's settings and tables. A table that the user left out is empty."""

    findings: Findings
    settings_row: Row
    tables: dict[str, Table]
    suggest: Suggester = field(default_factory=Suggester)

    def __getitem__(self, table: str) -> Table:
        return self.tables[table]

    @cached_property
    def settings(self) -> dict[str, Any]:
        return {name: self.settings_row[name] for name in self.settings_row.table.defaults}

    @cached_property
    def calendar(self) -> Calendar | None:
        start, days = self.settings.get("start_date"), self.settings.get("period_days")
        return Calendar(start, int(days) if days == int(days) else days) if start and days else None

    def setting_fault(self, setting: str, problem: str, remedy: str) -> None:
        self.settings_row.fault(setting, problem, remedy)

    def refers(self, row: Row, column: str, known: Collection[str], home: str) -> bool:
        """Whether the cell is one of the names known from the table `home`; a fault if not."""
        if row[column] in known:
            return True
        if self[home].complete:
            remedy = f"{self.suggest(row[column], known)}Correct it, or add it to {home}."
            row.fault(column, f"{quoted(row[column])} is not in the {home} table.", remedy)
        return False


@dataclass(frozen=True)
class Built:
    """What a model makes of its tables. `facts` and `history` are what `hybrid check` shows."""

    model: Any
    rules: Any = None
    facts: Mapping[str, float | str] = field(default_factory=dict)
    history: tuple[Mapping[str, Any], ...] = ()
