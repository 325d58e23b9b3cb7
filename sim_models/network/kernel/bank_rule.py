"""The bank rule: order up to so many periods of the recent mean demand."""

import math

from sim_models.network.arithmetic import bank_level
from sim_models.network.kernel.batch import DEMAND, ORDERED, Batch
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.routines import routine_on_demand
from sim_models.network.kernel.vectors import add, copy
from sim_models.network.rules import AVERAGE_PERIODS, COVER_PERIODS, ORDER_UP_TO


@routine_on_demand
def set_bank_level(network: FlatNetwork, batch: Batch, period: int, stock: int) -> None:
    """Set order_up_to to the bank's level, in the runs where `batch.rule` is a bank rule."""
    known = network.stocks[stock]["known_history"] + period
    now, total, rule = len(network.past_demand) - 1 + period, batch.cumulative_demand, batch.rule
    for run in range(rule.shape[1]):
        if not math.isnan(rule[COVER_PERIODS, run]):
            periods = rule[AVERAGE_PERIODS, run]
            span = int(min(periods, known)) if periods >= 1 else 0
            mean = (total[now, stock, run] - total[now - span, stock, run]) / max(span, 1)
            rule[ORDER_UP_TO, run] = bank_level(rule[COVER_PERIODS, run], mean)


@routine_on_demand
def remember_demand(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Add up each stock's demand: its customers', and what routes order from it."""
    now, total = len(network.past_demand) + period, batch.cumulative_demand
    slot = period % len(batch.stock_record)
    for stock in network.held:
        copy(total[now, stock], total[now - 1, stock])
        add(total[now, stock], 1.0, batch.stock_record[slot, stock, DEMAND])
    for number in range(len(network.routes)):
        route, ordered = network.routes[number], batch.route_record[slot, number, ORDERED]
        for index in range(route["first_link"], route["end_link"]):
            link = network.links[index]
            add(total[now, link["stock"]], link["quantity"], ordered)
