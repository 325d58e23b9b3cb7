"""Stocks that have several routes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hybrid.policies.families.base import Textbook
from hybrid.policies.flows import Flows
from sim_models.network.model import in_whole_periods
from sim_models.network.rules import Rules

_CAP_SDS = 0.5  # over the mean flow, for the regular route of a dual index


def dual_index(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """The capped dual index of Sun and Van Mieghem (2019). The cheapest route keeps up the whole
    position, by orders under a cap. A quicker one keeps up what is due within its lead time."""
    flows = textbook.flows
    wait = flows.outage_wait[0]
    pairs = [
        (regular, min(others, key=lambda route: flows.delay[route] + wait[route]))
        for regular, *others in routes_by_cost(flows)
    ]
    pairs = [
        (slow, fast) for slow, fast in pairs if flows.delay[fast] < flows.delay[slow] or wait[slow]
    ]
    if not pairs:
        return
    regular, express = map(list, zip(*pairs, strict=True))
    by_regular = restrict_to_routes(textbook, regular)
    rules = by_regular.rules.copy()
    if not wait[regular].any():  # after an outage, a cap would only slow the recovery
        cap = (flows.requirement + _CAP_SDS * flows.requirement_sd)[flows.stock[regular]]
        cap /= flows.network.yields[regular]
        steady = np.isnan(rules.reorder_point[regular])
        rules.max_order[regular] = np.where(steady, cap[:, np.newaxis], np.nan)
    by_express = restrict_to_routes(textbook, express)
    late = by_express.flows.late_receipts[flows.stock[express]]  # which it does not count anyway
    rules.order_up_to[express] = by_express.base_stock[express] - late
    rules.due_within[express] = in_whole_periods(flows.delay[express, np.newaxis])
    yield "capped dual index", rules


def routes_by_cost(flows: Flows) -> list[list[int]]:
    """The routes of each stock that has a choice, from the cheapest for a unit."""
    network, usable = flows.network, flows.network.usable_routes

    def unit_cost(number: int) -> float:
        transit = network.routes[number].transit_cost * flows.delay[number]
        fixed = flows.fixed_cost[number] / (max(flows.lot[number], flows.mean[number]) or 1.0)
        return float(network.landed_cost(number) + (transit + fixed) / network.yields[number])

    choices = ([route for route in routes if usable[route]] for routes in network.routes_into)
    return [sorted(routes, key=unit_cost) for routes in choices if len(routes) > 1]


def restrict_to_routes(textbook: Textbook, chosen: list[int]) -> Textbook:
    """The textbook with these routes as the only ones of their stocks."""
    flows = textbook.flows
    share = np.where(np.isin(flows.stock, flows.stock[chosen]), 0.0, flows.share)
    share[chosen] = 1.0
    return replace(textbook, flows=Flows(flows.network, share))
