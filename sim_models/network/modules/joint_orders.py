"""Orders that ride on a lane's other orders: can-order rules, and filling the last vehicle."""

import math
from dataclasses import dataclass

from sim_models.network.arithmetic import TOLERANCE, spare_room, top_up
from sim_models.network.model import Lane
from sim_models.network.modules.policy import Policy
from sim_models.network.rationing import ration
from sim_models.network.rules import CAN_ORDER_POINT, FILL_LEVEL, ORDER_UP_TO


@dataclass(slots=True)
class JointOrders:
    """The step in which a lane's routes join its order."""

    lane: Lane
    policies: list[Policy]  # of its routes, in the order of their names

    def order(self, period: int) -> None:
        if not any(policy.carrier.ordered[period] for policy in self.policies):
            return
        for policy in self.policies:
            carrier, rule = policy.carrier, policy.rules.at(period)
            can_order = not math.isnan(rule[CAN_ORDER_POINT] + rule[ORDER_UP_TO])
            if can_order and policy.is_free(period) and not carrier.ordered[period]:
                position = policy.usable_position(carrier.destination.position(), rule, period)
                asked = policy.asked(rule, position, rule[CAN_ORDER_POINT])
                carrier.place(policy.in_lots(asked), period)
        self._fill_vehicle(period)

    def _fill_vehicle(self, period: int) -> None:
        carriers = [policy.carrier for policy in self.policies]
        wanted = [self._room_for(policy, period) for policy in self.policies]
        if not any(wanted):
            return
        world, sizes = carriers[0].world, [each.destination.stock.size for each in carriers]
        load = sum(size * each.ordered[period] for size, each in zip(sizes, carriers, strict=True))
        room = spare_room(load, self.lane.vehicle_size, self.lane.capacity)
        flows = [world.flow(each.route.stock) for each in carriers]
        units, given = [policy.unit for policy in self.policies], [0.0] * len(carriers)
        ration(given, wanted, flows, sizes, units, room, world.turn(period))
        for carrier, extra in zip(carriers, given, strict=True):
            if carrier.ordered[period] + extra + TOLERANCE >= carrier.route.min_order:
                carrier.place(extra, period)

    def _room_for(self, policy: Policy, period: int) -> float:
        if not policy.is_free(period):
            return 0.0
        rule, carrier = policy.rules.at(period), policy.carrier
        position = policy.usable_position(carrier.destination.position(), rule, period)
        levels, has_ordered = (rule[FILL_LEVEL], rule[CAN_ORDER_POINT]), carrier.ordered[period] > 0
        return top_up(position, has_ordered, *levels, policy.unit, policy.inflation)
