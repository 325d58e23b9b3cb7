"""A network, written out as the arrays of a FlatNetwork."""

from typing import Any

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network import outcome
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.kernel.flat import (
    CLAIM,
    INFLOW,
    LANE,
    LIMIT,
    LINK,
    LOAD,
    NONE,
    PAYER,
    PURCHASE,
    ROUTE,
    SHARED,
    SHIFT,
    STOCK,
    WAITING,
    FlatNetwork,
    concatenate_groups,
)
from sim_models.network.kernel.flattening_goods import flatten_goods
from sim_models.network.model import Lane, Network
from sim_models.network.order_value import OrderTerms, padded_breaks
from sim_models.network.rationing import LEAST_FLOW
from sim_models.network.sample_paths import PathSource

_TRACE = 1e-200  # a load that fills nothing, yet shows that the lane has shipped


def flatten(network: Network, source: PathSource) -> FlatNetwork:
    limited = [n for n, site in enumerate(network.sites) if np.isfinite(site.capacity)]
    limits = [(network.sites[n].capacity, network.sites[n].overflow_cost) for n in limited]
    routes = _routes(network, source)
    links, purchases = _links(network, routes)
    outages, outage_starts = concatenate_groups(network.route_outages)
    routes["first_outage"], routes["end_outage"] = outage_starts[:-1], outage_starts[1:]
    lanes, lane_routes = _lanes(network)
    ordering, level_starts = concatenate_groups(
        [route for stock in stocks for route in network.routes_into[stock]]
        for stocks, _ in network.ordering_levels
    )
    level_lanes, level_lane_starts = concatenate_groups(each for _, each in network.ordering_levels)
    releasing = np.argsort(routes["depth"], kind="stable")
    depths = routes["depth"].max(initial=-1) + 1
    shared, shared_starts = _shared_stocks(network, depths)
    inflows = np.zeros((network.periods, len(network.stocks)), INFLOW)
    inflows["supply"] = network.supply.T
    inflows["arriving"] = (network.supply + network.receipts).T
    earlier = max((len(route.waiting) for route in network.routes), default=0)
    held = [
        number
        for number, stock in enumerate(network.stocks)
        if not stock.vendor or stock.demand or network.all_routes_into[number]
    ]
    stocks = _stocks(network, source, limited, ordering)
    ways_in, way_starts = concatenate_groups(network.all_routes_into)
    stocks["first_way_in"], stocks["end_way_in"] = way_starts[:-1], way_starts[1:]
    return FlatNetwork(
        periods=network.periods,
        horizon=network.horizon,
        earlier=earlier,
        whole_units=network.whole_units,
        stocks=stocks,
        held=np.array(held, np.int64),
        routes=routes,
        links=links,
        loads=np.array([load for route in network.routes for load in route.loads], LOAD),
        ways_in=ways_in,
        purchases=purchases,
        outage_rows=source.outage_rows[outages],
        lanes=lanes,
        lane_routes=lane_routes,
        limits=np.array(limits, LIMIT),
        shifts=_shifts(network),
        inflows=inflows,
        supply_cost=np.ascontiguousarray(network.supply_cost.T),
        payers=_payers(network, limited, purchases),
        past_demand=_past_demand(network),
        waiting=_waiting(network, earlier),
        ordering=ordering,
        level_starts=level_starts,
        level_lanes=level_lanes,
        level_lane_starts=level_lane_starts,
        releasing=releasing,
        depth_starts=np.searchsorted(routes["depth"][releasing], np.arange(depths + 1)),
        claims=np.array([each for some in network.claimants.values() for each in some], CLAIM),
        shared=shared,
        shared_starts=shared_starts,
        **_terms(network),
        **flatten_goods(network, stocks, routes),
    )


