"""(s,S) by period, from Scarf's dynamic program for each stock on its own.

It is exact for one stock with backorders and a fixed lead time. With lost sales, or in a network,
it gives the tuning a start.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from hybrid.policies.families.base import Textbook
from hybrid.policies.flows import Flows
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.model.averages import shift_ahead
from sim_models.network.rules import Rules

_POINTS, _ZERO = 256, 48  # of the grid of positions; the place of position 0 on it
_LOTS_OF_ROOM = 2.5  # on the grid, above the demand of a lead time


def dynamic_program(textbook: Textbook) -> Iterator[tuple[str, Rules]]:
    flows = textbook.flows
    has_order_days = flows.wait_to_order.sum(axis=1)[flows.stock] > 0
    stocks = np.flatnonzero(flows.by_stock((flows.fixed_cost + has_order_days) * flows.mean) > 0)
    if not len(stocks):
        return
    demand = np.moveaxis(textbook.sample_demand(), 1, 0)
    reorder_points, levels = optimal_levels(_single_stocks(textbook, stocks, demand))
    routes = np.flatnonzero(np.isin(flows.stock, stocks) & (flows.share > 0))
    rows = np.searchsorted(stocks, flows.stock[routes])
    rules = textbook.rules.copy()
    late = flows.late_receipts[flows.stock[routes]]
    rules.reorder_point[routes] = reorder_points[rows] + late
    rules.order_up_to[routes] = levels[rows] + late
    rules.share[np.isnan(rules.order_up_to)] = 1.0
    yield "(s,S) by period", rules


@dataclass(frozen=True, eq=False)
class SingleStocks:
    """Several problems of one stock each. Figures are [stock], unless they say otherwise."""

    demand: Floats  # [stock, replication, period]: from one order to the next
    protection_demand: Floats  # the same: from an order to the close of the period it arrives in
    lead_time: Ints
    fixed_cost: Floats
    holding_cost: Floats
    shortage_cost: Floats
    lost_sales: Flags
    unit_cost: Floats  # wasted on what is left in the end, and saved on what is never delivered
    final_stock: Floats
    final_shortage_cost: Floats
    spacing: Floats  # of the grid
    may_order: Flags | None = None  # [stock, period]


def optimal_levels(stocks: SingleStocks) -> tuple[Floats, Floats]:
    """s and S by [stock, period]; NaN where no order pays."""
    count, _, periods = stocks.demand.shape
    position = (np.arange(_POINTS) - _ZERO) * stocks.spacing[:, np.newaxis]
    closing, final = _closing_costs(stocks, position)
    reorder_points, levels = np.full((2, count, periods), np.nan)
    cost_to_go, rows = np.zeros_like(position), np.arange(count)
    for period in reversed(range(periods)):
        left = (periods - period - stocks.lead_time)[:, np.newaxis]  # closes that an order reaches
        at_close = (left > 0) * closing + (left == 1) * final
        after_ordering = _expected_cost(at_close, stocks.protection_demand[:, :, period], stocks)
        after_ordering += _expected_cost(cost_to_go, stocks.demand[:, :, period], stocks)

        best_above = np.minimum.accumulate(after_ordering[:, ::-1], axis=1)[:, ::-1]
        with_an_order = stocks.fixed_cost[:, np.newaxis] + best_above
        if stocks.may_order is not None:
            with_an_order[~stocks.may_order[:, period]] = np.inf
        cost_to_go = np.minimum(after_ordering, with_an_order)
        lost = stocks.lost_sales
        cost_to_go[lost, :_ZERO] = cost_to_go[lost, _ZERO, np.newaxis]

        level = after_ordering.argmin(axis=1)
        pays = (with_an_order < after_ordering) & (np.arange(_POINTS) < level[:, np.newaxis])
        highest = _POINTS - 1 - pays[:, ::-1].argmax(axis=1)
        orders = pays.any(axis=1)
        levels[orders, period] = position[rows, level][orders]
        reorder_points[orders, period] = position[rows, highest][orders]
    return reorder_points, levels


def _closing_costs(stocks: SingleStocks, net_stock: Floats) -> tuple[Floats, Floats]:
    """[stock, point]: what a period's close costs, and what the last one costs on top."""
    held, short = np.maximum(net_stock, 0.0).T, np.maximum(-net_stock, 0.0).T
    lost = stocks.lost_sales
    shortage_cost = np.maximum(stocks.shortage_cost - lost * stocks.unit_cost, 0.0)
    in_the_end = held - ~lost * short
    under_target = np.maximum(stocks.final_stock - in_the_end, 0.0)
    closing = stocks.holding_cost * held + shortage_cost * short
    final = stocks.unit_cost * in_the_end + stocks.final_shortage_cost * under_target
    return closing.T, final.T


