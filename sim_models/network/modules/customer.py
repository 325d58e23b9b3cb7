"""Where goods leave the network."""

from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import SELL, World
from sim_models.network.outcome import SHORTAGE


class Customer:
    """A stock's customers.

    They buy what the routes have left: their backlog first, then new demand.
    """

    __slots__ = ("demand", "inventory", "served", "world")

    def __init__(self, world: World, inventory: Inventory) -> None:
        self.world, self.inventory = world, inventory
        self.demand, self.served = world.demand[inventory.number].data, world.series()
        world.env.process(world.every_period(SELL, self.buy))

    def buy(self, period: int) -> None:
        inventory, stock, demand = self.inventory, self.inventory.stock, self.demand[period]
        late, served = inventory.sell(demand)
        self.served[period], unmet = served, demand - served
        short = unmet if stock.lost_sales else inventory.backlog
        inventory.costs[SHORTAGE] += stock.shortage_cost * short

        if self.world.events is not None:
            fate = "lose" if stock.lost_sales else "backorder"
            figures = {"serve_backlog": late, "demand": demand, "serve": served, fate: unmet}
            for kind, quantity in figures.items():
                self.world.trace(kind, inventory.number, None, quantity)
