"""The control module: it places the orders, gives them their turns, and closes the books."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter

from sim_models.network.arithmetic import excess
from sim_models.network.model import Site
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.fair_share import FairShare
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import ORDER_AND_RELEASE, PAY, World
from sim_models.network.outcome import CUSTOM, OVERFLOW

Step = Callable[[int], None]  # takes the period
_TURN = attrgetter("turn")


@dataclass(slots=True)
class Tier:
    """The routes of one depth, and the stocks that are shared fairly among them."""

    carriers: list[Carrier] = field(default_factory=list)
    shares: list[FairShare] = field(default_factory=list)
    before_dispatch: list[Step] = field(default_factory=list)

    def release(self, period: int) -> None:
        for share in self.shares:
            share.share_out(period)
        self._serve_queue(period)
        while self.shares and sum(share.share_what_is_left(period) for share in self.shares):
            self._serve_queue(period)
        for step in self.before_dispatch:
            step(period)
        for carrier in self.carriers:
            if carrier.released[period]:
                carrier.dispatch(period)

    def _serve_queue(self, period: int) -> None:
        queue = [order for carrier in self.carriers for order in carrier.orders]
        queue.sort(key=_TURN)
        for order in queue:
            order.carrier.serve(order, period)


@dataclass(slots=True)
class Warehouse:
    """A site with limited room. Overflow is charged, and never blocks an arrival."""

    site: Site
    inventories: list[Inventory]

    def pay(self, period: int) -> None:
        volume = sum(each.stock.size * each.on_hand for each in self.inventories)
        overflow = excess(volume, self.site.capacity)
        self.inventories[0].costs[OVERFLOW] += self.site.overflow_cost * overflow


@dataclass(slots=True)
class Control:
    """The process that places orders, releases them and pays, in each period."""

    world: World
    inventories: list[Inventory]  # all but the vendors
    ordering: list[Step]  # of stocks and lanes, the deepest first
    tiers: list[Tier]  # shallowest first
    bills: list[Step]  # of goods under way, fleets, machines and warehouses; then the guards' books

    def __post_init__(self) -> None:
        world = self.world
        world.env.process(world.every_period(ORDER_AND_RELEASE, self.order_and_release))
        world.env.process(world.every_period(PAY, self.pay))

    def order_and_release(self, period: int) -> None:
        for order in self.ordering:
            order(period)
        for tier in self.tiers:
            tier.release(period)

    def pay(self, period: int) -> None:
        for inventory in self.inventories:
            inventory.close_period(period)
        for bill in self.bills:
            bill(period)
        if self.world.functions.stock_cost:
            self._pay_users_costs(period)
        if period == self.world.network.horizon - 1:
            for inventory in self.inventories:
                inventory.close_horizon()

    def _pay_users_costs(self, period: int) -> None:
        for inventory in self.inventories:
            state = inventory.state(period, inventory.position())
            inventory.costs[CUSTOM] += self.world.functions.ask("stock_cost", state, default=0.0)
