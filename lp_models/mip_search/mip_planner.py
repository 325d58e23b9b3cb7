"""The MIP's search, from the LP's setup schedule: piece by piece, then whole."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from lp_models.arrays import Floats
from lp_models.mip_search.neighbourhoods import Neighbourhoods
from lp_models.model.inequalities import Cuts, LotSizing
from lp_models.model.matrix import Matrix
from lp_models.model.mip import integer_values
from lp_models.plan import Bound, NoPlanInTime, Plan, PlanningInterrupted, Status
from lp_models.reading import read_plan
from lp_models.solver import (
    BRIEF_SEARCH,
    PROVEN_GAP,
    BranchingResult,
    LPSolution,
    ScaledMatrix,
    Simplex,
    SolverFailure,
    Unbounded,
    branch_and_bound,
    drop_needless_lots,
    try_branching,
)
from lp_models.solver.diagnosis import explain_no_plan
from lp_models.stopping import Stop

CUT_ROUNDS = 10
WORK = 50_000  # simplex iterations at an effort of 1
WORK_TO_START = 300  # what setting up a piece costs, in the same measure
FIRST_PIECE, SMALLEST_PIECE = 30, 12  # decisions
EASY_PIECE = 700  # iterations; pieces grow while they take less, and shrink if they take more

TIDYING_SECONDS = 0.3  # past the deadline, to take out lots that serve nothing
PROVABLE_GAP = 0.02  # with less, the whole MIP is the better use of time once pieces stop helping


class MIPPlanner:
    """One request for a plan. It keeps the best so far, for when time runs out or Ctrl-C comes."""

    def __init__(self, matrix: Matrix, stop: Stop) -> None:
        self.matrix, self.stop, self.scaled = matrix, stop, ScaledMatrix(matrix)
        self.best: LPSolution | None = None
        self.bound = -math.inf
        self._cuts: Cuts | None = None
        self._work_left = math.inf
        self._fixed = Simplex(self.scaled)

    def solve(self, start: Plan | None, effort: float, seed: int) -> Plan:
        if self.stop.deadline == math.inf:
            self._work_left = effort * WORK
        try:
            if start is not None:
                self._begin_with(start)
            self._tighten()
            self._fix_and_optimize(seed)
            self._solve_whole(seed)
            self._drop_waste()
            while self._drop_empty_trips():
                self._drop_waste()
        except NoPlanInTime:
            pass
        except SolverFailure:
            if self.best is None:
                raise
        except Unbounded:
            raise explain_no_plan(self.matrix, self.stop) from None
        except KeyboardInterrupt:
            raise PlanningInterrupted(self._plan("interrupted")) from None
        if plan := self._plan("time_limit" if self.stop.due else "feasible"):
            return plan
        if self.bound == math.inf:
            raise explain_no_plan(self.matrix, self.stop)
        raise NoPlanInTime

    def lower_bound(self, effort: float) -> Bound:
        """The relaxation, tightened, then as much branching as the effort or the time allows."""
        relaxed = Simplex(self.scaled).solve(Stop(request=self.stop.request))
        if relaxed is None:
            raise explain_no_plan(self.matrix, self.stop)
        self.bound, self._work_left = relaxed.objective, effort * WORK
        if not self.matrix.integer.any():
            return Bound(self.bound, proven=True)
        self._tighten()
        with suppress(SolverFailure):
            self._solve_whole(seed=0)
        if self._is_proven and self.best is not None:
            return Bound(self.best.objective, proven=True)
        return Bound(self.bound, proven=False)

    def _begin_with(self, plan: Plan) -> None:
        matrix = self.matrix
        values = integer_values(matrix, plan.release)
        known = ~np.isnan(values)
        if (known == matrix.integer).all():
            self._consider(values)
        upper = np.where(known, values, matrix.upper)
        for lower in (np.where(known, values, matrix.lower), matrix.lower):
            if self.best is None:
                self._branch(lower, upper, mip_max_nodes=1)

    def _tighten(self) -> None:
        """Add broken inequalities to the relaxation in rounds, and keep the binding ones."""
        if self._is_close_enough or self.stop.due:
            return
        stop, simplex = self.stop.after(self.stop.seconds_left / 4), Simplex(self.scaled)
        lot_sizing, cuts = LotSizing(self.matrix), None
        with suppress(NoPlanInTime):
            for _ in range(CUT_ROUNDS):
                if (relaxed := simplex.solve(stop)) is None:
                    return
                self.bound = max(self.bound, relaxed.objective)
                self._cuts = cuts and cuts.binding(relaxed.values)
                if stop.due or not (broken := lot_sizing.broken_by(relaxed.values)):
                    return
                simplex.add(broken)
                cuts = broken if cuts is None else cuts + broken

    def _fix_and_optimize(self, seed: int) -> None:
        """Free a few decisions at a time; more of them, the longer that brings nothing."""
        pieces, matrix = Neighbourhoods(self.matrix, seed), self.matrix
        size, easy, fruitless = float(FIRST_PIECE), float(EASY_PIECE), 0.0
        while self.best is not None and size < 0.6 * len(pieces) and not self._is_over:
            before, fixed = self.best, pieces.fixed(int(size))
            lower, upper = (
                np.where(fixed, before.values, each) for each in (matrix.lower, matrix.upper)
            )
            work = self._branch(lower, upper, mip_max_nodes=int(easy / 3), **BRIEF_SEARCH).work
            size = max(size * (1.1 if work < easy else 0.9), SMALLEST_PIECE)
            fruitless = fruitless + size / len(pieces) if self.best is before else 0.0
            if fruitless > 2:
                easy, fruitless = 2 * easy, 0.0
                if easy > 2 * EASY_PIECE and self._gap < PROVABLE_GAP:
                    return

    def _solve_whole(self, seed: int) -> None:
        if self._is_close_enough or self.stop.due or (self._work_left <= 0 and self.best):
            return
        options = {"random_seed": seed % 2**31, "mip_rel_gap": self._wanted_gap, **self._limit()}
        found = self._branch(self.matrix.lower, self.matrix.upper, **options)
        self.bound = max(self.bound, found.bound)

    def _drop_waste(self) -> None:
        if self.best is None:
            return
        releases = np.isin(np.arange(len(self.matrix.cost)), self.matrix.columns("release"))
        values = self.best.values
        if self.matrix.form.problem.lot_sized.any():
            values = drop_needless_lots(
                self.matrix,
                values,
                releases,
                self.stop.after(self.stop.seconds_left + TIDYING_SECONDS),
            )
        self._fix_integers(values)
        lean = self._fixed.solve_without_waste(np.flatnonzero(releases), Stop())
        if lean and lean.objective <= self.best.objective + 1e-9 * abs(self.best.objective):
            self.best = lean

    def _drop_empty_trips(self) -> bool:
        """Drop trips and setups that a search which was cut short left unused.

        Says if there were any.
        """
        if (before := self.best) is None:
            return False
        fewest = integer_values(self.matrix, before.values[self.matrix.columns("release")])
        setups, paid = self.matrix.columns("setup"), self.matrix.cost > 0
        paid[setups[setups >= 0]] = True  # their time may cost overtime
        if (unused := paid & (fewest < before.values - 0.5)).any():
            self._consider(np.where(unused, fewest, before.values))
        return self.best is not before

    def _limit(self) -> dict[str, int]:
        if self.stop.deadline < math.inf:
            return {}
        return {"mip_max_nodes": max(int(self._work_left / 100), 1)}

    def _branch(self, lower: Floats, upper: Floats, **options: Any) -> BranchingResult:
        start = None if self.best is None else self.best.values
        branch = branch_and_bound if start is None else try_branching
        found = branch(self.scaled, (lower, upper), self._cuts, start, self.stop, **options)
        self._work_left -= found.work + WORK_TO_START
        if found.values is not None and found.objective < self._to_beat:
            self._consider(found.values)
        if found.status == "interrupted":
            raise KeyboardInterrupt
        return found

    def _consider(self, values: Floats) -> None:
        """Keep a solution if it is the best, with its integers exactly whole and the rest planned
        again.

        So nothing leaks through a closed setup, and there are shadow prices.
        """
        self._fix_integers(values)
        exact = self._fixed.solve(Stop())
        if exact and exact.objective < self._to_beat:
            self.best = exact

    def _fix_integers(self, values: Floats) -> None:
        whole = np.flatnonzero(self.matrix.integer)
        counts = np.round(values[whole])
        self._fixed.set_bounds(whole, counts, counts)

    @property
    def _to_beat(self) -> float:
        return (
            math.inf if self.best is None else self.best.objective - 1e-9 * abs(self.best.objective)
        )

    @property
    def _is_over(self) -> bool:
        return self._is_close_enough or self.stop.due or self._work_left <= 0

    @property
    def _wanted_gap(self) -> float:
        return max(self.matrix.settings.mip_gap or 0.0, PROVEN_GAP)

    @property
    def _is_close_enough(self) -> bool:
        return self._is_proven or self._gap <= self._wanted_gap

    @property
    def _gap(self) -> float:
        if self.best is None:
            return math.inf
        return (self.best.objective - self.bound) / max(abs(self.best.objective), 1e-9)

    @property
    def _is_proven(self) -> bool:
        return self._gap <= 2 * PROVEN_GAP

    def _plan(self, status: Status) -> Plan | None:
        if self.best is None:
            return None
        bound = self.bound if math.isfinite(self.bound) else None
        status = "optimal" if self._is_proven else status
        return read_plan(self.matrix, self.best, {}, bound, status)
