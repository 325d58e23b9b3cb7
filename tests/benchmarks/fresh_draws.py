"""Costs of rules on draws that no run has seen, as many as a given precision needs."""

import numpy as np

from hybrid.systems import system_for

SEED = 271_828  # the runs that are judged have the default seed
FIRST, MOST, MOST_AT_ONCE = 200, 4_000_000, 50_000


def cost_ratio(scenario, rules, yardstick, precision=0.001):
    """The cost of a `rules` table ÷ the yardstick, and the half width of its 95% interval.

    The yardstick is a cost, or other rules, which then meet the same draws.
    """
    system = system_for(scenario)
    paired = not np.isscalar(yardstick)
    candidates = [system.read_rules(table) for table in ([rules, yardstick] if paired else [rules])]
    costs, count = np.empty((len(candidates), 0)), 0
    while True:
        batch = range(count, count + min(max(count // 2, FIRST), MOST_AT_ONCE))
        costs = np.hstack([costs, system.measure(candidates, SEED, batch, "compiled")["cost"]])
        count, base = batch.stop, costs[1] if paired else yardstick
        ratio = costs[0].mean() / np.mean(base)
        half_width = 1.96 * np.std(costs[0] - ratio * base, ddof=1) / np.mean(base) / count**0.5
        if half_width <= precision * ratio or count >= MOST:
            return ratio, half_width
