"""The only module that talks to HiGHS: scaling, time limits, Ctrl-C, and honest statuses."""

import math
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Outcome
from scipy.sparse import csr_array

from lp_models.arrays import Flags, Floats, Ints
from lp_models.deadline import Deadline
from lp_models.inequalities import Cuts
from lp_models.matrix import Matrix
from lp_models.plan import NoPlanInTime, PlanningError, Status

PROVEN_GAP = 1e-6  # a plan this close to the bound is called optimal
QUICK_NONZEROS = 20_000  # a smaller LP ends too soon to need stopping
LARGE_NONZEROS, DEVEX = 200_000, 1  # in a larger LP, steepest edges cost more than they save
PIVOTS_TO_START, ROWS_TO_START = 15, 100  # the overheads of a solve, and of a pivot
PATIENCE = 0.7  # seconds that HiGHS gets to heed a request to stop

_ONE_AT_A_TIME = threading.Lock()  # two threads inside HiGHS can hang
_INFEASIBLE = (Outcome.kInfeasible, Outcome.kUnboundedOrInfeasible)


class Unbounded(PlanningError):
    """The cost can fall for ever."""


@dataclass(frozen=True, eq=False)
class Solution:
    """An LP's optimum, in the model's own units."""

    objective: float
    values: Floats
    reduced_costs: Floats
    duals: Floats


@dataclass(frozen=True, eq=False)
class Incumbent:
    """What branch and bound ended with. An infeasible MIP has no values and an infinite bound."""

    values: Floats | None
    objective: float
    bound: float
    status: Status
    work: int  # simplex iterations: a measure of effort that is the same on every run


