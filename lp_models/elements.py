"""The parts of a planning problem. They refer to each other by index; periods start at 0."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lp_models.arrays import TOLERANCE, Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class PlanningStock:
    """One product at one site. Arrays are over periods."""

    site: str
    product: str
    demand: Floats
    supply: Floats
    supply_cost: Floats
    receipts: Floats
    vendor: bool = False  # never runs out, and is paid supply_cost for what is drawn on it
    initial: float = 0.0
    holding_cost: float = 0.0
    lost_sales: bool = False
    shortage_cost: float = 0.0
    final_stock: float = 0.0
    final_shortage_cost: float = 0.0
    size: float = 1.0
    errors: Floats | None = None  # [period, quantile]: planned less actual net stock
    floor: Floats | None = None  # net stock under it pays floor_penalty a unit and period
    floor_penalty: float = 0.0
    unit_value: float = 0.0  # what a unit on hand or under way is worth after the last period
    later_receipts: float = 0.0  # under way, and due after the last period
    expires: bool = False  # whether any of its goods can, within the plan; if so, it has these:
    shelf_life: int | None = None  # of what comes from a vendor or a process
    waste_cost: float = 0.0
    lots: tuple[tuple[int, int, float], ...] = ()  # all that is given: (period, last one, quantity)

    @property
    def backlogs(self) -> bool:
        return not self.lost_sales and (self.initial < 0 or bool(self.demand.any()))

    @property
    def loses(self) -> bool:
        return self.lost_sales and not self.vendor and bool(self.demand.any())


class PriceTier(NamedTuple):
    """What vendors charge for each unit of a release that is at least so large."""

    least: float
    price: Floats  # by period


class PlanningLoad(NamedTuple):
    """The time that a process takes of one resource."""

    resource: int
    unit_time: float = 1.0
    setup_time: float = 0.0


@dataclass(frozen=True, eq=False)
class PlanningRoute:
    """One product on a lane, or else a process. It draws only on stocks of shallower routes,
    unless it rebalances: then it has the least depth, and takes only what was there before."""

    name: str
    stock: int
    lead_time: Ints  # whole periods, by the period of release
    inputs: tuple[tuple[int, float], ...] = ()  # (stock drawn on, quantity for each unit)
    depth: int = 0
    lane: int | None = None
    resource: int | None = None
    unit_cost: float = 0.0
    transit_cost: float = 0.0
    unit_time: float = 1.0
    setup_time: float = 0.0
    setup_cost: float = 0.0
    min_order: float = 0.0
    order_multiple: float = 0.0
    # The plain LP's stand-in for unit, transit and fixed costs: one figure, or one for each period.
    estimated_cost: float | Floats | None = None
    risk_cost: float = 0.0  # for each unit: what randomness adds to its cost, or takes off
    closed: Flags | None = None  # by period
    waiting: float = 0.0  # ordered before the first period; the first releases are these orders
    committed: Floats | None = None  # by period: those of them that leave whatever is planned
    # The plain LP's stand-in for its longest setup time: for each unit, by period.
    estimated_setup_time: Floats | None = None
    firm: Floats | None = None  # by period: orders that are decided; `committed` releases them
    order_periods: Flags | None = None  # in the others, it releases only what is committed
    tiers: tuple[PriceTier, ...] = ()  # under price breaks; rising, and the first from 0
    list_price: Floats | None = None  # by period: what a unit adds to its lane's order value
    whole_lots: bool = False  # so no two vehicles share a lot
    mean_yield: float = 1.0  # the share of a release that arrives
    further_loads: tuple[PlanningLoad, ...] = ()  # what it needs at the same time as its `resource`
    rebalances: bool = False

    def price(self, amount: float, period: int) -> float:
        """What each unit of this release adds to its lane's order value."""
        reached = [tier.price for tier in self.tiers if amount + TOLERANCE >= tier.least]
        prices = reached[-1] if reached else self.list_price
        return 0.0 if prices is None else float(prices[period])

    @cached_property
    def loads(self) -> tuple[PlanningLoad, ...]:
        """Its load on each resource that it needs."""
        if self.resource is None:
            return self.further_loads
        return PlanningLoad(self.resource, self.unit_time, self.setup_time), *self.further_loads

    def time_taken(self, load: PlanningLoad) -> float | Floats:
        """The time that a unit takes of that load's resource."""
        if self.estimated_setup_time is None:
            return load.unit_time
        longest = max(each.setup_time for each in self.loads)
        part = load.setup_time / longest if longest else 1.0
        return load.unit_time + part * self.estimated_setup_time

    @property
    def has_setup(self) -> bool:
        return self.setup_cost > 0 or any(load.setup_time > 0 for load in self.loads)


@dataclass(frozen=True, eq=False)
class PlanningLane:
    """What the routes on a lane share: capacity, vehicles and a minimum order value."""

    name: str
    capacity: float = math.inf
    fixed_cost: float = 0.0
    vehicle_size: float = 0.0  # 0: the fixed cost is paid once in a period with shipments
    full_vehicles: bool = False
    min_order_value: Floats | None = None  # by period

    @property
    def fills_vehicles(self) -> bool:
        return self.full_vehicles and self.vehicle_size > 0

    @property
    def couples(self) -> bool:
        """Whether one product's releases bear on another's."""
        return self.counts_trips or math.isfinite(self.capacity)

    @property
    def counts_trips(self) -> bool:
        """Whether a MIP has to decide in which periods it ships."""
        return self.fixed_cost > 0 or self.fills_vehicles or self.min_order_value is not None


@dataclass(frozen=True, eq=False)
class PlanningResource:
    """A machine or a crew. Arrays are over periods."""

    name: str
    capacity: Floats
    overtime: Floats
    overtime_cost: Floats
    estimated_setup_time: float = 0.0  # in each period: the plain LP's stand-in for setups


@dataclass(frozen=True)
class PlanningSite:
    """A site that charges for stock above its capacity."""

    name: str
    capacity: float
    overflow_cost: float
