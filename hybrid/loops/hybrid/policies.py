"""The stages that need no plan: the textbook's rules, and a race of the policy families."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from hybrid.loops.hybrid.context import StageContext
from hybrid.policies.families import FAMILIES, Textbook
from hybrid.tuning.budget import Budget
from hybrid.tuning.caps import add_caps
from hybrid.tuning.levels import has_jumps, is_stationary, tune_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate, differ, shortlist, splice
from hybrid.tuning.textbook import fit_textbook
from sim_models.network.rules import Rules

STATIONARY, TIME_PHASED = "tuned stationary policy", "levels that follow the demand ahead"
NOTHING = "ordering nothing"
_MOST_FAMILIES = 6
_RUNS_A_FAMILY = 3000  # with work for fewer, tuning would not show what a family is worth


def start_from_the_textbook(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Try the rules that were given, the textbook's, and none at all."""
    parts = context.objective.parts
    for label, rules in context.request.starts.items():
        yield Candidate.named(rules, label, parts)
    context.textbook = fit_textbook(context.objective, budget)
    yield _textbook_candidate(context)
    yield Candidate.named(Rules.blank(context.request.network), NOTHING, parts)


def race_families(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Tune each part's most promising families.

    The plainest comes first, so others must beat it.
    """
    objective, request = context.objective, context.request
    entrants = [_textbook_candidate(context)]
    for name, family in FAMILIES.items():
        if request.settings.uses(name) and not budget.wall.expired:
            starts = family(cast(Textbook, context.textbook))
            entrants += [Candidate.named(rules, label, objective.parts) for label, rules in starts]
    given = list(request.starts.items())
    if request.derived:  # the textbook's are like them
        given.pop()
    for label, rules in given:
        entrants.append(Candidate.named(rules, f"{label}, tuned", objective.parts))
    affordable = budget.remaining / (_RUNS_A_FAMILY * objective.engine.run_seconds)
    count = int(np.clip(affordable, 1, _MOST_FAMILIES))

    def tune(branch: SampleObjective, entrant: Candidate, share: Budget) -> Candidate:
        return entrant.with_rules(tune_levels(branch, entrant.rules, share))

    yield from objective.each(tune, shortlist(objective, entrants, count, budget.rest(0.1)), budget)


def cap_policies(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Put one cap on each route's orders under the best policies, and tune them again."""
    objective, rules = context.objective, context.best.rules
    steady = is_stationary(objective, rules) | has_jumps(objective, rules)
    if steady.any():
        capped = splice(objective.parts, steady, add_caps(objective, rules, True), rules)
        if differ(objective, capped, rules).any():
            yield context.best.with_rules(tune_levels(objective, capped, budget, today=rules))


def _textbook_candidate(context: StageContext) -> Candidate:
    textbook, parts = cast(Textbook, context.textbook), context.objective.parts
    plain = Candidate.named(textbook.rules, STATIONARY, parts)
    plain.labels[parts.sum_of_stocks(textbook.time_phased) > 0] = TIME_PHASED
    return plain
