"""A short stock allots itself to its waiting routes, so that they are all equally short."""

import math
from dataclasses import dataclass, field

from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.modules.carrier import NO_HOLDUP, Carrier
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import World
from sim_models.network.rationing import ration


@dataclass(slots=True)
class FairShare:
    """A stock's sharing at the turn of one depth's routes. Deeper routes' shares are kept back."""

    world: World
    inventory: Inventory
    claims: list[tuple[Carrier, float]]  # as Network.claimants
    depth: int
    withdrawn: set[Carrier] = field(default_factory=set)

    def share_out(self, period: int) -> None:
        depths = self.world.network.route_tier
        self.withdrawn = {each for each, _ in self.claims if depths[each.number] < self.depth}
        self._allot(period)

    def share_what_is_left(self, period: int) -> bool:
        """Share anew without the routes that could not use their allotments.

        Says if there were any.
        """
        unable = {
            carrier
            for carrier, quantity in self.claims
            if self.world.network.route_tier[carrier.number] == self.depth
            and TOLERANCE * quantity <= carrier.allotments[self.inventory] < math.inf
        }
        if unable:
            self.withdrawn |= unable
            self._allot(period)
        return bool(unable)

    def _allot(self, period: int) -> None:
        """Set each route's allotment. A stock that isn't short sets no limit."""
        network, on_hand = self.world.network, self.inventory.on_hand
        carriers, weights = zip(*self.claims, strict=True)
        wanted = [
            0.0 if each in self.withdrawn or each.is_down(period) else each.queued()
            for each in carriers
        ]
        given = [math.inf if amount else 0.0 for amount in wanted]
        needed = sum(weight * amount for weight, amount in zip(weights, wanted, strict=True))
        if needed > on_hand + TOLERANCE:
            flows = [self.world.flow(each.route.stock) for each in carriers]
            units = [network.loading_unit(each.number) for each in carriers]
            ration(given, wanted, flows, weights, units, on_hand, self.world.turn(period))
        for (carrier, quantity), amount in zip(self.claims, given, strict=True):
            carrier.allotments[self.inventory] = quantity * amount
            if amount and carrier.holdups[period] >= 0:
                carrier.holdups[period] = NO_HOLDUP  # it lacked stock, and may try again
