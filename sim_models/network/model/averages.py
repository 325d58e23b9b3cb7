"""What a network's demand and costs come to on average."""

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.distributions import NOTHING, for_each
from sim_models.network.model.elements import Route
from sim_models.network.model.structure import Structure
from sim_models.network.model.timing import has_capacity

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


def pass_upstream(
    network: Structure,
    demand: Floats,
    supply: Floats,
    share: Floats | None = None,
    lead_times: Ints | None = None,
) -> Floats:
    """The work of `Network.pass_upstream`. Without shares, a stock's routes order equal parts."""
    requirement = demand.copy()
    for stock in network.ordering_sequence:
        ordered = np.maximum(requirement[stock] - supply[stock], 0.0)
        if share is None:
            ordered = ordered / len(network.routes_into[stock])
        if lead_times is not None:
            ordered = shift_ahead(ordered, lead_times[stock])
        for route in network.routes_into[stock]:
            part = (1.0 if share is None else share[route]) / network.yields[route]
            for source, quantity in network.routes[route].inputs:
                requirement[source] += part * quantity * ordered
    return requirement


def shift_ahead(figures: Floats, periods: int) -> Floats:
    """The figure of so many periods later, along the last axis. The last one carries on."""
    count = figures.shape[-1]
    return figures[..., np.minimum(np.arange(count) + periods, count - 1)]


def landed_cost(route: Route, values: Floats) -> float:
    inputs = ((source, each) for source, each in route.inputs if each)  # 0 × ∞ is no number
    released = route.unit_cost + sum(each * values[source] for source, each in inputs)
    return float(released / route.mean_yield)


def replacement_costs(network: Structure) -> Floats:
    """[stock]: the least that one more unit costs there; infinite where none can be had.

    A price that varies, by period or by quantity, counts at its lowest, so that hoarding never
    gains.
    """
    costs = np.full(len(network.stocks), np.inf)
    for number in np.argsort(network.stock_depth, kind="stable"):
        prices = network.supply_cost[number]
        if network.stocks[number].vendor:
            breaks = network.stocks[number].price_breaks
            costs[number] = min([prices.min(), *(price for _, price in breaks)])
            continue
        routes = (network.routes[each] for each in network.routes_into[number])
        offers = [landed_cost(route, costs) for route in routes if has_capacity(network, route)]
        costs[number] = min([*prices[network.supply[number] > 0], *offers], default=np.inf)
    return lower_to_costs(network, costs) if network.rebalances.any() else costs


def lower_to_costs(network: Structure, values: Floats) -> Floats:
    """The values, with none above what a unit costs by any route, be it one that rebalances."""
    routes = [route for route in network.routes if has_capacity(network, route)]
    for _ in network.stocks:  # Bellman and Ford's passes
        before = values.copy()
        for route in routes:
            if not network.stocks[route.stock].vendor:
                values[route.stock] = min(values[route.stock], landed_cost(route, values))
        if (values == before).all():
            break
    return values


def unit_values(network: Structure) -> Floats:
    """[stock]: what a unit is worth.

    No release adds more value than it costs, so neither hoarding nor using up is a gain.

    A stock that can't be replenished is worth the most that it saves, or else its `book_value`.
    """
    costs = replacement_costs(network)
    if not (runs_dry := np.isinf(costs)).any():
        return costs
    values = np.where(runs_dry, 0.0, costs)
    open_routes = [
        [network.routes[each] for each in routes if has_capacity(network, network.routes[each])]
        for routes in network.all_routes_into
    ]
    for number in sorted(range(len(values)), key=lambda stock: -network.stock_depth[stock]):
        for route in open_routes[number]:
            if (gain := values[number] - landed_cost(route, values)) > 0:
                scarce = {source: each for source, each in route.inputs if runs_dry[source]}
                values[list(scarce)] += route.mean_yield * gain / sum(scarce.values())
    for number in sorted(np.flatnonzero(runs_dry).tolist(), key=network.stock_depth.__getitem__):
        own = values[number] or network.stocks[number].book_value
        routes = (network.routes[each] for each in network.routes_into[number])
        offers = (landed_cost(route, values) for route in routes if has_capacity(network, route))
        values[number] = min(offers, default=own)
    return lower_to_costs(network, values) if network.rebalances.any() else values
