"""A network between two periods: its stock, its waiting orders and the goods under way."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sim_models.network.model.structure import AnyNetwork, Structure


class Delivery(NamedTuple):
    """Goods under way. Its times are 0 for the start of the coming period."""

    stock: int
    route: int | None  # None for a receipt, which pays no transit
    quantity: float
    due_in: int  # by the planned lead time; negative when overdue
    arrives_in: int  # in truth, which neither a rule nor a planner may know


@dataclass(frozen=True)
class State:
    """It fits every network that has the same stocks and routes, whatever its periods."""

    net_stock: tuple[float, ...]  # [stock]: on hand less backlog; 0 for a vendor
    waiting: tuple[tuple[float, ...], ...]  # [route], each as Route.waiting
    under_way: tuple[Delivery, ...]
    past_demand: tuple[tuple[float, ...], ...]  # [stock]: of customers and routes, oldest first
    elapsed: int = 0  # periods simulated so far, by which the ties of a fair share rotate


def opening_state(network: Structure) -> State:
    receipts = [
        Delivery(number, None, quantity, period, period)
        for number, stock in enumerate(network.stocks)
        for period, quantity in (
            *enumerate(stock.receipts),
            (network.periods, stock.later_receipts),
        )
        if quantity and not stock.vendor
    ]
    return State(
        net_stock=tuple(0.0 if stock.vendor else stock.initial for stock in network.stocks),
        waiting=tuple(route.waiting for route in network.routes),
        under_way=tuple(receipts),
        past_demand=tuple(stock.history for stock in network.stocks),
    )


def starting_from(network: AnyNetwork, state: State) -> AnyNetwork:
    """Goods under way become receipts at their due dates; overdue ones are due at once."""
    due = np.zeros((len(network.stocks), network.periods + 1))
    for delivery in state.under_way:
        due[delivery.stock, min(max(delivery.due_in, 0), network.periods)] += delivery.quantity
    stocks = []
    for stock, net_stock, past, (*receipts, later) in zip(
        network.stocks, state.net_stock, state.past_demand, due.tolist(), strict=True
    ):
        in_stock = (stock.in_stock + (True,) * len(past))[: len(past)] if stock.in_stock else ()
        started = replace(
            stock,
            initial=net_stock,
            receipts=tuple(receipts) if any(receipts) else (),
            later_receipts=later,
            open_orders=(),
            history=past,
            in_stock=in_stock,
            overdue=0.0,
        )
        stocks.append(stock if stock.vendor else started)
    routes = (
        replace(route, waiting=waiting)
        for route, waiting in zip(network.routes, state.waiting, strict=True)
    )
    return replace(network, stocks=tuple(stocks), routes=tuple(routes))
