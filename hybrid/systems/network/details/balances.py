"""What follows from a simulation's paths by bookkeeping."""

from collections import defaultdict

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.model.expiry import given_lots
from sim_models.network.outcome import Paths


def on_order(network: Network) -> Floats:
    """[stock]: its open orders, as the first period begins."""
    return network.receipts.sum(axis=1) + [stock.later_receipts for stock in network.stocks]


def on_hand(network: Network) -> Floats:
    """[stock]: as the first period begins, less any backlog."""
    return np.array([stock.initial for stock in network.stocks])


def sold(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: the demand that is served or waits."""
    loses_sales = np.array([[stock.lost_sales] for stock in network.stocks])
    return np.where(loses_sales, paths.served, paths.demand)


def drawn(network: Network, amounts: Floats) -> Floats:
    """`Network.draws`, with replications first: from [replication, route, period]."""
    return network.draws(amounts.swapaxes(0, 1)).swapaxes(0, 1)


def free_stock(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: at the close, less what customers and routes wait for."""
    return paths.net_stock - drawn(network, (paths.ordered - paths.released).cumsum(axis=2))


def positions(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: after the period's draws, and before the stock's own orders.

    Yields count at their means.
    """
    own = network.output(paths.ordered.swapaxes(0, 1)).swapaxes(0, 1)
    own -= sold(network, paths) + paths.waste
    changes = network.supply - drawn(network, paths.ordered) + own
    return (on_hand(network) + on_order(network))[:, np.newaxis] + changes.cumsum(axis=2) - own


def opening_lots(network: Network, stock: int) -> dict[int, float]:
    """What it has in the first period that expires within the plan, by its last period."""
    lots: dict[int, float] = defaultdict(float)
    for period, last_period, quantity in given_lots(network, stock):
        if period == 0 and last_period < network.periods:
            lots[last_period] += quantity
    return lots
