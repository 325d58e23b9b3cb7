"""Routes that move only surplus on hand. They order before all others, and never wait."""

import math
from dataclasses import dataclass

from sim_models.network.arithmetic import transferable_part
from sim_models.network.modules.carrier import NO_HOLDUP, Carrier
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.policy import Policy, position_due
from sim_models.network.rules import DUE_WITHIN, KEEP, QUANTITY, REORDER_POINT


@dataclass(slots=True)
class Rebalancer:
    """The ordering of one such route."""

    policy: Policy
    rivals: list[Carrier]  # the routes that keep its stock supplied

    @property
    def origin(self) -> Inventory:
        return self.policy.carrier.inputs[0][0]

    def order(self, period: int) -> None:
        policy, carrier = self.policy, self.policy.carrier
        if any(each.orders for each in carrier.crossing):
            return
        position, within = carrier.destination.position(), policy.rules.at(period)[DUE_WITHIN]
        if not math.isnan(within):
            position = position_due(carrier, self.rivals, within, period)
        origin, asked = self.origin, policy.amount(position, period)
        barred = carrier.barred(period) if carrier.barred else 0.0
        surplus = origin.on_hand - origin.owed - max(barred, self._held_back(period))
        carrier.place(
            transferable_part(asked, surplus, carrier.route.min_order, policy.unit), period
        )

    def drop_the_rest(self, period: int) -> None:
        """Cancel what could not leave, so that it counts as never ordered."""
        carrier = self.policy.carrier
        for order in list(carrier.orders):
            carrier.cancel(order)
        self.origin.demand += carrier.released[period] - carrier.ordered[period]
        carrier.ordered[period], carrier.holdups[period] = carrier.released[period], NO_HOLDUP

    def _held_back(self, period: int) -> float:
        """What the origin keeps for its customers.

        A quantity that was decided beforehand overrules that.
        """
        carrier, rule = self.policy.carrier, self.policy.rules.at(period)
        if not self.policy.is_free(period):
            return 0.0
        if not math.isnan(rule[KEEP]):
            return self.origin.backlog + rule[KEEP]
        if math.isnan(rule[REORDER_POINT]) and not math.isnan(rule[QUANTITY]):
            return 0.0
        return self.origin.backlog + carrier.world.network.usual_keeps[carrier.number]
