"""Making rules that are already good cheaper still, period by period."""

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.calibration import calibrated
from hybrid.tuning.caps import with_caps
from hybrid.tuning.descent import descend
from hybrid.tuning.levels import has_jumps, is_stationary, tuned_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.schedule.search import search_schedule, worth_searching
from hybrid.tuning.selection import cheaper, differing, spliced
from sim_models.network.rules import Rules


def tuned_further(
    objective: SampleObjective, rules: Rules, budget: Budget, keep_schedule: bool = False
) -> Rules:
    """First the levels of policies that iteration 0 may have left unfinished, then each period."""
    settings, parts, jumps = objective.settings, objective.parts, has_jumps(objective, rules)
    large = np.bincount(parts.of_route, minlength=parts.count) > settings.most_compass_parameters
    if (policies := jumps | (large & is_stationary(objective, rules))).any():
        alone = spliced(parts, policies, rules, Rules.blank(objective.network))
        stage = budget.until(1 - settings.targets_share if jumps.all() else settings.levels_share)
        rules = spliced(parts, policies, tuned_levels(objective, alone, stage), rules)
    return local_search(objective, rules, budget.rest(), keep_schedule)


def local_search(
    objective: SampleObjective, rules: Rules, budget: Budget, keep_schedule: bool = False
) -> Rules:
    """Each step is kept only where it is cheaper on draws that it has not seen."""
    settings = objective.settings
    tuning = budget.until(1 - settings.targets_share * bool(objective.targets))
    if not objective.engine.compiled:
        rules = descend(objective, rules, tuning, settings.fine)
    elif not (jumps := has_jumps(objective, rules)).all():
        smooth = spliced(objective.parts, jumps, Rules.blank(objective.network), rules)
        rules = spliced(
            objective.parts, jumps, rules, _by_period(objective, smooth, tuning, keep_schedule)
        )
    return calibrated(objective, rules, budget.rest())


def _by_period(
    objective: SampleObjective, rules: Rules, budget: Budget, keep_schedule: bool
) -> Rules:
    settings = objective.settings
    stage = budget.until(settings.schedule_share)
    if settings.calendar_search and not keep_schedule and worth_searching(objective, rules, stage):
        rules = search_schedule(objective, rules, stage)
    else:
        stage = budget.until(settings.first_descent_share)
        start, tuned = rules, descend(objective, rules, stage.until(0.9), settings.fine)
        rules = cheaper(objective, start, tuned, stage.rest())
        if not differing(objective, start, rules).any():  # those steps were too long for them
            return descend(objective, rules, budget.rest(), settings.finest)
    if settings.caps and not budget.expired:
        stage = budget.rest(settings.caps_share)
        capped = descend(objective, with_caps(objective, rules), stage.until(0.9), settings.fine)
        rules = cheaper(objective, rules, capped, stage.rest())
    return descend(objective, rules, budget.rest(), settings.finest)
