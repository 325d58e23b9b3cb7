"""One stock of goods with a shelf life, whose unmet demand is lost. The oldest are sold first.

The state is the stock of each age after the period's arrival, oldest first, and then each order
still under way. De Moor, Gijsbrechts and Boute (2022) studied it.
"""

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    (stock,), (route,), (lane,) = dp.customers(network), network.routes, network.lanes
    demand, delay, life = dp.steady_demand(stock), dp.lead_time(route), stock.shelf_life
    assert stock.lost_sales and delay > 0 and not stock.initial
    price = network.stocks[route.inputs[0][0]].supply_cost[0]

    orders = np.arange(int(lane.capacity) + 1)  # the lane bounds the grid, so it needs no room
    shape = (len(orders),) * (life + delay - 1)
    state = np.indices(shape).reshape(len(shape), -1)
    closing, successors = 0.0, []
    for units, chance in enumerate(demand):
        left = np.diff(np.maximum(state[:life].cumsum(axis=0) - units, 0), axis=0, prepend=0)
        short = np.maximum(units - state[:life].sum(axis=0), 0)
        cost = stock.waste_cost * left[0] + stock.holding_cost * left[1:].sum(axis=0)
        closing += chance * (cost + stock.shortage_cost * short)
        successors.append(np.ravel_multi_index((*left[1:], *state[life:]), shape[1:]))

    def step(values, _):
        by_order = values.reshape(-1, len(orders))
        later = sum(chance * by_order[to] for chance, to in zip(demand, successors, strict=True))
        return (closing + (price * orders + later).min(axis=1)).reshape(shape)

    return dp.backwards(step, network.periods, shape, (0,) * len(shape))
