"""One stock with backorders, a slow supplier, and a fast one that charges more.

The state is the position that counts only goods due within the fast lead time, and each slow order
due after that. Böttcher, Asikis and Fragkos (2023) published optimal costs.
"""

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    (stock,) = dp.customers(network)
    fast, slow = sorted(network.routes, key=dp.lead_time)
    demand, delay = dp.steady_demand(stock), dp.lead_time(fast)
    gap = dp.lead_time(slow) - delay
    assert gap > 0 and not stock.lost_sales

    reach = int(room * dp.quantile(dp.sum_of([demand] * (delay + gap + 1)), 0.9999))
    levels = np.arange(-reach, max(reach, int(stock.initial)) + 1)
    orders = np.arange(int(room * dp.quantile(demand, 0.999)) + 1)
    after_arrival = np.minimum(np.arange(len(levels))[:, None] + orders, len(levels) - 1)
    column = (-1, *[1] * (gap - 1))
    closing = dp.closing_cost(stock, levels, dp.sum_of([demand] * (delay + 1))).reshape(column)
    bought_fast = fast.unit_cost * levels.reshape(column)

    def step(values, period):
        # Its axes: the position, the slow orders that join it next, and last the one placed now.
        later = dp.before_demand(values[after_arrival], demand) + slow.unit_cost * orders
        by_level = later.min(axis=-1) + closing * (period + delay < network.periods)
        return dp.best_at_or_above(by_level + bought_fast) - bought_fast

    shape = (len(levels), *[len(orders)] * (gap - 1))
    opening = (int(stock.initial) + reach, *[0] * (gap - 1))
    unavoidable = dp.cost_before_any_arrival(stock, [demand] * delay)
    return dp.backwards(step, network.periods, shape, opening, unavoidable)
