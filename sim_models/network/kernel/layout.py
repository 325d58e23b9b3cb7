"""The network and its running state as flat arrays, which is all that compiled code can read."""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network.draws import Draws
from sim_models.network.model import Network
from sim_models.sampling import Sampler

NONE = -1
# What limited a release, unless it was a link, which is given by its index.
BY_ORDER, BY_LANE, BY_RESOURCE = -1, -2, -3


def _record(whole: str = "", real: str = "", bits: str = "") -> np.dtype:
    kinds = (("i8", whole), ("f8", real), ("u8", bits))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()])


STOCK = _record(
    "site limit has_demand lost_sales known_history",
    "initial position holding_cost shortage_cost final_stock final_shortage_cost size",
    "key",
)
ROUTE = _record(
    "stock site lane resource first_link end_link law round_down waits_for_vehicle",
    "size unit_cost transit_cost unit_time setup_time setup_cost lead_time_per_unit"
    " min_order order_multiple loading_unit",
    "key",
)
LINK = _record("stock", "quantity")
PURCHASE = _record("route vendor", "quantity")
LANE = _record("site", "capacity fixed_cost vehicle_size")
LIMIT = _record("site", "capacity overflow_cost")
SHIFT = _record("site", "capacity overtime overtime_cost")
INFLOW = _record("demand_law", "supply arriving")
STOCK_STATE = _record("", "backlog held short demand served", "stream")
ROUTE_STATE = _record("blocked_in", "released batches closes", "stream")
WAITING = _record("route placed", "amount")
RELEASE = _record("route placed limit")


class Layout(NamedTuple):
    """The static network. Vendors never limit a release, so their links are `purchases`."""

    stocks: np.ndarray
    routes: np.ndarray
    links: np.ndarray
    purchases: np.ndarray
    lanes: np.ndarray
    limits: np.ndarray  # the sites that have one
    shifts: np.ndarray  # [period, resource]
    inflows: np.ndarray  # [period, stock]
    supply_cost: Floats  # [period, stock]
    supply_bill: Floats  # [site]: for supply that appears whether wanted or not
    past_demand: Floats  # [past period, stock], cumulative
    ordering: Ints  # routes, those of the deepest stocks first
    releasing: Ints  # routes, the shallowest first
    depth_starts: Ints  # into `releasing`
    sampler: Sampler


class State(NamedTuple):
    """One replication: where it stands, and the record that the backward pass reads."""

    on_hand: Floats  # [stock]
    position: Floats  # [stock]
    claimed: Floats  # [stock]: by the vehicle being loaded
    stocks: np.ndarray
    routes: np.ndarray
    loaded_in: Ints  # [lane]: the last period in which a full-vehicle lane had its turn
    queue: np.ndarray  # each depth has a stretch of it, oldest order first
    queue_ends: Ints  # [depth]
    due: Floats  # [period, stock]
    cumulative_demand: Floats  # [past period or period, stock], for the bank rule
    demand: Floats  # [period, stock]
    served: Floats  # [period, stock]
    net_stock: Floats  # [period, stock]
    position_read: Floats  # [period, route]
    ordered: Floats  # [period, route]
    released: Floats  # [period, route]
    delay: Floats  # [period, route], not rounded
    load: Floats  # [period, lane]
    time_used: Floats  # [period, resource]
    volume: Floats  # [period, limited site]
    releases: np.ndarray
    release_count: Ints  # [1]
    release_ends: Ints  # [period × depths + depth + 1], into `releases`


def lay_out(network: Network) -> Layout:
    draws = Draws(network)
    limited = [n for n, site in enumerate(network.sites) if np.isfinite(site.capacity)]
    routes, links, purchases = _routes(network, draws)
    depths = np.array(network.route_depth, np.int64)
    releasing = np.argsort(depths, kind="stable")
    inflows = np.zeros((network.periods, len(network.stocks)), INFLOW)
    inflows["demand_law"] = draws.demand_laws.T
    inflows["supply"] = network.supply.T
    inflows["arriving"] = (network.supply + network.receipts).T
    site_named = {site.name: number for number, site in enumerate(network.sites)}
    lanes = [
        (site_named[lane.destination], lane.capacity, lane.fixed_cost, lane.vehicle_size)
        for lane in network.lanes
    ]
    limits = [(n, network.sites[n].capacity, network.sites[n].overflow_cost) for n in limited]
    bills = (network.supply * network.supply_cost).sum(axis=1)
    ordering = [route for s in network.ordering_sequence for route in network.routes_into[s]]
    return Layout(
        stocks=_stocks(network, draws, limited),
        routes=routes,
        links=links,
        purchases=purchases,
        lanes=np.array(lanes, LANE),
        limits=np.array(limits, LIMIT),
        shifts=_shifts(network),
        inflows=inflows,
        supply_cost=np.ascontiguousarray(network.supply_cost.T),
        supply_bill=np.bincount(network.stock_site, bills, len(network.sites)),
        past_demand=_past_demand(network),
        ordering=np.array(ordering, np.int64),
        releasing=releasing,
        depth_starts=np.searchsorted(depths[releasing], np.arange(depths.max(initial=-1) + 2)),
        sampler=draws.sampler,
    )


