"""The errors that users see. Each says what is wrong and what to do about it."""

from collections.abc import Iterable
from dataclasses import dataclass


class HybridError(Exception):
    """A failure that is explained by its message; the command line shows no traceback for it."""


class UsageError(HybridError, ValueError):
    """An option, argument or path that cannot be used."""


@dataclass(frozen=True)
class Fault:
    """A fault or a warning in a scenario. `row` is the one that a spreadsheet shows."""

    table: str
    row: int | None
    column: str | None
    problem: str
    remedy: str

    def __str__(self) -> str:
        place = [
            self.table,
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
        ]
        return f"{', '.join(part for part in place if part)}: {self.problem} {self.remedy}"


class ScenarioError(HybridError, ValueError):
    """Every fault found in a scenario or a rules table."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
