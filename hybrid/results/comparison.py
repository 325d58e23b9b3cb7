"""Runs side by side, with their differences paired replication by replication."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.results.grid import grid_of
from hybrid.results.pairing import paired
from hybrid.results.run import StoredRun
from hybrid.results.whatif import differing_inputs

AnyRun = TypeVar("AnyRun", bound=StoredRun)


@dataclass(frozen=True)
class Entry(Generic[AnyRun]):
    """`differences` are from the best entry and `changes` from the first, by measure."""

    method: str
    result: AnyRun
    differences: dict[str, Estimate]
    changes: dict[str, Estimate]

    @property
    def difference(self) -> Estimate | None:
        """In the objective, from the best entry. None if this run was not evaluated."""
        return self.differences.get(self.result.objective)

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | {
            "solver_gap": self.result.solver_gap,
            "difference": self.difference and asdict(self.difference),
            "differences": {name: asdict(each) for name, each in self.differences.items()},
            "changes": {name: asdict(each) for name, each in self.changes.items()},
        }


class StoredComparison(Generic[AnyRun]):
    def __init__(self, results: Sequence[AnyRun]) -> None:
        self.results = list(results)
        self.number = self.results[0].comparison
        evaluated = [result for result in self.results if result.measures]
        sign = 1 if self.results[0].sense == "min" else -1
        self.best = min(evaluated, key=lambda r: sign * r.measures[r.objective].mean, default=None)
        best = [self.best] if self.best else []
        self.entries = [
            Entry(r.method, r, paired([r], best), paired([r], self.results[:1]))
            for r in self.results
        ]
        self.inputs = differing_inputs([result.record for result in self.results])
        self.is_what_if = not self.inputs.empty  # scenarios are compared, and not only methods
        self.base = self.results[0] if self.is_what_if else self.best  # to measure the others by
        self.grid = grid_of(self.results)
        self.input_paths = [path for result in self.results for path in result.input_paths]

    @property
    def interrupted(self) -> bool:
        return any(result.status == "interrupted" for result in self.results)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each entry: its objective and service, and their differences from the best."""
        rows = []
        for entry in self.entries:
            row: dict[str, Any] = {"method": entry.method, "run": entry.result.run}
            for name, difference in entry.differences.items():
                row[name], row[f"{name}_half_width"] = astuple(entry.result.measures[name])
                row[f"{name}_difference"], row[f"{name}_difference_half_width"] = astuple(
                    difference
                )
            ending = ("seconds", "stopped", "winner", "solver_gap")
            rows.append(row | {name: getattr(entry.result, name) for name in ending})
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "comparison": self.number,
            "methods": [entry.to_dict() for entry in self.entries],
            "inputs": self.inputs.to_dict("records"),
        } | (self.grid.to_dict() if self.grid else {})
