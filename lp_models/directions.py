"""Which way goods go, where routes form circles.

A plan is free to park goods on a lane, or in a cheaper store, and fetch them back. So that
nothing goes round, each circle is cut for the whole plan before it is made.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from lp_models.arrays import Floats
from lp_models.problem import Problem


def without_circles(problem: Problem, sketch: Callable[[Problem], tuple[Floats, float]]) -> Problem:
    """A plan with all routes open shows which carry most. Those stay open, unless it is cheaper
    to leave the circles to the routes that don't rebalance.

    `sketch` gives a rough plan's releases and its cost.
    """
    pairs = [(n, other) for n, route in enumerate(problem.routes) for other in route.returning]
    if not pairs:
        return problem
    problem = replace(problem, routes=tuple(replace(r, returning=()) for r in problem.routes))
    on_circles = sorted({route for pair in pairs for route in pair})
    flows = sketch(_paying_to_park(problem, on_circles))[0].sum(axis=1)
    rebalances = np.array([route.rebalances for route in problem.routes])
    decided = problem.committed.any(axis=1)

    def cut(*priority: np.ndarray) -> set[int]:
        """Of each pair, the route that ranks lower. The last figure counts most."""
        rank = np.lexsort([*priority, decided]).argsort()
        closed: set[int] = set()
        for pair in sorted(pairs, key=lambda pair: -rank[list(pair)].max()):
            if closed.isdisjoint(pair):
                closed.add(min(pair, key=rank.__getitem__))
        return closed

    by_flow, as_given = cut(~rebalances, flows.round(6)), cut(~rebalances)
    choices = [_closed(problem, routes) for routes in (as_given, by_flow)]
    if by_flow == as_given:
        return choices[0]
    return min(choices, key=lambda choice: sketch(choice)[1])


def _paying_to_park(problem: Problem, on_circles: Collection[int]) -> Problem:
    """With goods under way on those routes as dear to hold as at either end."""
    routes = list(problem.routes)
    for number in on_circles:
        route = routes[number]
        ends = route.stock, *(source for source, _ in route.inputs)
        holding = max(problem.stocks[stock].holding_cost for stock in ends) * route.lead_time.mean()
        routes[number] = replace(route, risk_cost=route.risk_cost + holding)
    return replace(problem, routes=tuple(routes))


def _closed(problem: Problem, closed: Collection[int]) -> Problem:
    """They release only what is committed."""
    never = np.zeros(problem.periods, dtype=bool)
    routes = (
        replace(route, order_periods=never) if number in closed else route
        for number, route in enumerate(problem.routes)
    )
    return replace(problem, routes=tuple(routes))
