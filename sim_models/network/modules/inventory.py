"""A stock's balance. Its figures are plain numbers, as SimPy's Container blocks on float error."""

from array import array
from collections import defaultdict
from dataclasses import dataclass, field

from sim_models.network.arithmetic import excess
from sim_models.network.functions import StockState
from sim_models.network.model import Delivery, State
from sim_models.network.model.state import Dates
from sim_models.network.modules.world import World
from sim_models.network.outcome import COST_KINDS, FINAL_SHORTAGE, HOLDING

Lots = dict[int, float]  # quantities, by the last period in which they can be used


def lots_from_dates(now: int, dates: Dates) -> Lots:
    """The lots of a state's dates, which count from the period `now`."""
    lots: Lots = defaultdict(float)
    for last_period, quantity in dates:
        lots[now + last_period] += quantity
    return lots


def dates_at(now: int, lots: Lots) -> Dates:
    return tuple(sorted((last - now, quantity) for last, quantity in lots.items() if quantity))


@dataclass(slots=True, eq=False)
class Consignment:
    """Goods on their way to a stock. Its figures are those of a Delivery."""

    route: int | None  # None for a receipt
    quantity: float
    due: int
    arrives: int
    shrinkage: float = 0.0
    surprise: float = 0.0
    lots: Lots = field(default_factory=dict)
    barred_from: tuple[int, ...] = ()

    @property
    def sent(self) -> float:
        return self.quantity + self.shrinkage

    @property
    def arriving(self) -> float:
        return max(self.quantity + self.surprise, 0.0)

    def write_off(self, amount: float) -> None:
        self.quantity -= amount
        self.shrinkage += amount

    @classmethod
    def of(cls, delivery: Delivery, now: int) -> "Consignment":
        _, route, quantity, due_in, arrives_in, shrinkage, surprise, dates, barred_from = delivery
        times, lots = (now + due_in, now + arrives_in), lots_from_dates(now, dates)
        return cls(route, quantity, *times, shrinkage, surprise, lots, barred_from)

    def as_delivery(self, stock: int, now: int) -> Delivery:
        due_in, arrives_in, dates = self.due - now, self.arrives - now, dates_at(now, self.lots)
        figures = self.quantity, due_in, arrives_in, self.shrinkage, self.surprise
        return Delivery(stock, self.route, *figures, dates, self.barred_from)


class Inventory:
    """A stock's goods, orders and costs. Only its own methods move goods in or out."""

    __slots__ = (
        "backlog",
        "closings",
        "costs",
        "demand",
        "incoming",
        "number",
        "on_hand",
        "on_order",
        "owed",
        "past_demand",
        "positions",
        "stock",
    )

    def __init__(self, world: World, number: int, state: State) -> None:
        self.number, self.stock = number, world.network.stocks[number]
        self.on_hand = max(state.net_stock[number], 0.0)
        self.backlog = max(-state.net_stock[number], 0.0)  # what customers wait for
        self.owed = 0.0  # what routes have ordered from here and not been sent
        self.on_order = 0.0  # waiting to be released, or under way
        self.incoming: dict[Consignment, None] = {}  # a set that keeps its order
        self.demand = 0.0  # of customers and routes, in the present period
        self.past_demand = array("d", state.past_demand[number])
        self.positions = world.series()  # as the rules read them
        self.closings = world.series()  # on hand less backlog
        self.costs = [0.0] * len(COST_KINDS)

    def position(self) -> float:
        return self.on_hand + self.on_order - self.backlog - self.owed

    def owned(self) -> float:
        """On hand or under way, less backlog."""
        return self.on_hand + sum(each.arriving for each in self.incoming) - self.backlog

    def add_supply(self, amount: float) -> None:
        self.on_hand += amount

    def receive(self, consignment: Consignment) -> None:
        del self.incoming[consignment]
        self.on_order -= consignment.quantity
        self.on_hand += consignment.arriving

    def hand_over(self, amount: float, period: int) -> float:
        """Give a route what it is owed, and say what it pays for that."""
        self.owed -= amount
        self.on_hand = self.on_hand - amount if amount < self.on_hand else 0.0
        return 0.0

    def pick(self, amount: float) -> Lots:
        """The dated part of so much that has been handed over."""
        return {}

    def dates(self) -> Lots:
        """The dated part of what is on hand."""
        return {}

    def grant_discount(self, amount: float, period: int) -> float:
        """What it gives back of the price, for all that a route took in the period."""
        return 0.0

    def sell(self, demand: float) -> tuple[float, float]:
        """Serve the backlog and then this demand, and say how much of each."""
        late = min(self.backlog, self.on_hand)
        served = min(demand, self.on_hand - late)
        self.on_hand = self.on_hand - late - served
        self.backlog -= late
        if not self.stock.lost_sales:
            self.backlog += demand - served
        self.demand += demand
        return late, served

    def close_period(self, period: int) -> None:
        self.costs[HOLDING] += self.stock.holding_cost * self.on_hand
        self.closings[period] = self.on_hand - self.backlog
        self.past_demand.append(self.demand)
        self.demand = 0.0

    def close_horizon(self) -> None:
        missing = excess(self.stock.final_stock, self.on_hand - self.backlog)
        self.costs[FINAL_SHORTAGE] += self.stock.final_shortage_cost * missing

    def state(self, period: int, position: float) -> StockState:
        return StockState(
            site=self.stock.site,
            product=self.stock.product,
            period=period + 1,
            on_hand=self.on_hand,
            backlog=self.backlog,
            on_order=self.on_order,
            position=position,
            past_demand=tuple(self.past_demand),
        )
