"""A search around the fixed point: each of its points is a loop that starts from the last."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.core.clock import Clock
from hybrid.coupling.definition import CouplingError
from hybrid.loops.base import Finding, Run, Stopped
from hybrid.loops.fixed_point.driver import FixedPoint
from hybrid.loops.fixed_point.loops import coupled_models
from hybrid.loops.fixed_point.settings import search_options, settings_of
from hybrid.loops.planned import PAPERS_REPLICATIONS
from hybrid.loops.search.adapter import SearchTask, carry_out_search
from hybrid.replications import Block
from hybrid.search.evaluation.journal import Journal, Row
from hybrid.search.evaluation.sampler import Exhausted
from hybrid.search.problem.variables import Point
from hybrid.search.registry import chosen_search
from hybrid.systems.base import AnyRules, SearchSpace
from sim_models.arrays import Floats

_USUAL_ITERATIONS = 200  # that the default budget pays for
_FEWEST_POINTS = 8  # so no point's loop takes more than this part of the budget


def outer_loop(run: Run) -> Finding:
    points = Points(run)
    # The search gets its budget as a clock that counts replications, since it cannot know what a
    # point will cost. Resumed, it takes its steps again, and the stored loops count as they did.
    clock = Clock(points.budget, lambda: points.spent) if points.budget else run.clock
    space = SearchSpace(points.models.variables, points.rules_at)
    search = chosen_search(search_options(run.options, run.scenario.kind))
    task = SearchTask(search, space, points.measure, None, clock, _Evaluations(run, points))
    point, finding = carry_out_search(run, task)
    spent = finding.stopped == "time" and points.budget is not None
    stopped: Stopped = "time" if points.out_of_time else "budget" if spent else finding.stopped
    row, notes = points.row_of(point), finding.notes
    if point and row["first_iteration"] == 0:
        notes += (
            "No other point was clearly better than the start. A larger budget may find one.",
        )
    if row["stopped"] != "converged":
        notes += (f"The loop at that point stopped ({row['stopped']}) before it was stable.",)
    winner = f"the plan at {_describe(point)}" if point else "the plan"
    return Finding(finding.rules, stopped, winner, row["best_iteration"], notes)


def _describe(point: Point) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in point.items())


class Points:
    """The loops at the search's points. To the search, a batch of replications is one sample."""

    def __init__(self, run: Run) -> None:
        options, settings = run.options, settings_of(run.options, run.scenario)
        models = coupled_models(run, settings)
        self.budget = options.budget
        if not (options.budget or options.time_limit):
            self.budget = _USUAL_ITERATIONS * models.replications
        affordable = max((self.budget or 0) // _USUAL_ITERATIONS, PAPERS_REPLICATIONS)
        count = settings.replications or min(models.replications, affordable)
        self._run, self._settings = run, replace(settings, replications=count)
        self.models = coupled_models(run, self._settings)
        self._batch = self.models.replications
        self._rows = run.record.rows("points")
        self._paid_for: set[str] = set()
        self._reserved = 0  # for the samples of the point whose loop is running
        self.spent, self.out_of_time = 0, False

    def rules_at(self, point: Point) -> AnyRules:
        return self._run.stored_rules(self.row_of(point)["best_iteration"])

    def row_of(self, point: Point) -> Row:
        """A point's row in the table `points`.

        Its loop is run, or carried on, if it has not stopped.
        """
        key = json.dumps(point)
        row = next((row for row in self._rows if row["variables"] == key and row["stopped"]), None)
        row = row or self._settle(point, key)
        if key not in self._paid_for:
            self._paid_for.add(key)
            self.spent += (row["last_iteration"] - row["first_iteration"] + 1) * self._batch
        return row

    def measure(self, points: Sequence[Point], samples: range) -> dict[str, Floats]:
        """Each measure as [point, sample]: the mean of a batch, under the point's settled rules."""
        replications, each = self.replications(samples), []
        for point in points:
            least_loop = 0 if json.dumps(point) in self._paid_for else self._batch
            self._require(least_loop + len(replications))
            self._reserved = len(replications)
            each.append(self._run.measure([self.rules_at(point)], replications))
            self.spent += len(replications)
        return {
            name: np.reshape([m[name] for m in each], (len(points), len(samples), -1)).mean(axis=2)
            for name in each[0]
            if all(name in measures for measures in each)
        }

    def replications(self, samples: range) -> range:
        block, first = Block.holding(samples.start)
        return block.take(len(samples) * self._batch, first * self._batch)

    def _require(self, replications: int) -> None:
        """Raise Exhausted if so many replications don't fit.

        The first point is always evaluated.
        """
        if self._paid_for:
            self.out_of_time = self._run.clock.expired
            if self.out_of_time or (self.budget and self.spent + replications > self.budget):
                raise Exhausted

    def _settle(self, point: Point, key: str) -> Row:
        run, rows = self._run, self._rows
        if not (rows and rows[-1]["variables"] == key):
            first = len(run.record.iterations())
            rows.append({"variables": key, "first_iteration": first, "stopped": None})
            run.record.write("points", rows)
        row: dict[str, Any] = rows[-1]
        loop = FixedPoint(run, self.models, self._settings, since=row["first_iteration"])
        try:
            ending = loop.settle(row["first_iteration"] + self._most_iterations() - 1, point)
        except CouplingError as error:
            raise CouplingError(
                f"{error} The outer loop was at {_describe(point)}: if the model cannot take "
                "that, narrow the variables' bounds and start a new run."
            ) from error.__cause__
        if not loop.history:  # the solver found no plan in time
            self.out_of_time = True
            raise Exhausted
        row.update(stopped=ending.stopped, last_iteration=loop.next - 1)
        row.update(best_iteration=loop.answer(ending).iteration)
        run.record.write("points", rows)
        return row

    def _most_iterations(self) -> int:
        wanted, first = self._run.options.iterations, not self._paid_for  # that has iteration 0
        most = (wanted or self.models.defaults.iterations) + first
        if self.budget is None:
            return most
        if wanted is None:
            most = min(most, max(self.budget // self._batch // _FEWEST_POINTS, 2))
        return max(min(most, (self.budget - self.spent - self._reserved) // self._batch), 1)


class _Evaluations(Journal):
    """A journal that counts in replications, as any search's does.

    It replays none, so begins empty.
    """

    def __init__(self, run: Run, points: Points) -> None:
        run.record.write("evaluations", [])
        super().__init__(lambda rows: run.record.append("evaluations", rows))
        self._clock, self._points = run.clock, points

    def add(self, row: Row) -> None:
        first, points = row["first_replication"], self._points
        draws = points.replications(range(first, first + row["replications"]))
        counted = {"first_replication": draws.start, "replications": len(draws)}
        counted |= {"spent": points.spent}
        super().add(row | counted | {"expected": points.budget, "seconds": self._clock.elapsed})
