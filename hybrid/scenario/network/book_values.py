"""The value of stock that has no way in, such as what is left at a closed depot."""

import math
from dataclasses import replace

from hybrid.scenario.tables.spelling import quoted
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Network
from sim_models.network.model.averages import replacement_costs


def with_book_values(network: Network) -> Network:
    """Where such a stock saves no purchase, it is worth the least that its product costs."""
    if not (stranded := _stranded(network)):
        return network
    least: dict[str, float] = {}
    for stock, cost in zip(network.stocks, replacement_costs(network).tolist(), strict=True):
        least[stock.product] = min(cost, least.get(stock.product, math.inf))
    stocks = list(network.stocks)
    for number in stranded:
        if math.isfinite(value := least[stocks[number].product]):
            stocks[number] = replace(stocks[number], book_value=value)
    return replace(network, stocks=tuple(stocks))


def warn_of_leftovers(network: Network, table: Table) -> None:
    """Where they have a bearing on a what-if that its verdict would not show."""
    if not (network.continues and (stranded := _stranded(network))):
        return
    values = network.unit_values
    losing = {
        source
        for number, route in enumerate(network.routes)
        if network.has_capacity[number] and network.landed_cost(number) > values[route.stock] + 1e-9
        for source, _ in route.inputs
    }
    for number in stranded:
        row, value = Row(table, number), f"{values[number]:,.6g}"
        if row["initial"] <= 0 or not values[number]:
            continue
        these = f"The {row['initial']:,g} of {quoted(row['product'])} at {quoted(row['site'])}"
        if not network.mean_flow[number]:
            row.warn(
                "initial",
                f"{these} have no way in and no use, yet keep their value of {value} each.",
                "No cost counts their write-off. Add a lane, if they can leave.",
            )
        elif number in losing:
            row.warn(
                "initial",
                f"{these} have no way in. Each is valued at {value}, the most that it saves "
                "anywhere, so the plan may keep them back from where they save less.",
                "To see what the network costs once they are gone, compare with an initial of 0.",
            )


def _stranded(network: Network) -> list[int]:
    entered = network.brings(network.has_capacity) > 0
    return [
        number
        for number, stock in enumerate(network.stocks)
        if not (stock.vendor or entered[number] or any(stock.supply))
    ]
