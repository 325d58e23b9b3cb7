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
from lp_models.lot_sizing.rounding import with_lots_fixed
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.model.matrix import Matrix
from lp_models.model.mip import integer_values
from lp_models.plan import NoPlanInTime
from lp_models.problem import Problem
from lp_models.solver import BRIEFLY, Scaled, SolverFailure, branch_and_bound, without_waste
from lp_models.stopping import Stop

MILD_LOSS, SERIOUS_LOSS = 0.005, 0.2  # what rounding added, as a share of a stock's cost
MOST_MILD = 40  # neighbourhoods; those with a serious loss are all tried
MOST_ROUTES, MOST_RELEASES = 8, 120  # in one MIP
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

    def improve(self, rounded: Schedule, unrounded: Schedule, allowed: Flags) -> Iterator[Schedule]:
        """Ever cheaper plans, which change only releases that are allowed[route, period]."""
        best = rounded
        for routes in self._neighbourhoods(rounded, unrounded):
            for window in _windows(self.problem.periods, MOST_RELEASES // len(routes)):
                if self.stop.due:
                    raise NoPlanInTime
                release, free = best.solution.values[self.lp.release], np.zeros_like(allowed)
                free[routes, window] = allowed[routes, window]
                free = _without_splits(self.problem, release, free)
                if not free.any() or (chosen := self._solve(release, free)) is None:
                    continue
                judged = with_lots_fixed(self.lp, chosen, self.stop)
                if judged and judged.cost < best.cost - 1e-9 * abs(best.cost):
                    yield (best := judged)

    def _neighbourhoods(self, rounded: Schedule, unrounded: Schedule) -> Iterator[list[int]]:
        """The routes around each stock that rounding made dearer, the greatest loss first."""
        exact, whole = unrounded.solution.values, rounded.solution.values
        before, after = map(self.lp.matrix.costs_by_stock, (exact, whole))
        loss, covered, tried = after - before, set[int](), 0
        share = loss / np.maximum(abs(before), 1e-9 * abs(rounded.cost) + 1e-12)
        coarse = self.problem.in_fractions.lot_sized
        # Rounding up to single units can hardly be bettered, unless a limit made it round down.
        behind = ((exact - whole)[self.lp.release].cumsum(axis=1) > TOLERANCE).any(axis=1)
        for stock in np.argsort(-loss, kind="stable").tolist():
            if stock in covered or share[stock] <= MILD_LOSS:
                continue
            routes = _routes_around(self.problem, stock)
            serious = share[stock] > SERIOUS_LOSS and coarse[routes].any()
            if serious or (
                tried < MOST_MILD and (coarse | behind & self.problem.lot_sized)[routes].any()
            ):
                covered |= {stock, *(self.problem.routes[route].stock for route in routes)}
                tried += not serious
                yield routes

    def _solve(self, release: Floats, free: Flags) -> Floats | None:
        """The releases, with the free ones as the MIP chooses them; None if it changes nothing."""
        matrix, releases = self._matrix, self._releases
        values = np.nan_to_num(start := integer_values(matrix, release))
        values[releases] = release
        columns, rows = self._touched_by(releases[free])
        part = matrix.part(columns, rows, values)
        try:
            bounds = part.lower, part.upper
            found = branch_and_bound(
                Scaled(part), bounds, None, start[columns], self.stop, **OPTIONS
            )
        except SolverFailure:  # the rounded plan stands
            return None
        if found.status == "interrupted":
            raise KeyboardInterrupt
        if found.values is None:
            return None
        values[columns] = without_waste(part, found.values, np.isin(columns, releases), self.stop)
        chosen = np.where(free, self.problem.nearest_lots(values[releases]), release)
        return None if np.allclose(chosen, release, rtol=0, atol=TOLERANCE) else chosen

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


def _routes_around(problem: Problem, centre: int) -> list[int]:
    """All the routes into the nearest stocks: up and down the chain, then on a shared carrier."""
    stocks, routes = [centre], list(problem.routes_into[centre])
    for related in _in_chain, _sharing:
        for stock in stocks:
            for other in related(problem, stock):
                if other not in stocks and len(routes + problem.routes_into[other]) <= MOST_ROUTES:
                    stocks.append(other)
                    routes += problem.routes_into[other]
    return routes


def _in_chain(problem: Problem, stock: int) -> list[int]:
    sources = [s for route in problem.routes_into[stock] for s, _ in problem.routes[route].inputs]
    supplied = [problem.routes[route].stock for route, _ in problem.routes_out[stock]]
    return [each for each in sources + supplied if not problem.stocks[each].vendor]


def _sharing(problem: Problem, stock: int) -> list[int]:
    mates: list[int] = []
    for route in (problem.routes[each] for each in problem.routes_into[stock]):
        if route.lane is not None and problem.lanes[route.lane].couples:
            mates += problem.lane_routes[route.lane]
        elif route.resource is not None:
            mates += problem.resource_routes[route.resource]
    return [problem.routes[mate].stock for mate in mates]


def _windows(periods: int, width: int) -> Iterator[slice]:
    """Each overlaps half of the one before."""
    half = max(width // 2, 4)
    for first in range(0, max(periods - half, 1), half):
        yield slice(first, first + 2 * half)


def _without_splits(problem: Problem, release: Floats, free: Flags) -> Flags:
    """A lane on which two full vehicles share an order is freed as a whole, or not at all."""
    split = abs(problem.nearest_lots(release) - release) > TOLERANCE
    for lane in {problem.routes[route].lane for route in np.flatnonzero(split.any(axis=1))}:
        if lane is not None and not free[problem.lane_routes[lane]].all():
            free[problem.lane_routes[lane]] = False
    return free
