"""The stages that close the loop. Today's orders are the ones that get placed, yet they weigh
little in a long horizon's cost, so they are looked at once more on their own."""

from collections.abc import Iterator

import numpy as np

from hybrid.loops.hybrid.context import StageContext
from hybrid.policies.textbook import blank_useless_orders
from hybrid.tuning.budget import Budget
from hybrid.tuning.selection import Candidate
from hybrid.tuning.today import set_todays_orders, take_turns
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE, round_to_lots
from sim_models.network.model import Network

_NEARLY_EMPTY = 0.5  # of a vehicle
_NEAR_A_BREAK = 0.7  # of its quantity
_SMALL = 0.7  # of an economic lot


def drop_useless_orders(context: StageContext, _: Budget) -> Iterator[Candidate]:
    yield context.best.with_rules(blank_useless_orders(context.request.network, context.best.rules))


def buy_up_to_breaks(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Raise each line that is a little under a price break to that break."""
    network, ordered = context.request.network, context.objective.todays_orders(context.best.rules)
    raised = ordered.copy()
    for route in np.flatnonzero(ordered).tolist():
        above = [least for least, _ in network.price_breaks(route) if least > ordered[route]]
        if above and ordered[route] >= _NEAR_A_BREAK * above[0]:
            raised[route] = round_to_lots(above[0], 0.0, network.order_unit(route), False)
    lines = [[route] for route in np.flatnonzero(raised > ordered + TOLERANCE).tolist()]
    for turn in take_turns(context.objective, lines, budget):
        yield context.best.with_rules(set_todays_orders(context.best.rules, turn, ordered, raised))


def trim_vehicles(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Cut each lane's load by its last vehicle, where that is nearly empty."""
    network, ordered = context.request.network, context.objective.todays_orders(context.best.rules)
    sizes = np.array([stock.size for stock in network.stocks])[network.route_stock]
    trimmed, lanes = ordered.copy(), []
    for lane, routes in zip(network.lanes, map(list, network.lane_routes), strict=True):
        if lane.vehicle_size and lane.fixed_cost:
            full, rest = divmod(ordered[routes] @ sizes[routes], lane.vehicle_size)
            if full and 0 < rest < _NEARLY_EMPTY * lane.vehicle_size:
                trimmed[routes] = _trim(network, routes, ordered[routes], sizes[routes], rest)
                lanes.append(routes)
    for turn in take_turns(context.objective, lanes, budget):
        yield context.best.with_rules(set_todays_orders(context.best.rules, turn, ordered, trimmed))


def put_off_small_orders(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Leave each small shipment or batch to the next one, or else to the next period."""
    objective, network = context.objective, context.request.network
    ordered, lots = objective.todays_orders(context.best.rules), objective.flows.lot

    def size(routes: list[int]) -> float:
        return float(ordered[routes].sum() / max(lots[routes].sum(), 1e-9))

    paying = [list(each) for each in network.release_groups if network.has_fixed_cost[each[0]]]
    small = sorted((each for each in paying if 0 < size(each) < _SMALL), key=size)
    for routes in take_turns(objective, small, budget):
        rules = context.best.rules
        waiting = set_todays_orders(rules, routes, ordered, 0 * ordered)
        yield context.best.with_rules(waiting)
        if network.periods > 1 and (idle := routes[~rules.may_order[routes, 1]]).size:
            still = idle[context.best.rules.may_order[idle, 0]]
            tomorrow = context.best.rules.copy()
            tomorrow.cells[still, 1] = tomorrow.cells[still, 0]
            tomorrow.cells[still, 0] = waiting.cells[still, 0]
            yield context.best.with_rules(tomorrow)


def keep_earlier_orders(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Try the earlier run's rules for today: on all routes, and then on each lane or process."""
    objective, earlier = context.objective, next(iter(context.request.starts.values()))

    def restore(routes: np.ndarray | slice) -> Candidate:
        rules = context.best.rules.copy()
        rules.cells[routes, 0] = earlier.cells[routes, 0]
        return context.best.with_rules(rules)

    yield restore(slice(None))
    change = objective.todays_orders(context.best.rules) - objective.todays_orders(earlier)
    changed = [list(each) for each in objective.network.release_groups if change[list(each)].any()]
    yield from map(restore, take_turns(objective, changed, budget))


def _trim(
    network: Network, routes: list[int], ordered: Floats, sizes: Floats, excess: float
) -> Floats:
    """The orders less this much load. All give up alike what they have above their minimum and
    their price break; if that is too little, the lines with most cover are dropped first."""
    room, ordered = ordered @ sizes - excess, ordered.copy()
    least = np.array([_least_line(network, *line) for line in zip(routes, ordered, strict=True)])
    for place in np.argsort([-_cover(network, route) for route in routes]):
        if least @ sizes > room and least[place] and network.order_periods[routes[place], 0]:
            least[place] = ordered[place] = 0.0
    if not least @ sizes <= room < ordered @ sizes:
        return ordered
    units, spare = np.array([network.order_unit(route) for route in routes]), ordered - least
    wanted = least + spare * (1 - 1e-9) * (room - least @ sizes) / (spare @ sizes)
    trimmed = np.where(units > 0, wanted - wanted % np.where(units > 0, units, 1.0), wanted)
    for place in np.argsort(trimmed - wanted):  # rounding has left room for some to get one back
        more = min(units[place], ordered[place] - trimmed[place])
        if trimmed @ sizes + more * sizes[place] <= room:
            trimmed[place] += more
    return trimmed


def _least_line(network: Network, route: int, ordered: float) -> float:
    """The least that an order can be cut to, at its price. A firm one cannot be cut."""
    if not (ordered and network.order_periods[route, 0]):
        return ordered
    reached = [least for least, _ in network.price_breaks(route) if least <= ordered + TOLERANCE]
    least = max([network.routes[route].min_order, *reached])
    return min(round_to_lots(least, 0.0, network.order_unit(route), False), ordered)


def _cover(network: Network, route: int) -> float:
    """The periods for which its stock and open orders last."""
    stock = network.routes[route].stock
    position = network.stocks[stock].initial + network.receipts[stock].sum()
    return float(position / max(network.mean_flow[stock], TOLERANCE))
