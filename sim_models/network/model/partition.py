"""The parts of a network that share no stock, capacity, vehicle or fixed cost."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sim_models.arrays import Floats, Ints
from sim_models.network.model.structure import AnyNetwork, Structure

NO_PART = -1


@dataclass(frozen=True, eq=False)
class Parts:
    """A network's independent parts, numbered in the order of their first stocks.

    A vendor joins nothing. It is in NO_PART, and its bill falls to the part that buys.
    """

    count: int
    of_stock: Ints
    of_route: Ints

    def sum_of_stocks(self, figures: ArrayLike) -> Floats:
        """[part]: the sum of a figure for each stock. Those of vendors are left out."""
        return np.bincount(self.of_stock - NO_PART, np.asarray(figures, float), self.count + 1)[
            1:
        ].astype(float)

    def sum_of_routes(self, figures: ArrayLike) -> Floats:
        """[part]: the sum of a figure for each route."""
        return np.bincount(self.of_route, np.asarray(figures, float), self.count).astype(float)


def independent_parts(network: Structure) -> Parts:
    leader = list(range(len(network.stocks)))  # a union-find forest

    def root(stock: int) -> int:
        while leader[stock] != stock:
            leader[stock] = leader[leader[stock]]
            stock = leader[stock]
        return stock

    for group in _coupled_stocks(network):
        for stock in group[1:]:
            leader[root(stock)] = root(group[0])
    numbers: dict[int, int] = {}
    of_stock = np.full(len(network.stocks), NO_PART)
    for number, details in enumerate(network.stocks):
        if not details.vendor or network.all_routes_into[number]:
            of_stock[number] = numbers.setdefault(root(number), len(numbers))
    return Parts(len(numbers), of_stock, of_stock[[route.stock for route in network.routes]])


def _coupled_stocks(network: Structure) -> Iterator[list[int]]:
    stocks, routes = network.stocks, network.routes
    for route in routes:
        yield [route.stock, *(source for source, _ in route.inputs if not stocks[source].vendor)]
    for lane, members in zip(network.lanes, network.lane_routes, strict=True):
        shares_costs = lane.fixed_cost or lane.vehicle_size or lane.min_order_value
        if shares_costs or math.isfinite(lane.capacity):
            yield [routes[member].stock for member in members]
    for members in network.resource_routes:
        yield [routes[member].stock for member in members]
    crowded: dict[str, list[int]] = {
        site.name: []
        for site in network.limited_sites
        if site.overflow_cost and math.isfinite(site.capacity)
    }
    for number, stock in enumerate(stocks):
        if stock.site in crowded and not stock.vendor:
            crowded[stock.site].append(number)
    yield from crowded.values()


def subnetwork(
    network: AnyNetwork, parts: Parts, chosen: Iterable[int]
) -> tuple[AnyNetwork, Ints, Ints]:
    """A network of the chosen parts. Names stay as they are, and so the draws do."""
    wanted = list(chosen)
    route_numbers = np.flatnonzero(np.isin(parts.of_route, wanted))
    routes = [network.routes[number] for number in route_numbers]
    kept = np.isin(parts.of_stock, wanted)
    kept[[source for route in routes for source, _ in route.inputs]] = True
    stock_numbers = np.flatnonzero(kept)

    new_stock = _renumber(stock_numbers.tolist())
    new_route = _renumber(route_numbers.tolist())
    new_lane = _renumber(route.lane for route in routes)
    new_resource = _renumber(load.resource for route in routes for load in route.loads)
    stocks = tuple(network.stocks[number] for number in new_stock)
    sites = {stock.site for stock in stocks}
    outages = (
        replace(outage, routes=tuple(new_route[r] for r in outage.routes if r in new_route))
        for outage in network.outages
    )
    smaller = replace(
        network,
        stocks=stocks,
        routes=tuple(
            replace(
                route,
                stock=new_stock[route.stock],
                inputs=tuple((new_stock[source], quantity) for source, quantity in route.inputs),
                lane=None if route.lane is None else new_lane[route.lane],
                resource=None if route.resource is None else new_resource[route.resource],
                further_loads=tuple(
                    load._replace(resource=new_resource[load.resource])
                    for load in route.further_loads
                ),
            )
            for route in routes
        ),
        lanes=tuple(network.lanes[number] for number in new_lane),
        resources=tuple(network.resources[number] for number in new_resource),
        limited_sites=tuple(site for site in network.limited_sites if site.name in sites),
        outages=tuple(outage for outage in outages if outage.routes),
    )
    return smaller, stock_numbers, route_numbers


def _renumber(numbers: Iterable[int | None]) -> dict[int, int]:
    """The new number of each old one, in their old order."""
    kept = sorted({number for number in numbers if number is not None})
    return {old: new for new, old in enumerate(kept)}
