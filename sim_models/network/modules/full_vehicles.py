"""Lanes on which only full vehicles leave, mixed across products, oldest orders first."""

from collections import defaultdict
from dataclasses import dataclass, field

from sim_models.network.arithmetic import TOLERANCE, round_down_to
from sim_models.network.modules.carrier import NO_CAPACITY, VEHICLE_NOT_FULL, Order
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.transport import Fleet, Transport


@dataclass(slots=True)
class Dock:
    """Where a lane's orders wait until they fill a vehicle. They reserve nothing meanwhile."""

    fleet: Fleet
    transports: list["DockedTransport"] = field(default_factory=list)
    loaded_in: int | None = None

    def load(self, period: int) -> None:
        """Fill as many vehicles as the waiting orders, the stock and the lane's capacity allow."""
        if self.loaded_in == period:
            return
        self.loaded_in, lane = period, self.fleet.lane
        takes = self._what_could_go(period)
        ready = sum(transport.size * amount for _, transport, amount in takes)
        room = round_down_to(min(ready, lane.capacity), lane.vehicle_size)
        lane_is_full, leaves = round_down_to(ready, lane.vehicle_size) > room, room >= TOLERANCE
        for order, transport, amount in takes:
            loaded = min(transport.in_stock(order, period), transport.units_fitting(room))
            fits = room >= TOLERANCE or (leaves and not transport.size)
            loaded = transport.leaving_part(loaded, order) if fits else 0.0
            if loaded >= TOLERANCE:
                transport.release(order, loaded, period)
                room -= transport.size * loaded
            if amount - loaded >= TOLERANCE:
                transport.holdups[period] = NO_CAPACITY if lane_is_full else VEHICLE_NOT_FULL

    def _what_could_go(self, period: int) -> list[tuple[Order, "DockedTransport", float]]:
        """What each order could take from the stock that older orders leave."""
        claimed: defaultdict[Inventory, float] = defaultdict(float)
        takes = []
        waiting = [(order, each) for each in self.transports for order in each.orders]
        for order, transport in sorted(waiting, key=lambda entry: entry[0].turn):
            [(origin, _)] = transport.inputs
            amount = transport.in_stock(order, period, claimed[origin])
            if order.remaining - amount >= TOLERANCE:
                transport.holdups[period] = origin.number
            claimed[origin] += amount
            takes.append((order, transport, amount))
        return takes


class DockedTransport(Transport):
    """One product on such a lane. `unit` is its Network.loading_unit."""

    def wait_at(self, dock: Dock) -> "DockedTransport":
        self.dock, self.unit = dock, self.world.network.loading_unit(self.number)
        dock.transports.append(self)
        self.join(dock.fleet)
        return self

    def in_stock(self, order: Order, period: int, claimed: float = 0.0) -> float:
        """What the origin has for the order, once so much is claimed by others."""
        [(origin, _)] = self.inputs
        free = round_down_to(self.available(origin, period) - claimed, self.unit)
        return min(order.remaining, free) if free >= TOLERANCE else 0.0

    def take_turn(self, order: Order, period: int) -> None:
        """The lane loads once in a period, when its oldest order has its turn."""
        self.dock.load(period)