class Scaled:
    """A matrix in units that suit HiGHS's absolute tolerances. Powers of two lose no digits."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.units = matrix, matrix.units
        entries = csr_array(matrix.coefficients * self.units)
        continuous, whole = (
            _row_maxima(entries, which) for which in (~matrix.integer, matrix.integer)
        )
        self.row_units = _power_of_two(np.where(continuous > 0, continuous, whole))
        self.entries = csr_array(entries / self.row_units[:, np.newaxis])
        costs = np.abs(matrix.cost * self.units)
        costs = costs[costs > 1e-16 * costs.max(initial=0)]
        middle = math.sqrt(costs.min() * costs.max()) if costs.size else 1.0
        self.money = float(_power_of_two(np.array(middle)))

    def load(self, lower: Floats, upper: Floats, integer: bool) -> highspy.Highs:
        matrix, entries = self.matrix, self.entries
        highs = highspy.Highs()
        _configure(highs, output_flag=False, threads=1, small_matrix_value=1e-12)
        if entries.nnz > LARGE_NONZEROS:
            _configure(highs, simplex_dual_edge_weight_strategy=DEVEX)
        status = highs.passModel(
            entries.shape[1],
            entries.shape[0],
            entries.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            matrix.offset / self.money,
            matrix.cost * self.units / self.money,
            lower / self.units,
            upper / self.units,
            matrix.row_lower / self.row_units,
            matrix.row_upper / self.row_units,
            entries.indptr.astype(np.int32),
            entries.indices.astype(np.int32),
            entries.data,
            (matrix.integer & integer).astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise _numerical_trouble("it refused the model")
        return highs

    def add(self, highs: highspy.Highs, cuts: Cuts) -> None:
        entries = csr_array(cuts.coefficients * self.units)
        units = _power_of_two(_row_maxima(entries, ~self.matrix.integer))
        highs.addRows(
            len(cuts),
            cuts.lower / units,
            np.full(len(cuts), np.inf),
            entries.nnz,
            entries.indptr.astype(np.int32),
            entries.indices.astype(np.int32),
            entries.data / units.repeat(np.diff(entries.indptr)),
        )


class Simplex:
    """One LP that stays inside HiGHS, so that each solve starts from the last basis."""

    def __init__(self, scaled: Scaled) -> None:
        matrix = scaled.matrix
        self._scaled = scaled
        self._rows = len(matrix.constraints)
        self._cost, self._lower, self._upper = (
            matrix.cost.copy(),
            matrix.lower.copy(),
            matrix.upper.copy(),
        )
        self._highs = scaled.load(self._lower, self._upper, integer=False)
        self._quick = scaled.entries.nnz < QUICK_NONZEROS
        self.work = 0.0  # a measure of effort that is the same on every run

    def add(self, cuts: Cuts) -> None:
        self._scaled.add(self._highs, cuts)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        columns = columns[changed := costs != self._cost[columns]]
        if columns.size:
            self._cost[columns] = costs = costs[changed]
            factors = self._scaled.units[columns] / self._scaled.money
            self._highs.changeColsCost(columns.size, columns, costs * factors)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        changed = (lower != self._lower[columns]) | (upper != self._upper[columns])
        if (columns := columns[changed]).size:
            self._lower[columns], self._upper[columns] = lower, upper = (
                lower[changed],
                upper[changed],
            )
            units = self._scaled.units[columns]
            self._highs.changeColsBounds(columns.size, columns, lower / units, upper / units)

    def solve(self, deadline: Deadline, cutoff: float = math.inf) -> Solution | None:
        """The optimum; None if there is no solution, or none that is cheaper than the cutoff."""
        scaled, highs = self._scaled, self._highs
        _configure(highs, objective_bound=cutoff / scaled.money)
        outcome = self._run(deadline)
        if outcome not in (Outcome.kOptimal, Outcome.kObjectiveBound, Outcome.kInfeasible):
            highs.clearSolver()  # a basis that has gone bad is the usual cause
            outcome = self._run(deadline)
        pivots = highs.getInfoValue("simplex_iteration_count")[1]
        self.work += (max(pivots, 0) + PIVOTS_TO_START) * (highs.getNumRow() + ROWS_TO_START)
        if outcome == Outcome.kModelEmpty:
            return Solution(scaled.matrix.offset, np.zeros(0), np.zeros(0), np.zeros(self._rows))
        if outcome == Outcome.kUnbounded:
            raise Unbounded
        if outcome == Outcome.kObjectiveBound or outcome in _INFEASIBLE:
            return None
        if outcome != Outcome.kOptimal:
            raise _numerical_trouble(highs.modelStatusToString(outcome))
        objective = highs.getObjectiveValue() * scaled.money
        return self._solution(objective) if objective < cutoff else None

    def conflict(self) -> Floats:
        """[row]: nonzero for the rows that together prove the last solve infeasible."""
        with _ONE_AT_A_TIME:
            _, found, ray = self._highs.getDualRay()
        return ray if found else np.zeros(self._rows)

    def escape(self) -> Floats:
        """[column]: a direction in which the last solve's cost falls without end."""
        with _ONE_AT_A_TIME:
            _, found, ray = self._highs.getPrimalRay()
        return ray if found else np.zeros(self._cost.size)

    def _run(self, deadline: Deadline) -> Outcome:
        if self._quick:
            with _ONE_AT_A_TIME:
                self._highs.run()
            return self._highs.getModelStatus()
        stopped = "time_limit" if deadline.expired else _run_watched(self._highs, deadline)
        if stopped is None:
            return self._highs.getModelStatus()
        # HiGHS may still be busy with the old copy.
        self._highs = self._scaled.load(self._lower, self._upper, integer=False)
        cost, self._cost = self._cost, self._scaled.matrix.cost.copy()
        self.set_costs(np.arange(cost.size), cost)
        raise KeyboardInterrupt if stopped == "interrupted" else NoPlanInTime

    def _solution(self, objective: float) -> Solution:
        scaled, found = self._scaled, self._highs.getSolution()
        return Solution(
            objective,
            np.multiply(found.col_value, scaled.units),
            np.divide(found.col_dual, scaled.units) * scaled.money,
            np.divide(found.row_dual[: self._rows], scaled.row_units) * scaled.money,
        )