def _terms(network: Network) -> dict[str, Any]:
    none, no_breaks = np.zeros((0, 0)), np.zeros((0, 0, 0))
    tops_up = any(lane.min_order_value for lane in network.lanes)
    terms = network.order_terms if tops_up else OrderTerms(none, no_breaks, none, none, none)
    breaks = [stock.price_breaks for stock in network.stocks]
    imposes = tops_up or not network.order_periods.all()
    return {
        "imposed_orders": network.imposed_orders if imposes else none,
        "vendor_breaks": padded_breaks(breaks) if any(breaks) else no_breaks,
        "list_prices": terms.prices,
        "route_breaks": terms.breaks,
        "route_lots": terms.lots,
        "demand_so_far": terms.demand,
    }


def _stocks(network: Network, source: PathSource, limited: list[int], ordering: Ints) -> np.ndarray:
    stocks, table = network.stocks, np.zeros(len(network.stocks), STOCK)
    own = ("holding_cost", "shortage_cost", "final_stock", "final_shortage_cost")
    for name in (*own, "initial", "later_receipts", "size", "lost_sales"):
        table[name] = [getattr(stock, name) for stock in stocks]
    limit_of = {site: limit for limit, site in enumerate(limited)}
    table["site"], table["part"] = network.stock_site, network.parts.of_stock
    table["limit"] = [limit_of.get(site, NONE) for site in network.stock_site]
    table["demand_row"] = source.demand_rows
    table["has_demand"] = [bool(stock.demand) or stock.initial < 0 for stock in stocks]
    table["known_history"] = [len(stock.history) for stock in stocks]
    table["supply_bill"] = (network.supply * network.supply_cost).sum(axis=1)
    table["value"] = network.closing_values
    table["flow"] = np.maximum(network.mean_flow, LEAST_FLOW)
    table["receipts"] = network.receipts.sum(axis=1)
    receiving, due = np.nonzero(network.receipts)
    np.maximum.at(table["receipts_end"], receiving, due + 1)
    vendors = [stock.vendor for stock in stocks]
    for name in (*own, "value"):
        table[name][vendors] = 0.0
    table["initial"][vendors], table["limit"][vendors] = np.inf, NONE
    table["position"] = table["initial"] + table["receipts"] + table["later_receipts"]
    for route in (route for route in network.routes if route.waiting):
        table["position"][route.stock] += route.mean_yield * sum(route.waiting)
        for drawn_on, quantity in route.inputs:
            table["position"][drawn_on] -= quantity * sum(route.waiting)
    replenished = np.array([network.routes[route].stock for route in ordering], np.int64)
    which, first, count = np.unique(replenished, return_index=True, return_counts=True)
    table["first_route"][which], table["end_route"][which] = first, first + count
    return table


def _routes(network: Network, source: PathSource) -> np.ndarray:
    routes, table = network.routes, np.zeros(len(network.routes), ROUTE)
    copied = "stock round_down unit_cost transit_cost setup_cost min_order mean_yield"
    for name in f"{copied} lead_time_per_unit whole_lots".split():
        table[name] = [getattr(route, name) for route in routes]
    table["site"] = [network.stock_site[route.stock] for route in routes]
    table["part"], table["depth"] = network.parts.of_route, network.route_tier
    table["size"] = [network.stocks[route.stock].size for route in routes]
    lanes = [None if route.lane is None else network.lanes[route.lane] for route in routes]
    by_trip = [lane is not None and not lane.vehicle_size for lane in lanes]
    table["load"] = np.maximum(table["size"], _TRACE * np.array(by_trip))
    table["load"] *= [lane is not None and _counts_load(lane) for lane in lanes]
    table["lane"] = [NONE if route.lane is None else route.lane for route in routes]
    starts = np.cumsum([0, *(len(route.loads) for route in routes)])
    table["first_load"], table["end_load"] = starts[:-1], starts[1:]
    table["yield_row"], table["inflation"] = source.yield_rows, 1 / network.yields
    table["waits_for_vehicle"] = [lane is not None and lane.full_vehicles for lane in lanes]
    table["order_unit"] = [network.order_unit(route) for route in range(len(routes))]
    table["loading_unit"] = [network.loading_unit(route) for route in range(len(routes))]
    table["delay_row"], table["lead_time"] = source.delay_rows, source.fixed_delays
    table["planned_lead_time"] = network.planned_lead_times
    return table