def _expected_cost(cost: Floats, demand: Floats, stocks: SingleStocks) -> Floats:
    """[stock, point]: the mean of cost(position − demand). Below the grid, cost is linear."""
    steps = np.minimum(demand / stocks.spacing[:, np.newaxis], _POINTS - 1.001)
    lower, fraction = np.divmod(steps, 1.0)  # a draw is split between two points, to keep its mean
    cell = (lower + _POINTS * np.arange(len(cost))[:, np.newaxis]).astype(np.int64).ravel()
    chances = np.bincount(cell, 1 - fraction.ravel(), cost.size)
    chances += np.bincount(cell + 1, fraction.ravel(), cost.size)
    chances = chances.reshape(cost.shape) / demand.shape[1]
    below = cost[:, :1] + (cost[:, :1] - cost[:, 1:2]) * np.arange(_POINTS, 0, -1)
    spectrum = np.fft.rfft(np.hstack([below, cost])) * np.fft.rfft(chances, 2 * _POINTS)
    return np.fft.irfft(spectrum)[:, _POINTS:]


def _single_stocks(textbook: Textbook, chosen: Ints, demand: Floats) -> SingleStocks:
    flows, network = textbook.flows, textbook.flows.network

    def figure(name: str) -> np.ndarray:
        return np.array([getattr(network.stocks[stock], name) for stock in chosen])

    # What routes draw is known at the next order, and what customers take is not.
    own = demand[chosen]
    drawn = flows.requirements(demand, time_phased=True)[chosen] - own
    between_orders = (own + shift_ahead(drawn, 1) - network.supply[chosen, np.newaxis]).clip(min=0)
    protection = _lead_time_demand(flows, chosen, own, between_orders + shift_ahead(own, 1) - own)

    holding = np.maximum(figure("holding_cost"), 1e-9)
    service = ndtr(textbook.safety[chosen])  # upstream, or for a target, it implies a shortage cost
    stated = own.any(axis=(1, 2)) & ~figure("fill_rate_target").astype(bool)
    lot = np.maximum(network.output(flows.lot), flows.requirement_per_order)[chosen]
    spacing = (protection.max(axis=(1, 2)) + _LOTS_OF_ROOM * lot) / (_POINTS - _ZERO)
    whole = ~(own % 1).any(axis=(1, 2)) & own.any(axis=(1, 2))
    return SingleStocks(
        between_orders,
        protection,
        flows.lead_time[chosen],
        flows.by_stock(flows.fixed_cost)[chosen],
        holding,
        np.where(stated, figure("shortage_cost"), holding * service / (1 - service + 1e-6)),
        figure("lost_sales") & stated,
        network.unit_values[chosen] * stated * (not network.continues),
        figure("final_stock"),
        figure("final_shortage_cost"),
        np.where(whole, np.ceil(spacing), spacing),
        flows.may_order[chosen],
    )


def _lead_time_demand(flows: Flows, chosen: Ints, own: Floats, next_period: Floats) -> Floats:
    """This period's own demand, and all of the lead time's, with the noise of a random delay."""
    total, lead_time = own.copy(), flows.lead_time[chosen, np.newaxis, np.newaxis]
    for later in range(min(lead_time.max(), own.shape[2])):
        total += (later < lead_time) * shift_ahead(next_period, later)
    delay_sd = np.sqrt(flows.by_stock(flows.share * (flows.delay_sd**2 + flows.outage_wait[1])))
    noise = ndtri((np.arange(own.shape[1]) + 0.5) / own.shape[1])[:, np.newaxis]
    rate = next_period.mean(axis=1, keepdims=True)
    return np.maximum(total + delay_sd[chosen, np.newaxis, np.newaxis] * rate * noise, 0.0)
