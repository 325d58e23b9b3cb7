"""Where goods enter the network."""

import math

from sim_models.network.model import Stock
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import ARRIVE, World
from sim_models.network.outcome import SUPPLY


class Supplier:
    """Brings a stock its supply, wanted or not, and the receipts that were already under way."""

    __slots__ = ("inventory", "world")

    def __init__(self, world: World, inventory: Inventory) -> None:
        self.world, self.inventory = world, inventory
        world.env.process(world.every_period(ARRIVE, self.deliver))

    def deliver(self, period: int) -> None:
        inventory, stock = self.inventory, self.inventory.stock
        if stock.supply:
            inventory.on_hand += stock.supply[period]
            if stock.supply_cost:
                inventory.costs[SUPPLY] += stock.supply_cost[period] * stock.supply[period]
            self.world.trace("supply", inventory.number, None, stock.supply[period])
        if stock.receipts:
            inventory.receive(stock.receipts[period])
            self.world.trace("receipt", inventory.number, None, stock.receipts[period])


class Vendor(Inventory):
    """An outside stock that never runs out, and is paid for what is released from it."""

    __slots__ = ()

    def __init__(self, number: int, stock: Stock, site_costs: list[float]) -> None:
        super().__init__(number, stock, site_costs)
        self.on_hand = math.inf

    def hand_over(self, amount: float, period: int) -> None:
        if self.stock.supply_cost:
            self.costs[SUPPLY] += self.stock.supply_cost[period] * amount
