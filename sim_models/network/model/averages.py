"""What a network's demand and costs come to on average."""

import numpy as np

from sim_models.arrays import Floats
from sim_models.distributions import NOTHING, for_each
from sim_models.network.model.structure import Structure

_QUANTILES = 4096  # that stand for a distribution which customers' orders cut off from below


def demand_moments(network: Structure) -> tuple[Floats, Floats]:
    """The mean and sd by [stock, period] of the larger of the draw and the booked orders."""
    mean = network.by_period([for_each(s.demand, lambda d: d.expected) for s in network.stocks])
    sd = network.by_period([for_each(s.demand, lambda d: d.sd * d.random) for s in network.stocks])
    for stock, period in np.argwhere(network.booked > 0):
        demand, booked = network.stocks[stock].demand, network.booked[stock, period]
        distribution = demand[period] if demand else NOTHING
        if distribution.random:
            from sim_models.sampling import even_quantiles  # SciPy is slow to import

            outcomes = np.maximum(even_quantiles(distribution, _QUANTILES), booked)
            mean[stock, period], sd[stock, period] = outcomes.mean(), outcomes.std()
        else:
            mean[stock, period] = max(mean[stock, period], booked)
    mean[:, 0] += [stock.overdue for stock in network.stocks]
    return mean, sd


def mean_flow(network: Structure, mean_demand: Floats) -> Floats:
    """Demand, passed upstream. What a stock's supply leaves, its routes share equally."""
    flow = mean_demand[:, : network.horizon].mean(axis=1)
    supply = network.supply[:, : network.horizon].mean(axis=1)
    for stock in network.ordering_sequence:
        routes = network.routes_into[stock]
        by_each = max(flow[stock] - supply[stock], 0.0) / len(routes)
        for route in routes:
            for source, quantity in network.routes[route].inputs:
                flow[source] += quantity * by_each
    return flow


def unit_values(network: Structure) -> Floats:
    """A price that varies counts at its lowest, so that hoarding never gains."""
    values = np.zeros(len(network.stocks))
    for number in np.argsort(network.stock_depth, kind="stable"):
        stock, prices = network.stocks[number], network.supply_cost[number]
        if stock.vendor:
            values[number] = prices.min()
            continue
        costs = prices[network.supply[number] > 0].tolist()
        for route in (network.routes[each] for each in network.routes_into[number]):
            inputs = sum(quantity * values[source] for source, quantity in route.inputs)
            costs.append(route.unit_cost + inputs)
        values[number] = min(costs, default=0.0)
    return values
