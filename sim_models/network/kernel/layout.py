"""The static network as flat arrays, which is all that compiled code can read."""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network import outcome
from sim_models.network.draws import Draws
from sim_models.network.model import Network
from sim_models.sampling import Sampler

NONE = -1
_TRACE = 1e-200  # a load that fills nothing, yet shows that the lane has shipped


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
    "size load unit_cost transit_cost unit_time setup_time setup_cost lead_time_per_unit"
    " min_order order_multiple loading_unit",
    "key",
)
LINK = _record("stock", "quantity per_unit")
PURCHASE = _record("route vendor", "quantity")
LANE = _record("", "capacity fixed_cost vehicle_size")
LIMIT = _record("", "capacity overflow_cost")
SHIFT = _record("", "capacity overtime overtime_cost")
INFLOW = _record("demand_law", "supply arriving")


class Layout(NamedTuple):
    """Vendors never limit a release, so their links are `purchases`."""

    stocks: np.ndarray
    routes: np.ndarray
    links: np.ndarray
    purchases: np.ndarray
    lanes: np.ndarray
    limits: np.ndarray  # the sites that have one
    shifts: np.ndarray  # [period, resource]
    inflows: np.ndarray  # [period, stock]
    supply_cost: Floats  # [period, stock]
    payers: Ints  # [lane, then resource, limited site and purchase]: the site, and the kind of cost
    supply_bill: Floats  # [site]: for supply that appears whether wanted or not
    past_demand: Floats  # [past period, stock], cumulative
    ordering: Ints  # routes, those of the deepest stocks first
    releasing: Ints  # routes, the shallowest first
    depth_starts: Ints  # into `releasing`
    sampler: Sampler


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
    lanes = [(lane.capacity, lane.fixed_cost, lane.vehicle_size) for lane in network.lanes]
    limits = [(network.sites[n].capacity, network.sites[n].overflow_cost) for n in limited]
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
        payers=_payers(network, limited, purchases),
        supply_bill=np.bincount(network.stock_site, bills, len(network.sites)).astype(float),
        past_demand=_past_demand(network),
        ordering=np.array(ordering, np.int64),
        releasing=releasing,
        depth_starts=np.searchsorted(depths[releasing], np.arange(depths.max(initial=-1) + 2)),
        sampler=draws.sampler,
    )


def _stocks(network: Network, draws: Draws, limited: list[int]) -> np.ndarray:
    table = np.zeros(len(network.stocks), STOCK)
    copied = ("holding_cost", "shortage_cost", "final_stock", "final_shortage_cost", "initial")
    for name in (*copied, "size", "lost_sales"):
        table[name] = [getattr(stock, name) for stock in network.stocks]
    vendors = [stock.vendor for stock in network.stocks]
    for name in copied:
        table[name][vendors] = np.inf if name == "initial" else 0.0
    limit_of = {site: limit for limit, site in enumerate(limited)}
    table["site"] = network.stock_site
    table["limit"] = [limit_of.get(site, NONE) for site in network.stock_site]
    table["limit"][vendors] = NONE
    table["has_demand"] = [bool(stock.demand) or stock.initial < 0 for stock in network.stocks]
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
    by_trip = [r.lane is not None and not network.lanes[r.lane].vehicle_size for r in routes]
    table["load"] = np.maximum(table["size"], _TRACE * np.array(by_trip))
    table["lane"] = [NONE if route.lane is None else route.lane for route in routes]
    table["resource"] = [NONE if route.resource is None else route.resource for route in routes]
    table["waits_for_vehicle"] = [
        route.lane is not None and network.lanes[route.lane].full_vehicles for route in routes
    ]
    table["loading_unit"] = [network.loading_unit(route) for route in range(len(routes))]
    table["law"], table["key"] = draws.delay_laws, draws.delay_keys
    links: list[tuple[int, float, float]] = []
    purchases = []
    for number, route in enumerate(routes):
        table["first_link"][number] = len(links)
        for source, quantity in route.inputs:
            if stocks[source].vendor:
                purchases.append((number, source, quantity))
            elif quantity > 0:
                links.append((source, quantity, 1 / quantity))
        table["end_link"][number] = len(links)
    return table, np.array(links, LINK), np.array(purchases, PURCHASE)


def _shifts(network: Network) -> np.ndarray:
    table = np.zeros((network.periods, len(network.resources)), SHIFT)
    for number, resource in enumerate(network.resources):
        for name in ("capacity", "overtime", "overtime_cost"):
            table[name][:, number] = getattr(resource, name)
    return table


def _payers(network: Network, limited: list[int], purchases: np.ndarray) -> Ints:
    def first_site(routes: tuple[int, ...]) -> int:
        return network.stock_site[network.routes[routes[0]].stock] if routes else 0

    payers = [(first_site(routes), outcome.FIXED) for routes in network.lane_routes]
    payers += [(first_site(routes), outcome.OVERTIME) for routes in network.resource_routes]
    payers += [(site, outcome.OVERFLOW) for site in limited]
    payers += [(network.stock_site[vendor], outcome.SUPPLY) for vendor in purchases["vendor"]]
    return np.array(payers, np.int64).reshape(-1, 2)


def _past_demand(network: Network) -> Floats:
    longest = max(len(stock.history) for stock in network.stocks)
    past = np.zeros((longest + 1, len(network.stocks)))
    for number, stock in enumerate(network.stocks):
        past[longest + 1 - len(stock.history) :, number] = stock.history
    return past.cumsum(axis=0)
