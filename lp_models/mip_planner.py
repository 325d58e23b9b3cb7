"""Solves the MIP from the LP's calendar: piece by piece, then whole."""

import math

import numpy as np

from lp_models.arrays import DUST, Floats
from lp_models.deadline import Deadline
from lp_models.diagnosis import explain_no_plan
from lp_models.matrix import Matrix
from lp_models.plan import NoPlanInTime, Plan, PlanningInterrupted, Status
from lp_models.reading import read_plan
from lp_models.solver import (
    PROVEN_GAP,
    Incumbent,
    Scaled,
    Simplex,
    Solution,
    Unbounded,
    branch_and_bound,
)


class MIPPlanner:
    def __init__(self, matrix: Matrix, deadline: Deadline) -> None:
        self.matrix, self.deadline, self.scaled = matrix, deadline, Scaled(matrix)
        self.rows = np.ones(len(matrix.constraints), dtype=bool)
        self.best: Floats | None = None
        self.cost = math.inf
        self.bound = -math.inf

    def solve(self, start: Plan | None, effort: float, seed: int) -> Plan:
        matrix = self.matrix
        try:
            if start is not None:
                self._begin_with(start)
            limit = (
                {}
                if self.deadline.limited
                else {"mip_max_nodes": int(effort * 2e6 / matrix.coefficients.nnz)}
            )
            whole = self._branch(matrix.lower, matrix.upper, **limit)
        except Unbounded:
            raise explain_no_plan(matrix, self.deadline) from None
        except KeyboardInterrupt:
            raise PlanningInterrupted(self._plan("interrupted")) from None
        self.bound = whole.bound
        if plan := self._plan("time_limit" if self.deadline.expired else "feasible"):
            return plan
        raise explain_no_plan(matrix, self.deadline) if self.bound == math.inf else NoPlanInTime()

    def _begin_with(self, plan: Plan) -> None:
        matrix = self.matrix
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        for name, counts in self._counts(plan.release).items():
            columns = matrix.columns(name)
            columns, counts = columns[columns >= 0], counts[columns >= 0]
            lower[columns] = upper[columns] = np.clip(counts, lower[columns], upper[columns])
        if self._branch(lower, upper, mip_max_nodes=1).values is None:
            self._branch(matrix.lower, upper, mip_max_nodes=1)

    def _counts(self, release: Floats) -> dict[str, Floats]:
        """The fewest setups, trips and lots for these releases."""
        problem = self.matrix.form.problem
        multiple = np.array([route.order_multiple or np.inf for route in problem.routes])
        vehicle = np.array([lane.vehicle_size or np.inf for lane in problem.lanes])
        load = np.reshape(
            [problem.route_size[r] @ release[r] for r in problem.lane_routes], (-1, problem.periods)
        )
        vehicles = np.ceil((load - DUST / 2) / vehicle[:, np.newaxis] * (1 - 1e-14))
        return {
            "setup": 1.0 * (release >= DUST / 2),
            "trips": np.where(load >= DUST / 2, np.maximum(vehicles, 1), 0),
            "lots": np.round(release / multiple[:, np.newaxis]),
        }

    def _branch(self, lower: Floats, upper: Floats, **options: object) -> Incumbent:
        found = branch_and_bound(
            self.scaled, (lower, upper), self.rows, self.best, self.deadline, **options
        )
        if found.objective < self.cost:
            self.best, self.cost = found.values, found.objective
        if found.status == "interrupted":
            raise KeyboardInterrupt
        return found

    def _plan(self, status: Status) -> Plan | None:
        if self.best is None:
            return None
        solution = self._exact(self.best)
        if solution.objective - self.bound <= 2 * PROVEN_GAP * abs(solution.objective):
            status = "optimal"
        bound = self.bound if math.isfinite(self.bound) else None
        return read_plan(self.matrix, solution, solution.objective, bound, status)

    def _exact(self, values: Floats) -> Solution:
        matrix = self.matrix
        whole = np.flatnonzero(matrix.integer)
        values = np.where(matrix.integer, np.round(values), values)
        simplex = Simplex(self.scaled, self.rows)
        simplex.set_bounds(whole, values[whole], values[whole])
        return simplex.solve(Deadline())
