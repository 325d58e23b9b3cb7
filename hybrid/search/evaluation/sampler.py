"""Simulates batches of points within the budget, and stores or replays each evaluation."""

import json
import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from hybrid.core.clock import Clock
from hybrid.core.errors import HybridError
from hybrid.search.evaluation.budget import EvaluationBudget
from hybrid.search.evaluation.journal import Journal, Row
from hybrid.search.problem.definition import Evaluation, SearchProblem
from sim_models.arrays import Floats

Stage = Literal["search", "checkpoint", "final"]
_SECONDS_A_BATCH = 1.0  # longer ones are split, to keep the time limit and lose little in a crash


class Exhausted(Exception):
    """The budget or the time is used up. It ends a search, which need not catch it."""


class PointSampler:
    """The one way in which a search's points reach the simulation."""

    def __init__(
        self, problem: SearchProblem, budget: int | None, clock: Clock, journal: Journal
    ) -> None:
        self.problem = problem
        self.budget = EvaluationBudget(budget, clock)
        self._clock = clock
        self._journal = journal

    def sample(self, positions: Floats, replications: range, stage: Stage) -> list[Evaluation]:
        """Evaluate each position.

        It raises Exhausted, before any work, if the budget cannot cover all.
        """
        budget, space = self.budget, self.problem.space
        if len(positions) * len(replications) > budget.remaining(stage == "final"):
            raise Exhausted
        values = space.values(positions)
        done: list[Evaluation] = []
        while len(done) < len(values):
            rest = values[len(done) :]
            if row := self._journal.recall(rest[0], replications):
                done.append(self._replay(row, rest[0], replications))
            else:
                batch = rest[: self._batch_size(len(replications), stage)]
                done += self._simulate(batch, replications, stage)
        return done

    def _batch_size(self, replications: int, stage: Stage) -> int:
        affordable = self.budget.affordable_replications(stage == "final")
        if affordable < replications:
            self.budget.cut_by_time = True
            raise Exhausted
        return max(int(min(self.budget.pace * _SECONDS_A_BATCH, affordable) / replications), 1)

    def _replay(self, row: Row, values: Floats, replications: range) -> Evaluation:
        self.budget.spent += len(replications)
        self.budget.progress, self.budget.size = row["progress"], row["expected"]
        position = self.problem.space.positions(values[None])[0]
        means, errors = json.loads(row["measures"]), json.loads(row["standard_errors"])
        self.problem.objectives.check(means)
        return Evaluation(position, values, replications, means, errors)

    def _simulate(self, values: Floats, replications: range, stage: Stage) -> list[Evaluation]:
        space, objectives, budget = self.problem.space, self.problem.objectives, self.budget
        points = [space.point(row) for row in values]
        measures = self.problem.simulate(points, replications)
        objectives.check(measures)
        evaluations = [
            Evaluation(position, row, replications, means, errors)
            for position, row, (means, errors) in zip(
                space.positions(values), values, _summaries(measures), strict=True
            )
        ]
        for point, evaluation in zip(points, evaluations, strict=True):
            if not math.isfinite(sum(objectives.rank(evaluation.means))):
                raise HybridError(f"The simulation gave {evaluation.means} at {point}.")
        before = budget.spent
        budget.spend(len(points) * len(replications))
        for number, (point, evaluation) in enumerate(zip(points, evaluations, strict=True), 1):
            self._journal.add(
                {
                    "stage": stage,
                    "first_replication": replications.start,
                    "replications": len(replications),
                    "spent": before + number * len(replications),
                    "expected": budget.size,
                    "progress": budget.progress,
                    "seconds": self._clock.elapsed,
                    "objective": objectives.value(evaluation.means),
                    "feasible": int(not objectives.violation(evaluation.means)),
                    "variables": json.dumps(list(point.values())),
                    "measures": json.dumps(evaluation.means),
                    "standard_errors": json.dumps(evaluation.standard_errors),
                }
            )
        return evaluations


def _summaries(measures: Mapping[str, Floats]) -> list[tuple[dict[str, float], dict[str, float]]]:
    """Each point's means and standard errors."""
    table = np.stack(list(measures.values()), axis=1)  # [point, measure, replication]
    count = table.shape[2]
    errors = table.std(axis=2) / math.sqrt(max(count - 1, 1))
    return [
        (dict(zip(measures, mean, strict=True)), dict(zip(measures, error, strict=True)))
        for mean, error in zip(table.mean(axis=2).tolist(), errors.tolist(), strict=True)
    ]
