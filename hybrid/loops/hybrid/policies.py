"""The stages that need no plan: the textbook's rules, and a race of the policy families."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from hybrid.loops.hybrid.request import DERIVED
from hybrid.loops.hybrid.workbench import Workbench
from hybrid.policies.families import FAMILIES, Textbook
from hybrid.tuning.budget import Budget
from hybrid.tuning.caps import with_caps
from hybrid.tuning.levels import has_jumps, is_stationary, tune_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate, differ, shortlist, splice
from hybrid.tuning.textbook import fit_textbook
from sim_models.network.rules import Rules

STATIONARY, TIME_PHASED = "tuned stationary policy", "levels that follow the demand ahead"
NOTHING = "ordering nothing"
_MOST_FAMILIES = 6
_RUNS_A_FAMILY = 3000  # with work for fewer, tuning would not show what a family is worth


def start_from_the_textbook(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """The rules that were given, the textbook's, and none at all."""
    parts = bench.objective.parts
    for label, rules in bench.request.starts.items():
        yield Candidate.named(rules, label, parts)
    bench.textbook = fit_textbook(bench.objective, budget)
    yield _plain(bench)
    yield Candidate.named(Rules.blank(bench.request.network), NOTHING, parts)


def race_families(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """Each part's most promising families, with their levels tuned. The plainest comes first,
    so the others have to beat it."""
    objective, request = bench.objective, bench.request
    entrants = [_plain(bench)]
    for name, family in FAMILIES.items():
        if request.settings.uses(name) and not budget.wall.expired:
            starts = family(cast(Textbook, bench.textbook))
            entrants += [Candidate.named(rules, label, objective.parts) for label, rules in starts]
    for label, rules in request.starts.items():
        if label != DERIVED:  # the textbook's are like them
            entrants.append(Candidate.named(rules, f"{label}, tuned", objective.parts))
    affordable = budget.remaining / (_RUNS_A_FAMILY * objective.engine.run_seconds)
    count = int(np.clip(affordable, 1, _MOST_FAMILIES))

    def tune(branch: SampleObjective, entrant: Candidate, share: Budget) -> Candidate:
        return entrant.with_rules(tune_levels(branch, entrant.rules, share))

    yield from objective.each(tune, shortlist(objective, entrants, count, budget.rest(0.1)), budget)


def cap_policies(bench: Workbench, budget: Budget) -> Iterator[Candidate]:
    """The best policies with one cap on each route's orders, and tuned again."""
    objective, rules = bench.objective, bench.best.rules
    steady = is_stationary(objective, rules) | has_jumps(objective, rules)
    if steady.any():
        capped = splice(objective.parts, steady, with_caps(objective, rules, True), rules)
        if differ(objective, capped, rules).any():
            yield bench.best.with_rules(tune_levels(objective, capped, budget, today=rules))


def _plain(bench: Workbench) -> Candidate:
    textbook, parts = cast(Textbook, bench.textbook), bench.objective.parts
    plain = Candidate.named(textbook.rules, STATIONARY, parts)
    plain.labels[parts.sum_of_stocks(textbook.time_phased) > 0] = TIME_PHASED
    return plain
