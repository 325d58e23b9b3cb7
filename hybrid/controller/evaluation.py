"""What rules cost, on the draws that no search sees, in memory that doesn't grow with them."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hybrid.core.intervals import (
    PARTS_OF_FILL_RATE,
    Estimate,
    Moments,
    Series,
    Statistic,
    measure_statistic,
    shown_measures,
)
from hybrid.loops.base import Run
from hybrid.replications import Block
from hybrid.search.problem.objectives import parse_constraints
from hybrid.systems.base import AnyRules, Arrays, Engine, Itemized, System, is_random
from sim_models.arrays import Floats

_FINAL, _START = range(2)
_REPEATS_AT_ONCE = 20_000


@dataclass(frozen=True)
class _Chunk:
    """What some of the replications gave."""

    series: dict[Series, Floats]  # a value for each replication
    sums: Arrays  # over the replications, for the final rules

    def repeat(self, times: int) -> "_Chunk":
        return _Chunk(
            {key: values.repeat(times) for key, values in self.series.items()},
            {name: total * times for name, total in self.sums.items()},
        )


class FinalEvaluation:
    """Evaluates the final rules, and beside them any starting rules, on the same draws."""

    def __init__(self, run: Run, rules: AnyRules, start: AnyRules | None = None) -> None:
        self._run, self._system = run, run.reported.system
        self._candidates = [rules] if start is None else [rules, start]
        self._moments: Moments[Series] = Moments()
        self._sums: Arrays = {}

    @property
    def count(self) -> int:
        return self._moments.count

    def simulate(self, replications: int) -> None:
        """Simulate and store so many replications, or fewer if the run's clock expires."""
        run = self._run
        run.record.write("replications", [])
        with closing(self._chunks(Block.EVALUATION.take(replications))) as chunks:
            for chunk in chunks:
                run.record.append("replications", self._replication_rows(chunk))
                self._moments.add(chunk.series)
                self._sums |= {name: self._sums.get(name, 0) + s for name, s in chunk.sums.items()}
                run.step("Evaluating the rules", self.count, replications)
                if run.clock.expired and self.count > 1 and is_random(self._system):
                    break

    def estimates(self) -> dict[str, Estimate]:
        return {name: self._estimate(self._statistic(_FINAL, name)) for name in self._names()}

    def broken_constraints(self) -> list[str]:
        """A note for each of the user's constraints that a measure's whole interval breaks."""
        notes = []
        for each in parse_constraints(self._run.options.constraints):
            if each.measure in self._names():
                found = self._estimate(self._statistic(_FINAL, each.measure))
                if each.excess({each.measure: found.mean}) > (found.half_width or 0.0) + 1e-9:
                    notes.append(f"On fresh replications the answer breaks {each}, with {found}.")
        return notes

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"measures": pd.DataFrame([self._measure_row(name) for name in self._names()])}
        if isinstance(self._system, Itemized):
            return tables | self._system.breakdown(self._sums, self.count)
        estimates = self.estimates()
        kinds = [name for name in estimates if name.endswith("_cost") and "cost" in estimates]
        costs = [{"kind": n.removesuffix("_cost"), "cost": estimates[n].mean} for n in kinds]
        return tables | {"costs": pd.DataFrame(costs)}

    def _chunks(self, replications: range) -> Generator[_Chunk, None, None]:
        simulator = self._run.reported
        task = (self._candidates, simulator.seed, simulator.engine)
        if is_random(simulator.system):
            tasks = ((*task, chunk) for chunk in simulator.chunks(replications))
            yield from simulator.spread(_simulate, tasks)
            return
        only = _simulate(simulator.system, *task, replications[:1])
        for start in range(0, len(replications), _REPEATS_AT_ONCE):
            yield only.repeat(len(replications[start : start + _REPEATS_AT_ONCE]))

    def _replication_rows(self, chunk: _Chunk) -> dict[str, Any]:
        final = {name: values for (rules, name), values in chunk.series.items() if rules == _FINAL}
        objectives = [name for name, _ in self._system.objectives]
        if self._run.scenario.kind == "network":
            objectives[1:] = PARTS_OF_FILL_RATE
        numbers = np.arange(self.count, self.count + len(final[objectives[0]]))
        return {"replication": numbers} | {name: final[name] for name in objectives}

    def _names(self) -> list[str]:
        names = (name for rules, name in self._moments.places if rules == _FINAL)
        return shown_measures(names, self._run.scenario.kind)

    def _statistic(self, rules: int, name: str) -> Statistic[Series]:
        return measure_statistic(self._moments, rules, name)

    def _estimate(self, statistic: Statistic[Series]) -> Estimate:
        estimate = self._moments.estimate(statistic)
        return estimate if is_random(self._system) else replace(estimate, half_width=0.0)

    def _measure_row(self, name: str) -> dict[str, Any]:
        final = self._statistic(_FINAL, name)
        row = {"measure": name, "mean": final.value, "half_width": self._estimate(final).half_width}
        if (_START, name) in self._moments.places:
            start = self._statistic(_START, name)
            row["start_mean"] = start.value
            row["start_half_width"] = self._estimate(start).half_width
            row["change_half_width"] = self._estimate(final - start).half_width
        return row


def _simulate(
    system: System, candidates: Sequence[AnyRules], seed: int, engine: Engine, replications: range
) -> _Chunk:
    if isinstance(system, Itemized):
        itemized, sums = system.itemize(candidates, seed, replications, engine)
        series = {(n, name): v for n, each in enumerate(itemized) for name, v in each.items()}
        return _Chunk(series, sums)
    measures = system.measure(candidates, seed, replications, engine)
    return _Chunk({(n, name): v for name in measures for n, v in enumerate(measures[name])}, {})
