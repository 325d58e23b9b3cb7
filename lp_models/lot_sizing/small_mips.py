"""Chooses routes and lots again where rounding was dear, by a small MIP for each neighbourhood.

An LP is blind to minimum orders and multiples: it buys from the cheapest vendor, whose minimum may
be a year's demand. Each MIP frees a few related routes over a window of periods, and holds every
other release, so its size doesn't grow with the network's.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import block_array, csc_array
from scipy.sparse.csgraph import connected_components

from lp_models.arrays import TOLERANCE, Flags, Floats, Ints
from lp_models.lot_sizing.rounding import in_lots_like, with_lots_fixed
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.lot_sizing.suspects import suspects
from lp_models.model.matrix import Matrix
from lp_models.model.mip import integer_values
from lp_models.plan import NoPlanInTime
from lp_models.problem import Problem
from lp_models.solver import BRIEFLY, Scaled, try_branching, without_waste
from lp_models.stopping import Stop

WORK, WORK_TO_START = 8_000, 300  # simplex iterations: at an effort of 1, and to set up a MIP
WORK_TO_ROUND = 0.125  # the same, for each release of a plan that is then rounded again
LEAST_EFFORT = 0.5
WORTHWHILE = 0.02  # a gain, as a share of the neighbourhood's cost
MOST_RELEASES = 120  # in one MIP
OPTIONS = BRIEFLY | {
    "mip_rel_gap": 0.002,
    "mip_max_nodes": 200,
    "mip_heuristic_run_rens": True,  # the rounded plan can be a very poor start
    "mip_heuristic_run_rins": True,
}


class SmallMIPs:
    def __init__(self, lp: ScheduleLP, integer_model: Callable[[], Matrix], stop: Stop) -> None:
        """The integer model is built only if it is needed."""
        self.lp, self.problem, self.stop, self._build = lp, lp.problem, stop, integer_model
        self._work = 0

    def improve(
        self, rounded: Schedule, unrounded: Schedule, allowed: Flags, effort: float
    ) -> Iterator[Schedule]:
        """Ever cheaper plans, which change only releases that are allowed[route, period].

        Serious losses are mended for as long as that pays, and others as far as the effort goes.
        """
        best, budget = rounded, WORK * max(effort, LEAST_EFFORT)
        finish = in_lots_like if self.problem.whole_units else with_lots_fixed
        for serious, groups in zip(
            (True, False), suspects(self.lp, rounded, unrounded), strict=True
        ):
            self._work = 0
            for free in self._windows(groups):
                if self._work > budget:
                    break
                if self.stop.due:
                    raise NoPlanInTime
                release = best.solution.values[self.lp.release]
                free = _without_splits(self.problem, release, free & allowed)
                if not (free.any() and (found := self._solve(release, free))):
                    continue
                chosen, cost = found
                judged = finish(self.lp, chosen, self.stop)
                self._work += int(WORK_TO_ROUND * release.size)
                if judged and (gain := best.cost - judged.cost) > 1e-9 * abs(best.cost):
                    if serious and gain > WORTHWHILE * abs(cost):
                        self._work = 0
                    yield (best := judged)

    def _windows(self, groups: list[list[int]]) -> Iterator[Flags]:
        """[route, period]: each group over periods that overlap half of those before."""
        for routes in groups:
            half = max(MOST_RELEASES // len(routes) // 2, 4)
            for first in range(0, max(self.problem.periods - half, 1), half):
                free = np.zeros(self.lp.release.shape, dtype=bool)
                free[routes, first : first + 2 * half] = True
                yield free

    def _solve(self, release: Floats, free: Flags) -> tuple[Floats, float] | None:
        """The releases with the free ones chosen anew, and their part's cost; None if no change."""
        matrix, releases = self._matrix, self._releases
        values = np.nan_to_num(start := integer_values(matrix, release))
        values[releases] = release
        columns, rows = self._touched_by(releases[free])
        part, problem = matrix.part(columns, rows, values), self.problem
        if problem.whole_units and problem.in_fractions.lot_sized[free.any(axis=1)].any():
            problem = problem.in_fractions  # single units slow the MIP, and round well enough
            units = matrix.columns("lots")[[not route.order_multiple for route in problem.routes]]
            part.integer &= ~np.isin(columns, units)
        # Taking the oldest first in every period would slow it too; its choice is judged by that.
        part.integer &= ~np.isin(columns, matrix.family("past_date"))
        bounds = part.lower, part.upper
        found = try_branching(Scaled(part), bounds, None, start[columns], self.stop, **OPTIONS)
        self._work += found.work + WORK_TO_START
        if found.status == "interrupted":
            raise KeyboardInterrupt
        if found.values is None:
            return None
        values[columns] = without_waste(part, found.values, np.isin(columns, releases), self.stop)
        chosen = np.where(free, problem.nearest_lots(values[releases]), release)
        return (chosen, found.objective) if (abs(chosen - release) > TOLERANCE).any() else None

    def _touched_by(self, releases: Ints) -> tuple[Ints, Ints]:
        """The columns and rows of these releases, and of the stocks and carriers they move."""
        of_row, of_column = self._blocks
        touched = of_row[self._by_column[:, releases].indices]
        columns = np.union1d(np.flatnonzero(np.isin(of_column, touched)), releases)
        return columns, np.flatnonzero(np.isin(of_row, touched))

    @cached_property
    def _blocks(self) -> list[Ints]:
        """Without its releases, the model falls apart. The block of each row and column."""
        others = np.ones(len(self._matrix.cost))
        others[self._releases] = 0
        links = (self._matrix.coefficients * others).tocsr()
        links.eliminate_zeros()
        _, block = connected_components(block_array([[None, links], [links.T, None]]))
        return np.split(block, [links.shape[0]])

    @cached_property
    def _matrix(self) -> Matrix:
        return self._build()

    @cached_property
    def _releases(self) -> Ints:
        return self._matrix.columns("release")

    @cached_property
    def _by_column(self) -> csc_array:
        return self._matrix.coefficients.tocsc()


def _without_splits(problem: Problem, release: Floats, free: Flags) -> Flags:
    """A lane on which two full vehicles share an order is freed as a whole, or not at all."""
    split = abs(problem.nearest_lots(release) - release) > TOLERANCE
    for lane in {problem.routes[route].lane for route in np.flatnonzero(split.any(axis=1))}:
        if lane is not None and not free[problem.lane_routes[lane]].all():
            free[problem.lane_routes[lane]] = False
    return free
