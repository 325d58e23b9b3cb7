"""One stock with backorders, a fixed cost for each order, and demand that may differ by period.

The state is the position, and an order answers for the period in which it arrives. The best rule
is (s,S) by period (Scarf, 1960). The four-period example is Rossi's.
"""

import math

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    (stock,), (route,), (lane,) = dp.customers(network), network.routes, network.lanes
    by_kind = {demand: dp.chances(demand) for demand in set(stock.demand)}
    demands, delay = [by_kind[demand] for demand in stock.demand], dp.lead_time(route)
    assert not stock.lost_sales

    peak = max(by_kind.values(), key=dp.mean_of)
    lot = math.sqrt(2 * lane.fixed_cost * dp.mean_of(peak) / stock.holding_cost)
    reach = int(room * (dp.quantile(dp.sum_of([peak] * (delay + 1)), 0.9999) + 2 * lot))
    levels = np.arange(-reach, max(reach, int(stock.initial)) + 1)

    def step(values, period):
        by_level = dp.before_demand(values, demands[period])
        if period + delay < network.periods:
            until_arrival = dp.sum_of(demands[period : period + delay + 1])
            by_level += dp.closing_cost(stock, levels, until_arrival)
        return np.minimum(by_level, lane.fixed_cost + dp.best_at_or_above(by_level))

    unavoidable = dp.cost_before_any_arrival(stock, demands[:delay])
    found = dp.backwards(
        step, network.periods, len(levels), int(stock.initial) + reach, unavoidable
    )
    return found if len(by_kind) == 1 else found._replace(rate=None)
