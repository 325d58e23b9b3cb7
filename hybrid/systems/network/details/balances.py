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
    """[stock]: what it has as the first period begins, less any backlog."""
    return np.array([stock.initial for stock in network.stocks])


def sold(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: the demand that is served or waits."""
    loses_sales = np.array([[stock.lost_sales] for stock in network.stocks])
    return np.where(loses_sales, paths.served, paths.demand)


def drawn(network: Network, amounts: Floats) -> Floats:
    """[replication, stock, period]: what these amounts [replication, route, period] take."""
    return network.draws(amounts.swapaxes(0, 1)).swapaxes(0, 1)


def free_stock(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: the closing stock, less what customers and routes wait for."""
    return paths.net_stock - drawn(network, (paths.ordered - paths.released).cumsum(axis=2))


def positions(network: Network, paths: Paths) -> Floats:
    """[replication, stock, period]: the position after the period's draws, before its own orders.

    Yields count at their means.
    """
    own = network.output(paths.ordered.swapaxes(0, 1)).swapaxes(0, 1)
    own -= sold(network, paths) + paths.waste
    changes = network.supply - drawn(network, paths.ordered) + own
    return (on_hand(network) + on_order(network))[:, np.newaxis] + changes.cumsum(axis=2) - own


def opening_lots(network: Network, stock: int) -> dict[int, float]:
    """A stock's goods in the first period that expire within the plan, by their last period."""
    lots: dict[int, float] = defaultdict(float)
    for period, last_period, quantity in given_lots(network, stock):
        if period == 0 and last_period < network.periods:
            lots[last_period] += quantity
    return lots
