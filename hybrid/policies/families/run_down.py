"""Levels that fall towards the end of a business, where goods that are left over are a loss."""

from collections.abc import Iterator

import numpy as np

from hybrid.policies.families.base import Textbook
from hybrid.policies.textbook import blank_useless_orders
from sim_models.arrays import Floats
from sim_models.network.model import Network
from sim_models.network.rules import Rules

_SAFETY = 0.5  # standard deviations of all the demand that is still to come


def run_down(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """Rules in which no level is far above the demand that is still to come.

    A stationary level buys too much at the end. Tuned as one, it sinks in all periods, until it
    orders nothing; and there no gradient leads back.
    """
    flows, rules = textbook.flows, textbook.rules.copy()
    network = flows.network
    if network.continues:
        return
    mean, variance = network.mean_demand, network.demand_sd**2
    most = _remaining_demand(network, mean, flows.requirements(mean, time_phased=True))
    most += (
        _SAFETY * _remaining_demand(network, variance, flows.requirement_variances(variance)) ** 0.5
    )
    most += flows.late_receipts + np.array([[stock.final_stock] for stock in network.stocks])
    paid_for = network.unit_values[flows.stock] > 0
    excess = np.fmax(rules.order_up_to - most[flows.stock], 0.0) * paid_for[:, np.newaxis]
    for level in (rules.order_up_to, rules.reorder_point):
        level -= excess
    rules.cells[paid_for] = blank_useless_orders(network, rules).cells[paid_for]
    yield "levels that run the stock down", rules


def _remaining_demand(network: Network, own: Floats, in_all: Floats) -> Floats:
    """[stock, period]: the sum of its customers' figures from then on, and of its routes' after
    that, since those have ordered already. Routes count while their orders are of use."""
    by_routes = (in_all - own) * (network.draws(network.useful_orders.astype(float)) > 0)
    return ((own + by_routes)[:, ::-1].cumsum(axis=1)[:, ::-1] - by_routes).clip(min=0)
