"""Lanes that move only surplus, beside the routes that keep each stock supplied."""

from collections.abc import Iterator

import numpy as np

from hybrid.policies.families.base import Textbook
from hybrid.policies.families.sourcing import dual_index, restrict_to_routes, routes_by_cost
from sim_models.network.rules import Rules


def transfers(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """Rules under which each stock buys by its cheapest route, and also takes what another can
    spare.
    """
    network = textbook.flows.network
    if not network.rebalances.any():
        return
    cheapest = [routes[0] for routes in routes_by_cost(textbook.flows)]
    regular = restrict_to_routes(textbook, cheapest).rules
    yield "the cheapest routes alone", regular
    yield "surplus before purchases", _surplus_first_rules(textbook, regular)
    yield "transfers against a shortage", _emergency_rules(textbook, regular)
    for label, rules in dual_index(textbook):
        yield f"{label}, and transfers", _emergency_rules(textbook, rules)


def _surplus_first_rules(textbook: Textbook, regular: Rules) -> Rules:
    """Rules that fill a stock to its own level from what another holds above its own."""
    network, rules = textbook.flows.network, regular.copy()
    levels = np.zeros((len(network.stocks), network.periods))
    np.fmax.at(levels, network.route_stock, regular.order_up_to)
    for route in network.transfers:
        rules.order_up_to[route] = levels[network.route_stock[route]]
        rules.keep[route] = levels[network.routes[route].inputs[0][0]]
        rules.use_rate[route] = textbook.flows.use_rates[route]
    return rules


def _emergency_rules(textbook: Textbook, regular: Rules) -> Rules:
    """Rules under which a stock asks for what it would lack by the time a transfer is there.

    The other holds back as much as it needs itself in that time.
    """
    flows, rules = textbook.flows, regular.copy()
    network, lead_times = flows.network, flows.network.whole_lead_times()
    for route, keep in network.usual_keeps.items():
        rules.order_up_to[route] = (lead_times[route] + 1) * flows.requirement[flows.stock[route]]
        rules.due_within[route], rules.keep[route] = lead_times[route], keep
        rules.use_rate[route] = flows.use_rates[route]
    return rules
