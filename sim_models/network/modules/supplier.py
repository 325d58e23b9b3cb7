"""Where goods enter the network."""

import math
from collections import defaultdict

from sim_models.network.arithmetic import break_price
from sim_models.network.model import State
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import ARRIVE, World
from sim_models.network.outcome import SUPPLY


class Supplier:
    """The process that brings a stock its supply, wanted or not, and the receipts already under
    way.
    """

    __slots__ = ("inventory", "receipts", "world")

    def __init__(self, world: World, inventory: Inventory) -> None:
        self.world, self.inventory = world, inventory
        self.receipts = defaultdict(list)
        for consignment in inventory.incoming:
            if consignment.route is None:
                self.receipts[consignment.arrives].append(consignment)
        if inventory.stock.supply or self.receipts:
            world.env.process(world.every_period(ARRIVE, self.deliver))

    def deliver(self, period: int) -> None:
        inventory, stock = self.inventory, self.inventory.stock
        if stock.supply:
            inventory.add_supply(stock.supply[period])
            if stock.supply_cost:
                inventory.costs[SUPPLY] += stock.supply_cost[period] * stock.supply[period]
            self.world.trace("supply", inventory.number, None, stock.supply[period])
        for receipt in self.receipts.pop(period, ()):
            inventory.receive(receipt)
            self.world.trace("receipt", inventory.number, None, receipt.quantity)


class Vendor(Inventory):
    """An outside stock that never runs out, and is paid for what is released from it."""

    __slots__ = ()

    def __init__(self, world: World, number: int, state: State) -> None:
        super().__init__(world, number, state)
        self.on_hand = math.inf

    def hand_over(self, amount: float, period: int) -> float:
        bill = self.stock.supply_cost[period] * amount if self.stock.supply_cost else 0.0
        self.costs[SUPPLY] += bill
        return bill

    def grant_discount(self, amount: float, period: int) -> float:
        listed = self.stock.supply_cost[period] if self.stock.supply_cost else 0.0
        discount = amount * (listed - break_price(listed, self.stock.price_breaks, amount))
        self.costs[SUPPLY] -= discount
        return discount
