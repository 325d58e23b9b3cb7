"""The control module: it places the orders, gives them their turns, and closes the books."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter

from sim_models.network.arithmetic import DUST, excess
from sim_models.network.model import Site
from sim_models.network.modules.carrier import Carrier, Order
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.policy import Policy
from sim_models.network.modules.world import ORDER_AND_RELEASE, PAY, World
from sim_models.network.outcome import CUSTOM, OVERFLOW

_TURN = attrgetter("turn")


@dataclass(slots=True)
class Tier:
    """The routes of one depth, and their waiting orders."""

    carriers: list[Carrier] = field(default_factory=list)
    queue: list[Order] = field(default_factory=list)

    def release(self, period: int) -> None:
        self.queue.sort(key=_TURN)
        for order in self.queue:
            order.carrier.serve(order, period)
        self.queue = [order for order in self.queue if order.remaining]
        for carrier in self.carriers:
            if carrier.released[period]:
                carrier.dispatch(period)


@dataclass(slots=True)
class Warehouse:
    """A site with limited room. Overflow is charged, and never blocks an arrival."""

    site: Site
    inventories: list[Inventory]
    site_costs: list[float]

    def pay(self, period: int) -> None:
        volume = sum(each.stock.size * each.on_hand for each in self.inventories)
        self.site_costs[OVERFLOW] += self.site.overflow_cost * excess(volume, self.site.capacity)


@dataclass(slots=True)
class Control:
    world: World
    inventories: list[Inventory]  # all but the vendors
    reviews: list[tuple[Inventory, list[tuple[Policy, Tier]]]]  # deepest stocks first
    tiers: list[Tier]  # shallowest first
    bills: list[Callable[[int], None]]  # of fleets, machines and warehouses

    def __post_init__(self) -> None:
        world = self.world
        world.env.process(world.every_period(ORDER_AND_RELEASE, self.order_and_release))
        world.env.process(world.every_period(PAY, self.pay))

    def order_and_release(self, period: int) -> None:
        for inventory, policies in self.reviews:
            position = inventory.position()
            inventory.positions.append(position)
            for policy, tier in policies:
                amount = policy.amount(position, period)
                if amount >= DUST:
                    tier.queue.append(policy.carrier.place(amount, period))
        for tier in self.tiers:
            if tier.queue:
                tier.release(period)

    def pay(self, period: int) -> None:
        for inventory in self.inventories:
            inventory.close_period()
        for bill in self.bills:
            bill(period)
        if self.world.functions.stock_cost:
            self._pay_users_costs(period)
        if period == self.world.periods - 1:
            for inventory in self.inventories:
                inventory.close_horizon()

    def _pay_users_costs(self, period: int) -> None:
        for inventory in self.inventories:
            state = inventory.state(period, inventory.position())
            inventory.costs[CUSTOM] += self.world.functions.ask("stock_cost", state, default=0.0)
