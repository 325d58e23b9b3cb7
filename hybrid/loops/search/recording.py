"""A search as a run in the database: its evaluations, checkpoints, variables and front."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from hybrid.core.clock import Clock
from hybrid.core.intervals import Estimate, interval_factor
from hybrid.progress import Iteration, Progress, Step
from hybrid.search.evaluation.evaluator import Evaluator, Search
from hybrid.search.evaluation.journal import Journal
from hybrid.search.problem.definition import Evaluation, SearchProblem
from hybrid.search.problem.objectives import Objectives
from hybrid.search.problem.variables import Point
from hybrid.search.selection.front import undominated
from hybrid.search.solve import SearchResult, solve
from hybrid.store import RunRecord

Estimates = Mapping[str, Estimate]


class SearchRecording:
    """A search's record. If that already holds evaluations, the search replays them and goes on."""

    def __init__(
        self,
        problem: SearchProblem,
        record: RunRecord,
        progress: Progress,
        finish_iteration: Callable[[Iteration], None],
        offer: Callable[[Point], None],
    ) -> None:
        self._problem, self._record = problem, record
        self._progress, self._finish_iteration, self._offer = progress, finish_iteration, offer
        self._stored_checkpoints = len(record.iterations())

    def solve(
        self,
        search: Search,
        seed: int,
        budget: int | None,
        clock: Clock,
        journal: Journal | None = None,
    ) -> SearchResult:
        record, first = self._record, self._problem.objectives.terms[0]
        journal = journal or Journal(
            lambda rows: record.append("evaluations", rows), record.rows("evaluations")
        )
        if first.goal is None or not record.facts()["objective"]:
            record.update(objective=first.measure, sense=first.sense)
        self._write_variables({})
        solution = solve(
            self._problem,
            search,
            seed=seed,
            budget=budget,
            clock=clock,
            journal=journal,
            on_checkpoint=self._passed_checkpoint,
        )
        self._write_variables(self._problem.space.point(solution.best.values))
        return solution

    def write_front(
        self,
        points: Sequence[Point],
        estimates: Sequence[Estimates],
        rules_at: Callable[[Point], str] | None = None,
    ) -> None:
        """Store the points that are still undominated on fresh draws, best first."""
        objectives = self._problem.objectives
        means = [{name: each.mean for name, each in point.items()} for point in estimates]
        kept = sorted(undominated(objectives, means), key=lambda at: objectives.loss(means[at]))
        rows = [
            {
                "point": number,
                "variables": json.dumps(points[place]),
                "measures": json.dumps({name: asdict(e) for name, e in estimates[place].items()}),
                "rules": rules_at and rules_at(points[place]),
            }
            for number, place in enumerate(kept, 1)
        ]
        self._record.write("front", rows)

    def _write_variables(self, best: Point) -> None:
        space = self._problem.space
        starts = space.starting_point
        rows: list[dict[str, Any]] = [
            {"variable": name, "low": float(each.low), "high": float(each.high)}
            | {"start": starts[name], "best": best.get(name)}
            for name, each in space.variables.items()
        ]
        self._record.write("variables", rows)

    def _passed_checkpoint(self, evaluator: Evaluator) -> None:
        objectives, best, latest = evaluator.objectives, evaluator.best, evaluator.checkpoints[-1]
        self._offer(evaluator.space.point(best.values))
        self._progress(
            Step("Searching", evaluator.spent, evaluator.budget, objectives.value(best.means))
        )
        if len(evaluator.checkpoints) > self._stored_checkpoints:
            self._finish_iteration(
                Iteration(
                    len(evaluator.checkpoints) - 1,
                    objectives.value(latest.means),
                    f"{evaluator.spent:,} replications",
                    half_width=_half_width(objectives, latest),
                    fill_rate=latest.means.get("fill_rate"),
                )
            )


def _half_width(objectives: Objectives, evaluation: Evaluation) -> float | None:
    """The objective's half width; known only for a single measure, as several are correlated."""
    count, (first, *others) = len(evaluation.replications), objectives.summed
    if count < 2 or others or first.goal is not None:
        return None
    sd = evaluation.standard_errors[first.measure] * count**0.5
    return abs(first.weight) * sd * interval_factor(count)


def unmet_limits(objectives: Objectives, means: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(
        f"The search found nothing with {each}: on its own draws, its answer has "
        f"{means[each.measure]:.4g}. Ease the limit, or give it a larger budget."
        for each in objectives.constraints
        if each.excess(means) > 0
    )
