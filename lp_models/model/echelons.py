"""Echelons: stocks that are replenished together, with all the stock that only they can feed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lp_models.problem import Problem


@dataclass(frozen=True)
class Member:
    """A stock in an echelon.

    Each of its units holds `weight` units that left the head `lag` ago.
    """

    stock: int
    lag: int
    weight: float


@dataclass(frozen=True)
class Echelon:
    """A group of stocks, and the routes that replenish it."""

    routes: list[int]  # all that can bring goods in
    members: list[Member]
    lot: float  # the most that one setup or trip can bring


def echelons(problem: Problem) -> Iterator[Echelon]:
    """The echelons into which nothing comes without a setup or a trip."""
    seen = set()
    for head in _heads(problem):
        routes = [route for stock in head for route in problem.routes_into[stock]]
        key = frozenset(head.items())
        if (
            routes
            and key not in seen
            and all(_needs_setup_or_trip(problem, route) for route in routes)
        ):
            seen.add(key)
            lot = max(_largest_lot(problem, r) * head[problem.routes[r].stock] for r in routes)
            if lot > 0:
                yield Echelon(routes, _members(problem, head), lot)


def _heads(problem: Problem) -> Iterator[dict[int, float]]:
    """Weighted stocks: each alone, those of one lane or resource, and one product's in a tier."""
    routes = problem.routes
    tiers: dict[tuple[object, ...], dict[int, float]] = defaultdict(dict)
    held = [number for number, route in enumerate(routes) if not problem.stocks[route.stock].vendor]
    for number in held:
        route = routes[number]
        yield {route.stock: 1.0}
        tiers["product", problem.stocks[route.stock].product, route.depth][route.stock] = 1.0
        if route.lane is not None and problem.route_size[number]:
            tiers["lane", route.lane][route.stock] = problem.route_size[number]
        for load in route.loads:
            if load.unit_time:
                tiers["resource", load.resource][route.stock] = load.unit_time / route.mean_yield
    yield from (head for head in tiers.values() if len(head) > 1)


def _needs_setup_or_trip(problem: Problem, number: int) -> bool:
    route = problem.routes[number]
    if route.lane is None:
        return route.has_setup and route.committed is None
    lane = problem.lanes[route.lane]
    return lane.fixed_cost > 0 or lane.min_order_value is not None


def _largest_lot(problem: Problem, number: int) -> float:
    """The most that one setup or trip of the route can bring."""
    route = problem.routes[number]
    if route.lane is None:
        return route.mean_yield * problem.most_made(route, problem.time_allowed).max()
    lane = problem.lanes[route.lane]
    return route.mean_yield * problem.units_fitting(
        route, min(lane.capacity, lane.vehicle_size or np.inf)
    )


def _members(problem: Problem, head: dict[int, float]) -> list[Member]:
    """An echelon's stocks. One joins if every route into it draws on the echelon, with one lag."""
    weights: dict[int, dict[int, float]] = {stock: {0: weight} for stock, weight in head.items()}
    waiting = list(head)
    for source in waiting:
        for drawing, _ in problem.routes_out[source]:
            stock = problem.routes[drawing].stock
            if stock in weights or problem.stocks[stock].vendor:
                continue
            drawn = [_drawn(problem, route, weights) for route in problem.routes_into[stock]]
            if lags := set.intersection(*map(set, drawn)):
                weights[stock] = {lag: min(each[lag] for each in drawn) for lag in sorted(lags)}
                waiting.append(stock)
    return [Member(stock, *each) for stock, own in weights.items() for each in own.items()]


def _drawn(problem: Problem, number: int, weights: dict[int, dict[int, float]]) -> dict[int, float]:
    """How much of the echelon it takes for a unit to arrive by the route, by the lag."""
    route, drawn = problem.routes[number], defaultdict[int, float](float)
    if np.ptp(route.lead_time) == 0:
        for source, quantity in route.inputs:
            for lag, weight in weights.get(source, {}).items():
                drawn[lag + int(route.lead_time[0])] += quantity * weight / route.mean_yield
    return drawn
