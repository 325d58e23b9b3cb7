"""A network between two periods: its stock, its waiting orders and the goods under way."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sim_models.network.model.elements import DatedLot, Stock
from sim_models.network.model.structure import AnyNetwork, Structure

Dates = tuple[tuple[int, float], ...]  # (last period, quantity); what is not listed is fresh


class Delivery(NamedTuple):
    """Goods under way. Its times are 0 for the start of the coming period."""

    stock: int
    route: int | None  # None for a receipt, which pays no transit
    quantity: float  # what is expected to arrive
    due_in: int  # by the planned lead time; negative when overdue
    arrives_in: int  # in truth, which neither a rule nor a planner may know
    shrinkage: float = 0.0  # what else was sent: it pays transit, but is not expected to arrive
    surprise: float = 0.0  # what will arrive beyond the quantity, which nobody may know either
    dates: Dates = ()  # of what will arrive
    barred_from: tuple[int, ...] = ()  # the routes that would take it round a circle


@dataclass(frozen=True)
class State:
    """A network's state between two periods. It fits any network of the same stocks and routes."""

    net_stock: tuple[float, ...]  # [stock]: on hand less backlog; 0 for a vendor
    waiting: tuple[tuple[float, ...], ...]  # [route], each as Route.waiting
    under_way: tuple[Delivery, ...]
    past_demand: tuple[tuple[float, ...], ...]  # [stock]: of customers and routes, oldest first
    elapsed: int = 0  # periods simulated so far, by which the ties of a fair share rotate
    dates: tuple[Dates, ...] = ()  # [stock], of what is on hand; empty if nothing has a date
    # Of the routes on circles: those that have been used, and what each may not pass on.
    used: tuple[int, ...] = ()
    come_round: tuple[float, ...] = ()


def opening_state(network: Structure) -> State:
    receipts = [
        Delivery(number, None, quantity, period, period, dates=_dates(network, stock, period))
        for number, stock in enumerate(network.stocks)
        for period, quantity in (
            *enumerate(stock.receipts),
            (network.periods, stock.later_receipts),
        )
        if quantity and not stock.vendor
    ]
    on_hand = tuple(_dates(network, stock, None) for stock in network.stocks)
    return State(
        net_stock=tuple(0.0 if stock.vendor else stock.initial for stock in network.stocks),
        waiting=tuple(route.waiting for route in network.routes),
        under_way=tuple(receipts),
        past_demand=tuple(stock.history for stock in network.stocks),
        dates=on_hand if any(on_hand) else (),
    )


def _dates(network: Structure, stock: Stock, due: int | None) -> Dates:
    """The dates of a stock's goods on hand, or of those due in a period; the last is for
    all later."""
    return tuple(
        (lot.last_period, lot.quantity)
        for lot in stock.dated_lots
        if (lot.due and min(lot.due, network.periods)) == due
    )


def starting_from(network: AnyNetwork, state: State) -> AnyNetwork:
    """The network that opens with this state.

    Goods under way become receipts at their due dates, and overdue ones are due at once. What will
    have expired by then is left out.
    """
    due = np.zeros((len(network.stocks), network.periods + 1))
    lots = [
        [DatedLot(quantity, last_period) for last_period, quantity in dates]
        for dates in state.dates or ((),) * len(network.stocks)
    ]
    for delivery in state.under_way:
        period, expected = min(max(delivery.due_in, 0), network.periods), delivery.quantity
        for last_period, quantity in delivery.dates:
            part = max(delivery.quantity, 0.0) * quantity / (delivery.quantity + delivery.surprise)
            if last_period < period:
                expected -= part
            else:
                lots[delivery.stock].append(DatedLot(part, last_period, period))
        due[delivery.stock, period] += max(expected, 0.0)
    stocks = []
    for stock, net_stock, past, (*receipts, later), dated_lots in zip(
        network.stocks, state.net_stock, state.past_demand, due.tolist(), lots, strict=True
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
            dated_lots=tuple(dated_lots),
            expired=0.0,
        )
        stocks.append(stock if stock.vendor else started)
    routes = (
        replace(route, waiting=waiting)
        for route, waiting in zip(network.routes, state.waiting, strict=True)
    )
    return replace(network, stocks=tuple(stocks), routes=tuple(routes))
