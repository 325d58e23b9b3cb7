"""Goods that expire: a stock that knows its goods by date, and throws the old ones away."""

import math
from collections import defaultdict

from sim_models.network.model import State
from sim_models.network.model.expiry import fresh_until
from sim_models.network.modules.inventory import Consignment, Inventory, Lots, lots_from_dates
from sim_models.network.modules.world import World
from sim_models.network.outcome import WASTE

_ROUNDING = 1e-12


class PerishableInventory(Inventory):
    """A stock in which what expires first leaves first. Goods that never expire are in no lot."""

    __slots__ = ("lots", "wasted", "world")

    def __init__(self, world: World, number: int, state: State) -> None:
        super().__init__(world, number, state)
        self.world, self.wasted = world, world.series()
        self.lots: Lots = defaultdict(float)
        dates = state.dates[number] if state.dates else ()
        self._shelve(self.on_hand, lots_from_dates(world.periods.start, dates))

    def add_supply(self, amount: float) -> None:
        super().add_supply(amount)
        self._shelve(amount, {})

    def receive(self, consignment: Consignment) -> None:
        super().receive(consignment)
        self._shelve(consignment.arriving, consignment.lots)

    def pick(self, amount: float) -> Lots:
        picked = {}
        for last_period in sorted(self.lots):
            if amount <= 0:
                break
            picked[last_period] = part = min(self.lots[last_period], amount)
            amount -= part
            self.lots[last_period] -= part
            if not self.lots[last_period]:
                del self.lots[last_period]
        return picked

    def sell(self, demand: float) -> tuple[float, float]:
        self.pick(self.backlog + demand)
        return super().sell(demand)

    def close_period(self, period: int) -> None:
        """Throw away what expires, here or on its way here, and close the period."""
        wasted = self.lots.pop(period, 0.0)
        self.on_hand = max(self.on_hand - wasted, 0.0)
        for consignment in self.incoming:
            expired = consignment.lots.pop(period, 0.0)
            consignment.write_off(expired)
            self.on_order -= expired
            wasted += expired
        self.wasted[period] = wasted
        self.costs[WASTE] += self.stock.waste_cost * wasted
        self.world.trace("waste", self.number, None, wasted)
        super().close_period(period)

    def dates(self) -> Lots:
        return self.lots

    def _shelve(self, amount: float, dated: Lots) -> None:
        """Put goods into their lots. What has no date is fresh."""
        for last_period, quantity in dated.items():
            self.lots[last_period] += quantity
        fresh, until = (
            amount - sum(dated.values()),
            fresh_until(self.stock, int(self.world.env.now)),
        )
        if fresh > _ROUNDING * amount and math.isfinite(until):
            self.lots[int(until)] += fresh
