"""A lane's minimum order value, to which a short order is topped up."""

from dataclasses import dataclass

from sim_models.network.model import Lane
from sim_models.network.modules.carrier import Carrier
from sim_models.network.order_value import top_up_value


@dataclass(slots=True)
class MinOrderValue:
    """The step that tops up a lane's order."""

    lane: Lane
    carriers: list[Carrier]  # of its routes, in the order of their names

    def top_up(self, period: int) -> None:
        amounts = [carrier.ordered[period] for carrier in self.carriers]
        if not any(amounts):
            return
        before = [
            each.destination.position() / each.route.mean_yield - each.ordered[period]
            for each in self.carriers
        ]
        routes = [carrier.number for carrier in self.carriers]
        terms = self.carriers[0].world.network.order_terms
        top_up_value(amounts, before, routes, self.lane.min_order_value, period, terms)
        for carrier, amount in zip(self.carriers, amounts, strict=True):
            carrier.place(amount - carrier.ordered[period], period)
