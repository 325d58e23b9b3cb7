"""Where rounding to lots was dear: groups of related routes that are worth planning again."""

from collections.abc import Iterator

import numpy as np

from lp_models.arrays import TOLERANCE, Flags, Floats
from lp_models.lot_sizing.schedule_lp import Schedule, ScheduleLP
from lp_models.problem import Problem, Route

MILD_LOSS, SERIOUS_LOSS = 0.005, 0.1  # what rounding added, as a share of a stock's cost
NEGLIGIBLE = 0.002  # what it added in all, as a share of the plan's cost
MOST_ROUTES = 8  # in a group
MOST_SHARING = 72  # releases; in a larger group, products that only share a carrier go one by one

Groups = list[list[int]]


def suspects(lp: ScheduleLP, rounded: Schedule, unrounded: Schedule) -> tuple[Groups, Groups]:
    """Those with a serious loss and a real choice, and then the others; the worst first."""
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


def _has_choice(problem: Problem, route: Route) -> bool:
    """With packs from one source there is little else to do than to round."""
    rivals = len(problem.routes_into[route.stock]) > 1
    lumpy = route.min_order > route.order_multiple or bool(route.tiers)
    return rivals or lumpy or _loads_together(problem, route)


def _loads_together(problem: Problem, route: Route) -> bool:
    """Whether its lane has to fill vehicles, or to reach an order's value."""
    lane = None if route.lane is None else problem.lanes[route.lane]
    return lane is not None and (lane.fills_vehicles or lane.min_order_value is not None)


def _routes_around(problem: Problem, centre: int) -> list[int]:
    """All the routes into the nearest stocks: up and down the chain, then on a shared carrier."""
    stocks, routes = [centre], list(problem.routes_into[centre])
    together = any(_loads_together(problem, problem.routes[route]) for route in routes)
    sharing = MOST_ROUTES if together else min(MOST_SHARING // problem.periods, MOST_ROUTES)
    for related, most in (_in_chain, MOST_ROUTES), (_sharing, sharing):
        for stock in stocks:
            for other in related(problem, stock):
                if other not in stocks and len(routes + problem.routes_into[other]) <= most:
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
        for load in route.loads:
            mates += problem.resource_routes[load.resource]
    return [problem.routes[mate].stock for mate in mates]
