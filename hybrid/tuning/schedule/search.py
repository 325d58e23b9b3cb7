"""The search for a better schedule.

The planner's schedule is best for its model. Late deliveries and split shipments, which only the
simulation sees, make a neighbouring one better.
"""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.descent import reoptimize
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.schedule.moves import random_neighbour
from hybrid.tuning.schedule.neighbour import Incidence, MeanFlows, Neighbour
from hybrid.tuning.selection import NERVOUSNESS, Incumbent, differ
from sim_models.network.rules import Rules

_NEIGHBOUR_SECONDS = 6e-4  # to make one
_PROPOSALS, _NEIGHBOURS = 4, 10  # in a round; from which each is picked
# Seconds of work without a gain, besides those that the gains have taken. One move saves less of
# a larger network's cost, so that gets fewer: these are for sizes of 600 and of 2,000.
_SIZES, _PATIENCE = (600, 2000), (3.0, 0.8)
_BEFORE, _AFTER = 5, 3  # periods around a change, whose levels are tune again
_STEPS, _LENGTH, _BATCH = 16, 0.12, 32  # of that descent
_NEAR = 0.004  # a proposal at most this much dearer is tune once more, and tested


@dataclass(frozen=True, eq=False)
class _TriedNeighbour:
    """A neighbour that was tried."""

    key: bytes
    rules: Rules | None = None  # if they came near enough to be a finalist
    saving: float = 0.0


def search_schedule(objective: SampleObjective, rules: Rules, budget: Budget) -> Rules:
    """Search in rounds: make a few proposals side by side, and then test them on fresh draws."""
    incidence = Incidence(objective.flows)
    patience = float(np.interp(objective.network.work, _SIZES, _PATIENCE))
    patience *= math.sqrt(objective.settings.thoroughness)
    averages, tried, last_gain = (
        MeanFlows(incidence, rules, objective.paths(rules)),
        set[bytes](),
        0.0,
    )

    def propose(branch: SampleObjective, _: int, __: Budget) -> _TriedNeighbour | None:
        return _proposal(branch, averages, tried)

    while budget.work.elapsed < patience + 2 * last_gain and averages.lots and not budget.expired:
        proposals = [p for p in objective.each(propose, range(_PROPOSALS), budget) if p]
        tried = tried | {each.key for each in proposals} if proposals else set()
        rules = _accept_finalists(objective, averages.rules, proposals)
        if rules is not averages.rules:
            averages = MeanFlows(incidence, rules, objective.paths(rules))
            last_gain = budget.work.elapsed
    return averages.rules


def _proposal(
    objective: SampleObjective, averages: MeanFlows, tried: set[bytes]
) -> _TriedNeighbour | None:
    """The untried neighbour that costs least before any tuning, with its window tune."""
    neighbours = dict[bytes, Neighbour]()
    for _ in range(_NEIGHBOURS):
        neighbour = random_neighbour(averages, objective.random)
        if len(neighbour.changed_periods()) and (key := neighbour.key()) not in tried:
            neighbours[key] = neighbour
    objective.count_work(_NEIGHBOURS * _NEIGHBOUR_SECONDS)
    if not neighbours:
        return None
    glance = objective.engine.keep_draws(objective.draws(_BATCH))
    rules = {key: neighbour.rules() for key, neighbour in neighbours.items()}
    key = min(rules, key=lambda key: objective.scores(rules[key], glance).sum())
    changed, moved = neighbours[key].changed_periods(), rules[key]
    window = slice(max(changed[0] - _BEFORE, 0), changed[-1] + _AFTER + 1)
    routes = averages.incidence.around(neighbours[key].changed_routes())
    parts = objective.in_parts(routes)

    def tune(start: Rules, length: float, batch: int) -> Rules:
        parameters = PolicyParameters(objective, start, window, routes)
        return reoptimize(objective, parameters, _STEPS, batch, length)

    trial = objective.engine.keep_draws(objective.draws(4 * _BATCH))
    once = tune(moved, _LENGTH, _BATCH)
    held, as_moved, as_tuned = (
        objective.scores(each, trial)[:, parts].mean() for each in (averages.rules, moved, once)
    )
    if min(as_moved, as_tuned) > held + _NEAR * abs(held):
        return _TriedNeighbour(key)
    if as_moved < as_tuned:  # with fixed demand a move can empty its stocks exactly
        return _TriedNeighbour(key, moved, held - as_moved)
    return _TriedNeighbour(key, tune(once, 0.4 * _LENGTH, 2 * _BATCH), held - as_tuned)


def _accept_finalists(
    objective: SampleObjective, rules: Rules, proposals: list[_TriedNeighbour]
) -> Rules:
    """Take each finalist's changes in turn, if on fresh draws they save more than a
    standard error."""
    finalists = [p.rules for p in sorted(proposals, key=lambda p: -p.saving) if p.rules]
    if not finalists:
        return rules
    incumbent = Incumbent(objective, rules, objective.draws(16 * _BATCH))
    for finalist in finalists:
        same = np.isclose(finalist.cells, rules.cells, equal_nan=True).all(axis=2)
        touched = differ(objective, finalist, rules)[objective.parts.of_route]
        window = touched[:, np.newaxis] & ~same.all(axis=0)
        merged = np.where(window[:, :, np.newaxis], finalist.cells, incumbent.rules.cells)
        incumbent.challenge(Rules(merged), nervousness=NERVOUSNESS)
    return incumbent.rules
