"""Compass search on a few parameters, in all parts at once and on one set of draws.

It needs no derivative, and ends on whole numbers where demand comes in whole units.
"""

import numpy as np

from hybrid.tuning.budget import Budget
from hybrid.tuning.descent import WORTHWHILE
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from sim_models.arrays import Flags, Floats, Ints
from sim_models.network.rules import AVERAGE_PERIODS, ORDER_UP_TO, REORDER_POINT, Rules

TRIALS_A_GROUP = 10  # about so many evaluations settle one parameter
_SHORTEST = 1 / 16  # of a parameter's scale


def compass_search(
    objective: SampleObjective,
    parameters: PolicyParameters,
    rules: Rules,
    budget: Budget,
    first_step: float,
) -> Rules:
    """Try a step up and down each direction, keep what is cheaper, and halve a step that fails."""
    if not len(parameters) or budget.expired:
        return rules
    whole = parameters.is_amount & objective.counts_units[parameters.part]
    whole |= parameters.column == AVERAGE_PERIODS
    compass = _Compass(parameters, whole, first_step)
    draws = objective.comparison_draws(budget.remaining / (TRIALS_A_GROUP * compass.turns))
    values = parameters.as_cells(np.where(whole, *_rounded_or_not(parameters)))
    incumbent = Incumbent(objective, parameters.rules(values), draws)

    while not compass.settled.all() and not budget.expired:
        for turn in range(compass.turns):
            trying = (compass.turn == turn) & ~compass.settled
            for _ in ("one way", "the other"):
                if trying.any() and not budget.expired:
                    trial = parameters.clip_to_bounds(values + compass.move(trying))
                    verdict = incumbent.challenge(parameters.rules(trial))
                    values = np.where(verdict.won[parameters.part], trial, values)
                    compass.settled &= ~(verdict.saving > WORTHWHILE)[compass.part]
                    trying = compass.update(trying, verdict.won[compass.part])
            compass.shorten(trying)
    if whole.any():  # the walk began at the rounded rules, which may have been dearer
        incumbent.challenge(rules)
    return incumbent.rules


def most_groups(parameters: PolicyParameters) -> int:
    """The most groups of parameters that any one part has."""
    return int(np.bincount(parameters.part[parameters.first_of_group]).max(initial=0))


def _rounded_or_not(parameters: PolicyParameters) -> tuple[Floats, Floats]:
    cells = parameters.as_cells(parameters.start)
    return cells.round(), cells


class _Compass:
    """The directions: each group alone, and each order_up_to with its reorder point left behind."""

    def __init__(self, parameters: PolicyParameters, whole: Flags, first_step: float) -> None:
        self._parameters, first = parameters, parameters.first_of_group
        column, route = parameters.column[first], parameters.route[first]
        points = np.flatnonzero((column == REORDER_POINT) & parameters.is_distance[first])
        levels = np.flatnonzero((column == ORDER_UP_TO) & np.isin(route, route[points]))
        self._group = np.concatenate([np.arange(parameters.groups), levels])
        self._also = np.concatenate([np.full(parameters.groups, -1), points])

        leading = first[self._group]
        self.part, self._whole = parameters.part[leading], whole[leading]
        self.turn = _rank_within(self.part)
        self.turns = int(self.turn.max()) + 1
        scale = parameters.scale[leading]
        self._shortest = np.where(
            self._whole, np.maximum(_SHORTEST * scale // 1, 1), _SHORTEST * scale
        )
        self._step = self._allowed(first_step * scale)
        self._sign = np.ones(len(self.part))
        self._streak = np.zeros(len(self.part), dtype=bool)
        self.settled = np.zeros(len(self.part), dtype=bool)

    def move(self, trying: Flags) -> Floats:
        """[parameter]: the step in the directions that are being tried."""
        by_group = np.zeros(self._parameters.groups + 1)  # the last stands for no group
        for groups in (self._group, self._also):
            by_group[groups[trying]] = (self._sign * self._step)[trying]
        return by_group[self._parameters.group]

    def update(self, trying: Flags, won: Flags) -> Flags:
        """Turn around the directions that failed, and return them.

        A second success doubles the step.
        """
        self._step[trying & won & self._streak] *= 2
        self._streak[trying] = won[trying]
        self._sign[trying & ~won] *= -1
        return trying & ~won

    def shorten(self, failed: Flags) -> None:
        self.settled |= failed & (self._step <= self._shortest)
        self._step = np.where(failed, self._allowed(self._step / 2), self._step)

    def _allowed(self, step: Floats) -> Floats:
        return np.maximum(np.where(self._whole, step // 1, step), self._shortest)


def _rank_within(labels: Ints) -> Ints:
    """For each entry, how many with the same label come before it."""
    order = np.argsort(labels, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(labels[order], labels[order])
    return ranks
