"""What stock is worth: where it has no way in, and for holding costs by the setting
holding_rate."""

import math
from dataclasses import replace

from hybrid.forecasting.history import YEAR_DAYS
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Network
from sim_models.network.model.averages import replacement_costs


def with_book_values(network: Network) -> Network:
    """Value such stock: where it saves no purchase, at the least that its product costs."""
    if not (stranded := _stranded_stocks(network)):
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
    """Warn of such stock, where it has a bearing on a what-if that the verdict would not show."""
    if not (network.continues and (stranded := _stranded_stocks(network))):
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
        these = f"The {row['initial']:,g} of {quote(row['product'])} at {quote(row['site'])}"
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


def _stranded_stocks(network: Network) -> list[int]:
    entered = network.brings(network.has_capacity) > 0
    return [
        number
        for number, stock in enumerate(network.stocks)
        if not (stock.vendor or entered[number] or any(stock.supply))
    ]


def holding_costs(reading: Reading, network: Network, horizon: Horizon) -> dict[int, float]:
    """The costs by stock. A unit's value is its cumulative cost, at the prices before any break."""
    if not (rate := reading.settings["holding_rate"]):
        return {}
    if horizon.period_days is None:
        problem = "The rate is for a year, but nothing says how long a period is."
        remedy = "Add the setting period_length, or period_days."
        reading.setting_fault("holding_rate", problem, remedy)
        return {}
    at_list_prices = tuple(replace(stock, price_breaks=()) for stock in network.stocks)
    values = with_book_values(replace(network, stocks=at_list_prices)).unit_values.tolist()
    costs = {}
    for row, stock, value in zip(reading["stocks"], network.stocks, values, strict=True):
        if stock.vendor or row.given("holding_cost"):
            continue
        costs[row.index] = rate * value * horizon.period_days / YEAR_DAYS
        if not value:
            problem = f"{quote(stock.product)} has no value here, so it costs nothing to hold."
            row.warn("holding_cost", problem, "Give its price in supply, or a holding_cost.")
    return costs


def with_holding_costs(network: Network, costs: dict[int, float]) -> Network:
    if not costs:
        return network
    stocks = (
        replace(stock, holding_cost=costs.get(number, stock.holding_cost))
        for number, stock in enumerate(network.stocks)
    )
    return replace(network, stocks=tuple(stocks))
