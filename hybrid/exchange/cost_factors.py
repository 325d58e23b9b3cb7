"""The published loop's cost factors: all that a route's flow causes, as a cost for each unit."""

import numpy as np

from hybrid.exchange.estimate import blend, safety_stock_penalty
from hybrid.exchange.parameters import Parameters
from lp_models import Plan
from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.observations import ratio
from sim_models.network.outcome import Paths


def linear_rates(parameters: Parameters) -> Floats:
    """[route, period]: the plain LP's cost of releasing a unit, fixed charges included."""
    return parameters["unit_cost"][:, None] + parameters["period_premium"]


def period_premiums(
    network: Network, plan: Plan, paths: Paths, used: Parameters, mean: Floats, iteration: int
) -> Floats:
    """[route, period]: how far a unit's cost lay above its route's `mean`.

    A small lot bears its trip or setup on few units, so the next plan moves it to a larger one.
    """
    variable = np.array([route.unit_cost for route in network.routes]).reshape(-1, 1)
    released = paths.released.mean(axis=0) * plan.calendar
    seen = variable + ratio(_fixed_charges(network, paths.released), released)
    rates = blend(linear_rates(used), seen, iteration)
    planned_mean = ratio((rates * plan.release).sum(axis=1), plan.release.sum(axis=1))
    premiums = rates - np.where(np.isnan(planned_mean), used["unit_cost"], planned_mean)[:, None]
    return np.maximum(premiums, np.minimum(variable - mean[:, None], 0.0))


def risk_costs(
    network: Network, plan: Plan, paths: Paths, used: Parameters, unforeseen: float
) -> Floats:
    """[route]: the `unforeseen` cost, for each unit of the routes that caused it.

    Goods that come early are held, and late ones are missed. So the routes into a stock bear the
    cost in proportion to how much more that stock cost in the simulation than in the plan.
    """
    target = np.array([route.stock for route in network.routes], dtype=int)
    flow = plan.release.sum(axis=1)
    inflow = np.bincount(target, flow, len(network.stocks))
    simulated = stock_costs(network, paths.net_stock, paths.demand - paths.served).mean(axis=0)
    floors = used["safety_stock"]
    under_floor = np.where(floors > 0, floors - plan.net_stock, 0.0).clip(min=0).sum(axis=1)
    planned = stock_costs(network, plan.net_stock, plan.lost)
    planned += safety_stock_penalty(network) * under_floor
    weights = np.nan_to_num(ratio((simulated - planned).clip(min=0), inflow))[target]
    if not weights @ flow > 1e-6 * abs(unforeseen):  # it arose elsewhere, as overtime does
        weights = np.ones(len(flow))
    costs = unforeseen * weights / (weights @ flow) if flow.any() else used["risk_cost"]
    # A release that earned money would be planned without end.
    return np.maximum(costs, [-route.unit_cost for route in network.routes])


def _fixed_charges(network: Network, released: Floats) -> Floats:
    """[route, period]: the mean cost of setups and trips. A lane's routes share theirs by load."""
    setup_cost = np.array([route.setup_cost for route in network.routes]).reshape(-1, 1)
    charges = setup_cost * (released > 0).mean(axis=0)
    for lane, routes in zip(network.lanes, map(list, network.lane_routes), strict=True):
        sizes = np.array([network.stocks[network.routes[route].stock].size for route in routes])
        loads = released[:, routes] * sizes[:, None]
        load = loads.sum(axis=1, keepdims=True)
        trips = np.ceil((load / lane.vehicle_size).round(6)) if lane.vehicle_size else load > 0
        charges[routes] = lane.fixed_cost * np.nan_to_num(trips * ratio(loads, load)).mean(axis=0)
    return charges


def stock_costs(network: Network, net_stock: Floats, unserved: Floats, last: bool = True) -> Floats:
    """[..., stock]: of holding and shortage, from figures by [..., stock, period].
    Unless they reach the `last` period, no closing stock is due."""
    holding, shortage, final_stock, final_shortage, lost_sales = np.transpose(
        [
            (s.holding_cost, s.shortage_cost, s.final_stock, s.final_shortage_cost, s.lost_sales)
            for s in network.stocks
        ]
    )
    short = np.where(lost_sales, unserved.sum(axis=-1), (-net_stock).clip(min=0).sum(axis=-1))
    short_at_end = (final_stock - net_stock[..., network.horizon - 1]).clip(min=0) if last else 0
    held = net_stock.clip(min=0).sum(axis=-1)
    return holding * held + shortage * short + final_shortage * short_at_end
