"""Which goods on hand, or on order with a date, will probably be thrown away."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hybrid.systems.network.details.frames import mean
from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network, OpenOrder, Stock
from sim_models.network.model.expiry import fresh_until
from sim_models.network.outcome import Paths


class ExpiringLot(NamedTuple):
    """Goods of one date that will probably be thrown away."""

    last_period: int  # −1 if they have expired
    quantity: float  # the mean
    expiry_date: str | None
    order: OpenOrder | None = None


def expiring_goods(network: Network, paths: Paths, used: Floats) -> dict[int, list[ExpiringLot]]:
    """The goods that will expire, by the stock at which they do, which they may have been sent to.

    `used[stock]` is what its customers and routes take over the plan.
    """
    perishing = np.flatnonzero(
        network.perishable | [s.expired > 0 for s in network.stocks]
    ).tolist()
    anywhere: defaultdict[str, defaultdict[float, float]] = defaultdict(lambda: defaultdict(float))
    days: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for stock in (network.stocks[number] for number in perishing):
        for last_period, quantity in _on_hand(stock).items():
            anywhere[stock.product][last_period] += quantity
        days[stock.product].update(reversed(stock.expiry_dates))
    found = {}
    for number in perishing:
        stock = network.stocks[number]
        day_of = days[stock.product] | dict(reversed(stock.expiry_dates))  # its own, if it has one
        within = list(_lots_within_the_plan(stock, paths.waste[:, number], anywhere[stock.product]))
        gone = used[number] + sum(each.quantity for each in within if not each.order)
        expired = [ExpiringLot(-1, stock.expired, None)] if stock.expired else []
        found[number] = [
            each if each.order else each._replace(expiry_date=day_of.get(each.last_period))
            for each in (*expired, *within, *_lots_after_the_plan(network, number, gone))
        ]
    return found


def _on_hand(stock: Stock) -> dict[float, float]:
    """The opening stock by its last period, which is infinite for what keeps."""
    lots: defaultdict[float, float] = defaultdict(float)
    for lot in stock.dated_lots:
        if lot.due is None:
            lots[lot.last_period] += lot.quantity
    lots[fresh_until(stock, 0)] += max(stock.initial - sum(lots.values()), 0.0)
    return lots


def _lots_within_the_plan(
    stock: Stock, waste: Floats, on_hand: dict[float, float]
) -> Iterator[ExpiringLot]:
    """The lots in `waste` [replication, period].

    A date's waste is put down to open orders first.
    """
    orders = [order for order in stock.open_orders if order.last_period is not None]
    for period in np.flatnonzero((waste >= TOLERANCE).mean(axis=0) > 0.5).tolist():
        rest = waste[:, period]
        lots = [(o.quantity, o) for o in orders if o.last_period == period]
        for quantity, order in (*lots, (on_hand.get(period, 0.0), None)):
            wasted, rest = rest.clip(max=quantity), (rest - quantity).clip(min=0)
            if (wasted >= TOLERANCE).mean() > 0.5:
                yield ExpiringLot(period, float(mean(wasted)), order and order.expiry_date, order)


def _lots_after_the_plan(network: Network, number: int, gone: float) -> Iterator[ExpiringLot]:
    """The lots that expire after the plan, when the mean flow goes on and so much is `gone`."""
    left = -gone
    for last_period, quantity in sorted(_on_hand(network.stocks[number]).items()):
        left += quantity
        if network.continues and network.periods <= last_period < math.inf:
            later = (last_period + 1 - network.periods) * network.mean_flow[number]
            if (unused := min(left - later, quantity)) >= TOLERANCE:
                left -= unused
                yield ExpiringLot(int(last_period), unused, None)
