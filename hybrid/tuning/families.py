"""What can be had without a plan: the policy families, each from its textbook start, in a race."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybrid.policies.families import Textbook, family_starts
from hybrid.policies.textbook import safety_factors
from hybrid.tuning.budget import Budget
from hybrid.tuning.calibration import calibrated
from hybrid.tuning.caps import with_caps
from hybrid.tuning.levels import has_jumps, is_stationary, tuned_levels
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import (
    Candidate,
    best,
    cheaper,
    composed,
    differing,
    mean_scores,
    spliced,
)
from sim_models.arrays import Floats
from sim_models.network.rules import Rules

STATIONARY, TIME_PHASED = "tuned stationary policy", "levels that follow the demand ahead"
NOTHING = "ordering nothing"
_PROGRAM_SECONDS = 6e-8  # of the dynamic program, for a replication of one stock and period


def best_policy(
    objective: SampleObjective,
    given: Sequence[Candidate],
    budget: Budget,
    offer: Callable[[Candidate], None] = lambda _: None,
) -> Candidate:
    """The `given` rules compete as they are, and tuned. `offer` hears of each better answer."""
    settings, parts = objective.settings, objective.parts
    nothing = Candidate.named(Rules.blank(objective.network), NOTHING, parts)
    textbook = _fitted_textbook(objective, budget.until(settings.textbook_share))
    phased = parts.sum_of_stocks(textbook.time_phased) > 0
    plain = Candidate(textbook.rules, np.where(phased, TIME_PHASED, STATIONARY).astype(object))
    if budget.expired:
        return plain

    race = budget.until(settings.textbook_share + settings.race_share)
    entrants = _promising(objective, plain, textbook, given, race)
    offer(entrants[0])
    tuned = objective.each(_tuned, entrants, race.until(0.95))
    leading = best(objective, _plainest_first(objective, tuned), race.rest(), settings.simplicity)
    offer(leading)

    rules = leading.rules
    steady = is_stationary(objective, rules) | has_jumps(objective, rules)
    long = objective.network.periods >= settings.long_horizon
    if settings.caps and long and steady.any():
        stage = budget.rest(settings.stationary_caps_share / (1 - settings.race_share))
        capped = spliced(parts, steady, with_caps(objective, rules, stationary=True), rules)
        if differing(objective, capped, rules).any():
            capped = tuned_levels(objective, capped, stage.until(0.9))
            rules = cheaper(objective, rules, capped, stage.rest())
    leading = replace(leading, rules=calibrated(objective, rules, budget.rest(0.8)))
    return best(objective, [*given, nothing, leading], budget.rest())


def _tuned(objective: SampleObjective, entrant: Candidate, budget: Budget) -> Candidate:
    return replace(entrant, rules=tuned_levels(objective, entrant.rules, budget))


def _promising(
    objective: SampleObjective,
    plain: Candidate,
    textbook: Textbook,
    given: Sequence[Candidate],
    race: Budget,
) -> list[Candidate]:
    """The best of each part's starts, then the second best, and so on, as far as the work goes."""
    parts, settings = objective.parts, objective.settings
    starts, applies = [plain], [np.ones(parts.count, dtype=bool)]
    others = [Candidate.named(rules, name, parts) for name, rules in family_starts(textbook)]
    others += [replace(each, labels=each.labels + ", tuned") for each in given]
    for other in others:
        new = np.all([differing(objective, other.rules, each.rules) for each in starts], axis=0)
        if new.any():
            starts.append(other)
            applies.append(new)
    if len(starts) == 1:
        return starts
    scores = mean_scores(
        objective, [each.rules for each in starts], race.until(settings.screening_share)
    )
    ranking = np.argsort(np.where(applies, scores, np.inf), axis=0, kind="stable")
    affordable = int(race.work.limit / (settings.runs_a_family * objective.engine.run_seconds))
    count = max(min(affordable, settings.most_families, np.sum(applies, axis=0).max()), 1)
    return [composed(parts, starts, choice) for choice in ranking[:count]]


def _plainest_first(objective: SampleObjective, candidates: list[Candidate]) -> list[Candidate]:
    intricate = np.array([each.labels != STATIONARY for each in candidates])
    ranking = np.argsort(intricate, axis=0, kind="stable")
    return [composed(objective.parts, candidates, choice) for choice in ranking]


def _fitted_textbook(objective: SampleObjective, budget: Budget) -> Textbook:
    """A short search for the size of lots, and for one safety factor at each depth.

    From too little stock, descent stalls on a deep network: no stock gains by holding more while
    the others that its products need are empty.
    """
    network, flows, settings = objective.network, objective.flows, objective.settings
    depth = np.array(network.stock_depth)
    depths = np.unique(depth[depth > 0]) if depth.max() > 1 else np.zeros(0, np.int64)
    trials = (
        2
        + len(settings.safety_steps)
        + len(settings.lot_scales)
        + len(settings.depth_steps) * len(depths)
    )
    draws = objective.draws(objective.affordable(budget.remaining / trials, 8, 128))
    sample = objective.engine.kept(draws)
    none = np.zeros(len(depth), dtype=bool)
    book = Textbook(flows, safety_factors(network), 1.0 + none, none, lambda: _demand(objective))

    def pick(field: str, choices: Sequence[Any]) -> Textbook:
        if budget.expired:
            return book
        books = [replace(book, **{field: choice}) for choice in choices]
        scores = [objective.scores(each.rules, sample).mean(axis=0) for each in books]
        chosen = np.argmin(scores, axis=0)[objective.parts.of_stock]
        return replace(book, **{field: np.choose(chosen, choices)})

    if np.ptp(network.mean_demand, axis=1).any():
        book = pick("time_phased", [none, ~none])
    book = pick("safety", [book.safety + step for step in settings.safety_steps])
    if flows.lot.any():
        book = pick("lot_scale", [scale + none for scale in settings.lot_scales])
    for level in depths:
        book = pick(
            "safety", [book.safety + step * (depth == level) for step in settings.depth_steps]
        )
    return book


def _demand(objective: SampleObjective) -> Floats:
    """A sample for the dynamic programs, as large as they can afford."""
    network, settings = objective.network, objective.settings
    each = _PROGRAM_SECONDS * len(network.stocks) * network.periods
    count = int(np.clip(settings.effort * 0.02 / each, 64, 4096)) if objective.engine.random else 1
    objective.count_work(count * each)
    return objective.engine.demand(objective.draws(count))
