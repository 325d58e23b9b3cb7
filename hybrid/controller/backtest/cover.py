"""The planner's spreadsheet rule, as rules for each route."""

import numpy as np

from hybrid.controller.backtest.past import Past
from hybrid.results.cover import CoverRule
from sim_models.arrays import Ints
from sim_models.network.rules import Rules


def cover_rules(past: Past, rule: CoverRule, periods: Ints, known_in: Ints) -> Rules:
    """For those periods of the replay, each by the mean flow as it stood in `known_in`."""
    levels = past.recent_flows[:, known_in] * (past.lead_times + rule.cover)[:, np.newaxis]
    used, ordering = past.shares > 0, periods % rule.order_interval == 0
    rules = Rules.blank_for(len(used), len(periods))
    cells = np.ix_(used, ordering)
    rules.order_up_to[cells] = levels[np.ix_(past.network.route_stock[used], ordering)]
    rules.share[cells] = past.shares[used, np.newaxis]
    return rules


def cover_throughout(past: Past, rule: CoverRule, replan_every: int) -> Rules:
    """For the whole replay. Its levels move only at a replanning."""
    periods = np.arange(past.periods)
    return cover_rules(past, rule, periods, periods - periods % replan_every)