def branch_and_bound(
    scaled: Scaled,
    bounds: tuple[Floats, Floats],
    cuts: Cuts | None,
    start: Floats | None,
    deadline: Deadline,
    **options: Any,
) -> Incumbent:
    """Solves the MIP within other bounds. Ctrl-C is not raised here: the status reports it."""
    highs = scaled.load(*bounds, integer=True)
    if cuts:
        scaled.add(highs, cuts)
    _configure(highs, **{"mip_rel_gap": PROVEN_GAP, "mip_abs_gap": 0.0, **options})
    _configure(highs, time_limit=deadline.remaining)
    if start is not None:
        highs.setSolution(start.size, np.arange(start.size, dtype=np.int32), start / scaled.units)
    latest = [Incumbent(None, math.inf, -math.inf, "feasible", 0)]

    def keep(event: Any) -> None:
        found = event.data_out
        values = np.multiply(found.mip_solution, scaled.units)
        objective = found.objective_function_value * scaled.money
        latest[0] = Incumbent(values, objective, -math.inf, "feasible", 0)

    highs.cbMipImprovingSolution.subscribe(keep)
    stopped = _run_watched(highs, deadline.less(-PATIENCE / 2))
    if stopped is not None:
        return Incumbent(latest[0].values, latest[0].objective, -math.inf, stopped, 0)
    return _incumbent(highs, scaled)


def _incumbent(highs: highspy.Highs, scaled: Scaled) -> Incumbent:
    outcome, info = highs.getModelStatus(), highs.getInfo()
    work = max(info.simplex_iteration_count, 0)
    if outcome == Outcome.kUnbounded:
        raise Unbounded
    if outcome in _INFEASIBLE:
        return Incumbent(None, math.inf, math.inf, "optimal", work)
    statuses: dict[Outcome, Status] = {
        Outcome.kOptimal: "optimal",
        Outcome.kTimeLimit: "time_limit",
    }
    status = statuses.get(outcome, "feasible")
    trusted = outcome in (*statuses, Outcome.kSolutionLimit)
    bound = info.mip_dual_bound * scaled.money if trusted else -math.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Incumbent(None, math.inf, bound, status, work)
    values = np.multiply(highs.getSolution().col_value, scaled.units)
    return Incumbent(values, info.objective_function_value * scaled.money, bound, status, work)


def _run_watched(highs: highspy.Highs, deadline: Deadline) -> Status | None:
    """Solves in another thread, so that this one can hear Ctrl-C. Says why, if it cut that short.

    HiGHS looks at requests to stop only now and then. If it is slow to, it is left to end alone.
    """
    stop, done = threading.Event(), threading.Event()
    callbacks = (highs.cbSimplexInterrupt, highs.cbMipInterrupt)

    def heed(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    def work() -> None:
        try:
            with _ONE_AT_A_TIME:
                highs.run()
        finally:
            for callback in callbacks:
                callback.clear()
            done.set()

    for callback in callbacks:
        callback.subscribe(heed)
    try:
        threading.Thread(target=work, name="HiGHS").start()
        while not done.wait(min(deadline.remaining, 0.1)):
            if deadline.expired:
                return "time_limit"
        return None
    except KeyboardInterrupt:
        return "interrupted"
    finally:
        stop.set()
        done.wait(PATIENCE)


def _configure(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS has no option {name} = {value!r}.")


def _row_maxima(entries: csr_array, columns: Flags) -> Floats:
    maxima = np.zeros(entries.shape[0])
    rows = np.repeat(np.arange(entries.shape[0]), np.diff(entries.indptr))
    np.maximum.at(maxima, rows, np.abs(entries.data) * columns[entries.indices])
    return maxima


def _power_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.round(np.log2(np.where(sizes > 0, sizes, 1.0))))


def _numerical_trouble(symptom: str) -> PlanningError:
    return PlanningError(
        f"The solver could not finish the plan ({symptom}). This comes of figures that differ by "
        "very many digits: look for a huge capacity or cost that stands for 'no limit', and leave "
        "it blank or make it smaller."
    )
