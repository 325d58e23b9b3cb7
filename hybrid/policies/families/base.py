"""What every policy family starts from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.policies.flows import Flows
from hybrid.policies.textbook import stationary_rules, time_phased_rules
from sim_models.arrays import Flags, Floats
from sim_models.network.rules import Rules


@dataclass(frozen=True, eq=False)
class Textbook:
    """Base stock and (s,S) by the formulas, with the factors that suit each stock."""

    flows: Flows
    safety: Floats  # [stock], in standard deviations
    lot_scale: Floats  # [stock], times the economic order quantity
    time_phased: Flags  # [stock]: whether its levels follow the demand ahead
    sample_demand: Callable[[], Floats]  # [replication, stock, period]

    @cached_property
    def rules(self) -> Rules:
        rules = stationary_rules(self.flows, self.safety, self.lot_scale)
        if (routes := self.time_phased[self.flows.stock]).any():
            phased = time_phased_rules(self.flows, self.safety, self.lot_scale)
            rules.cells[routes] = phased.cells[routes]
        for level in (rules.reorder_point, rules.order_up_to):
            level += self.flows.late_receipts[self.flows.stock]
        return rules

    @cached_property
    def base_stock(self) -> Floats:
        """[route, period]: the level that it would have without a fixed cost."""
        half_a_period = self.flows.requirement_per_order[self.flows.stock, np.newaxis] / 2
        from_reorder_point = self.rules.reorder_point + half_a_period
        return np.where(np.isnan(from_reorder_point), self.rules.order_up_to, from_reorder_point)
