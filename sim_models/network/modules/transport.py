"""Moving goods between sites."""

import math
from dataclasses import dataclass, field

from sim_models.network.arithmetic import count_trips
from sim_models.network.model import Lane
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.world import Series
from sim_models.network.outcome import FIXED, SHIPPING


@dataclass(slots=True)
class Fleet:
    """The capacity and the vehicles that a lane's products share."""

    lane: Lane
    loads: Series  # in size units, by period
    transports: list["Transport"] = field(default_factory=list)

    def pay(self, period: int) -> None:
        """Charge the fixed cost to each product, in proportion to the room that it took."""
        lane, load = self.lane, self.loads[period]
        if load > 0:
            rate = lane.fixed_cost * count_trips(load, lane.vehicle_size) / load
            for transport in self.transports:
                transport.costs[FIXED] += rate * transport.size * transport.released[period]
        elif not lane.vehicle_size:  # goods of size 0 fill no vehicle, but they are a shipment
            senders = [each for each in self.transports if each.released[period]]
            for transport in senders:
                transport.costs[FIXED] += lane.fixed_cost / len(senders)


class Transport(Carrier):
    """One product on a lane."""

    def join(self, fleet: Fleet) -> "Transport":
        self.fleet, self.size = fleet, self.destination.stock.size
        fleet.transports.append(self)
        return self

    def room(self, period: int) -> float:
        return self.units_fitting(self.fleet.lane.capacity - self.fleet.loads[period])

    def units_fitting(self, space: float) -> float:
        """The quantity that fits in so many size units."""
        return space / self.size if self.size > 0 else math.inf

    def occupy(self, amount: float, period: int) -> None:
        self.fleet.loads[period] += self.size * amount
        self.costs[SHIPPING] += self.route.unit_cost * amount

    def load(self, period: int) -> float:
        return self.fleet.loads[period]
