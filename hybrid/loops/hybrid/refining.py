"""The stages that make good rules cheaper still."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from hybrid.loops.hybrid.policies import STATIONARY
from hybrid.loops.hybrid.workbench import Workbench
from hybrid.tuning.budget import Budget
from hybrid.tuning.caps import with_caps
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
_FIRST, _LAST = (3, 1), (8, 4, 2, 1)  # periods, in a stretch


def tune_stretches(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """Stretches of a policy with jumps, which descent cannot tune by period. Its first periods
    deal with the opening state, and in its last, a lot that outlasts the business does not pay."""
    objective, network = bench.objective, bench.request.network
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

    return _tune_parts(bench, has_jumps(objective, bench.best.rules), tune)


def tune_periods(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """Each period's level on its own."""
    objective = bench.objective
    return _tune_parts(bench, _smooth(bench), lambda own: descend(objective, own, budget, FINE))


def move_lots(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """The schedule of setups and trips, where the rules are levels on a schedule."""
    objective = bench.objective
    levels = _smooth(bench) & ~objective.in_parts((bench.best.rules.quantity > 0).any(axis=1))
    return _tune_parts(bench, levels, lambda own: search_schedule(objective, own, budget))


def cap_periods(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """A cap beside each level, both tuned."""
    objective = bench.objective
    return _tune_parts(
        bench,
        _smooth(bench),
        lambda own: descend(objective, with_caps(objective, own), budget, FINE),
    )


def _smooth(bench: Workbench) -> Flags:
    """[part]: whether descent can follow its rules. SimPy's is by SPSA, which follows any."""
    return ~(has_jumps(bench.objective, bench.best.rules) & bench.request.compiled)


def _tune_parts(
    bench: Workbench, where: Flags, tune: Callable[[Rules], Rules]
) -> Iterator[Candidate]:
    """The other parts order nothing meanwhile, so their rules don't choose the optimizer."""
    if where.any():
        objective, best = bench.objective, bench.best
        own = splice(objective.parts, where, best.rules, Rules.blank(objective.network))
        rules = splice(objective.parts, where, tune(own), best.rules)
        renamed = (best.labels == STATIONARY) & ~is_stationary(objective, rules)
        yield replace(best, rules=rules, labels=np.where(renamed, BY_PERIOD, best.labels))
