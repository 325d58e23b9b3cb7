"""What a network is made of. Stocks, routes, lanes and resources go by their index in it."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sim_models.distributions import NOTHING, Distribution
from sim_models.network.model.order_calendar import ALWAYS, OrderCalendar


class OpenOrder(NamedTuple):
    """A line of a stock's receipts, as its buyer knows it."""

    order: str | None
    period: int  # in which it is due; negative if it is overdue
    quantity: float
    due_date: str | None = None  # the very day, if the buyer gave one
    last_period: int | None = None  # in which its goods can be used, if they have a date
    expiry_date: str | None = None  # the very day


class DatedLot(NamedTuple):
    """A part of a stock's opening stock or receipts that has an expiry date of its own."""

    quantity: float
    last_period: int  # in which it can be used
    due: int | None = None  # the period of its receipt; None if it is on hand


class Load(NamedTuple):
    """The time that a process takes of one resource."""

    resource: int
    unit_time: float = 1.0
    setup_time: float = 0.0


@dataclass(frozen=True)
class Site:
    """A place where stock is held, and the room that it has."""

    name: str
    capacity: float = math.inf
    overflow_cost: float = 0.0


@dataclass(frozen=True)
class Stock:
    """One product at one site. A tuple over periods is empty where the stock has no such thing."""

    site: str
    product: str
    initial: float = 0.0
    holding_cost: float = 0.0
    lost_sales: bool = False
    shortage_cost: float = 0.0
    final_stock: float = 0.0
    final_shortage_cost: float = 0.0
    fill_rate_target: float | None = None
    size: float = 1.0
    case: float | None = None
    pallet: float | None = None
    vendor: bool = False  # never runs out, holds nothing, and is paid supply_cost on release
    supply: tuple[float, ...] = ()
    supply_cost: tuple[float, ...] = ()
    receipts: tuple[float, ...] = ()
    demand: tuple[Distribution, ...] = ()
    history: tuple[float, ...] = ()  # demand before the first period, oldest first
    in_stock: tuple[bool, ...] = ()  # beside `history`; empty if the shelf was never empty
    group: str | None = None  # of products whose seasons are alike
    persistence: float = 0.0  # the correlation of its forecast errors from one period to the next
    correlation: float = 0.0  # of those errors with its product's at other sites
    booked: tuple[float, ...] = ()  # customers' orders: demand is the larger of them and the draw
    overdue: float = 0.0  # late customers' orders, which add to the first period's demand
    later_receipts: float = 0.0  # under way, and due after the last period
    pack: float | None = None
    fair_share: bool = False  # how it serves its routes when it is short
    book_value: float = 0.0  # of a unit, where the stock has no way in and saves no purchase
    price_breaks: tuple[tuple[float, float], ...] = ()  # a vendor's: (least quantity, unit cost)
    # These three are only carried to the outputs.
    description: str | None = None
    code: str | None = None  # the vendor's own, for the product
    open_orders: tuple[OpenOrder, ...] = ()
    # Goods that expire.
    shelf_life: int | None = None  # the periods in which fresh goods can be used, from their first
    waste_cost: float = 0.0
    dated_lots: tuple[DatedLot, ...] = ()  # all its other goods are fresh when they come
    expired: float = 0.0  # past its date at the start, and so no part of `initial`
    expiry_dates: tuple[tuple[int, str], ...] = ()  # for the outputs: (last period, the very day)


@dataclass(frozen=True)
class Lane:
    """What the products on a lane share. Its four names together are unique."""

    name: str
    origin: str
    destination: str
    product: str | None = None
    capacity: float = math.inf
    fixed_cost: float = 0.0
    vehicle_size: float = 0.0  # 0: the fixed cost is paid once in a period with shipments
    full_vehicles: bool = False
    min_order_value: float = 0.0
    rebalance: bool = False  # it moves only surplus that is on hand, so it may close a circle


@dataclass(frozen=True)
class Resource:
    """A machine or a crew, with its time in each period."""

    name: str
    capacity: tuple[float, ...]
    overtime: tuple[float, ...]
    overtime_cost: tuple[float, ...]


@dataclass(frozen=True)
class Route:
    """A way to replenish a stock: one product on a lane, or else a process."""

    name: str
    stock: int
    inputs: tuple[tuple[int, float], ...] = ()  # (stock drawn on, quantity for each unit)
    lane: int | None = None
    resource: int | None = None
    lead_time: Distribution = NOTHING
    lead_time_per_unit: float = 0.0
    unit_cost: float = 0.0
    transit_cost: float = 0.0
    unit_time: float = 1.0
    setup_time: float = 0.0
    setup_cost: float = 0.0
    min_order: float = 0.0
    order_multiple: float = 0.0
    round_down: bool = False
    waiting: tuple[float, ...] = ()  # unreleased orders of each earlier period, oldest first
    whole_lots: bool = False  # its releases keep to the minimum and the multiple too
    calendar: OrderCalendar = ALWAYS
    firm_orders: tuple[tuple[int, float], ...] = ()  # (period, quantity)
    mean_yield: float = 1.0  # the share of a release that arrives
    yield_sd: float = 0.0
    further_loads: tuple[Load, ...] = ()  # what it needs at the same time as its `resource`

    @property
    def loads(self) -> tuple[Load, ...]:
        """Its load on each resource that it needs."""
        if self.resource is None:
            return self.further_loads
        return Load(self.resource, self.unit_time, self.setup_time), *self.further_loads


@dataclass(frozen=True)
class Outage:
    """What stops some routes from releasing: in its `closed` periods, or when it fails by
    chance."""

    kind: Literal["site", "lane", "resource"]
    name: str
    routes: tuple[int, ...]
    closed: tuple[int, ...] = ()
    chance: float = 0.0  # of failing in a period
    duration: float = 1.0  # the mean, in periods
