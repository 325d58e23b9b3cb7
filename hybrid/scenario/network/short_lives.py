"""Warnings about shelf lives that are too short for the way in which goods are supplied."""

import math

import numpy as np

from hybrid.scenario.tables.spelling import counted, quoted
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Network

_MOSTLY_WASTE = 0.5  # the usable share of a lot


def warn_of_short_lives(table: Table, network: Network) -> None:
    """`table` is that of the stocks."""
    if not network.perishable.any():
        return
    ages = _least_ages(network)
    for number, row in enumerate(table):
        if (
            network.stocks[number].shelf_life
            and network.routes_into[number]
            and network.mean_flow[number]
        ):
            _check_life(row, network, number, ages[number])


def _check_life(row: Row, network: Network, number: int, age: float) -> None:
    stock = network.stocks[number]
    life, usable = stock.shelf_life or 0, network.usable_shares[number]
    keeps = f"{quoted(stock.product)} keeps for {counted(life, 'period')}"
    may_order = (network.imposed_orders[list(network.routes_into[number])] != 0).any(axis=0)
    if life <= age < math.inf:
        problem = f"{keeps}, and spends {age:g} on the lanes here. All of it expires on the way."
        row.warn(None, problem, "Check its shelf life and the lead times, or deliver it directly.")
    elif life < (wait := np.diff(np.flatnonzero(may_order)).max(initial=0)):
        problem = f"{keeps}, but {wait} pass between two orders. The shelf is empty for the rest."
        row.warn(None, problem, "Check its shelf life, or allow orders more often.")
    elif usable < _MOSTLY_WASTE:
        problem = f"{keeps}, in which only {usable:.0%} of the smallest order is used."
        remedy = "The plan may leave it unstocked. Check the minimum, the pack and the shelf life."
        row.warn(None, problem, remedy)


def _least_ages(network: Network) -> list[float]:
    """For each stock, the fewest periods that fresh goods spend on the lanes to it."""
    ages = [0.0 if any(stock.supply) else math.inf for stock in network.stocks]
    for stock in reversed(network.ordering_sequence):
        for number in network.routes_into[stock]:
            age = 0.0
            if network.keeps_dates[number]:
                age = ages[network.routes[number].inputs[0][0]] + network.quickest_delays[number]
            ages[stock] = min(ages[stock], age)
    return ages
