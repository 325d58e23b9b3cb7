"""One LP, solved again and again as its costs and bounds change."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from highspy import HighsModelStatus as Outcome
from highspy import HighsStatus

from lp_models.arrays import Floats, Ints
from lp_models.model.inequalities import Cuts
from lp_models.plan import NoPlanInTime
from lp_models.solver.running import (
    INFEASIBLE,
    SolverFailure,
    Unbounded,
    check,
    configure,
    failure,
    run,
    run_at_once,
)
from lp_models.solver.scaling import ScaledMatrix
from lp_models.solver.threads import start_in_background
from lp_models.stopping import Stop

QUICK_NONZEROS = 20_000  # a smaller LP ends too soon to need stopping
PIVOTS_TO_START, ROWS_TO_START = 15, 100  # the overheads of a solve, and of a pivot
NUDGE = 1e-5  # a cost in the solver's units: a hundred times its tolerance, and under any real one


@dataclass(frozen=True, eq=False)
class LPSolution:
    """An LP's optimum, in the model's own units."""

    objective: float
    values: Floats
    reduced_costs: Floats
    duals: Floats


class Simplex:
    """One LP that stays inside HiGHS, so that each solve starts from the last basis."""

    def __init__(self, scaled: ScaledMatrix) -> None:
        matrix = scaled.matrix
        self._scaled = scaled
        self._rows = len(matrix.constraints)
        self._cost, self._lower, self._upper = (
            matrix.cost.copy(),
            matrix.lower.copy(),
            matrix.upper.copy(),
        )
        self._highs: Any = scaled.load(self._lower, self._upper, integer=False)
        self._quick = scaled.entries.nnz < QUICK_NONZEROS
        self.work = 0.0  # a measure of effort that is the same on every run

    def add(self, cuts: Cuts) -> None:
        self._scaled.add(self._highs, cuts)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        columns = columns[changed := costs != self._cost[columns]]
        if columns.size:
            self._cost[columns] = costs = costs[changed]
            factors = self._scaled.units[columns] / self._scaled.money
            check(self._highs.changeColsCost(columns.size, columns, costs * factors), "a cost")

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        changed = (lower != self._lower[columns]) | (upper != self._upper[columns])
        if (columns := columns[changed]).size:
            self._lower[columns], self._upper[columns] = lower, upper = (
                lower[changed],
                upper[changed],
            )
            units = self._scaled.units[columns]
            status = self._highs.changeColsBounds(
                columns.size, columns, lower / units, upper / units
            )
            check(status, "a limit")

    def solve(self, stop: Stop, cutoff: float = math.inf) -> LPSolution | None:
        """The optimum; None if there is no solution, or none that is cheaper than the cutoff."""
        scaled, highs = self._scaled, self._highs
        configure(highs, objective_bound=cutoff / scaled.money)
        outcome = self._run(stop)
        if outcome not in (Outcome.kOptimal, Outcome.kObjectiveBound, Outcome.kInfeasible):
            check(highs.clearSolver(), "to start again")  # a bad basis is the usual cause
            outcome = self._run(stop)
        pivots = highs.getInfo().simplex_iteration_count
        self.work += (max(pivots, 0) + PIVOTS_TO_START) * (highs.getNumRow() + ROWS_TO_START)
        if outcome == Outcome.kModelEmpty:
            return LPSolution(scaled.matrix.offset, np.zeros(0), np.zeros(0), np.zeros(self._rows))
        if outcome == Outcome.kUnbounded:
            raise Unbounded
        if outcome == Outcome.kObjectiveBound or outcome in INFEASIBLE:
            return None
        if outcome != Outcome.kOptimal:
            raise failure(highs)
        objective = highs.getObjectiveValue() * scaled.money
        return self._solution(objective) if objective < cutoff else None

    def solve_without_waste(self, releases: Ints, stop: Stop) -> LPSolution | None:
        """An optimum that releases the least. What is free may else be made for nothing."""
        best = self.solve(stop)
        costs = self._cost[releases]
        if (
            best is None
            or not ((costs <= 0) & (best.values[releases] > self._lower[releases])).any()
        ):
            return best
        try:
            self.set_costs(
                releases, costs + NUDGE * self._scaled.money / self._scaled.units[releases]
            )
            nudged = self.solve(stop) or best
        except (NoPlanInTime, SolverFailure):
            return best
        finally:
            self.set_costs(releases, costs)
        rise = self._cost @ (nudged.values - best.values)
        tied = rise <= 1e-10 * (abs(self._cost) @ abs(best.values))
        return replace(best, values=nudged.values) if tied else best

    def conflict(self) -> Floats:
        """[row]: nonzero for the rows that together prove the last solve infeasible."""
        return self._ray(self._highs.getDualRay, self._rows)

    def escape(self) -> Floats:
        """[column]: a direction in which the last solve's cost falls without end."""
        return self._ray(self._highs.getPrimalRay, self._cost.size)

    def _run(self, stop: Stop) -> Outcome:
        if self._quick and not stop.requested:
            run_at_once(self._highs)
            return self._highs.getModelStatus()
        stopped = "time_limit" if stop.due and not self._quick else run(self._highs, stop)
        if stopped is None:
            return self._highs.getModelStatus()
        # HiGHS may still be busy with the old copy.
        self._highs = self._scaled.load(self._lower, self._upper, integer=False)
        cost, self._cost = self._cost, self._scaled.matrix.cost.copy()
        self.set_costs(np.arange(cost.size), cost)
        raise KeyboardInterrupt if stopped == "interrupted" else NoPlanInTime

    def _solution(self, objective: float) -> LPSolution:
        scaled, found = self._scaled, self._highs.getSolution()
        return LPSolution(
            objective,
            np.multiply(found.col_value, scaled.units),
            np.divide(found.col_dual, scaled.units) * scaled.money,
            np.divide(found.row_dual[: self._rows], scaled.row_units) * scaled.money,
        )

    def _ray(self, find: Callable[[], tuple[HighsStatus, bool, Floats]], size: int) -> Floats:
        status, found, ray = start_in_background(find).result()  # it may solve again
        return ray if found and status != HighsStatus.kError else np.zeros(size)
