"""How much a route orders by its own rule."""

import math
from collections.abc import Sequence

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.arithmetic import bank_level, round_to_lots, rule_amount
from sim_models.network.functions import Review
from sim_models.network.model.expiry import expected_waste
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.inventory import Inventory
from sim_models.network.rules import (
    CAN_ORDER_POINT,
    DUE_WITHIN,
    FILL_LEVEL,
    REORDER_POINT,
    USE_RATE,
)

Rule = Sequence[float]  # one period's cells, as in rules.COLUMNS


class RouteRules:
    """A route's rules as Python floats, which are quicker than NumPy's one by one."""

    __slots__ = ("_cells", "_steady", "joins_others", "reads_due_dates")

    def __init__(self, cells: Floats) -> None:
        self._cells = cells
        self._steady = cells[0].tolist() if cells[1:].tobytes() == cells[:-1].tobytes() else None
        self.reads_due_dates = not np.isnan(cells[:, DUE_WITHIN]).all()
        self.joins_others = not np.isnan(cells[:, [CAN_ORDER_POINT, FILL_LEVEL]]).all()

    def at(self, period: int) -> Rule:
        return self._steady or self._cells[period].tolist()


class Policy:
    """A route's rules, which the user's `policy` function may overrule. A firm order, or a period
    in which the route may not order, overrules both."""

    __slots__ = ("carrier", "imposed", "inflation", "rules", "unit")

    def __init__(self, carrier: Carrier, rules: RouteRules) -> None:
        self.carrier, self.rules = carrier, rules
        self.unit = carrier.world.network.order_unit(carrier.number)
        self.inflation = 1 / carrier.route.mean_yield
        self.imposed = carrier.world.network.imposed_orders[carrier.number].data

    def is_free(self, period: int) -> bool:
        """Whether the rule decides in this period, and no firm order or calendar."""
        return math.isnan(self.imposed[period])

    def amount(self, position: float, period: int) -> float:
        if not math.isnan(imposed := self.imposed[period]):
            return imposed
        carrier, rule = self.carrier, self.rules.at(period)
        amount = self.asked(rule, self.usable_position(position, rule, period), rule[REORDER_POINT])
        if carrier.world.functions.policy:
            stock = carrier.destination.state(period, position)
            turn = Review(stock, carrier.route.name, max(amount, 0.0))
            amount = carrier.world.functions.ask("policy", turn, default=amount)
        return self.in_lots(amount)

    def usable_position(self, position: float, rule: Rule, period: int) -> float:
        """The position, less what the rule expects to be thrown away."""
        if math.isnan(rule[USE_RATE]):
            return position
        carrier = self.carrier
        end = carrier.world.network.outlook_ends[carrier.number, period]
        return position - expected_waste(carrier.destination.dates(), rule[USE_RATE], period, end)

    def asked(self, rule: Rule, position: float, reorder_point: float) -> float:
        _, level, max_order, quantity, share, cover, span, _, _, _, _, _ = rule
        if not math.isnan(cover):
            level = bank_level(cover, recent_mean(self.carrier.destination.past_demand, span))
        return share * rule_amount(
            position, reorder_point, level, max_order, quantity, self.inflation
        )

    def in_lots(self, amount: float) -> float:
        route = self.carrier.route
        return round_to_lots(amount, route.min_order, self.unit, route.round_down)


def review(inventory: Inventory, policies: list[Policy], dual_index: bool, period: int) -> None:
    """Place a stock's orders.

    Its position is read once, after rules with a due_within have ordered.
    """
    position = inventory.positions[period] = inventory.position()
    if dual_index:
        policies = _order_by_due_dates(policies, period)
        position = inventory.position()
    for policy in policies:
        policy.carrier.place(policy.amount(position, period), period)


def _order_by_due_dates(policies: list[Policy], period: int) -> list[Policy]:
    """Place the orders of the rules with a due_within.

    Returns the policies that have yet to order.
    """
    orders, others = [], []
    for policy in policies:
        within = policy.rules.at(period)[DUE_WITHIN]
        if math.isnan(within) or not policy.is_free(period):
            others.append(policy)
            continue
        rivals = [other.carrier for other in policies if other is not policy]
        position = position_due(policy.carrier, rivals, within, period)
        orders.append((policy, policy.amount(position, period)))
    for policy, amount in orders:
        policy.carrier.place(amount, period)
    return others


def position_due(carrier: Carrier, rivals: list[Carrier], within: float, period: int) -> float:
    """The dual index: the position without what is due later, and without the waiting orders of
    the stock's other routes, which have no date."""
    inventory, yields = carrier.destination, carrier.world.network.yields
    later = sum(
        each.quantity if each.route is None else yields[each.route] * each.sent
        for each in inventory.incoming
        if each.due - period > within
    )
    undated = sum(rival.route.mean_yield * rival.queued() for rival in rivals)
    return inventory.position() - later - undated


def recent_mean(past_demand: Sequence[float], span: float) -> float:
    """The mean of the last `span` periods, or of as many as are known."""
    recent = past_demand[-int(span) :] if span >= 1 else ()
    return sum(recent) / len(recent) if recent else 0.0
