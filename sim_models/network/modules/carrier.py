"""What transports and producers have in common: the life of an order on a route.

An order is placed, waits, and is released in one piece or several. What a route releases in a
period is dispatched together, and arrives after its delay.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

from sim_models.network.arithmetic import DUST, transit_closes, whole_periods
from sim_models.network.functions import Shipment
from sim_models.network.model import Route
from sim_models.network.modules.inventory import Inventory
from sim_models.network.modules.world import ARRIVE, ORDER_AND_RELEASE, Process, World
from sim_models.network.outcome import COST_KINDS, CUSTOM, TRANSIT

# Why orders were left waiting: one of these, or the number of the stock that ran out.
NO_HOLDUP, NO_CAPACITY, VEHICLE_NOT_FULL = -1, -2, -3


@dataclass(slots=True, eq=False)
class Order:
    carrier: "Carrier"
    placed: int
    remaining: float
    turn: tuple[int, int] = field(init=False)  # oldest first, ties in route order

    def __post_init__(self) -> None:
        self.turn = self.placed, self.carrier.number


class Carrier(ABC):
    __slots__ = (
        "costs",
        "delays",
        "destination",
        "drawn_delays",
        "holdups",
        "inputs",
        "number",
        "ordered",
        "released",
        "route",
        "under_way",
        "waited",
        "world",
    )

    def __init__(
        self,
        world: World,
        number: int,
        route: Route,
        inventories: list[Inventory],
        drawn_delays: list[float],
    ) -> None:
        self.world, self.number, self.route, self.drawn_delays = world, number, route, drawn_delays
        self.destination = inventories[route.stock]
        self.inputs = [(inventories[source], quantity) for source, quantity in route.inputs]
        self.under_way = 0.0
        self.costs = [0.0] * len(COST_KINDS)
        self.ordered = [0.0] * world.periods
        self.released = [0.0] * world.periods
        self.waited = [0.0] * world.periods  # quantity × periods in the queue, of what was released
        self.delays = [math.nan] * world.periods
        self.holdups = [NO_HOLDUP] * world.periods

    @abstractmethod
    def room(self, period: int) -> float:
        """The quantity for which there is still capacity."""

    @abstractmethod
    def occupy(self, amount: float, period: int) -> None:
        """Use the capacity for a release, and pay for it."""

    @abstractmethod
    def load(self, period: int) -> float:
        """The capacity used so far."""

    def place(self, amount: float, period: int) -> Order:
        self.ordered[period] = amount
        self.destination.on_order += amount
        for source, quantity in self.inputs:
            source.promise(quantity * amount)
        self.world.trace("order", self.route.stock, self.number, amount)
        return Order(self, period, amount)

    def serve(self, order: Order, period: int) -> None:
        """Release as much of the order as capacity, stock and components allow."""
        if self.holdups[period] != NO_HOLDUP:
            return  # whatever stopped the route's older order stops this one too
        amount, limit = min(order.remaining, self.room(period)), NO_CAPACITY
        for source, quantity in self.inputs:
            if source.on_hand < quantity * amount:
                amount, limit = source.on_hand / quantity, source.number
        if amount >= DUST:
            self.release(order, amount, period)
        if order.remaining:
            self.holdups[period] = limit

    def release(self, order: Order, amount: float, period: int) -> None:
        for source, quantity in self.inputs:
            source.hand_over(quantity * amount, period)
        self.occupy(amount, period)
        self.released[period] += amount
        self.waited[period] += amount * (period - order.placed)
        self.world.trace("release", self.route.stock, self.number, amount)
        order.remaining -= amount
        if 0 < order.remaining < DUST:
            self._cancel(order)

    def dispatch(self, period: int) -> None:
        """Send off what was released in this period."""
        world, route, amount = self.world, self.route, self.released[period]
        delay = self.drawn_delays[period] + route.lead_time_per_unit * amount
        if world.functions.delay or world.functions.cost:
            delay = self._consult_user(amount, delay, period)
        self.delays[period] = delay
        periods = whole_periods(delay, world.periods)
        if route.transit_cost:
            closes = transit_closes(period, periods, world.periods)
            self.costs[TRANSIT] += route.transit_cost * amount * closes
        if periods:
            world.env.process(self._travel(amount, periods))
        else:
            self._arrive(amount)

    def _travel(self, amount: float, periods: int) -> Process:
        self.under_way += amount
        yield self.world.env.timeout(periods + ARRIVE - ORDER_AND_RELEASE)
        self.under_way -= amount
        self._arrive(amount)

    def _arrive(self, amount: float) -> None:
        self.destination.receive(amount)
        self.world.trace("arrive", self.route.stock, self.number, amount)

    def _cancel(self, order: Order) -> None:
        self.destination.on_order -= order.remaining
        for source, quantity in self.inputs:
            source.owed -= quantity * order.remaining
        self.world.trace("cancel", self.route.stock, self.number, order.remaining)
        order.remaining = 0.0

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
