"""The stages that make good rules cheaper still."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hybrid.loops.hybrid.context import StageContext
from hybrid.loops.hybrid.policies import STATIONARY
from hybrid.tuning.budget import Budget
from hybrid.tuning.caps import add_caps
from hybrid.tuning.compass import compass_search, most_groups
from hybrid.tuning.descent import descend
from hybrid.tuning.levels import FEW, has_jumps, is_stationary
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.schedule.search import search_schedule
from hybrid.tuning.selection import Candidate, splice
from hybrid.tuning.settings import FINE
from sim_models.arrays import Flags
from sim_models.network.rules import Rules

BY_PERIOD = "stationary policy, tuned by period"
_LABELS_BY_PERIOD = {STATIONARY: BY_PERIOD}
_FIRST, _LAST = (3, 1), (8, 4, 2, 1)  # periods, in a stretch


def tune_stretches(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Tune stretches of a policy with jumps, which descent cannot tune by period.

    Its first periods deal with the opening state. In its last, a lot that outlasts the business
    does not pay.
    """
    objective, network = context.objective, context.request.network
    stretches = [each for first in _FIRST for each in (slice(first), slice(first, None))]
    if not network.continues:
        end = 1 + np.flatnonzero(network.useful_orders.any(axis=0)).max(initial=0)
        stretches += [slice(end - last, None) for last in _LAST if last < end]

    def tune(own: Rules) -> Rules:
        for place, stretch in enumerate(stretches):
            parameters = PolicyParameters(objective, own, stretch)
            if most_groups(parameters) <= FEW:
                share = budget.rest(1 / (len(stretches) - place))
                own = compass_search(objective, parameters, own, share, first_step=1.0)
        return own

    return _tune_parts(context, has_jumps(objective, context.best.rules), tune)


def tune_periods(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Tune each period's level on its own."""
    objective = context.objective
    return _tune_parts(
        context, _is_smooth(context), lambda own: descend(objective, own, budget, FINE)
    )


def move_lots(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Search the schedule of setups and trips, where the rules are levels on a schedule."""
    objective = context.objective
    levels = _is_smooth(context) & ~objective.in_parts(
        (context.best.rules.quantity > 0).any(axis=1)
    )
    return _tune_parts(context, levels, lambda own: search_schedule(objective, own, budget))


def cap_periods(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Put a cap beside each level, and tune both."""
    objective = context.objective
    return _tune_parts(
        context,
        _is_smooth(context),
        lambda own: descend(objective, add_caps(objective, own), budget, FINE),
    )


def _is_smooth(context: StageContext) -> Flags:
    """[part]: whether descent can follow its rules. SimPy's is by SPSA, which follows any."""
    return ~(has_jumps(context.objective, context.best.rules) & context.request.compiled)


def _tune_parts(
    context: StageContext, where: Flags, tune: Callable[[Rules], Rules]
) -> Iterator[Candidate]:
    """Tune these parts.

    The others order nothing meanwhile, so their rules don't choose the optimizer.
    """
    if where.any():
        objective, best = context.objective, context.best
        own = splice(objective.parts, where, best.rules, Rules.blank(objective.network))
        rules = splice(objective.parts, where, tune(own), best.rules)
        by_period = np.array([_LABELS_BY_PERIOD.get(each, each) for each in best.labels], object)
        labels = np.where(is_stationary(objective, rules), best.labels, by_period)
        yield replace(best, rules=rules, labels=labels)
