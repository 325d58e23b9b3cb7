"""Products with backorders that share trucks, each paid for in full, however little it carries.

The state is each product's position. A product may also have a minor cost for each order: the fixed
cost of a lane of its own, into a dock where stock is too dear to keep. The published setting is
from Vanvuchelen et al. (2020).
"""

from functools import reduce
from itertools import combinations

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    stocks = dp.customers(network)
    routes = [route for route in network.routes if network.stocks[route.stock].demand]
    lane, delay = network.lanes[routes[0].lane], dp.lead_time(routes[0])
    own_lanes = {each.product: each.fixed_cost for each in network.lanes if each is not lane}
    minor_costs = [own_lanes.get(stock.product, 0.0) for stock in stocks]
    demands, truck = [dp.steady_demand(stock) for stock in stocks], int(lane.vehicle_size)
    assert truck and not any(stock.lost_sales for stock in stocks)

    most_trucks = int(room * (dp.quantile(dp.sum_of(demands), 0.999) / truck + 2))
    until_arrival = [dp.sum_of([demand] * (delay + 1)) for demand in demands]
    reaches = [int(room * (dp.quantile(demand, 0.999) + truck)) for demand in until_arrival]
    levels = [np.arange(-reach // 2, 2 * reach) for reach in reaches]
    closing = reduce(np.add.outer, map(dp.closing_cost, stocks, levels, until_arrival))
    products = range(len(stocks))

    def with_trucks(by_level, ordered):
        """The best use of one or more trucks for these products, loaded a unit at a time."""
        best = np.inf
        for trucks in range(1, most_trucks + 1):
            for _ in range(truck):
                by_level = reduce(np.minimum, (_one_more(by_level, p) for p in ordered), by_level)
            best = np.minimum(best, by_level + trucks * lane.fixed_cost)
        return best + sum(minor_costs[product] for product in ordered)

    choices = [ordered for size in products for ordered in combinations(products, size + 1)]
    if not any(minor_costs):
        choices = [products]

    def step(values, period):
        for product, demand in enumerate(demands):
            values = dp.before_demand(values, demand, product)
        by_level = values + closing * (period + delay < network.periods)
        return reduce(np.minimum, (with_trucks(by_level, each) for each in choices), by_level)

    opening = tuple(int(s.initial) - each[0] for s, each in zip(stocks, levels, strict=True))
    unavoidable = sum(map(dp.cost_before_any_arrival, stocks, ([d] * delay for d in demands)))
    return dp.backwards(step, network.periods, closing.shape, opening, unavoidable)


def _one_more(values, axis):
    return values.take(np.arange(1, values.shape[axis] + 1), axis, mode="clip")
