"""A lower bound for a depot and its shops: in each period, the shops may swap stock for free.

Only the total then matters, and the state is the position of the whole system (Clark and Scarf,
1960; Federgruen and Zipkin, 1984). With one shop the bound is the optimum. The published instances
are from Kaynov et al. (2024).
"""

import math
from functools import cache

import numpy as np

from tests.optima import recursion as dp


def solve(network, room=1.0):
    supply, *deliveries = sorted(network.routes, key=lambda r: bool(network.stocks[r.stock].demand))
    depot, delay = network.stocks[supply.stock], dp.lead_time(supply)
    fixed_cost = network.lanes[supply.lane].fixed_cost
    shops = [(network.stocks[route.stock], dp.lead_time(route)) for route in deliveries]
    demand = dp.sum_of(dp.steady_demand(shop) for shop, _ in shops)
    assert not any(shop.lost_sales for shop, _ in shops)

    opening = int(depot.initial + sum(shop.initial for shop, _ in shops))
    longest = delay + max(shop_delay for _, shop_delay in shops) + 1
    lot = math.sqrt(2 * fixed_cost * dp.mean_of(demand) / depot.holding_cost)
    reach = int(room * (dp.quantile(dp.sum_of([demand] * longest), 0.9999) + 2 * lot)) + opening
    levels = np.arange(-reach, reach + 1)
    closing = [
        dp.closing_cost(shop, levels, dp.sum_of([dp.steady_demand(shop)] * (shop_delay + 1)))
        for shop, shop_delay in shops
    ]

    @cache
    def cost_of_echelon_stock(period):
        """By the stock at the depot and beyond it, at its best division. Goods travel for free."""
        in_time = [period + shop_delay < network.periods for _, shop_delay in shops]
        costs = np.array(closing) * np.array(in_time)[:, None] - depot.holding_cost * levels
        # The costs are convex, so each further unit goes to the shop where it saves the most.
        savings = np.minimum(np.sort(np.diff(costs), axis=None), 0)
        by_total = costs[:, 0].sum() + np.concatenate([[0], savings.cumsum()])
        return by_total[levels + len(shops) * reach] + depot.holding_cost * levels

    def step(values, period):
        by_level = dp.before_demand(values, demand)
        if period + delay < network.periods:
            on_arrival = cost_of_echelon_stock(period + delay)
            by_level += dp.before_demand(on_arrival, dp.sum_of([demand] * delay))
        return np.minimum(by_level, fixed_cost + dp.best_at_or_above(by_level))

    unavoidable = sum(
        dp.before_demand(cost_of_echelon_stock(period), dp.sum_of([demand] * period))
        for period in range(delay)
    )[opening + reach] + sum(
        dp.cost_before_any_arrival(shop, [dp.steady_demand(shop)] * shop_delay)
        for shop, shop_delay in shops
    )
    return dp.backwards(step, network.periods, len(levels), opening + reach, unavoidable)
