"""Fix-and-optimize where rounding was dear: a small MIP chooses routes and lots again.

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
from lp_models.elements import PlanningRoute
from lp_models.lot_sizing.rounding import round_releases, solve_with_lots
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.model.matrix import Matrix
from lp_models.model.mip import integer_values
from lp_models.plan import NoPlanInTime
from lp_models.problem import Problem
from lp_models.solver import BRIEF_SEARCH, ScaledMatrix, drop_needless_lots, try_branching
from lp_models.stopping import Stop

WORK, WORK_TO_START = 8_000, 300  # simplex iterations: at an effort of 1, and to set up a MIP
WORK_TO_ROUND = 0.125  # the same, for each release of a plan that is then rounded again
LEAST_EFFORT = 0.5
WORTHWHILE = 0.02  # a gain, as a share of the neighbourhood's cost
MOST_RELEASES = 120  # in one MIP
OPTIONS = BRIEF_SEARCH | {
    "mip_rel_gap": 0.002,
    "mip_max_nodes": 200,
    "mip_heuristic_run_rens": True,  # the rounded plan can be a very poor start
    "mip_heuristic_run_rins": True,
}

MILD_LOSS, SERIOUS_LOSS = 0.005, 0.1  # what rounding added, as a share of a stock's cost
NEGLIGIBLE = 0.002  # what it added in all, as a share of the plan's cost
MOST_ROUTES = 8  # in a group
MOST_SHARING = 72  # releases; in a larger group, products that only share a carrier go one by one

Groups = list[list[int]]


class SmallMIPs:
    """The small MIPs of one plan. The integer model is built only if one is needed."""

    def __init__(self, lp: ScheduleLP, integer_model: Callable[[], Matrix], stop: Stop) -> None:
        self.lp, self.problem, self.stop, self._build = lp, lp.problem, stop, integer_model
        self._work = 0

    def improve(
        self, rounded: Schedule, unrounded: Schedule, allowed: Flags, effort: float
    ) -> Iterator[Schedule]:
        """Ever cheaper plans, which change only releases that are allowed[route, period].

        Serious losses are mended for as long as that pays, and others as far as the effort goes.
        """
        best, budget = rounded, WORK * max(effort, LEAST_EFFORT)
        finish = round_releases if self.problem.whole_units else solve_with_lots
        for serious, groups in zip(
            (True, False), choose_neighbourhoods(self.lp, rounded, unrounded), strict=True
        ):
            self._work = 0
            for free in self._windows(groups):
                if self._work > budget:
                    break
                if self.stop.due:
                    raise NoPlanInTime
                release = best.solution.values[self.lp.release]
                free = _hold_split_lanes(self.problem, release, free & allowed)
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
        found = try_branching(
            ScaledMatrix(part), bounds, None, start[columns], self.stop, **OPTIONS
        )
        self._work += found.work + WORK_TO_START
        if found.status == "interrupted":
            raise KeyboardInterrupt
        if found.values is None:
            return None
        values[columns] = drop_needless_lots(
            part, found.values, np.isin(columns, releases), self.stop
        )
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
        """The block of each row and column, into which the model falls without its releases."""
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


def _hold_split_lanes(problem: Problem, release: Floats, free: Flags) -> Flags:
    """The free releases, without any part of a lane on which two full vehicles share an order."""
    split = abs(problem.nearest_lots(release) - release) > TOLERANCE
    for lane in {problem.routes[route].lane for route in np.flatnonzero(split.any(axis=1))}:
        if lane is not None and not free[problem.lane_routes[lane]].all():
            free[problem.lane_routes[lane]] = False
    return free


def choose_neighbourhoods(
    lp: ScheduleLP, rounded: Schedule, unrounded: Schedule
) -> tuple[Groups, Groups]:
    """Groups of routes to plan again: those with a serious loss and a real choice, then the others.

    The worst come first.
    """
    problem, exact, whole = lp.problem, unrounded.solution.values, rounded.solution.values
    before, after = map(lp.matrix.costs_by_stock, (exact, whole))
    loss = after - before
    share = loss / np.maximum(abs(before), 1e-9 * abs(rounded.cost) + 1e-12)
    # Rounding up to single units can hardly be bettered, unless a limit made it round down.
    behind = ((exact - whole)[lp.release].cumsum(axis=1) > TOLERANCE).any(axis=1)
    doubtful = problem.in_fractions.lot_sized | (problem.lot_sized & behind)
    choice = doubtful & np.array([_has_choice(problem, route) for route in problem.routes])
    covered: set[int] = set()

    def groups(rank: Floats, least: float, wanted: Flags) -> Iterator[list[int]]:
        for stock in np.argsort(-rank, kind="stable").tolist():
            if stock in covered or share[stock] <= least:
                continue
            if wanted[routes := _routes_around(problem, stock)].any():
                covered.update([stock], (problem.routes[route].stock for route in routes))
                yield routes

    serious = list(groups(share, SERIOUS_LOSS, choice))
    # With dates, each small MIP holds all of a product's stocks, and mild losses aren't worth that.
    if problem.expiring or rounded.cost - unrounded.cost <= NEGLIGIBLE * abs(rounded.cost):
        return serious, []
    return serious, list(groups(loss, MILD_LOSS, doubtful))


def _has_choice(problem: Problem, route: PlanningRoute) -> bool:
    """Whether it can do more than round: it has a rival, a lumpy minimum or a shared load."""
    rivals = len(problem.routes_into[route.stock]) > 1
    lumpy = route.min_order > route.order_multiple or bool(route.tiers)
    return rivals or lumpy or _loads_together(problem, route)


def _loads_together(problem: Problem, route: PlanningRoute) -> bool:
    """Whether its lane has to fill vehicles, or to reach an order's value."""
    lane = None if route.lane is None else problem.lanes[route.lane]
    return lane is not None and (lane.fills_vehicles or lane.min_order_value is not None)


def _routes_around(problem: Problem, centre: int) -> list[int]:
    """All the routes into the nearest stocks: up and down the chain, then on a shared carrier."""
    stocks, routes = [centre], list(problem.routes_into[centre])
    together = any(_loads_together(problem, problem.routes[route]) for route in routes)
    sharing = MOST_ROUTES if together else min(MOST_SHARING // problem.periods, MOST_ROUTES)
    for related, most in (_chain_neighbours, MOST_ROUTES), (_carrier_neighbours, sharing):
        for stock in stocks:
            for other in related(problem, stock):
                if other not in stocks and len(routes + problem.routes_into[other]) <= most:
                    stocks.append(other)
                    routes += problem.routes_into[other]
    return routes


def _chain_neighbours(problem: Problem, stock: int) -> list[int]:
    sources = [s for route in problem.routes_into[stock] for s, _ in problem.routes[route].inputs]
    supplied = [problem.routes[route].stock for route, _ in problem.routes_out[stock]]
    return [each for each in sources + supplied if not problem.stocks[each].vendor]


def _carrier_neighbours(problem: Problem, stock: int) -> list[int]:
    sharing: list[int] = []
    for route in (problem.routes[each] for each in problem.routes_into[stock]):
        if route.lane is not None and problem.lanes[route.lane].couples:
            sharing += problem.lane_routes[route.lane]
        for load in route.loads:
            sharing += problem.resource_routes[load.resource]
    return [problem.routes[route].stock for route in sharing]
