"""One stock with backorders, of whose orders a random share arrives at once (Henig and Gerchak,
1990). The share has a beta distribution, so net stock is on a grid finer than whole units."""

import numpy as np
from scipy import stats

from tests.optima import recursion as dp

_STEPS = 4  # of the grid, to a unit
_SHARES = 400


def solve(network, room=1.0):
    (stock,), (route,) = dp.customers(network), network.routes
    assert not stock.lost_sales and dp.lead_time(route) == 0
    whole_demand, mean, sd = dp.steady_demand(stock), route.mean_yield, route.yield_sd
    demand = np.kron(whole_demand, np.eye(_STEPS)[0])
    size = mean * (1 - mean) / sd**2 - 1
    shares = stats.beta(mean * size, (1 - mean) * size).ppf((np.arange(_SHARES) + 0.5) / _SHARES)

    reach = int(room * 2 * dp.quantile(whole_demand, 0.9999))
    levels = np.arange(-reach * _STEPS, reach * _STEPS + 1) / _STEPS
    left = levels[:, None] - np.arange(len(whole_demand))
    closing = np.maximum(stock.holding_cost * left, -stock.shortage_cost * left) @ whole_demand
    orders = np.arange(0, 2 * reach / mean, 0.25)
    # The chance that an order lifts the stock by so many steps, each outcome split between two.
    below, part = np.divmod(_STEPS * np.outer(orders, shares), 1)
    lifts = np.zeros((len(orders), int(below.max()) + 2))
    for shift, weight in enumerate((1 - part, part)):
        np.add.at(
            lifts, (np.arange(len(orders))[:, None], below.astype(int) + shift), weight / _SHARES
        )
    reached = np.minimum(
        np.arange(len(levels))[:, None] + np.arange(lifts.shape[1]), len(levels) - 1
    )

    def step(values, _):
        after_arrival = closing + dp.before_demand(values, demand)
        return (after_arrival[reached] @ lifts.T + route.unit_cost * orders).min(axis=1)

    return dp.backwards(step, network.periods, len(levels), (reach + int(stock.initial)) * _STEPS)
