"""Which goods expire, and when. A unit's `last_period` is the last in which it can be used."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sim_models.arrays import Flags, Ints
from sim_models.network.model.elements import Stock
from sim_models.network.model.structure import Structure
from sim_models.network.model.timing import next_orders


class GivenLot(NamedTuple):
    """Goods that a stock has or gets under any rules."""

    period: int
    last_period: int
    quantity: float


def fresh_until(stock: Stock, period: int) -> float:
    """The last period of fresh goods that come in this one; infinite without a shelf life."""
    return math.inf if stock.shelf_life is None else period + stock.shelf_life - 1


def perishable_stocks(network: Structure) -> Flags:
    """[stock]: whether its goods can have a date.

    Dated goods can reach any stock of their product.
    """
    products = {stock.product for stock in network.stocks if stock.shelf_life or stock.dated_lots}
    return np.array([s.product in products and not s.vendor for s in network.stocks], dtype=bool)


def keeps_dates(network: Structure) -> Flags:
    """[route]: whether its goods go on ageing. Those of a vendor or a process arrive fresh."""
    held = [not stock.vendor for stock in network.stocks]
    return np.array([r.lane is not None and held[r.inputs[0][0]] for r in network.routes], bool)


def expiry_periods(network: Structure, perishing: Flags) -> dict[int, list[int]]:
    """The last periods that goods can have, for each stock where they can expire within the plan.

    A product's stocks share one rising list.
    """
    stocks = {number: network.stocks[number] for number in np.flatnonzero(perishing).tolist()}
    found: defaultdict[str, set[int]] = defaultdict(set)
    for stock in stocks.values():
        found[stock.product].update(lot.last_period for lot in stock.dated_lots)
        if stock.shelf_life:
            found[stock.product].update(range(stock.shelf_life - 1, network.periods))
    within = {name: sorted(p for p in each if p < network.periods) for name, each in found.items()}
    return {number: within[s.product] for number, s in stocks.items() if within[s.product]}


def given_lots(network: Structure, number: int) -> list[GivenLot]:
    """A stock's opening stock, receipts and supply. What outlasts the plan has the number of
    periods as its last."""
    stock, periods = network.stocks[number], network.periods
    undated = network.supply[number] + network.receipts[number]
    undated[0] += max(stock.initial, 0.0)
    lots = []
    for quantity, last_period, due in stock.dated_lots:
        if (period := due or 0) < periods:
            undated[period] -= quantity
            lots.append(GivenLot(period, min(last_period, periods), quantity))
    for period in np.flatnonzero(undated > 0).tolist():
        last_period = int(min(fresh_until(stock, period), periods))
        lots.append(GivenLot(period, last_period, float(undated[period])))
    return lots


def expected_waste(lots: Mapping[int, float], use_rate: float, period: int, end: int) -> float:
    """What so much a period would not use in time, of the lots that expire before `end`."""
    waste = expiring = 0.0
    for last_period in sorted(each for each in lots if each < end):
        expiring += lots[last_period]
        waste = max(waste, expiring - use_rate * (last_period - period + 1))
    return waste


def outlook_ends(network: Structure, lead_times: Ints) -> Ints:
    """[route, period]: the last period that an order has to cover.

    Its rule allows for the goods that expire before that. What expires at its close can still be
    used in it.
    """
    ends = next_orders(network.order_periods) + lead_times[:, np.newaxis] - 1
    return np.minimum(ends, network.periods)
