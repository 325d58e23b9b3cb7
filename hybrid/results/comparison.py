"""Runs side by side, with their differences paired replication by replication."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.results.grid import grid_of, scenario_and_method
from hybrid.results.pairing import paired_differences, pool_seeds
from hybrid.results.run import StoredRun
from hybrid.results.surprise import surprises
from hybrid.results.whatif import differing_inputs

AnyRun = TypeVar("AnyRun", bound=StoredRun)


@dataclass(frozen=True)
class ComparedRun(Generic[AnyRun]):
    """One run in a comparison, with `differences` from the best and `changes` from the first.

    Over several seeds they are its method's, and the same for each of them.
    """

    method: str
    result: AnyRun
    differences: dict[str, Estimate]
    changes: dict[str, Estimate]

    @property
    def difference(self) -> Estimate | None:
        """Its difference from the best in the objective; None if this run was not evaluated."""
        return self.differences.get(self.result.objective)

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict() | {
            "solver_gap": self.result.solver_gap,
            "difference": self.difference and asdict(self.difference),
            "differences": {name: asdict(each) for name, each in self.differences.items()},
            "changes": {name: asdict(each) for name, each in self.changes.items()},
        }


@dataclass(frozen=True)
class Contender(Generic[AnyRun]):
    """One method on one scenario, with a run for each seed. Its figures are means over them."""

    method: str
    results: Sequence[AnyRun]
    measures: dict[str, Estimate]
    differences: dict[str, Estimate]
    changes: dict[str, Estimate]

    @property
    def result(self) -> AnyRun:
        """The first seed's run. The cheapest would owe something to the evaluation's draws."""
        return self.results[0]

    @property
    def difference(self) -> Estimate | None:
        return self.differences.get(self.result.objective)

    @property
    def costs_by_kind(self) -> dict[str, float]:
        kinds = pd.DataFrame([each.cost.by_kind for each in self.results if each.cost])
        return dict(kinds.fillna(0.0).mean())

    def to_dict(self) -> dict[str, Any]:
        estimates = {name: getattr(self, name) for name in ("measures", "differences", "changes")}
        return {"method": self.method, "runs": [each.run for each in self.results]} | {
            title: {name: asdict(estimate) for name, estimate in each.items()}
            for title, each in estimates.items()
        }


class StoredComparison(Generic[AnyRun]):
    """A comparison, as the database holds it.

    `entries` has one for each run, and `contenders` one for all the seeds of a method.
    """

    def __init__(self, results: Sequence[AnyRun]) -> None:
        self.results = list(results)
        self.number = self.results[0].comparison
        groups: dict[str, list[AnyRun]] = defaultdict(list)
        for result in self.results:
            groups[result.method].append(result)
        means = {method: pool_seeds(runs) for method, runs in groups.items()}
        first, objective = self.results[0], self.results[0].objective
        sign = 1 if first.sense == "min" else -1
        able = (m for m, runs in groups.items() if objective in means[m] and not runs[0].is_bound)
        leader = min(able, key=lambda method: sign * means[method][objective].mean, default=None)
        best = [] if leader is None else groups[leader]
        self.best = best[0] if best else None
        self.seeds = len(groups[first.method])
        contenders = {
            m: Contender(
                m,
                runs,
                means[m],
                paired_differences(runs, best),
                paired_differences(runs, groups[first.method]),
            )
            for m, runs in groups.items()
        }
        self.contenders = list(contenders.values())
        self.entries = [
            ComparedRun(r.method, r, contenders[r.method].differences, contenders[r.method].changes)
            for r in self.results
        ]
        self.inputs = differing_inputs([result.record for result in self.results])
        self.is_what_if = not self.inputs.empty  # scenarios are compared, and not only methods
        self.base = self.results[0] if self.is_what_if else self.best  # to measure the others by
        self.grid = grid_of(self.results)
        self.surprises = surprises(self.results) if self.is_what_if else []
        self.input_paths = [path for result in self.results for path in result.input_paths]

    @property
    def interrupted(self) -> bool:
        return any(result.status == "interrupted" for result in self.results)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each scenario, method and seed: its objective and service, and the method's
        differences from the best, over all its seeds."""
        rows = []
        for entry in self.entries:
            scenario, method = scenario_and_method(entry.result)
            seeded = entry.result.options.get("evaluation_seed") is not None
            row: dict[str, Any] = {"method": method if seeded else entry.method}
            row["run"] = entry.result.run
            for name, difference in entry.differences.items():
                row[name], row[f"{name}_half_width"] = astuple(entry.result.measures[name])
                row[f"{name}_difference"], row[f"{name}_difference_half_width"] = astuple(
                    difference
                )
            ending = ("seconds", "stopped", "winner", "solver_gap")
            row |= {name: getattr(entry.result, name) for name in ending}
            rows.append(row | {"scenario": scenario, "seed": entry.result.seed})
        return pd.DataFrame(rows)

    @property
    def surprise_summary(self) -> pd.DataFrame:
        """A row for each of `surprises`."""
        return pd.DataFrame(each.to_row() for each in self.surprises)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "comparison": self.number,
            "methods": [entry.to_dict() for entry in self.entries],
            "by_method": [contender.to_dict() for contender in self.contenders],
            "inputs": self.inputs.to_dict("records"),
            "surprises": [each.to_dict() for each in self.surprises],
        } | (self.grid.to_dict() if self.grid else {})
