"""Spall's simultaneous perturbation stochastic approximation."""

from dataclasses import dataclass

import numpy as np

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.perturbation import spsa_estimate
from sim_models.arrays import Floats

_GAIN_DECAY, _PERTURBATION_DECAY = 0.602, 0.101  # Spall's exponents
_STABILITY = 0.1  # his constant A, as a share of the steps
_CALIBRATIONS = 10
_MOST_STEPS = 2000


@dataclass(frozen=True)
class SPSA:
    """A search whose every step estimates the whole gradient from two evaluations on common
    draws."""

    iterations: int | None = None  # steps
    replications: int | None = None  # for each evaluation
    step: float = 0.02  # of each variable's range: how far the first steps go
    perturbation: float = 0.05  # of each variable's range, at first

    def __call__(self, evaluator: Evaluator) -> str | None:
        position = evaluator.space.start
        count = min(_CALIBRATIONS, evaluator.usable // 20 + 1)
        slope = np.abs([self._gradient(evaluator, position, 1) for _ in range(count)]).mean()
        step = 0
        while step != self.iterations:
            step += 1
            gradient = self._gradient(evaluator, position, step)
            slope = slope or np.abs(gradient).mean()  # a flat start leaves the gain open
            stability = _STABILITY * self._steps(evaluator)
            gain = (
                self.step / (slope or 1.0) * ((1 + stability) / (step + stability)) ** _GAIN_DECAY
            )
            # One wild draw must not throw away all the steps before it.
            move = np.clip(gain * gradient, -5 * self.step, 5 * self.step)
            position = np.clip(position - move, 0.0, 1.0)
            evaluator.recommend(position)
        return "iterations"

    def _steps(self, evaluator: Evaluator) -> int:
        return self.iterations or min(evaluator.usable // 2 + 1, _MOST_STEPS)

    def _gradient(self, evaluator: Evaluator, position: Floats, step: int) -> Floats:
        # Half a cell to either side is the least that changes a whole number.
        width = np.maximum(self.perturbation / step**_PERTURBATION_DECAY, evaluator.space.grain / 2)
        signs = evaluator.random.choice([-1.0, 1.0], (1, evaluator.space.size))
        evaluations = 2 * (self._steps(evaluator) + _CALIBRATIONS)
        replications = self.replications or evaluator.replications_for(evaluations)
        evaluator.redraw()

        def scores_at(moves: Floats) -> Floats:
            return evaluator.score(evaluator.evaluate(position + width * moves, replications))

        return spsa_estimate(scores_at, signs).gradient / width
