"""What the dynamic programs share: whole units of demand, a period's cost, and the recursion.

They read a network's figures, and use none of the code that they judge. Each keeps its states on a
grid. Its `room` widens that grid, which must not change the answer.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

TAIL = 1e-9  # the chance of a demand so large that it is left out


class Optimum(NamedTuple):
    total: float  # over the horizon, from the opening stock
    rate: float | None  # what one more period would add; None where the periods differ


def chances(demand):
    """The chance of 0, 1, 2, ... units. A continuous demand is rounded, so it should be large."""
    mean, variance = demand.mean, demand.sd**2
    if not variance or demand.family == "empirical":
        values, weights = demand.values or [mean], demand.weights or [1.0]
        assert all(value == int(value) for value in values)
        return np.bincount(np.array(values, int), weights)
    law = {
        "poisson": lambda: stats.poisson(mean),
        "negative_binomial": lambda: stats.nbinom(mean**2 / (variance - mean), mean / variance),
        "gamma": lambda: stats.gamma(mean**2 / variance, scale=variance / mean),
        "normal": lambda: stats.norm(mean, demand.sd),
    }[demand.family]()
    return np.diff(law.cdf(np.arange(law.isf(TAIL) + 1) + 0.5), prepend=0, append=1)


def steady_demand(stock):
    assert len(set(stock.demand)) == 1
    return chances(stock.demand[0])


def sum_of(demands):
    return reduce(np.convolve, demands, np.ones(1))


def mean_of(demand):
    return demand @ np.arange(len(demand))


def quantile(demand, share):
    return int(np.searchsorted(demand.cumsum(), share))


def lead_time(route):
    assert not route.lead_time.sd
    return round(route.lead_time.mean)


def customers(network):
    return [stock for stock in network.stocks if stock.demand]


def before_demand(values, demand, axis=0):
    """By level, the mean value of the level that demand leaves, which stops at the grid's foot."""
    origin = (len(demand) - 1) // 2
    return ndimage.correlate1d(values, demand[::-1], axis, mode="nearest", origin=origin)


def closing_cost(stock, levels, demand):
    """The mean cost of holding and shortage, once this demand has drawn on each level."""
    left_over = np.concatenate([[0], demand.cumsum().cumsum()])
    held = left_over[np.clip(levels, 0, len(demand))] + np.maximum(levels - len(demand), 0)
    short = held - levels + mean_of(demand)
    return stock.holding_cost * held + stock.shortage_cost * short


def cost_before_any_arrival(stock, demands):
    """Of the first periods, which have these demands and only the opening stock."""
    sums = (sum_of(demands[: period + 1]) for period in range(len(demands)))
    return sum(closing_cost(stock, int(stock.initial), demand) for demand in sums)


def best_at_or_above(values, axis=0):
    return np.flip(np.minimum.accumulate(np.flip(values, axis), axis), axis)


def backwards(step, periods, shape, opening, unavoidable=0.0):
    """Bellman's recursion: `step(values, period)` gives a period's values from the next one's."""
    values = np.zeros(shape)
    for period in reversed(range(periods)):
        later, values = values, step(values, period)
    return Optimum(float(unavoidable + values[opening]), float(values[opening] - later[opening]))
