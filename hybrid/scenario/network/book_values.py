"""The value of stock that has no way in, such as what is left at a closed depot."""

import math
from collections import defaultdict
from dataclasses import replace

from hybrid.scenario.tables.spelling import quoted
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Network
from sim_models.network.model.averages import replacement_costs


def with_book_values(network: Network, table: Table) -> Network:
    """Such a stock is worth the most that it saves where it can be shipped, so that using it up is
    never a gain. Failing that, it is worth the least that its product costs anywhere."""
    entered = network.brings(network.has_capacity) > 0
    stranded = [
        number
        for number, stock in enumerate(network.stocks)
        if not (stock.vendor or entered[number] or any(stock.supply))
    ]
    if not stranded:
        return network
    costs = replacement_costs(network).tolist()
    least: dict[str, float] = {}
    for stock, cost in zip(network.stocks, costs, strict=True):
        least[stock.product] = min(cost, least.get(stock.product, math.inf))
    savings, stocks = _savings(network, costs), list(network.stocks)
    for number in stranded:
        value = max(savings[number], default=least[stocks[number].product])
        if math.isfinite(value):
            stocks[number] = replace(stocks[number], book_value=value)
            if network.continues and value and stocks[number].initial > 0:
                _explain(Row(table, number), value, savings[number], network.mean_flow[number] > 0)
    return replace(network, stocks=tuple(stocks))


def _savings(network: Network, costs: list[float]) -> dict[int, list[float]]:
    """For a stock that can't be replenished: what a unit saves by each lane that has customers."""
    savings: dict[int, list[float]] = defaultdict(list)
    for stock in network.ordering_sequence:
        worth = max(savings[stock], default=costs[stock])
        for number in network.routes_into[stock] if network.mean_flow[stock] else ():
            route = network.routes[number]
            if route.lane is not None and network.has_capacity[number] and math.isfinite(worth):
                [(source, _)] = route.inputs
                if math.isinf(costs[source]):
                    savings[source].append(max(worth - route.unit_cost, 0.0))
    return savings


def _explain(row: Row, value: float, savings: list[float], needed: bool) -> None:
    """Where leftovers have a bearing on a what-if that its verdict would not show."""
    these = f"The {row['initial']:,g} of {quoted(row['product'])} at {quoted(row['site'])}"
    if not needed:
        problem = f"{these} have no way in and no use, yet keep their value of {value:,.6g} each."
        row.warn(
            "initial", problem, "No cost counts their write-off. Add a lane, if they can leave."
        )
    elif savings and not math.isclose(min(savings), value):
        row.warn(
            "initial",
            f"{these} have no way in. Each is valued at {value:,.6g}, the most that it saves "
            "anywhere, so the plan may keep them back from where they save less.",
            "To see what the network costs once they are gone, compare with an initial of 0.",
        )
