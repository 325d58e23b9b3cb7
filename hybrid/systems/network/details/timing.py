"""When new orders could arrive."""

import numpy as np

from sim_models.arrays import Ints
from sim_models.network.model import Network


def usual_lead_times(network: Network) -> Ints:
    """[route]: the lead time of a period's mean flow, in whole periods."""
    return network.whole_lead_times(network.mean_flow[network.route_stock])


def first_open(network: Network, route: int, period: int) -> int:
    """The first period, from this one on, in which no known closure stops the route."""
    while period < network.periods and network.closed[route, period]:
        period += 1
    return period


def earliest_arrivals(network: Network) -> Ints:
    """[stock]: the first period in which a new order could arrive, or else the number of periods.

    A route leaves when it may order, is open, and the stocks that it draws on have something.
    """
    arrivals = np.full(len(network.stocks), network.periods)
    comes_in = network.receipts + network.supply > 0
    stocked = np.where(comes_in.any(axis=1), comes_in.argmax(axis=1), network.periods)
    stocked[[stock.vendor or stock.initial > 0 for stock in network.stocks]] = 0
    lead_times = network.whole_lead_times()
    for stock in reversed(network.ordering_sequence):
        for route in network.routes_into[stock]:
            if not network.has_capacity[route]:
                continue
            ordered = 0 if network.order_periods[route, 0] else network.next_order(route, 0)
            ready = max([ordered, *(stocked[source] for source, _ in network.routes[route].inputs)])
            arrival = first_open(network, route, ready) + lead_times[route]
            arrivals[stock] = min(arrivals[stock], arrival)
        stocked[stock] = min(stocked[stock], arrivals[stock])
    return arrivals
