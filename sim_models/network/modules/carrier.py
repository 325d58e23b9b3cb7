"""What transports and producers have in common: the life of an order on a route.

An order is placed, waits, and is released in one piece or several. What a route releases in a
period is dispatched together, and arrives after its delay.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from sim_models.network.arithmetic import (
    LONGEST_DELAY,
    TOLERANCE,
    round_down_to,
    unbroken_part,
    whole_periods,
)
from sim_models.network.functions import Shipment
from sim_models.network.modules.inventory import Consignment, Inventory, Lots
from sim_models.network.modules.world import ARRIVE, Process, World
from sim_models.network.modules.yields import apply_yield
from sim_models.network.outcome import COST_KINDS, CUSTOM, TRANSIT

# Why orders were left waiting: one of these, or the number of the stock that ran out.
NO_HOLDUP, NO_CAPACITY, VEHICLE_NOT_FULL, OUTAGE = -1, -2, -3, -4


@dataclass(slots=True, eq=False)
class Order:
    """What a route ordered in one period, and has yet to release."""

    carrier: "Carrier"
    placed: int
    remaining: float
    turn: tuple[int, int] = field(init=False)  # oldest first, ties in route order

    def __post_init__(self) -> None:
        self.turn = self.placed, self.carrier.number


class Carrier(ABC):
    """A route in the simulation: its waiting orders, its releases and its goods under way."""

    def __init__(self, world: World, number: int, inventories: list[Inventory]) -> None:
        network = world.network
        self.world, self.number, self.route = world, number, network.routes[number]
        self.destination = inventories[self.route.stock]
        self.inputs = [(inventories[source], quantity) for source, quantity in self.route.inputs]
        self.drawn_delays = world.delays[number].data
        self.outages = [world.down[outage] for outage in network.route_outages[number]]
        self.whole_unit = float(network.whole_units)
        self.orders: dict[Order, None] = {}  # those that wait, oldest first
        self.allotments: dict[Inventory, float] = {}  # what is left of its fair shares
        # On a circle, its Guard sets these, and those of other routes listen in.
        self.crossing: list[Carrier] = []  # it places no order in a period in which these have
        self.barred: Callable[[int], float] | None = None  # what it may not take in a period
        self.on_dispatch: list[Callable[[Consignment], None]] = []
        self.on_arrival: list[Callable[[Consignment], None]] = []
        self.used = False
        self.picked: Lots = {}  # the dated goods among this period's release
        self.under_way = 0.0
        self.costs = [0.0] * len(COST_KINDS)
        self.paid = 0.0  # to vendors
        self.ordered, self.released = world.series(), world.series()
        self.waited = world.series()  # quantity × periods in the queue, of what was released
        self.delays = world.series(math.nan)
        self.holdups = world.series(NO_HOLDUP)

    @abstractmethod
    def room(self, period: int) -> float:
        """The quantity for which there is still capacity."""

    @abstractmethod
    def occupy(self, amount: float, period: int) -> None:
        """Use the capacity for a release, and pay for it."""

    @abstractmethod
    def load(self, period: int) -> float:
        """The capacity used so far."""

    def queued(self) -> float:
        return sum(order.remaining for order in self.orders)

    def waiting_by_age(self, now: int) -> tuple[float, ...]:
        """The waiting orders, as in Route.waiting."""
        left = {order.placed: order.remaining for order in self.orders}
        return tuple(left.get(placed, 0.0) for placed in range(min(left, default=now), now))

    def is_down(self, period: int) -> bool:
        return any(down[period] for down in self.outages)

    def place(self, amount: float, period: int) -> None:
        """Order this much in the period, or this much more."""
        if amount < TOLERANCE or (self.crossing and self._would_cross(period)):
            return
        self.ordered[period] += amount
        for source, quantity in self.inputs:
            source.demand += quantity * amount
        self.enqueue(amount, period)
        self.world.trace("order", self.route.stock, self.number, amount)

    def enqueue(self, amount: float, placed: int) -> None:
        self.destination.on_order += self.route.mean_yield * amount
        for source, quantity in self.inputs:
            source.owed += quantity * amount
        if self.orders and (latest := next(reversed(self.orders))).placed == placed:
            latest.remaining += amount
        else:
            self.orders[Order(self, placed, amount)] = None

    def serve(self, order: Order, period: int) -> None:
        if self.outages and self.is_down(period):
            self.holdups[period] = OUTAGE
        elif self.holdups[period] == NO_HOLDUP or self.route.whole_lots:
            self.take_turn(order, period)  # else what stopped an older order stops this too

    def take_turn(self, order: Order, period: int) -> None:
        """Release as much of the order as capacity, stock and components allow."""
        amount, limit = min(order.remaining, self.room(period)), NO_CAPACITY
        for source, quantity in self.inputs:
            available = self.available(source, period)
            if available < quantity * amount:
                amount, limit = available / quantity, source.number
        amount = self.leaving_part(amount, order)
        if amount >= TOLERANCE:
            self.release(order, amount, period)
        if order.remaining:
            self.holdups[period] = limit

    def leaving_part(self, amount: float, order: Order) -> float:
        """What can leave of this much, in whole lots and whole units if need be."""
        if self.route.whole_lots:
            unit = self.route.order_multiple or self.whole_unit
            amount = unbroken_part(amount, order.remaining, self.route.min_order, unit)
        return round_down_to(amount, self.whole_unit) if self.whole_unit else amount

    def release(self, order: Order, amount: float, period: int) -> None:
        for source, quantity in self.inputs:
            self.paid += source.hand_over(quantity * amount, period)
            if source in self.allotments:
                self.allotments[source] = max(self.allotments[source] - quantity * amount, 0.0)
        self.occupy(amount, period)
        self.released[period] += amount
        self.waited[period] += amount * (period - order.placed)
        self.world.trace("release", self.route.stock, self.number, amount)
        order.remaining -= amount
        too_little = self.route.whole_lots and order.remaining + TOLERANCE < self.route.min_order
        if order.remaining < TOLERANCE or too_little:
            self.cancel(order)

    def available(self, source: Inventory, period: int) -> float:
        """What it may take there: within its fair share, and nothing that has come round."""
        allotted = self.allotments.get(source, source.on_hand)
        return min(allotted, source.on_hand - self.barred(period)) if self.barred else allotted

    def cancel(self, order: Order) -> None:
        """Cancel whatever is left of an order."""
        del self.orders[order]
        if order.remaining:
            self.destination.on_order -= self.route.mean_yield * order.remaining
            for source, quantity in self.inputs:
                source.owed -= quantity * order.remaining
            self.world.trace("cancel", self.route.stock, self.number, order.remaining)
            order.remaining = 0.0

    def pick(self, period: int) -> None:
        """Take the oldest goods for what was released in this period."""
        picked = [source.pick(quantity * self.released[period]) for source, quantity in self.inputs]
        self.picked = picked[0] if self.world.network.keeps_dates[self.number] else {}

    def dispatch(self, period: int) -> None:
        """Send off what was released in this period."""
        world, amount = self.world, self.released[period]
        for source, quantity in self.inputs:
            if source.stock.price_breaks:
                self.paid -= source.grant_discount(quantity * amount, period)
        longer = self.route.lead_time_per_unit * amount
        planned = world.network.planned_lead_times[self.number] + longer
        delay = self.drawn_delays[period] + longer
        if world.functions.delay or world.functions.cost:
            delay = self._consult_user(amount, delay, period)
        self.delays[period] = delay
        arrives = period + whole_periods(delay, LONGEST_DELAY)
        due = arrives if planned == delay else period + whole_periods(planned, LONGEST_DELAY)
        goods = Consignment(self.number, amount, due, arrives)
        if self.picked:
            goods.lots = self.picked
        if world.yields is not None and self.route.mean_yield < 1:
            drawn = float(world.yields[self.number, period])
            apply_yield(goods, self.route.mean_yield, drawn)
            world.trace("yield_loss", self.route.stock, self.number, (1 - drawn) * amount)
        for notify in self.on_dispatch:
            notify(goods)
        self.destination.incoming[goods], self.used = None, True
        if goods.arrives > period:
            world.env.process(self.travel(goods))
        else:
            self._arrive(goods)

    def travel(self, goods: Consignment) -> Process:
        env, sent = self.world.env, goods.sent
        self.under_way += sent
        yield env.timeout(goods.arrives + ARRIVE - env.now)
        self.under_way -= sent
        self._arrive(goods)

    def pay_for_transit(self, period: int) -> None:
        self.costs[TRANSIT] += self.route.transit_cost * max(self.under_way, 0.0)

    def _arrive(self, goods: Consignment) -> None:
        self.destination.receive(goods)
        self.world.trace("arrive", self.route.stock, self.number, goods.arriving)
        for notify in self.on_arrival:
            notify(goods)

    def _would_cross(self, period: int) -> bool:
        """Whether a crossing route has ordered. A firm order is placed all the same."""
        is_free = self.world.network.order_periods[self.number, period]
        return bool(is_free) and any(other.ordered[period] for other in self.crossing)

    def _consult_user(self, amount: float, delay: float, period: int) -> float:
        """The delay that the user's function gives; the user's cost is charged with it."""
        stock, functions = self.destination.stock, self.world.functions
        names = stock.site, stock.product, self.route.name
        shipment = Shipment(
            *names,
            period=period + 1,
            quantity=amount,
            load=self.load(period),
            under_way=max(self.under_way, 0.0),
            delay=delay,
            uniform=self.world.uniform(("function", *names), period),
        )
        delay = functions.ask("delay", shipment, default=delay)
        self.costs[CUSTOM] += functions.ask("cost", replace(shipment, delay=delay), default=0.0)
        return delay
