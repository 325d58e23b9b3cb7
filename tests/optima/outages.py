"""One stock with backorders, whose supplier fails and recovers as a Markov chain.

The state is the position, and whether the supplier was up in the period before. An order that waits
is no better than one placed on recovery, so none is placed while it is down. Snyder and Shen give
the optimal cost for a constant demand, in Example 9.3 of Fundamentals of Supply Chain Theory.
"""

import numpy as np

from tests.optima import recursion as dp

UP, DOWN = range(2)


def solve(network, room=1.0):
    (stock,), (route,), (outage,) = dp.customers(network), network.routes, network.outages
    demand, delay = dp.steady_demand(stock), dp.lead_time(route)
    failure, recovery = outage.chance, 1 / outage.duration
    transitions = np.array([[1 - failure, failure], [recovery, 1 - recovery]])
    assert not stock.lost_sales

    # If demand comes in multiples, so do the levels worth having.
    unit = np.gcd.reduce([*np.flatnonzero(demand), int(stock.initial)])
    until_arrival = dp.sum_of([demand] * (delay + 1))
    longest_outage = min(20 * outage.duration, network.periods)
    reach = dp.quantile(until_arrival, 0.9999) + longest_outage * dp.mean_of(demand)
    steps = int(room * reach + stock.initial) // unit
    closing = dp.closing_cost(stock, unit * np.arange(-steps, steps + 1), until_arrival)

    def step(values, period):
        by_level = dp.before_demand(values, demand[::unit], axis=1)
        by_level += closing * (period + delay < network.periods)
        return transitions @ [dp.best_at_or_above(by_level[UP]), by_level[DOWN]]

    opening = (UP, int(stock.initial) // unit + steps)
    unavoidable = dp.cost_before_any_arrival(stock, [demand] * delay)
    return dp.backwards(step, network.periods, (2, len(closing)), opening, unavoidable)
