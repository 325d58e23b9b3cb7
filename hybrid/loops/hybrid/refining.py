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
from hybrid.tuning.levels import FEW, has_jumps, is_stationary, tune_levels
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.schedule.search import search_schedule
from hybrid.tuning.selection import Candidate, splice
from hybrid.tuning.settings import FINE, FINEST
from sim_models.arrays import Flags
from sim_models.network.rules import Rules

BY_PERIOD = "stationary policy, tuned by period"
_LAST_PERIODS = (8, 4, 2, 1)


def tune_policies(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """The levels of policies that the race may have left unfinished: large ones, or with jumps."""
    objective, rules = bench.objective, bench.best.rules
    large = objective.parts.sum_of_routes(np.ones(len(rules.cells))) > FEW
    unfinished = has_jumps(objective, rules) | (large & is_stationary(objective, rules))
    return _tune_parts(bench, unfinished, lambda own: tune_levels(objective, own, budget))


def run_down(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """The last periods of policies with jumps, which descent cannot tune: a lot that would outlast
    the horizon does not pay. Each stretch is half as long as the one before."""
    objective, rules = bench.objective, bench.best.rules
    last = np.flatnonzero(objective.network.useful_orders.any(axis=0)).max(initial=0)

    def tune(own: Rules) -> Rules:
        for place, length in enumerate(_LAST_PERIODS):
            ending = PolicyParameters(objective, own, slice(max(last + 1 - length, 1), None))
            share = budget.rest(1 / (len(_LAST_PERIODS) - place))
            if most_groups(ending) <= FEW:
                own = compass_search(objective, ending, own, share, first_step=0.5)
        return own

    return _tune_parts(bench, has_jumps(objective, rules) & (not objective.network.continues), tune)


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


def polish(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """All levels and caps, in the shortest steps."""
    objective = bench.objective
    return _tune_parts(bench, _smooth(bench), lambda own: descend(objective, own, budget, FINEST))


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
