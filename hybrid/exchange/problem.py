"""From a network, and what the simulation measured on it, to the planner's problem."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

import lp_models
from hybrid.exchange.committed import committed_releases
from hybrid.exchange.parameters import Parameters
from sim_models.arrays import Floats, Ints
from sim_models.network.arithmetic import break_price, round_down_to
from sim_models.network.model import Network, Route, Site, in_whole_periods
from sim_models.network.model.expiry import given_lots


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
    """The planner's problem for a network.

    What is not given, or is NaN, comes from the parameters, and else from the network's means.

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
    committed = committed_releases(network, delays, demand)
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
        tuple(_lane(network, n, name, committed) for n, name in enumerate(lane_names(network))),
        tuple(
            lp_models.PlanningResource(
                each.name,
                np.array(each.capacity, dtype=float),
                np.array(each.overtime, dtype=float),
                np.array(each.overtime_cost, dtype=float),
            )
            for each in network.resources
        ),
        tuple(
            lp_models.PlanningSite(site.name, site.capacity, site.overflow_cost)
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
    """The smallest order.

    One is rounded after it is raised to the minimum, so it may end under that.
    """
    return (
        round_down_to(route.min_order, route.order_multiple)
        if route.round_down
        else route.min_order
    )


def _whole_lead_times(network: Network, given: Floats | Ints | None) -> Ints:
    delays = np.empty((len(network.routes), network.periods))
    delays.T[:] = np.nan if given is None else np.transpose(given)
    delays = np.where(np.isnan(delays), np.reshape(network.planned_lead_times, (-1, 1)), delays)
    return in_whole_periods(delays, network.periods).astype(np.int64)


def _lane(network: Network, number: int, name: str, committed: Floats) -> lp_models.PlanningLane:
    lane, routes = network.lanes[number], list(network.lane_routes[number])
    least = None
    if lane.min_order_value:
        # What is decided already must be worth it only where other goods are sure to be had.
        bought = [network.stocks[network.routes[route].inputs[0][0]].vendor for route in routes]
        free = network.order_periods[routes] & (network.list_prices[routes] > 0)
        unlimited = np.isinf(lane.capacity) and not lane.full_vehicles
        on_time = (committed[routes] == np.nan_to_num(network.firm_orders[routes])).all(axis=0)
        can_top_up = free[bought].any(axis=0) & on_time & unlimited
        least = lane.min_order_value * (can_top_up | ~committed[routes].any(axis=0))
    shared = lane.capacity, lane.fixed_cost, lane.vehicle_size, lane.full_vehicles
    return lp_models.PlanningLane(name, *shared, least)


def _price_tiers(network: Network, route: Route) -> tuple[lp_models.PriceTier, ...]:
    """A route's prices by the size of its release, if any vendor that it draws on has breaks."""
    bought = [(source, each) for source, each in route.inputs if network.stocks[source].vendor]
    breaks = {least / each for s, each in bought for least, _ in network.stocks[s].price_breaks}

    def price(release: float) -> Floats:
        total = np.zeros(network.periods)
        for source, each in bought:
            reached = break_price(np.nan, network.stocks[source].price_breaks, each * release)
            total += each * (network.supply_cost[source] if np.isnan(reached) else reached)
        return total

    starts = sorted({0.0, *breaks}) if breaks else []
    return tuple(lp_models.PriceTier(least, price(least)) for least in starts)


def _stock(
    network: Network,
    number: int,
    demand: Floats,
    errors: Floats | None,
    floors: Floats | None,
    floor_penalty: float,
) -> lp_models.PlanningStock:
    stock = network.stocks[number]
    expires = number in network.expiry_periods
    floored = floors is not None and bool((floors[number] > 0).any())
    return lp_models.PlanningStock(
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
        unit_value=float(network.closing_values[number]),
        later_receipts=stock.later_receipts,
        expires=expires,
        shelf_life=stock.shelf_life if expires else None,
        waste_cost=stock.waste_cost,
        lots=tuple(given_lots(network, number)) if expires else (),
    )


def _route(
    network: Network,
    number: int,
    lead_time: Ints,
    cost: float | Floats,
    risk_cost: float,
    setup_time: Floats,
    committed: Floats,
) -> lp_models.PlanningRoute:
    route, free = network.routes[number], network.order_periods[number]
    tops_up = route.lane is not None and network.lanes[route.lane].min_order_value > 0
    return lp_models.PlanningRoute(
        route.name,
        route.stock,
        lead_time,
        route.inputs,
        depth=network.route_tier[number],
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
        firm=np.nan_to_num(network.firm_orders[number]) if route.firm_orders else None,
        order_periods=None if free.all() else free,
        tiers=_price_tiers(network, route),
        list_price=network.list_prices[number] if tops_up else None,
        whole_lots=route.whole_lots,
        mean_yield=route.mean_yield,
        further_loads=tuple(lp_models.PlanningLoad(*load) for load in route.further_loads),
        rebalances=bool(network.rebalances[number]),
    )
