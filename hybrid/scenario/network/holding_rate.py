"""Holding costs from the setting holding_rate, for the stocks that give none."""

from dataclasses import replace

from hybrid.forecasting.history import YEAR_DAYS
from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.book_values import with_book_values
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quoted
from sim_models.network.model import Network


def holding_costs(reading: Reading, network: Network, horizon: Horizon) -> dict[int, float]:
    """By stock. A unit's value is its cumulative cost, at the prices before any break."""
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
            problem = f"{quoted(stock.product)} has no value here, so it costs nothing to hold."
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
