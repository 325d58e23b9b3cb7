"""What a plan has no say in: the releases of firm orders, and of those that wait from before."""

from dataclasses import replace
from typing import cast

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.distributions import Distribution
from sim_models.network.model import Network
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import simulate


def committed_releases(network: Network, delays: Ints, demand: Floats) -> Floats:
    """[route, period]: the releases that a plan has no say in.

    Waiting orders leave as they would if nothing more were ordered. Firm
    orders leave as soon as their inputs can be had, so that the plan has to supply them.
    """
    firm = np.nan_to_num(network.firm_orders)
    if not (firm.any() or any(route.waiting for route in network.routes)):
        return np.zeros(delays.shape)
    certain, rules = (
        _make_certain(network, delays, demand),
        _rules_that_supply(network, firm, demand),
    )
    paths = cast(Paths, simulate(certain, rules, 0, range(1), paths=True).paths)
    committed = paths.released[0]
    for number in np.flatnonzero((paths.ordered[0] != firm).any(axis=1) & ~network.rebalances):
        # The oldest order leaves first, so running totals tell which of the releases these are.
        waiting = sum(network.routes[number].waiting)
        ordered, decided = (
            np.cumsum([0.0, waiting, *each[number]]) for each in (paths.ordered[0], firm)
        )
        released = np.interp(committed[number].cumsum(), ordered, decided)
        committed[number] = np.diff(released, prepend=0.0).round(9)
    return committed


def _rules_that_supply(network: Network, firm: Floats, demand: Floats) -> Rules:
    """Rules that order at once all that the firm orders will draw on, and again if it expires."""
    drawn = network.draws(firm)
    needed = network.pass_upstream(drawn, np.ones(len(network.routes))).sum(axis=1) > 0
    to_come = (drawn + demand)[:, ::-1].cumsum(axis=1)[:, ::-1] - drawn
    rules, routes = Rules.blank(network), needed[network.route_stock] & ~network.rebalances
    rules.order_up_to[routes] = to_come[network.route_stock[routes]]
    rules.use_rate[routes] = 0.0
    return rules


def _make_certain(network: Network, delays: Ints, demand: Floats) -> Network:
    return replace(
        network,
        stocks=tuple(
            replace(stock, demand=tuple(map(_certain, means)), booked=(), overdue=0.0)
            if stock.demand
            else stock
            for stock, means in zip(network.stocks, demand.tolist(), strict=True)
        ),
        routes=tuple(
            replace(route, lead_time=_certain(longest), lead_time_per_unit=0.0, yield_sd=0.0)
            for route, longest in zip(network.routes, delays.max(axis=1).tolist(), strict=True)
        ),
        outages=tuple(outage for outage in network.outages if not outage.chance),
    )


def _certain(amount: float) -> Distribution:
    return Distribution("normal", float(amount))
