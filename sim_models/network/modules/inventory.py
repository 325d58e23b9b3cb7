"""A stock's running figures. They are plain numbers, as SimPy's Container blocks on float dust."""

from sim_models.network.arithmetic import excess
from sim_models.network.functions import StockState
from sim_models.network.model import Stock
from sim_models.network.outcome import FINAL_SHORTAGE, HOLDING


class Inventory:
    __slots__ = (
        "backlog",
        "closings",
        "costs",
        "demand",
        "number",
        "on_hand",
        "on_order",
        "owed",
        "past_demand",
        "positions",
        "stock",
    )

    def __init__(self, number: int, stock: Stock, site_costs: list[float]) -> None:
        self.number, self.stock, self.costs = number, stock, site_costs
        self.on_hand = max(stock.initial, 0.0)
        self.backlog = max(-stock.initial, 0.0)  # what customers wait for
        self.owed = 0.0  # what routes have ordered from here and not been sent
        self.on_order = sum(stock.receipts, 0.0)
        self.demand = 0.0  # of customers and routes, in the present period
        self.past_demand = list(stock.history)
        self.positions: list[float] = []  # as the rules read them
        self.closings: list[float] = []  # on hand less backlog

    def position(self) -> float:
        return self.on_hand + self.on_order - self.backlog - self.owed

    def receive(self, amount: float) -> None:
        self.on_order -= amount
        self.on_hand += amount

    def promise(self, amount: float) -> None:
        self.owed += amount
        self.demand += amount

    def hand_over(self, amount: float, period: int) -> None:
        self.owed -= amount
        self.on_hand = self.on_hand - amount if amount < self.on_hand else 0.0

    def close_period(self) -> None:
        self.costs[HOLDING] += self.stock.holding_cost * self.on_hand
        self.closings.append(self.on_hand - self.backlog)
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
