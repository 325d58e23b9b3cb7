"""Prices on constraints by the method of multipliers, and the score that a search minimizes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.search.problem.objectives import Means, Objectives
from sim_models.arrays import Floats

_FIRST_WEIGHT, _GREATEST_WEIGHT = 2.0, 1e4


@dataclass
class Multipliers:
    """A Lagrange multiplier for each constraint.

    An excess is positive where its constraint is broken.
    """

    values: Floats
    weights: Floats | float  # of the quadratic penalty, which damps the multipliers' swings
    low: float = 0.0
    high: float = np.inf

    def prices(self, excess: Floats) -> Floats:
        """What a little more excess is charged: the augmented Lagrangian's derivative."""
        return np.clip(self.values + self.weights * excess, self.low, self.high)

    def update(self, excess: Floats, rate: float = 1.0) -> None:
        self.values = self.prices(rate * excess)


class AugmentedLagrangian:
    """A score that is smooth, and least at the limit itself once the multipliers are learnt.
    A fixed penalty would have a kink there, on which gradient searches stall."""

    def __init__(self, objectives: Objectives) -> None:
        self._objectives = objectives
        count = len(objectives.constraints)
        self._loss_unit, self._units = 1.0, np.ones(count)
        self._multipliers = Multipliers(np.zeros(count), _FIRST_WEIGHT)
        self._last_excess = np.full(count, np.inf)

    def calibrate(self, nearby: Sequence[Means]) -> None:
        """Measure the loss and each constraint by how much they vary among nearby points."""
        self._loss_unit = _spread([self._objectives.loss(means) for means in nearby])
        measures = [each.measure for each in self._objectives.constraints]
        self._units = np.array([_spread([means[name] for means in nearby]) for name in measures])

    def score(self, means: Means) -> float:
        loss, multipliers = self._objectives.loss(means), self._multipliers
        if not self._objectives.constraints:
            return loss
        rise = multipliers.prices(self._excess(means)) ** 2 - multipliers.values**2
        return loss + self._loss_unit * float(np.sum(rise / multipliers.weights)) / 2

    def learn(self, means: Means) -> None:
        """Update the multipliers from the search's present answer.

        A limit that it hardly nears gets twice the weight.
        """
        excess, multipliers = self._excess(means), self._multipliers
        multipliers.update(excess)
        stuck = (self._last_excess > 0) & (excess > self._last_excess / 2)
        multipliers.weights = np.minimum(multipliers.weights * (1 + stuck), _GREATEST_WEIGHT)
        self._last_excess = excess

    def _excess(self, means: Means) -> Floats:
        return np.array([each.excess(means) for each in self._objectives.constraints]) / self._units


def _spread(figures: list[float]) -> float:
    size = float(np.abs(figures).mean())
    return max(float(np.std(figures)), size / 100) or 1.0
