"""Topping up a lane's orders to its minimum value, with what will be needed soonest.

SimPy runs `top_up_value` as it is; the kernel compiles it.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sim_models.arrays import Floats
from sim_models.network.arithmetic import TOLERANCE, break_price, round_to_lots

Figures = Any  # one for each of the lane's routes: a list, or an array in compiled code

_ROUNDING = 1e-5  # of money: an order that lacks less has reached the minimum
_FURTHEST = 1e9  # periods ahead: goods that are not needed by then never are


class OrderTerms(NamedTuple):
    """A network's terms of ordering, as arrays."""

    prices: Floats  # [route, period]: before any break
    breaks: Floats  # [route, break, quantity then price]
    lots: Floats  # [route, minimum then multiple]
    demand: Floats  # [route, periods passed]: the mean demand on its stock so far, ÷ its yield
    imposed: Floats  # [route, period]: NaN where it is free to order


def padded_breaks(breaks: Sequence[Sequence[tuple[float, float]]]) -> Floats:
    """Price breaks as [owner, break, quantity then price], padded with some that are never
    reached."""
    table = np.full((len(breaks), max(map(len, breaks), default=0), 2), np.inf)
    for row, own in zip(table, breaks, strict=True):
        row[: len(own)] = np.reshape(own, (-1, 2))
    return table


def top_up_value(
    ordered: Figures, before: Figures, routes: Figures, least: float, period: int, terms: OrderTerms
) -> None:
    """Raise the amounts `ordered` until they are worth the `least`, if any route is free to.

    `before` are the routes' positions without these orders, ÷ their yields. It looks ever further
    ahead, and adds what mean demand would leave lacking by then.
    """
    missing = least
    for turn in range(len(routes)):
        missing -= order_value(routes[turn], ordered[turn], period, terms)
    periods, ahead = terms.prices.shape[1], period + 1.0
    while missing > _ROUNDING and ahead < _FURTHEST:
        for turn in range(len(routes)):
            route, demand = routes[turn], terms.demand[routes[turn]]
            beyond = max(ahead - periods, 0.0) * demand[periods] / periods
            need = demand[int(min(ahead, periods))] + beyond - demand[period] - before[turn]
            missing = add_value(ordered, turn, route, need, missing, period, terms)
        ahead += 1 + max(ahead - periods, 0.0) // 2
    for turn in range(len(routes)):  # nothing is ever needed, so there is more of what was ordered
        if ordered[turn] > 0:
            missing = add_value(ordered, turn, routes[turn], math.inf, missing, period, terms)


def add_value(
    ordered: Figures,
    turn: int,
    route: int,
    most: float,
    missing: float,
    period: int,
    terms: OrderTerms,
) -> float:
    """Raise one order towards `most`, in its lots. Returns the value that is still missing."""
    if not math.isnan(terms.imposed[route, period]):
        return missing
    # A price break may undo the gain, so one step need not be enough.
    while missing > _ROUNDING and most - ordered[turn] >= TOLERANCE:
        price = break_price(terms.prices[route, period], terms.breaks[route], ordered[turn])
        if price <= 0:
            break
        more = min(missing / price, most - ordered[turn])
        wanted = ordered[turn] + max(more, 2 * TOLERANCE)
        missing += price * ordered[turn]
        ordered[turn] = round_to_lots(wanted, terms.lots[route, 0], terms.lots[route, 1], False)
        missing -= order_value(route, ordered[turn], period, terms)
    return missing


def order_value(route: int, quantity: float, period: int, terms: OrderTerms) -> float:
    return quantity * break_price(terms.prices[route, period], terms.breaks[route], quantity)
