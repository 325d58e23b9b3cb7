"""Where goods leave the network."""

from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import SELL, World
from sim_models.network.outcome import SHORTAGE


class Customer:
    """Buys from what the routes have left: its backlog first, then the period's demand."""

    __slots__ = ("demand", "inventory", "served", "world")

    def __init__(self, world: World, inventory: Inventory, demand: list[float]) -> None:
        self.world, self.inventory, self.demand = world, inventory, demand
        self.served: list[float] = []
        world.env.process(world.every_period(SELL, self.buy))

    def buy(self, period: int) -> None:
        inventory, stock, demand = self.inventory, self.inventory.stock, self.demand[period]
        late = min(inventory.backlog, inventory.on_hand)
        inventory.backlog -= late
        inventory.on_hand -= late

        served = min(demand, inventory.on_hand)
        inventory.on_hand -= served
        inventory.demand += demand
        self.served.append(served)

        unmet = demand - served
        if stock.lost_sales:
            inventory.costs[SHORTAGE] += stock.shortage_cost * unmet
        else:
            inventory.backlog += unmet
            inventory.costs[SHORTAGE] += stock.shortage_cost * inventory.backlog

        if self.world.events is not None:
            fate = "lose" if stock.lost_sales else "backorder"
            figures = {"serve_backlog": late, "demand": demand, "serve": served, fate: unmet}
            for kind, quantity in figures.items():
                self.world.trace(kind, inventory.number, None, quantity)
