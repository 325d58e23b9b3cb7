"""Today's orders. They are the ones that get placed, yet they weigh little in a long horizon's
cost, so they are tuned once more on their own."""

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.compass import compass_search
from hybrid.tuning.descent import reoptimized
from hybrid.tuning.levels import has_jumps
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from sim_models.network.rules import Rules


def with_todays_orders(objective: SampleObjective, rules: Rules, budget: Budget) -> Rules:
    engine, smooth = objective.engine, ~has_jumps(objective, rules)
    settings = objective.settings
    today = PolicyParameters(objective, rules, slice(1), smooth[objective.parts.of_route])
    if not (len(today) and engine.compiled and engine.random):
        return rules
    if objective.network.whole_units:  # a derivative cannot tell an order of one from none
        return compass_search(objective, today, rules, budget, first_step=0.0)
    work = settings.today_steps * settings.today_batch * engine.gradient_seconds
    if work > min(budget.remaining, settings.today_seconds) or not engine.differentiates(rules):
        return rules
    # So many gradients know better than a comparison does, unless that is sure of a loss.
    incumbent = Incumbent(objective, rules, objective.comparing(work / 10))
    tuned = reoptimized(
        objective, today, settings.today_steps, settings.today_batch, settings.today_first_step
    )
    incumbent.challenge(tuned, margin=-np.inf, errors=-2.0)
    return incumbent.rules
