"""One stock whose unmet demand is lost, with a lead time and a fixed cost for each order.

The state is the stock on hand after the period's arrival, and each order still under way. Zipkin
(2008) and Bijvank et al. (2015) published optimal costs, without and with the fixed cost.
"""

import math

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    (stock,), (route,), (lane,) = dp.customers(network), network.routes, network.lanes
    demand, delay = dp.steady_demand(stock), dp.lead_time(route)
    assert stock.lost_sales and delay > 0

    service = stock.shortage_cost / (stock.shortage_cost + stock.holding_cost)
    lot = math.sqrt(2 * lane.fixed_cost * dp.mean_of(demand) / stock.holding_cost)
    most_ordered = room * (dp.quantile(demand, service) + 1.5 * lot)
    most_held = room * (dp.quantile(dp.sum_of([demand] * (delay + 1)), service) + 1.5 * lot)
    on_hand = np.arange(int(max(most_held, stock.initial)) + 1)
    orders = np.arange(int(most_ordered) + 1)
    after_arrival = np.minimum(on_hand[:, None] + orders, on_hand[-1])
    closing = dp.closing_cost(stock, on_hand, demand).reshape(-1, *[1] * (delay - 1))

    def step(values, _):
        # Its axes: on hand, the orders due in 1, 2, ... periods, and last the order placed now.
        later = dp.before_demand(values[after_arrival], demand)
        return closing + np.minimum(later[..., 0], lane.fixed_cost + later.min(axis=-1))

    shape = (len(on_hand), *[len(orders)] * (delay - 1))
    return dp.backwards(step, network.periods, shape, (int(stock.initial), *[0] * (delay - 1)))
