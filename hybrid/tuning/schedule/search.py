"""A local search on the calendar of tuned rules, judged by simulation.

The planner's calendar is best for its model. Late deliveries and split shipments, which only the
simulation sees, make a neighbouring one better.
"""

import math

import numpy as np

from hybrid.core.clock import Clock
from hybrid.tuning.descent import mend
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.schedule.moves import random_neighbour
from hybrid.tuning.schedule.neighbour import Averages, Neighbour, Wiring
from sim_models.arrays import Floats
from sim_models.network.rules import Rules

_DRAFTS, _MENDED = 32, 3  # in a round
_STEPS, _BATCH = 16, 32  # of mending
_GLANCE, _TRIAL = 32, 256  # replications
_BEFORE, _AFTER = 5, 3  # the periods around a change that are mended
_NEAR = 0.004  # a neighbour that is only this much dearer gets a second mending
_DRAFT_SECONDS = 6e-4
_FEWEST_ROUNDS = 4  # with time for fewer, it is better spent on the levels


def follows_a_schedule(objective: SampleObjective, rules: Rules) -> bool:
    """Whether the periods of the lots are settled in advance."""
    reactive = ~np.isnan(rules.reorder_point) | ~np.isnan(rules.cover_periods)
    return bool(objective.network.has_fixed_cost.any() and not reactive.any())


def worth_searching(objective: SampleObjective, rules: Rules, budget: Clock) -> bool:
    a_round = _MENDED * _STEPS * _BATCH * objective.gradient_seconds
    levels = follows_a_schedule(objective, rules) and bool(np.isnan(rules.quantity).all())
    return objective.compiled and levels and budget.remaining > _FEWEST_ROUNDS * a_round


def search_schedule(objective: SampleObjective, rules: Rules, budget: Clock) -> Rules:
    wiring = Wiring(objective)
    averages, tried = Averages(objective, wiring, rules), set[bytes]()
    while budget.remaining and averages.lots:
        neighbours = _promising(objective, averages, tried)
        if not neighbours:
            tried.clear()
        if better := _clearly_better(objective, averages.rules, neighbours):
            averages = Averages(objective, wiring, better)
    return averages.rules


def _promising(
    objective: SampleObjective, averages: Averages, tried: set[bytes]
) -> list[tuple[Rules, slice]]:
    """The untried neighbours that cost least before any tuning, with the periods to tune."""
    neighbours: dict[bytes, Neighbour] = {}
    for _ in range(_DRAFTS):
        neighbour = random_neighbour(averages, objective.random)
        if len(neighbour.changed_periods()) and (key := neighbour.key()) not in tried:
            neighbours[key] = neighbour
    objective.count_work(_DRAFTS * _DRAFT_SECONDS)
    draws = objective.draws(_GLANCE)
    rules = {key: neighbour.rules() for key, neighbour in neighbours.items()}
    chosen = sorted(rules, key=lambda key: objective.scores(rules[key], draws).mean())[:_MENDED]
    tried.update(chosen)
    changed = {key: neighbours[key].changed_periods() for key in chosen}
    return [
        (rules[key], slice(max(periods[0] - _BEFORE, 0), periods[-1] + _AFTER + 1))
        for key, periods in changed.items()
    ]


def _clearly_better(
    objective: SampleObjective, rules: Rules, neighbours: list[tuple[Rules, slice]]
) -> Rules | None:
    """The best neighbour, if on fresh draws it saves more than a standard error."""
    trial, finalists = objective.draws(_TRIAL), []
    bar = (1 + _NEAR) * objective.scores(rules, trial).mean()
    for neighbour, periods in neighbours:
        mended = mend(objective, neighbour, periods, _STEPS, _BATCH, pace=0.12)
        # With fixed demand a neighbour can empty its stocks exactly, which mending only spoils.
        as_drafted, as_mended = (
            objective.scores(each, trial).mean() for each in (neighbour, mended)
        )
        if as_drafted < min(as_mended, bar):
            finalists.append(neighbour)
        elif as_mended < bar:
            finalists.append(mend(objective, mended, periods, _STEPS, 2 * _BATCH, pace=0.05))
    if not finalists:
        return None
    final = objective.draws(3 * _TRIAL)
    standing = objective.scores(rules, final)
    savings = [_sure_part(standing - objective.scores(each, final)) for each in finalists]
    return finalists[int(np.argmax(savings))] if max(savings) > 1e-9 * bar else None


def _sure_part(savings: Floats) -> float:
    return float(savings.mean() - savings.std() / math.sqrt(len(savings)))
