"""Runs side by side, with their differences paired replication by replication."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid import display
from hybrid.exchange.store import RunRecord
from hybrid.intervals import Estimate, Moments
from hybrid.pricing import Series, measure_statistic
from hybrid.results import Result
from hybrid.whatif import differing_inputs


@dataclass(frozen=True)
class Entry:
    """`differences` are from the best entry and `changes` from the first, by measure."""

    method: str
    result: Result
    differences: dict[str, Estimate]
    changes: dict[str, Estimate]

    @property
    def difference(self) -> Estimate | None:
        """In the objective, from the best entry. None if this run was not priced."""
        return self.differences.get(self.result.objective)

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | {
            "difference": self.difference and asdict(self.difference),
            "differences": {name: asdict(each) for name, each in self.differences.items()},
            "changes": {name: asdict(each) for name, each in self.changes.items()},
        }


class Comparison:
    def __init__(self, records: Sequence[RunRecord]) -> None:
        self.results = [Result(record) for record in records]
        self.number = self.results[0].comparison
        priced = [result for result in self.results if result.measures]
        sign = 1 if self.results[0].sense == "min" else -1
        self.best = min(priced, key=lambda r: sign * r.measures[r.objective].mean, default=None)
        self.entries = [
            Entry(r.method, r, _paired(r, self.best), _paired(r, self.results[0]))
            for r in self.results
        ]
        self.inputs = differing_inputs(records)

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
                row[name], row[f"{name}_half_width"] = _pair(entry.result.measures[name])
                row[f"{name}_difference"], row[f"{name}_difference_half_width"] = _pair(difference)
            rows.append(row | {"seconds": entry.result.seconds, "stopped": entry.result.stopped})
        return pd.DataFrame(rows)

    def export(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write its tables to a folder, or to an .xlsx workbook."""
        from hybrid.export import export_comparison

        return export_comparison(self, Path(path))

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, as one HTML file."""
        from hybrid.report import write_report

        return write_report(self, path)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "comparison": self.number,
            "methods": [entry.to_dict() for entry in self.entries],
            "inputs": self.inputs.to_dict("records"),
        }

    def __repr__(self) -> str:
        lines = "".join(f"\n  {display.headline(result)}" for result in self.results)
        return f"<Comparison {self.number}{lines}>"

    def _repr_html_(self) -> str:
        return display.comparison_html(self)


def _pair(estimate: Estimate) -> tuple[float, float | None]:
    return estimate.mean, estimate.half_width


def _paired(result: Result, base: Result | None) -> dict[str, Estimate]:
    """`result` less `base`, on the replications that both have."""
    if base is None or not (result.measures and base.measures):
        return {}
    count = min(result.replications or 0, base.replications or 0)
    tables = [
        each.record.read("replications").head(count).dropna(axis=1) for each in (result, base)
    ]
    moments: Moments[Series] = Moments()
    moments.add({(n, name): t[name].to_numpy() for n, t in enumerate(tables) for name in t})
    stored = {*tables[0], *["fill_rate"] * ("served" in tables[0])}
    return {
        name: moments.estimate(
            measure_statistic(moments, 0, name) - measure_statistic(moments, 1, name)
        )
        for name in result.measures
        if name in stored
    }
