"""Folds constraints into the one score that a search minimizes: an augmented Lagrangian."""

from collections.abc import Sequence

import numpy as np

from hybrid.search.problem.objectives import Aim, Means
from sim_models.arrays import Floats

_FIRST_STIFFNESS = 2.0
_MOST_STIFFNESS = 1e4


class Penalty:
    """Learns each constraint's price, so that the score is smooth and least at the limit itself.
    A fixed penalty would have a kink there, on which gradient searches stall."""

    def __init__(self, aim: Aim) -> None:
        self._aim = aim
        count = len(aim.constraints)
        self._loss_unit = 1.0
        self._units = np.ones(count)
        self._prices = np.zeros(count)
        self._stiffness = np.full(count, _FIRST_STIFFNESS)
        self._last = np.full(count, np.inf)

    def calibrate(self, nearby: Sequence[Means]) -> None:
        """Measure the loss and each constraint by how much they vary among nearby points."""
        self._loss_unit = _spread([self._aim.loss(means) for means in nearby])
        self._units = np.array(
            [_spread([means[each.measure] for means in nearby]) for each in self._aim.constraints]
        )

    def score(self, means: Means) -> float:
        loss = self._aim.loss(means)
        if not self._aim.constraints:
            return loss
        pull = np.maximum(self._prices + self._stiffness * self.excess(means), 0.0)
        return (
            loss
            + self._loss_unit * float(np.sum((pull**2 - self._prices**2) / self._stiffness)) / 2
        )

    def learn(self, means: Means) -> None:
        """Move the prices by how the search's present answer stands to the limits."""
        excess = self.excess(means)
        self._prices = np.maximum(self._prices + self._stiffness * excess, 0.0)
        stuck = (self._last > 0) & (excess > self._last / 2)
        self._stiffness = np.minimum(self._stiffness * (1 + stuck), _MOST_STIFFNESS)
        self._last = excess

    def excess(self, means: Means) -> Floats:
        return np.array([each.excess(means) for each in self._aim.constraints]) / self._units


def _spread(figures: list[float]) -> float:
    size = float(np.abs(figures).mean())
    return max(float(np.std(figures)), size / 100) or 1.0
