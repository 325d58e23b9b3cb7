"""Collects faults, warnings and notices, so that all of them can be shown at once."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from hybrid.core.errors import Fault, ScenarioError

# One mistake can repeat down a whole column; past these counts the rest are only counted.
FAULTS_OF_A_KIND = 100
WARNINGS_OF_A_KIND = 5


class Unreadable(Exception):
    """A file, a sheet or a cell that cannot be read. Whoever catches this knows its place."""

    def __init__(self, problem: str, remedy: str, row: int | None = None) -> None:
        super().__init__(problem, remedy, row)
        self.problem, self.remedy, self.row = problem, remedy, row


@dataclass
class _Capped:
    cap: int
    kept: dict[Fault, None] = field(default_factory=dict)
    counts: Counter[Fault] = field(default_factory=Counter)

    def add(self, fault: Fault, kind: Fault) -> None:
        if fault not in self.kept:
            self.counts[kind] += 1
            if self.counts[kind] <= self.cap:
                self.kept[fault] = None

    def listed(self) -> tuple[Fault, ...]:
        """Table by table, and row by row."""
        tables = list(dict.fromkeys(fault.table for fault in self.kept))
        shown = sorted(self.kept, key=lambda fault: fault.row or 0)
        shown += [
            replace(kind, problem=f"There are {count - self.cap:,} more like those above.")
            for kind, count in self.counts.items()
            if count > self.cap
        ]
        return tuple(sorted(shown, key=lambda fault: tables.index(fault.table)))


class Findings:
    """A fault stops the scenario, a warning marks a likely mistake, a notice says what was done."""

    def __init__(self) -> None:
        self._faults = _Capped(FAULTS_OF_A_KIND)
        self._warnings = _Capped(WARNINGS_OF_A_KIND)
        self._notices: dict[str, None] = {}

    @contextmanager
    def muted(self) -> Iterator[None]:
        """While rows that have been checked are read once more."""
        warnings, self._warnings = self._warnings, _Capped(0)
        try:
            yield
        finally:
            self._warnings = warnings

    def fault(
        self, table: str, row: int | None, column: str | None, problem: str, remedy: str
    ) -> None:
        kind = Fault(table, None, column, "", "Mend those, and check again.")
        self._faults.add(Fault(table, row, column, problem, remedy), kind)

    def warn(
        self, table: str, row: int | None, column: str | None, problem: str, remedy: str
    ) -> None:
        kind = Fault(table, None, column, "", remedy)
        self._warnings.add(Fault(table, row, column, problem, remedy), kind)

    def notice(self, table: str, sentence: str) -> None:
        self._notices[f"{table}: {sentence}"] = None

    def refuse(self, table: str, error: Unreadable) -> None:
        self.fault(table, error.row, None, error.problem, error.remedy)

    @property
    def failed(self) -> bool:
        return bool(self._faults.kept)

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return self._warnings.listed()

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(self._notices)

    def error(self) -> ScenarioError:
        return ScenarioError(self._faults.listed())
