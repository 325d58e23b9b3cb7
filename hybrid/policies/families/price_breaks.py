"""Products whose vendor has price breaks."""

from collections.abc import Iterator

import numpy as np

from hybrid.policies.families.base import Textbook
from hybrid.policies.families.joint import can_order, filled_vehicles
from hybrid.policies.flows import Flows
from sim_models.arrays import Floats
from sim_models.network.arithmetic import round_to_lots
from sim_models.network.rules import Rules


def price_break_rules(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    """(s,S) and joint rules in which every order of a route's own reaches the break that pays."""
    flows, lots = textbook.flows, lots_at_breaks(textbook.flows)
    if not (routes := np.flatnonzero(lots)).size:
        return
    lot = (lots[routes] / flows.share[routes])[:, np.newaxis]
    per_order = flows.requirement_per_order[flows.stock[routes], np.newaxis]
    points = textbook.base_stock[routes] - per_order / 2
    joint = (*can_order(textbook), *filled_vehicles(textbook))
    for label, plain in (("(s,S) rules", textbook.rules), *joint):
        rules = plain.copy()
        levels = np.maximum(rules.order_up_to[routes], points + lot)
        rules.reorder_point[routes], rules.order_up_to[routes] = points, levels
        rules.can_order_point[routes] = np.minimum(rules.can_order_point[routes], levels - lot)
        rules.fill_level[routes] += levels - plain.order_up_to[routes]
        yield f"{label}, at price breaks", rules


def lots_at_breaks(flows: Flows) -> Floats:
    """[route]: the break that pays best, by the all-units EOQ; 0 if none does."""
    routes = range(len(flows.mean))
    return np.array([_best_break(flows, route) for route in routes], dtype=float)


def _best_break(flows: Flows, number: int) -> float:
    network, flow = flows.network, flows.mean[number]
    if not (network.price_breaks(number) and flow > 0):
        return 0.0
    route = network.routes[number]
    usual = max(flows.lot[number], flow * (1 + flows.usual_wait[route.stock]))
    usual = round_to_lots(usual, route.min_order, network.order_unit(number), False)

    def unit_cost(least: float) -> float:
        lot = max(least, usual)
        bought_for_each_sold = 1.0 if network.continues else max(lot / (flow * network.periods), 1)
        holding = network.stocks[route.stock].holding_cost * lot / flow / 2
        return network.unit_price(number, least) * bought_for_each_sold + holding

    return min([0.0, *(least for least, _ in network.price_breaks(number))], key=unit_cost)
