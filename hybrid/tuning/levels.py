"""Tuning a policy's levels, each by one amount in all its periods, by the method that suits."""

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.compass import TRIALS_A_GROUP, compass_search, most_groups
from hybrid.tuning.descent import descend
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from hybrid.tuning.settings import GENTLE, STATIONARY
from sim_models.arrays import Flags
from sim_models.network.rules import Rules

FEW = 12  # parameters of a part, for which a compass search suits
_FEWEST_REPLICATIONS = 32  # on which it is worth its while
_WORTH_A_CHANGE = 0.003  # of the cost that rules can change, for noisy changes to today's orders


def tune_levels(
    objective: SampleObjective, rules: Rules, budget: Budget, today: Rules | None = None
) -> Rules:
    """Tune the levels of these rules.

    Descent follows many parameters at once, and learns the prices of fill rate targets.
    A compass search is surer on a few. SPSA serves where there are many, and cost has jumps;
    it keeps the first period of `today`, by default that of the rules, if it can.
    """
    engine, groups = objective.engine, most_groups(PolicyParameters(objective, rules))
    trials = TRIALS_A_GROUP * groups * _FEWEST_REPLICATIONS * engine.run_seconds
    few = engine.compiled and groups <= FEW and trials < budget.remaining
    jumps, differentiable = has_jumps(objective, rules).any(), engine.differentiates(rules)
    start, first_step = today or rules, 0.5
    if objective.targets or not few or (groups > 2 and not jumps):
        schedule = STATIONARY if objective.flows.lot.any() else GENTLE
        stage = budget.until(0.6 if few else 1.0)
        if differentiable:
            rules = descend(objective, rules, stage.until(0.5 if jumps else 1.0), schedule)
        if jumps or not differentiable:
            rules = descend(objective, rules, stage.rest(), STATIONARY, spsa=True)
        first_step = 0.25 if jumps else 0.0
    if few:
        parameters = PolicyParameters(objective, rules)
        return compass_search(objective, parameters, rules, budget.rest(), first_step)
    return _restore_today(objective, start, rules, budget) if jumps else rules


def _restore_today(objective: SampleObjective, start: Rules, tuned: Rules, budget: Budget) -> Rules:
    """The tuned rules, with the start's for today unless that clearly costs.

    SPSA gains on the whole, but each of many levels moves mostly by chance. Over the horizon that
    evens out; today it would be ordered.
    """
    steady = tuned.copy()
    steady.cells[:, 0] = start.cells[:, 0]
    incumbent = Incumbent(objective, tuned, objective.comparison_draws(0.05 * budget.work.limit))
    incumbent.challenge(steady, _WORTH_A_CHANGE, preferred=True)
    return incumbent.rules


def has_jumps(objective: SampleObjective, rules: Rules) -> Flags:
    """[part]: whether its rules have thresholds or features that a derivative cannot follow."""
    columns = (rules.reorder_point, rules.cover_periods, rules.fill_level, rules.due_within)
    return objective.in_parts(np.isfinite(columns).sum(axis=(0, 2)) > 0)


def is_stationary(objective: SampleObjective, rules: Rules) -> Flags:
    """[part]: whether each route keeps one rule from the second period on, where it has any."""
    levels = (rules.order_up_to, rules.reorder_point, rules.max_order)
    later = [each[:, min(1, each.shape[1] - 1) :] for each in levels]
    varies = [np.fmax.reduce(each, axis=1) > np.fmin.reduce(each, axis=1) for each in later]
    return ~objective.in_parts(np.any(varies, axis=0))
