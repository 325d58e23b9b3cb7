"""A local search on the calendar of tuned rules, judged by simulation.

The planner's calendar is best for its model. Late deliveries and split shipments, which only the
simulation sees, make a neighbouring one better.
"""

import math

import numpy as np

from hybrid.tuning.bench import Bench
from hybrid.tuning.budget import Budget
from hybrid.tuning.descent import mend
from hybrid.tuning.draft import Averages, Draft, Wiring
from hybrid.tuning.moves import random_draft
from sim_models.arrays import Floats
from sim_models.network.rules import Rules

_DRAFTS, _MENDED = 32, 3  # in a round
_STEPS, _BATCH = 16, 32  # of mending
_GLANCE, _TRIAL = 32, 256  # replications
_BEFORE, _AFTER = 5, 3  # the periods around a change that are mended
_NEAR = 0.004  # a draft that is only this much dearer gets a second mending
_DRAFT_SECONDS = 6e-4
_FEWEST_ROUNDS = 4  # with time for fewer, it is better spent on the levels


def follows_a_calendar(bench: Bench, rules: Rules) -> bool:
    """Whether the periods of the lots are settled in advance."""
    reactive = ~np.isnan(rules.reorder_point) | ~np.isnan(rules.cover_periods)
    return bool(bench.network.has_fixed_cost.any() and not reactive.any())


def worth_searching(bench: Bench, rules: Rules, budget: Budget) -> bool:
    a_round = _MENDED * _STEPS * _BATCH * bench.gradient_seconds
    levels = follows_a_calendar(bench, rules) and bool(np.isnan(rules.quantity).all())
    return bench.compiled and levels and budget.remaining > _FEWEST_ROUNDS * a_round


def search_calendar(bench: Bench, rules: Rules, budget: Budget) -> Rules:
    wiring = Wiring(bench)
    averages, tried = Averages(bench, wiring, rules), set[bytes]()
    while budget.remaining and averages.lots:
        drafts = _promising(bench, averages, tried)
        if not drafts:
            tried.clear()
        if better := _clearly_better(bench, averages.rules, drafts):
            averages = Averages(bench, wiring, better)
    return averages.rules


def _promising(bench: Bench, averages: Averages, tried: set[bytes]) -> list[tuple[Rules, slice]]:
    """The untried drafts that cost least before any tuning, with the periods to tune."""
    drafts: dict[bytes, Draft] = {}
    for _ in range(_DRAFTS):
        draft = random_draft(averages, bench.random)
        if len(draft.changed_periods()) and (key := draft.key()) not in tried:
            drafts[key] = draft
    bench.count_work(_DRAFTS * _DRAFT_SECONDS)
    draws = bench.draws(_GLANCE)
    rules = {key: draft.rules() for key, draft in drafts.items()}
    chosen = sorted(rules, key=lambda key: bench.scores(rules[key], draws).mean())[:_MENDED]
    tried.update(chosen)
    changed = {key: drafts[key].changed_periods() for key in chosen}
    return [
        (rules[key], slice(max(periods[0] - _BEFORE, 0), periods[-1] + _AFTER + 1))
        for key, periods in changed.items()
    ]


def _clearly_better(bench: Bench, rules: Rules, drafts: list[tuple[Rules, slice]]) -> Rules | None:
    """The best draft, if on fresh draws it saves more than a standard error."""
    trial, finalists = bench.draws(_TRIAL), []
    bar = (1 + _NEAR) * bench.scores(rules, trial).mean()
    for draft, periods in drafts:
        mended = mend(bench, draft, periods, _STEPS, _BATCH, pace=0.12)
        # With fixed demand a draft can empty its stocks exactly, which mending only spoils.
        as_drafted, as_mended = (bench.scores(each, trial).mean() for each in (draft, mended))
        if as_drafted < min(as_mended, bar):
            finalists.append(draft)
        elif as_mended < bar:
            finalists.append(mend(bench, mended, periods, _STEPS, 2 * _BATCH, pace=0.05))
    if not finalists:
        return None
    final = bench.draws(3 * _TRIAL)
    standing = bench.scores(rules, final)
    savings = [_sure_part(standing - bench.scores(each, final)) for each in finalists]
    return finalists[int(np.argmax(savings))] if max(savings) > 1e-9 * bar else None


def _sure_part(savings: Floats) -> float:
    return float(savings.mean() - savings.std() / math.sqrt(len(savings)))
