"""Which way goods go, where routes form circles.

A plan is free to park goods on a lane, or in a cheaper store, and fetch them back. So that
nothing goes round, each circle is cut for the whole plan before it is made.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from lp_models.arrays import TOLERANCE, Floats
from lp_models.problem import Problem

MOST_SWAPS = 8
Sketch = Callable[[Problem], tuple[Floats, float]]  # gives a rough plan's releases, and its cost


def cut_circles(problem: Problem, sketch: Sketch) -> list[Problem]:
    """The problems with their circles cut: in the most promising way, and perhaps the plainest.

    A plan with all routes open shows which carry most, and those come first. Then each route that
    it used but that had to be closed is tried ahead of them. The plainest cut closes the last of
    the routes that rebalance, so no plan is the worse for a lane that was added.
    """
    if problem.may_go_round or not (on_circles := _routes_on_circles(problem)):
        return [problem]
    problem = replace(problem, may_go_round=True)  # as nothing is left to cut
    flows = sketch(_charge_for_parking(problem, on_circles))[0].sum(axis=1)

    @cache
    def cost(closed: frozenset[int]) -> float:
        return sketch(_close_routes(problem, closed))[1]

    as_given = sorted(on_circles, key=lambda route: problem.routes[route].rebalances)
    ranked = sorted(as_given, key=lambda route: -flows[route].round(6))
    plainest, best = _routes_to_close(problem, as_given), _routes_to_close(problem, ranked)
    wanted = [route for route in ranked if route in best and flows[route] >= TOLERANCE]
    for route in wanted[:MOST_SWAPS]:
        swapped = [route, *(each for each in ranked if each != route)]
        if cost(closed := _routes_to_close(problem, swapped)) < cost(best):
            ranked, best = swapped, closed
    return [_close_routes(problem, closed) for closed in dict.fromkeys([plainest, best])]


def _routes_on_circles(problem: Problem) -> list[int]:
    """The routes on lanes that lie on a circle."""
    if not any(route.rebalances for route in problem.routes):
        return []
    links = [(source, route.stock) for route in problem.routes for source, _ in route.inputs]
    ends, size = np.array(links, np.int32).T, len(problem.stocks)
    graph = coo_array((np.ones(len(links)), tuple(ends)), shape=(size, size))
    _, group = connected_components(graph, connection="strong")
    return [
        number
        for number, route in enumerate(problem.routes)
        if route.lane is not None and group[route.stock] == group[route.inputs[0][0]]
    ]


def _routes_to_close(problem: Problem, ranked: list[int]) -> frozenset[int]:
    """The routes that would close a circle with those before them. Processes come first, and then
    the routes that have something committed."""
    supplied: defaultdict[int, set[int]] = defaultdict(set)
    for route in (route for route in problem.routes if route.lane is None):
        for source, _ in route.inputs:
            supplied[source].add(route.stock)
    closed = set()
    for number in sorted(ranked, key=lambda route: not problem.committed[route].any()):
        route = problem.routes[number]
        reached, origin = [route.stock], route.inputs[0][0]
        for stock in reached:
            reached += supplied[stock].difference(reached)
        if origin in reached:
            closed.add(number)
        else:
            supplied[origin].add(route.stock)
    return frozenset(closed)


def _charge_for_parking(problem: Problem, on_circles: Collection[int]) -> Problem:
    """The problem with goods under way on those routes as dear to hold as at either end."""
    routes = list(problem.routes)
    for number in on_circles:
        route = routes[number]
        ends = route.stock, *(source for source, _ in route.inputs)
        holding = max(problem.stocks[stock].holding_cost for stock in ends) * route.lead_time.mean()
        routes[number] = replace(route, risk_cost=route.risk_cost + holding)
    return replace(problem, routes=tuple(routes))


def _close_routes(problem: Problem, closed: Collection[int]) -> Problem:
    """The problem in which those routes release only what is committed."""
    never = np.zeros(problem.periods, dtype=bool)
    routes = (
        replace(route, order_periods=never) if number in closed else route
        for number, route in enumerate(problem.routes)
    )
    return replace(problem, routes=tuple(routes))
