"""The value of stock that has no way in, such as what is left at a closed depot."""

import math
from dataclasses import replace

from sim_models.network.model import Network
from sim_models.network.model.averages import replacement_costs


def with_book_values(network: Network) -> Network:
    """Such a stock is worth the least that its product costs anywhere; 0 if it can't be had."""
    stranded = [
        number
        for number, stock in enumerate(network.stocks)
        if not (stock.vendor or network.routes_into[number] or any(stock.supply))
    ]
    if not stranded:
        return network
    least: dict[str, float] = {}
    for stock, cost in zip(network.stocks, replacement_costs(network).tolist(), strict=True):
        least[stock.product] = min(cost, least.get(stock.product, math.inf))
    stocks = list(network.stocks)
    for number in stranded:
        if math.isfinite(value := least[stocks[number].product]):
            stocks[number] = replace(stocks[number], book_value=value)
    return replace(network, stocks=tuple(stocks))
