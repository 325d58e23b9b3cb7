"""What keeps goods from going round a circle of lanes."""

from dataclasses import dataclass
from functools import partial

from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.inventory import Consignment, Inventory


@dataclass(slots=True)
class Guard:
    """The guard of one route on a circle.

    So much at its origin has `come_round` from its destination, and may not go there again. The
    origin's customers and other routes take those goods first.
    """

    carrier: Carrier
    ways_back: list[tuple[Carrier, list[Carrier]]]  # as in Network.ways_back
    rivals: list[tuple[Carrier, float]]  # the origin's other routes, and what a unit takes
    come_round: float

    def __post_init__(self) -> None:
        self.carrier.barred = self.barred
        self.carrier.crossing = [route for route, via in self.ways_back if not via]
        for route, via in self.ways_back:
            route.on_dispatch.append(partial(self._watch, via))
            route.on_arrival.append(self._receive)

    @property
    def origin(self) -> Inventory:
        return self.carrier.inputs[0][0]

    def barred(self, period: int) -> float:
        """What is left of those goods, after the other routes' releases so far."""
        taken = sum(quantity * rival.released[period] for rival, quantity in self.rivals)
        return max(self.come_round - taken, 0.0)

    def close_period(self, period: int) -> None:
        demand = self.carrier.world.demand[self.origin.number, period]
        self.come_round = min(max(self.barred(period) - demand, 0.0), self.origin.on_hand)

    def _watch(self, via: list[Carrier], goods: Consignment) -> None:
        """Mark a shipment as having come round, if all the routes on the way have been used."""
        if all(route.used for route in via):
            goods.barred_from += (self.carrier.number,)

    def _receive(self, goods: Consignment) -> None:
        if self.carrier.number in goods.barred_from:
            self.come_round += goods.arriving
