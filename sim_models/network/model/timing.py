"""How long a route's goods take, and when it may order."""

import math

import numpy as np
from numpy.typing import ArrayLike

from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model.elements import Route
from sim_models.network.model.structure import Structure

_RARITY = 50  # the quickest delay that is reckoned with is the least of so many quantiles


def in_whole_periods(delays: ArrayLike, most: float = math.inf) -> Floats:
    """Delays as the simulation counts them: halves round up. NaN counts as 0.

    It is `arithmetic.whole_periods` for arrays.
    """
    return np.minimum(np.floor(np.fmax(delays, 0.0) + 0.5 + 1e-9), most)


def quickest_delays(network: Structure) -> Ints:
    from sim_models.sampling import even_quantiles  # SciPy is slow to import

    lead_times = {route.lead_time for route in network.routes}
    quickest = {each: even_quantiles(each, _RARITY)[0] for each in lead_times}
    delays = [quickest[route.lead_time] for route in network.routes]
    return in_whole_periods(delays, network.periods).astype(np.int64)


def has_capacity(network: Structure, route: Route) -> bool:
    if route.lane is not None:
        return network.lanes[route.lane].capacity > 0
    needed = (
        network.resources[load.resource]
        for load in route.loads
        if load.unit_time or load.setup_time
    )
    return all(any(resource.capacity) or any(resource.overtime) for resource in needed)


def usable_routes(network: Structure, with_capacity: Flags) -> Flags:
    fed = [stock.vendor or any(stock.supply) for stock in network.stocks]
    usable = with_capacity.copy()
    for stock in reversed(network.ordering_sequence):
        for route in network.routes_into[stock]:
            usable[route] &= all(fed[source] for source, _ in network.routes[route].inputs)
            fed[stock] = fed[stock] or bool(usable[route])
    return usable


def useful_orders(network: Structure, wanted: Flags, delays: Ints) -> Flags:
    """[route, period]: whether an order can be of use.

    `wanted[stock, period]` is where customers buy.
    """
    last_use = np.where(wanted, np.arange(network.periods), -1).max(axis=1)
    for number, stock in enumerate(network.stocks):
        owes_later = not stock.lost_sales and (last_use[number] >= 0 or stock.initial < 0)
        if owes_later or stock.final_stock > 0:
            last_use[number] = network.periods - 1
    last_order = np.where(network.rebalances, network.periods, -1)  # surplus may be dear to hold
    for receiver in network.ordering_sequence:
        for number in network.routes_into[receiver]:
            last_order[number] = last_use[receiver] - delays[number]
            for source, _ in network.routes[number].inputs:
                last_use[source] = max(last_use[source], last_order[number])
    return np.arange(network.periods) <= last_order[:, np.newaxis]


def next_orders(allowed: Flags) -> Ints:
    """[..., period]: the first later period that is allowed, or else the number of periods."""
    periods = allowed.shape[-1]
    later = np.full(allowed.shape, periods)
    later[..., :-1] = np.where(allowed, np.arange(periods), periods)[..., 1:]
    return np.minimum.accumulate(later[..., ::-1], axis=-1)[..., ::-1]