def _links(network: Network, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The links and the purchases. Each of `routes` is told which links are its own."""
    claims = [(route, stock) for stock, some in network.claimants.items() for route, _ in some]
    pools = {claim: len(network.stocks) + number for number, claim in enumerate(claims)}
    links, purchases, starts = [], [], [0]
    for number, route in enumerate(network.routes):
        for source, quantity in route.inputs:
            if network.stocks[source].vendor:
                purchases.append((number, source, quantity))
            elif quantity > 0:
                links.append((source, pools.get((number, source), source), quantity, 1 / quantity))
        starts.append(len(links))
    routes["first_link"], routes["end_link"] = starts[:-1], starts[1:]
    return np.array(links, LINK), np.array(purchases, PURCHASE)


def _lanes(network: Network) -> tuple[np.ndarray, Ints]:
    routes, starts = concatenate_groups(network.lane_routes_by_name)
    table = np.zeros(len(network.lanes), LANE)
    table["first_route"], table["end_route"] = starts[:-1], starts[1:]
    table["counts_load"] = [_counts_load(lane) for lane in network.lanes]
    for name in ("capacity", "fixed_cost", "vehicle_size", "min_order_value"):
        table[name] = [getattr(lane, name) for lane in network.lanes]
    return table, routes


def _counts_load(lane: Lane) -> bool:
    return lane.fixed_cost > 0 or lane.capacity < np.inf


def _shared_stocks(network: Network, depths: int) -> tuple[np.ndarray, Ints]:
    shared, first = [], 0
    at_depth: list[list[int]] = [[] for _ in range(depths)]
    for number, (stock, claims) in enumerate(network.claimants.items()):
        shared.append((stock, first, first + len(claims)))
        first += len(claims)
        for depth in {network.route_tier[route] for route, _ in claims}:
            at_depth[depth].append(number)
    numbers, starts = concatenate_groups(at_depth)
    return np.array(shared, SHARED)[numbers], starts


def _shifts(network: Network) -> np.ndarray:
    table = np.zeros((network.periods, len(network.resources)), SHIFT)
    for number, resource in enumerate(network.resources):
        for name in ("capacity", "overtime", "overtime_cost"):
            table[name][:, number] = getattr(resource, name)
    return table


def _payers(network: Network, limited: list[int], purchases: np.ndarray) -> np.ndarray:
    site_of, parts = network.stock_site, network.parts

    def of_first(routes: tuple[int, ...], kind: int) -> tuple[int, int, int]:
        stock = network.routes[routes[0]].stock if routes else 0
        return site_of[stock], parts.of_stock[stock], kind

    part_at = {site_of[n]: parts.of_stock[n] for n, s in enumerate(network.stocks) if not s.vendor}
    payers = [of_first(routes, outcome.FIXED) for routes in network.lane_routes]
    payers += [of_first(routes, outcome.OVERTIME) for routes in network.resource_routes]
    payers += [(site, part_at.get(site, NONE), outcome.OVERFLOW) for site in limited]
    payers += [
        (site_of[vendor], parts.of_route[route], outcome.SUPPLY)
        for route, vendor, _ in purchases.tolist()
    ]
    return np.array(payers, PAYER)


def _past_demand(network: Network) -> Floats:
    longest = max(len(stock.history) for stock in network.stocks)
    past = np.zeros((longest + 1, len(network.stocks)))
    for number, stock in enumerate(network.stocks):
        past[longest + 1 - len(stock.history) :, number] = stock.history
    return past.cumsum(axis=0)


def _waiting(network: Network, earlier: int) -> np.ndarray:
    orders = [
        (number, placed, quantity)
        for number, route in enumerate(network.routes)
        for placed, quantity in enumerate(route.waiting, earlier - len(route.waiting))
        if quantity >= TOLERANCE
    ]
    return np.sort(np.array(orders, WAITING), order=["placed", "route"])
