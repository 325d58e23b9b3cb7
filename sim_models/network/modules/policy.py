"""How much a route orders."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sim_models.network.arithmetic import bank_level, shaped, wanted
from sim_models.network.functions import Review
from sim_models.network.modules.carrier import Carrier

Rule = Sequence[float]  # one period's cells, as in rules.COLUMNS


@dataclass(slots=True)
class Policy:
    """A route's rules, which the user's `policy` function may overrule."""

    carrier: Carrier
    rules: Sequence[Rule]

    def amount(self, position: float, period: int) -> float:
        inventory, route = self.carrier.destination, self.carrier.route
        reorder_point, level, max_order, quantity, share, cover, span = self.rules[period]
        if not math.isnan(cover):
            level = bank_level(cover, recent_mean(inventory.past_demand, span))
        amount = share * wanted(position, reorder_point, level, max_order, quantity)

        functions = self.carrier.world.functions
        if functions.policy:
            review = Review(inventory.state(period, position), route.name, max(amount, 0.0))
            amount = functions.ask("policy", review, default=amount)
        return shaped(amount, route.min_order, route.order_multiple, route.round_down)


def recent_mean(past_demand: Sequence[float], span: float) -> float:
    """The mean of the last `span` periods, or of as many as are known."""
    recent = past_demand[-int(span) :] if span >= 1 else ()
    return sum(recent) / len(recent) if recent else 0.0
