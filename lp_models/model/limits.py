"""How large quantities can get: tight big-M values, and the units that keep the solver accurate."""

import numpy as np

from lp_models.arrays import Floats
from lp_models.elements import PlanningRoute, PlanningStock
from lp_models.problem import Problem

# HiGHS's tolerances are absolute. They suit quantities in this range, so others are rescaled.
COMFORTABLE = (1.0, 2.0**12)


def release_limits(problem: Problem, forced: Floats | float = 0.0) -> Floats:
    """[route, period]: a limit that the releases of some optimal plan keep to.

    `forced` is what a user's constraints may make each route release, of use or not.
    """
    return np.minimum(
        possible_releases(problem), _useful_releases(problem) + np.reshape(forced, (-1, 1))
    )


def possible_releases(problem: Problem) -> Floats:
    """What capacity, and all the stock that could have arrived by then, allow."""
    gathered = np.array(
        [
            np.cumsum(stock.supply + stock.receipts)
            + (np.inf if stock.vendor else max(stock.initial, 0))
            for stock in problem.stocks
        ]
    )
    limits = np.zeros(problem.arrival.shape)
    for number in problem.upstream_first:
        route = problem.routes[number]
        inputs = np.full(problem.periods, np.inf)
        for stock, quantity in route.inputs:
            if quantity > 0:
                inputs = np.minimum(inputs, gathered[stock] / quantity)
        limits[number] = np.minimum(_capacity(problem, route), inputs)
        limits[number] = limits[number].clip(problem.committed[number], problem.ceiling[number])
        arriving = np.zeros(problem.periods + 1)
        np.maximum.at(
            arriving, problem.arrival[number], np.minimum(limits[number].cumsum(), inputs)
        )
        gathered[route.stock] += route.mean_yield * np.maximum.accumulate(arriving[:-1])
    return limits


def _capacity(problem: Problem, route: PlanningRoute) -> Floats | float:
    if route.lane is not None:
        return problem.units_fitting(route, problem.lanes[route.lane].capacity)
    return problem.most_made(route, problem.time_allowed)


def _useful_releases(problem: Problem) -> Floats:
    """All that is still wanted downstream, plus whatever can pay to move unwanted."""
    unwanted = _unwanted_releases(problem)
    wanted = np.array([_own_need(stock) for stock in problem.stocks])
    limits = np.zeros(problem.arrival.shape)
    for number in reversed(problem.upstream_first):
        route = problem.routes[number]
        soonest = np.minimum.accumulate(problem.arrival[number, ::-1])[::-1]
        limits[number] = wanted[route.stock, soonest] / route.mean_yield + unwanted[number]
        for stock, quantity in route.inputs:
            wanted[stock, :-1] += quantity * limits[number]
    return limits


def _own_need(stock: PlanningStock) -> Floats:
    """What arrivals from each period on can be needed for, with a last 0 for after the end."""
    demand = np.cumsum(stock.demand[::-1])[::-1]
    if stock.backlogs:
        demand = np.full_like(demand, demand[0] - min(stock.initial, 0))
    buffers = [
        np.nanmax(each, initial=0) for each in (stock.errors, stock.floor) if each is not None
    ]
    renewals = len(demand) if stock.expires else 1
    return np.append(demand + stock.final_stock + renewals * sum(buffers), 0.0)


def _unwanted_releases(problem: Problem) -> Floats:
    """[route]: what it can pay to release without a need.

    Stock that is there anyway may be cheaper to hold elsewhere, and lots overshoot.

    Where the overshoot expires, each lot has its own, and all of them have to be supplied.
    """
    surplus = [
        0.0 if stock.vendor else max(stock.initial, 0) + stock.supply.sum() + stock.receipts.sum()
        for stock in problem.stocks
    ]
    unwanted = np.zeros(len(problem.routes))
    for number in problem.upstream_first:
        route = problem.routes[number]
        pushed = [surplus[stock] / quantity for stock, quantity in route.inputs if quantity > 0]
        renewals = problem.periods if problem.stocks[route.stock].expires else 1
        overshoot = route.min_order + route.order_multiple + _bought_for_terms(problem, route)
        unwanted[number] = max(pushed, default=0.0) + route.waiting + renewals * overshoot
        size = problem.route_size[number]
        if route.lane is not None and (lane := problem.lanes[route.lane]).full_vehicles and size:
            unwanted[number] += problem.periods * lane.vehicle_size / size
        surplus[route.stock] += unwanted[number]
    return unwanted


def _bought_for_terms(problem: Problem, route: PlanningRoute) -> float:
    """What may be bought because it is firm, or to reach a price break or an order's value."""
    amount = 0.0 if route.firm is None else float(route.firm.sum())
    amount += route.tiers[-1].least if route.tiers else 0.0
    if route.lane is not None and (least := problem.lanes[route.lane].min_order_value) is not None:
        prices = np.ravel([tier.price for tier in route.tiers]) if route.tiers else route.list_price
        if prices is not None and prices.any():
            amount += least.max() / prices[prices > 0].min()
    return amount


def quantity_units(problem: Problem) -> dict[str, list[float]]:
    """The power of two in which the solver counts each owner's amounts, by kind of owner."""
    flow = typical_flows(problem)
    route_flow = flow[[route.stock for route in problem.routes]]
    room = route_flow * problem.route_size
    at_site: dict[str, float] = {}
    for stock, amount in zip(problem.stocks, flow, strict=True):
        at_site[stock.site] = at_site.get(stock.site, 0.0) + stock.size * amount
    typical = {
        "stock": flow,
        "route": route_flow,
        "lane": [room[routes].sum() for routes in problem.lane_routes],
        "resource": [
            sum(route_flow[route] * load.unit_time for route, load in users)
            for users in problem.resource_loads
        ],
        "site": [at_site.get(site.name, 0.0) for site in problem.sites],
    }
    return {kind: _units(np.array(amounts, dtype=float)) for kind, amounts in typical.items()}


def typical_flows(problem: Problem) -> Floats:
    """[stock]: the mean need in a period; where nothing is needed, what there is."""
    flow = np.array(
        [
            (stock.demand.sum() + stock.final_stock - min(stock.initial, 0)) / problem.periods
            for stock in problem.stocks
        ]
    )
    for number in reversed(problem.upstream_first):
        route = problem.routes[number]
        for source, quantity in route.inputs:
            released = flow[route.stock] / len(problem.routes_into[route.stock]) / route.mean_yield
            flow[source] += quantity * released
    held = [abs(stock.initial) + (stock.supply + stock.receipts).mean() for stock in problem.stocks]
    return np.where(flow > 0, flow, held)


def _units(typical: Floats) -> list[float]:
    typical = np.where(typical > 0, typical, 1.0)
    return np.exp2(np.round(np.log2(typical / np.clip(typical, *COMFORTABLE)))).tolist()
