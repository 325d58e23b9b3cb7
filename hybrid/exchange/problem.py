"""From a network, and what the simulation measured on it, to the planner's problem."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

import lp_models
from hybrid.exchange.parameters import Parameters
from sim_models.arrays import Floats, Ints
from sim_models.distributions import Distribution
from sim_models.network.arithmetic import whole
from sim_models.network.model import Network, Route, Site, in_whole_periods
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import simulate


def planning_problem(
    network: Network,
    parameters: Parameters | None = None,
    *,
    lead_times: Floats | Ints | None = None,
    demand: Floats | None = None,
    errors: Mapping[int, Floats] | None = None,
    floors: Floats | None = None,
    floor_penalty: Floats | None = None,
    added_costs: Floats | None = None,
) -> lp_models.Problem:
    """What is not given, or is NaN, comes from the parameters, and else from the network's means.

    `lead_times` is [route] or [route, period]; `demand` and `floors` are [stock, period];
    `errors` has a [period, quantile] table for each stock whose risk is to be priced;
    `added_costs` is [route]: for each unit, beyond what the tables or `unit_cost` say.
    """
    parameters = parameters or Parameters()
    demand = network.mean_demand if demand is None else demand
    lead_times = parameters.get("lead_time") if lead_times is None else lead_times
    costs = parameters.get("unit_cost", np.full(len(network.routes), np.nan))
    if "period_premium" in parameters:
        costs = costs[:, np.newaxis] + np.nan_to_num(parameters["period_premium"])
    risk_costs = np.zeros(len(network.routes)) if added_costs is None else added_costs
    setup_times = parameters.get("unit_setup_time", np.zeros(len(network.routes)))
    penalties = np.zeros(len(network.stocks)) if floor_penalty is None else floor_penalty
    delays = _whole_lead_times(network, lead_times)
    committed = _committed(network, delays, demand)
    return lp_models.Problem(
        network.periods,
        tuple(
            _stock(network, number, demand[number], (errors or {}).get(number), floors, penalty)
            for number, penalty in enumerate(penalties.tolist())
        ),
        tuple(
            _route(network, n, delays[n], costs[n], risk_cost, setup_times[n], committed[n])
            for n, risk_cost in enumerate(risk_costs.tolist())
        ),
        tuple(
            lp_models.Lane(
                name, lane.capacity, lane.fixed_cost, lane.vehicle_size, lane.full_vehicles
            )
            for name, lane in zip(lane_names(network), network.lanes, strict=True)
        ),
        tuple(
            lp_models.Resource(
                each.name,
                np.array(each.capacity, dtype=float),
                np.array(each.overtime, dtype=float),
                np.array(each.overtime_cost, dtype=float),
            )
            for each in network.resources
        ),
        tuple(
            lp_models.Site(site.name, site.capacity, site.overflow_cost)
            for site in charging_sites(network)
        ),
        run_out=network.run_out,
        whole_units=network.whole_units,
    )


def charging_sites(network: Network) -> list[Site]:
    """The sites whose limit costs something to break: the others don't bear on a plan."""
    return [s for s in network.limited_sites if s.overflow_cost > 0 and np.isfinite(s.capacity)]


def lane_names(network: Network) -> list[str]:
    """Each lane's name, with its ends and product where the name alone is not unique."""
    uses = Counter(lane.name for lane in network.lanes)
    names = []
    for lane in network.lanes:
        ends = f"{lane.origin}>{lane.destination}"
        details = ", ".join(part for part in (ends, lane.product) if part and part != lane.name)
        names.append(f"{lane.name} ({details})" if uses[lane.name] > 1 and details else lane.name)
    return names


def least_order(route: Route) -> float:
    """An order is rounded after it is raised to the minimum, so it may end under it."""
    return whole(route.min_order, route.order_multiple) if route.round_down else route.min_order


def _whole_lead_times(network: Network, given: Floats | Ints | None) -> Ints:
    delays = np.empty((len(network.routes), network.periods))
    delays.T[:] = np.nan if given is None else np.transpose(given)
    delays = np.where(np.isnan(delays), np.reshape(network.planned_lead_times, (-1, 1)), delays)
    return in_whole_periods(delays, network.periods).astype(np.int64)


def _committed(network: Network, delays: Ints, demand: Floats) -> Floats:
    """[route, period]: what waiting orders release by themselves, if nothing more is ordered."""
    if not any(route.waiting for route in network.routes):
        return np.zeros(delays.shape)
    as_planned = replace(
        network,
        stocks=tuple(
            replace(stock, demand=tuple(map(_certain, means)), booked=(), overdue=0.0)
            if stock.demand
            else stock
            for stock, means in zip(network.stocks, demand.tolist(), strict=True)
        ),
        routes=tuple(
            replace(route, lead_time=_certain(longest), lead_time_per_unit=0.0)
            for route, longest in zip(network.routes, delays.max(axis=1).tolist(), strict=True)
        ),
        outages=tuple(outage for outage in network.outages if not outage.chance),
    )
    paths = simulate(as_planned, Rules.blank(as_planned), 0, range(1), paths=True).paths
    return cast(Paths, paths).released[0]


def _certain(amount: float) -> Distribution:
    return Distribution("normal", float(amount))


def _stock(
    network: Network,
    number: int,
    demand: Floats,
    errors: Floats | None,
    floors: Floats | None,
    floor_penalty: float,
) -> lp_models.Stock:
    stock = network.stocks[number]
    floored = floors is not None and bool((floors[number] > 0).any())
    return lp_models.Stock(
        stock.site,
        stock.product,
        demand,
        network.supply[number],
        network.supply_cost[number],
        network.receipts[number],
        vendor=stock.vendor,
        initial=stock.initial,
        holding_cost=stock.holding_cost,
        lost_sales=stock.lost_sales,
        shortage_cost=stock.shortage_cost,
        final_stock=stock.final_stock,
        final_shortage_cost=stock.final_shortage_cost,
        size=stock.size,
        errors=None if errors is None else np.nan_to_num(errors),
        floor=np.nan_to_num(floors[number]) if floors is not None and floored else None,
        floor_penalty=floor_penalty,
        unit_value=float(network.unit_values[number]) if network.continues else 0.0,
        later_receipts=stock.later_receipts,
    )


def _route(
    network: Network,
    number: int,
    lead_time: Ints,
    cost: float | Floats,
    risk_cost: float,
    setup_time: Floats,
    committed: Floats,
) -> lp_models.Route:
    route = network.routes[number]
    return lp_models.Route(
        route.name,
        route.stock,
        lead_time,
        route.inputs,
        depth=network.route_depth[number],
        lane=route.lane,
        resource=route.resource,
        unit_cost=route.unit_cost,
        transit_cost=route.transit_cost,
        unit_time=route.unit_time,
        setup_time=route.setup_time,
        setup_cost=route.setup_cost,
        min_order=least_order(route),
        order_multiple=network.order_unit(number),
        estimated_cost=None if np.isnan(cost).any() else cost,
        risk_cost=risk_cost,
        closed=network.closed[number] if network.closed[number].any() else None,
        estimated_setup_time=setup_time.clip(min=0) if setup_time.any() else None,
        waiting=sum(route.waiting, 0.0),
        committed=committed if committed.any() else None,
    )