def new_state(layout: Layout) -> State:
    periods, stocks = layout.inflows.shape
    routes, depths = len(layout.routes), len(layout.depth_starts) - 1
    return State(
        on_hand=np.zeros(stocks),
        position=np.zeros(stocks),
        claimed=np.zeros(stocks),
        stocks=np.zeros(stocks, STOCK_STATE),
        routes=np.zeros(routes, ROUTE_STATE),
        loaded_in=np.zeros(len(layout.lanes), np.int64),
        queue=np.zeros(periods * routes, WAITING),
        queue_ends=np.zeros(depths, np.int64),
        due=np.zeros((periods, stocks)),
        cumulative_demand=np.vstack([layout.past_demand, np.zeros((periods, stocks))]),
        demand=np.zeros((periods, stocks)),
        served=np.zeros((periods, stocks)),
        net_stock=np.zeros((periods, stocks)),
        position_read=np.zeros((periods, routes)),
        ordered=np.zeros((periods, routes)),
        released=np.zeros((periods, routes)),
        delay=np.zeros((periods, routes)),
        load=np.zeros((periods, len(layout.lanes))),
        time_used=np.zeros(layout.shifts.shape),
        volume=np.zeros((periods, len(layout.limits))),
        # A release either completes an order, or is its route's last of the period.
        releases=np.zeros(2 * periods * routes, RELEASE),
        release_count=np.zeros(1, np.int64),
        release_ends=np.zeros(periods * depths + 1, np.int64),
    )


def _stocks(network: Network, draws: Draws, limited: list[int]) -> np.ndarray:
    table = np.zeros(len(network.stocks), STOCK)
    copied = ("holding_cost", "shortage_cost", "final_stock", "final_shortage_cost", "initial")
    for name in (*copied, "size", "lost_sales"):
        table[name] = [getattr(stock, name) for stock in network.stocks]
    for name in copied:
        table[name][[stock.vendor for stock in network.stocks]] = 0.0
    limit_of = {site: limit for limit, site in enumerate(limited)}
    table["site"] = network.stock_site
    table["limit"] = [limit_of.get(site, NONE) for site in network.stock_site]
    table["has_demand"] = [bool(stock.demand) for stock in network.stocks]
    table["known_history"] = [len(stock.history) for stock in network.stocks]
    table["position"] = table["initial"] + network.receipts.sum(axis=1)
    table["key"] = draws.demand_keys
    return table


def _routes(network: Network, draws: Draws) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    routes, stocks = network.routes, network.stocks
    table = np.zeros(len(routes), ROUTE)
    copied = "stock round_down unit_cost transit_cost unit_time setup_time setup_cost"
    for name in f"{copied} lead_time_per_unit min_order order_multiple".split():
        table[name] = [getattr(route, name) for route in routes]
    table["site"] = [network.stock_site[route.stock] for route in routes]
    table["size"] = [stocks[route.stock].size for route in routes]
    table["lane"] = [NONE if route.lane is None else route.lane for route in routes]
    table["resource"] = [NONE if route.resource is None else route.resource for route in routes]
    table["waits_for_vehicle"] = [
        route.lane is not None and network.lanes[route.lane].full_vehicles for route in routes
    ]
    table["loading_unit"] = [network.loading_unit(route) for route in range(len(routes))]
    table["law"], table["key"] = draws.delay_laws, draws.delay_keys
    links: list[tuple[int, float]] = []
    purchases = []
    for number, route in enumerate(routes):
        table["first_link"][number] = len(links)
        for source, quantity in route.inputs:
            if stocks[source].vendor:
                purchases.append((number, source, quantity))
            elif quantity > 0:
                links.append((source, quantity))
        table["end_link"][number] = len(links)
    return table, np.array(links, LINK), np.array(purchases, PURCHASE)


def _shifts(network: Network) -> np.ndarray:
    table = np.zeros((network.periods, len(network.resources)), SHIFT)
    for number, resource in enumerate(network.resources):
        for name in ("capacity", "overtime", "overtime_cost"):
            table[name][:, number] = getattr(resource, name)
        if users := network.resource_routes[number]:
            table["site"][:, number] = network.stock_site[network.routes[users[0]].stock]
    return table


def _past_demand(network: Network) -> Floats:
    longest = max(len(stock.history) for stock in network.stocks)
    past = np.zeros((longest + 1, len(network.stocks)))
    for number, stock in enumerate(network.stocks):
        past[longest + 1 - len(stock.history) :, number] = stock.history
    return past.cumsum(axis=0)
