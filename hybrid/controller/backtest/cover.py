"""The spreadsheet rule that a backtest sets the loops against: order up to some periods of
cover."""

import numpy as np

from hybrid.controller.backtest.past import Past
from hybrid.results.cover import CoverRule
from sim_models.arrays import Ints
from sim_models.network.model.timing import next_orders
from sim_models.network.rules import Rules


def cover_rules(past: Past, rule: CoverRule, periods: Ints, known_in: Ints) -> Rules:
    """The rules for those periods of the replay, each by the mean flow as it stood in `known_in`.

    A route with order days orders on each of them, and covers the wait for the next one too.
    """
    network, stock, allowed = past.network, past.network.route_stock, past.order_periods
    waits = next_orders(network.brings(allowed) > 0)[:, periods] - periods - 1
    to_cover = (past.lead_times + rule.cover)[:, np.newaxis] + waits
    levels = past.recent_flows[:, known_in] * to_cover
    due = (periods % rule.order_interval == 0) | (waits > 0)[stock]
    shares = past.shares[:, np.newaxis] * allowed[:, periods]
    ordering = due & (shares > 0)
    rules = Rules.blank_for(*ordering.shape)
    np.copyto(rules.order_up_to, levels[stock], where=ordering)
    np.divide(shares, network.brings(shares)[stock], out=rules.share, where=ordering)
    return rules


def cover_throughout(past: Past, rule: CoverRule, replan_every: int) -> Rules:
    """The rules for the whole replay. Their levels move only at a replanning."""
    periods = np.arange(past.periods)
    return cover_rules(past, rule, periods, periods - periods % replan_every)
