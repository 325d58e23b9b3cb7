"""The search itself.

The planner's schedule is best for its model. Late deliveries and split shipments, which only the
simulation sees, make a neighbouring one better.
"""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.descent import reoptimized
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.schedule.moves import random_neighbour
from hybrid.tuning.schedule.neighbour import Averages, Neighbour, Wiring
from hybrid.tuning.selection import Incumbent, differing
from sim_models.network.rules import Rules

_NEIGHBOUR_SECONDS = 6e-4  # to make one


@dataclass(frozen=True, eq=False)
class _Proposal:
    key: bytes
    rules: Rules | None = None  # if they came near enough to be a finalist
    saving: float = 0.0


def worth_searching(objective: SampleObjective, rules: Rules, budget: Budget) -> bool:
    """Only levels on a schedule can be searched, and only with work for a few rounds."""
    search = objective.settings.schedule
    steps = search.proposals * search.steps * search.batch
    levels = objective.network.has_fixed_cost.any() and not (rules.quantity > 0).any()
    rounds = budget.remaining / (steps * objective.engine.gradient_seconds)
    return bool(levels) and rounds > search.fewest_rounds


def search_schedule(objective: SampleObjective, rules: Rules, budget: Budget) -> Rules:
    """In each round, a few proposals are made side by side, and then tested on fresh draws."""
    search, wiring = objective.settings.schedule, Wiring(objective.flows)
    patience = search.fruitless_rounds * math.sqrt(max(objective.settings.effort, 1.0))
    averages, tried, fruitless = Averages(wiring, rules, objective.paths(rules)), set[bytes](), 0

    def propose(branch: SampleObjective, _: int, __: Budget) -> _Proposal | None:
        return _proposal(branch, averages, tried)

    while fruitless < patience and averages.lots and not budget.expired:
        proposals = [p for p in objective.each(propose, range(search.proposals), budget) if p]
        tried = tried | {each.key for each in proposals} if proposals else set()
        rules = _with_the_clearly_better(objective, averages.rules, proposals)
        fruitless += 1
        if rules is not averages.rules:
            averages, fruitless = Averages(wiring, rules, objective.paths(rules)), 0
    return averages.rules


def _proposal(
    objective: SampleObjective, averages: Averages, tried: set[bytes]
) -> _Proposal | None:
    """The untried neighbour that costs least before any tuning, with its window tuned."""
    search, neighbours = objective.settings.schedule, dict[bytes, Neighbour]()
    for _ in range(search.neighbours):
        neighbour = random_neighbour(averages, objective.random)
        if len(neighbour.changed_periods()) and (key := neighbour.key()) not in tried:
            neighbours[key] = neighbour
    objective.count_work(search.neighbours * _NEIGHBOUR_SECONDS)
    if not neighbours:
        return None
    glance = objective.engine.kept(objective.draws(search.batch))
    rules = {key: neighbour.rules() for key, neighbour in neighbours.items()}
    key = min(rules, key=lambda key: objective.scores(rules[key], glance).sum())
    changed, moved = neighbours[key].changed_periods(), rules[key]
    window = slice(
        max(changed[0] - search.periods_before, 0), changed[-1] + search.periods_after + 1
    )
    routes = averages.wiring.around(neighbours[key].changed_routes())
    parts = objective.in_parts(routes)

    def tuned(start: Rules, length: float, batch: int) -> Rules:
        parameters = PolicyParameters(objective, start, window, routes)
        return reoptimized(objective, parameters, search.steps, batch, length)

    trial = objective.engine.kept(objective.draws(search.trial))
    once = tuned(moved, search.first_step, search.batch)
    held, as_moved, as_tuned = (
        objective.scores(each, trial)[:, parts].mean() for each in (averages.rules, moved, once)
    )
    if min(as_moved, as_tuned) > held + search.near * abs(held):
        return _Proposal(key)
    if as_moved < as_tuned:  # with fixed demand a move can empty its stocks exactly
        return _Proposal(key, moved, held - as_moved)
    return _Proposal(key, tuned(once, search.second_step, 2 * search.batch), held - as_tuned)


def _with_the_clearly_better(
    objective: SampleObjective, rules: Rules, proposals: list[_Proposal]
) -> Rules:
    """Each finalist's changes in turn, if on fresh draws they save more than a standard error."""
    finalists = [p.rules for p in sorted(proposals, key=lambda p: -p.saving) if p.rules]
    if not finalists:
        return rules
    incumbent = Incumbent(objective, rules, objective.draws(objective.settings.schedule.final))
    for finalist in finalists:
        same = np.isclose(finalist.cells, rules.cells, equal_nan=True).all(axis=2)
        touched = differing(objective, finalist, rules)[objective.parts.of_route]
        window = touched[:, np.newaxis] & ~same.all(axis=0)
        merged = np.where(window[:, :, np.newaxis], finalist.cells, incumbent.rules.cells)
        incumbent.challenge(Rules(merged), errors=1.0)
    return incumbent.rules
