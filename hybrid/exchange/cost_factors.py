"""The published loop's cost factors: what a route's flow causes, as costs for each unit.

Each is measured on what it names, and never as what a plan left unexplained. An estimate is NaN
where the simulation saw nothing of it.
"""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from hybrid.exchange.course import Course, of_routes, of_stocks
from hybrid.exchange.parameters import Parameters
from lp_models import Plan, Problem
from sim_models.arrays import Floats, ratio_or_nan
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network

# The rates that both planners add to a unit's cost, each with the kind of cost that it foretells.
_OF_TIMING = {
    "earliness_cost": "holding",
    "lateness_cost": "shortage",
    "shortfall_cost": "final_shortage",
}
ADDED_RATES = _OF_TIMING | {"custom_cost": "custom"}


def estimate_costs(
    course: Course, given: Mapping[str, Floats], release: Floats | None
) -> Parameters:
    """The cost factors. `release` is the simulated plan, if any, and `given` what it was told."""
    network, released = course.network, course.paths.released
    flow, charges = released.mean(axis=0), _fixed_charges(network, released)
    under_way = (released * (course.arrival - np.arange(network.periods))).mean(axis=0)
    caused = charges.sum(axis=1) + of_routes(network, "transit_cost") * under_way.sum(axis=1)
    unit_cost = of_routes(network, "unit_cost") + ratio_or_nan(caused, flow.sum(axis=1))
    costs = Parameters(
        unit_cost=unit_cost, custom_cost=ratio_or_nan(course.custom_costs, flow.sum(axis=1))
    )
    if release is None:
        return Parameters(costs, **{name: given[name] for name in ("period_premium", *_OF_TIMING)})

    # A small lot bears its trip or setup on few units, so the next plan moves it to a larger one.
    by_lot = ratio_or_nan(charges, flow * (release > 0))
    premium = (
        by_lot - ratio_or_nan(np.nansum(by_lot * release, axis=1), release.sum(axis=1))[:, None]
    )
    as_before = given["period_premium"] + (given["unit_cost"] - unit_cost)[:, None]
    costs["period_premium"] = np.where(np.isnan(premium), as_before, premium)
    timing = _timing_costs(course, release, given["lead_time"])
    for name, kind in _OF_TIMING.items():
        costs[name] = ratio_or_nan(timing[kind], release.sum(axis=1))
    return costs


def unit_rates(network: Network, parameters: Mapping[str, Floats], integer: bool) -> Floats:
    """[route, period]: all that the planner pays for a unit, a vendor's price aside."""
    added = np.sum([parameters[name] for name in ADDED_RATES], axis=0)[:, None]
    if integer:
        return of_routes(network, "unit_cost")[:, None] + added
    return parameters["unit_cost"][:, None] + parameters["period_premium"] + added


def planned_costs(
    problem: Problem, plan: Plan, parameters: Mapping[str, Floats]
) -> dict[str, float]:
    """The objective by kind, with the planner's `risk` put down to what it foretells."""
    foretold: dict[str, float] = defaultdict(float)
    for name in ADDED_RATES.keys() & parameters.keys():
        foretold[ADDED_RATES[name]] += float(parameters[name] @ plan.release.sum(axis=1))
    for stock, net in zip(problem.stocks, plan.net_stock[:, :, None], strict=True):
        if stock.errors is not None:
            held = (net - stock.errors).clip(min=0) - net.clip(min=0)
            short = (stock.errors - net).clip(min=0) - (-net).clip(min=0)
            foretold["holding"] += stock.holding_cost * float(held.mean(axis=1).sum())
            foretold["shortage"] += stock.shortage_cost * float(short.mean(axis=1).sum())
    costs = dict(plan.costs_by_kind)
    for kind, cost in (*sorted(foretold.items()), ("risk", -sum(foretold.values()))):
        costs[kind] = costs.get(kind, 0.0) + cost
    return {kind: cost for kind, cost in costs.items() if abs(cost) > 1e-9 * abs(plan.objective)}


def _timing_costs(course: Course, release: Floats, lead_times: Floats) -> dict[str, Floats]:
    """By kind, [route]: the holding and shortages that came of goods not arriving when due.

    Each replication's stock is set against what it would have been, under the same demand, with
    every delivery on time. Routes into one stock share the difference by their goods off schedule.
    """
    network, paths = course.network, course.paths
    due = np.minimum(np.arange(network.periods) + lead_times[:, None], network.periods)
    ahead = _cumulative_arrivals(paths.released, course.arrival) - _cumulative_arrivals(
        release, due
    )
    ahead *= network.yields[:, None]
    target = of_routes(network, "stock").astype(int)

    def by_stock(figures: Floats) -> Floats:
        totals = np.zeros(paths.net_stock.shape)
        np.add.at(totals.swapaxes(0, 1), target, figures.swapaxes(0, 1))
        return totals

    lost = of_stocks(network, "lost_sales")[:, None] * (paths.demand - paths.served)
    actual = paths.net_stock - lost
    on_time = actual - by_stock(ahead)

    # A stock without customers is never short: what it lacks makes its own routes wait.
    serves = np.array([bool(stock.demand) for stock in network.stocks])[:, None]
    missing = serves * ((-actual).clip(min=0) - (-on_time).clip(min=0))
    holding = of_stocks(network, "holding_cost")
    held = holding[:, None] * (actual - on_time + missing)
    short = of_stocks(network, "shortage_cost")[:, None] * missing
    last, aim = network.horizon - 1, of_stocks(network, "final_stock")
    unmet = (aim - actual[..., last]).clip(min=0) - (aim - on_time[..., last]).clip(min=0)
    short_at_close = np.zeros_like(short)
    short_at_close[..., last] = of_stocks(network, "final_shortage_cost") * serves[:, 0] * unmet

    shares = np.nan_to_num(ratio_or_nan(np.abs(ahead), by_stock(np.abs(ahead))[:, target]))
    kinds = {"holding": held, "shortage": short, "final_shortage": short_at_close}
    by_route = {k: (shares * cost[:, target]).sum(axis=2).mean(axis=0) for k, cost in kinds.items()}
    waiting = (release - paths.released.mean(axis=0)).cumsum(axis=1).sum(axis=1)
    inputs = [sum(holding[s] * each for s, each in route.inputs) for route in network.routes]
    by_route["holding"] += waiting * inputs
    return by_route


def _cumulative_arrivals(amounts: Floats, arrival: Floats) -> Floats:
    """[..., period]: all that has come by then."""
    periods = amounts.shape[-1]
    series = np.arange(amounts.size) // periods
    places = series * (periods + 1) + arrival.astype(int).ravel()
    came = np.bincount(places, amounts.ravel(), amounts.size // periods * (periods + 1))
    return came.reshape(*amounts.shape[:-1], periods + 1)[..., :periods].cumsum(axis=-1)


def _fixed_charges(network: Network, released: Floats) -> Floats:
    """[route, period]: the mean cost of setups and trips. A lane's routes share theirs by load."""
    charges = of_routes(network, "setup_cost")[:, None] * (released > 0).mean(axis=0)
    for lane, routes in zip(network.lanes, map(list, network.lane_routes), strict=True):
        sizes = np.array([network.stocks[network.routes[route].stock].size for route in routes])
        loads = released[:, routes] * sizes[:, None]
        load = loads.sum(axis=1, keepdims=True)
        trips = np.maximum(np.ceil((load - TOLERANCE) / (lane.vehicle_size or np.inf)), load > 0)
        charges[routes] = lane.fixed_cost * np.nan_to_num(trips * ratio_or_nan(loads, load)).mean(
            axis=0
        )
    return charges
