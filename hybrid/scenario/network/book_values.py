"""The value of stock that has no way in, such as what is left at a closed depot."""

import math
from dataclasses import replace

from sim_models.network.model import Network
from sim_models.network.model.averages import replacement_costs


def with_book_values(network: Network) -> Network:
    """Such a stock is worth what it saves where it can be shipped, so that using it up is neither
    a gain nor a loss. Failing that, it is worth the least that its product costs anywhere."""
    entered = {
        route.stock
        for route, open_ in zip(network.routes, network.has_capacity, strict=True)
        if open_
    }
    stranded = [
        number
        for number, stock in enumerate(network.stocks)
        if not (stock.vendor or number in entered or any(stock.supply))
    ]
    if not stranded:
        return network
    costs = replacement_costs(network).tolist()
    least: dict[str, float] = {}
    for stock, cost in zip(network.stocks, costs, strict=True):
        least[stock.product] = min(cost, least.get(stock.product, math.inf))
    saved, stocks = _savings(network, costs), list(network.stocks)
    for number in stranded:
        known = filter(math.isfinite, (saved[number], least[stocks[number].product]))
        stocks[number] = replace(stocks[number], book_value=next(known, 0.0))
    return replace(network, stocks=tuple(stocks))


def _savings(network: Network, costs: list[float]) -> list[float]:
    """[stock]: its replacement cost, or else the least of those downstream, less the freight."""
    saved = costs.copy()
    for stock in network.ordering_sequence:
        for number in network.routes_into[stock]:
            route = network.routes[number]
            if route.lane is not None and network.has_capacity[number]:
                [(source, _)] = route.inputs
                if math.isinf(costs[source]):
                    saved[source] = min(saved[source], max(saved[stock] - route.unit_cost, 0.0))
    return saved
