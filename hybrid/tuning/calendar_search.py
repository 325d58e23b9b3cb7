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
from sim_models.network.rules import Rules

P = dict(drafts=24, mended=3, steps=16, batch=32, judge=256, before=5, after=3, near=0.004, z=1.0)
_DRAFT_SECONDS = 4e-4
_FEWEST_ROUNDS = 4  # with time for fewer, it is better spent on the levels


def follows_a_calendar(bench: Bench, rules: Rules) -> bool:
    """Whether the periods of the lots are settled in advance."""
    reactive = ~np.isnan(rules.reorder_point) | ~np.isnan(rules.cover_periods)
    return bool(bench.network.has_fixed_cost.any() and not reactive.any())


def worth_searching(bench: Bench, rules: Rules, budget: Budget) -> bool:
    a_round = P["mended"] * P["steps"] * P["batch"] * bench.gradient_seconds
    levels = follows_a_calendar(bench, rules) and bool(np.isnan(rules.quantity).all())
    return bench.compiled and levels and budget.remaining > _FEWEST_ROUNDS * a_round


def search_calendar(bench: Bench, rules: Rules, budget: Budget) -> Rules:
    wiring = Wiring(bench)
    averages, tried = Averages(bench, wiring, rules), set[bytes]()
    while budget.remaining and averages.lots:
        drafts = _promising(bench, averages, tried)
        if not drafts:
            tried.clear()
        if better := _best_mended(bench, averages.rules, drafts):
            averages = Averages(bench, wiring, better)
    return averages.rules


def _promising(bench: Bench, averages: Averages, tried: set[bytes]) -> list[tuple[Rules, slice]]:
    """The untried drafts that cost least before any tuning, with the periods to tune."""
    drafts: dict[bytes, Draft] = {}
    for _ in range(P["drafts"]):
        draft = random_draft(averages, bench.random)
        key = np.flatnonzero(draft.open != averages.open).tobytes()
        key = key or draft.changed_periods().tobytes() + b"."
        if key not in tried and len(draft.changed_periods()):
            drafts[key] = draft
    bench.count_work(P["drafts"] * _DRAFT_SECONDS)
    draws = bench.draws(32)
    rules = {key: draft.rules() for key, draft in drafts.items()}
    chosen = sorted(rules, key=lambda key: bench.scores(rules[key], draws).mean())[: P["mended"]]
    tried.update(chosen)
    return [(rules[key], _around(drafts[key])) for key in chosen]


def _around(draft: Draft) -> slice:
    changed = draft.changed_periods()
    return slice(max(changed[0] - P["before"], 0), changed[-1] + P["after"] + 1)


def _best_mended(bench: Bench, rules: Rules, drafts: list[tuple[Rules, slice]]) -> Rules | None:
    """The best draft after a short tuning, if it is clearly cheaper than the rules."""
    draws = bench.draws(P["judge"])
    standing = bench.scores(rules, draws)
    best, saving = None, 0.0
    for draft, periods in drafts:
        draft = mend(bench, draft, periods, P["steps"], P["batch"])
        gain = standing - bench.scores(draft, draws)
        if gain.mean() > -P["near"] * standing.mean():
            draft = mend(bench, draft, periods, P["steps"], 2 * P["batch"], 0.05)
            fresh = bench.draws(2 * P["judge"])
            gain = bench.scores(rules, fresh) - bench.scores(draft, fresh)
        if (sure := gain.mean() - P["z"] * gain.std() / math.sqrt(len(gain))) > saving:
            best, saving = draft, sure
    return best
