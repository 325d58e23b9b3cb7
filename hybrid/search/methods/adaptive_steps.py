"""The gradient steps of `aspsa`, which find their own scale."""

import math

import numpy as np
from scipy.stats import rankdata

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.perturbation import spsa_estimate
from sim_models.arrays import Floats

_FIRST_WIDTH, _WIDEST, _NARROWEST = 0.08, 0.2, 1e-6  # of a variable's range
_FIRST_GAIN, _LAST_GAIN = 0.8, 0.1  # in widths, for a slope of the usual size
_FIRST_CURVATURE, _LAST_CURVATURE = (
    0.4,
    0.1,
)  # curvature over the slope, at which the width is right
_WIDTH_RATE = 0.08
_SHAPE_RATES, _SHAPE_STEPS = (0.3, 1.0), 40  # a search of few steps has to learn faster
_MOST_STRETCH = 2.0  # the logarithm of one variable's width over the common one
_REMEMBERED = 33  # replications, over which the usual slope and curvature are averaged
_STEPS, _STEPS_A_VARIABLE = 30, 8  # past these, a larger budget buys longer runs
_SHARE = 0.75  # of the budget; selection takes the rest


class AdaptiveSteps:
    """Each step averages a few pairs of opposite perturbations, all on the same draws.

    Half a pair's difference is the slope along it. Its mean, less the centre, is the curvature.
    """

    def __init__(
        self, evaluator: Evaluator, steps: int | None, replications: int | None, shaped: bool
    ) -> None:
        self.position, self.taken = evaluator.space.start, 0
        self._evaluator, self._shaped = evaluator, shaped
        self._given_steps, self._given_replications = steps, replications
        self._size = evaluator.space.size
        self._pairs = min(round(1.25 * math.sqrt(self._size)), max(evaluator.usable // 60, 2))
        self._width, self._shape = _FIRST_WIDTH, np.ones(self._size)
        self._curvature = self._squared_slope = 0.0

    @property
    def steps(self) -> int:
        """How many it expects to take in all."""
        each = (2 * self._pairs + 1) * self._replications
        return self._given_steps or int(_SHARE * self._evaluator.usable / each)

    def step(self) -> Floats:
        evaluator = self._evaluator
        done = max(evaluator.progress, self.taken / (self._given_steps or math.inf))
        # Half a cell to either side is the least that changes a whole number.
        widths = np.maximum(self._width * self._shape, evaluator.space.grain / 2)
        directions = evaluator.random.choice([-1.0, 1.0], (self._pairs, self._size))
        if self._shaped:  # only unequal moves show in which variables the cost curves
            directions *= evaluator.random.uniform(0.2, 1.6, directions.shape)

        def rise_at(moves: Floats) -> Floats:
            points = self.position + widths * np.vstack([moves, np.zeros(self._size)])
            scores = evaluator.score(evaluator.evaluate(points, self._replications))
            return scores[:-1] - scores[-1]

        evaluator.redraw()
        gradient, slopes, curvatures = spsa_estimate(rise_at, directions)
        # The scale comes from earlier steps: one that knew this step would mute rare, large slopes.
        scale = math.sqrt(self._squared_slope or np.mean(slopes**2)) or 1.0
        gain = np.interp(done, [0, 1], [_FIRST_GAIN, _LAST_GAIN])
        gain *= 1 + 2 / max(self._size, 2)  # the fewer the variables, the truer the direction
        move = np.clip(gain * gradient / scale, -1.0, 1.0)
        self.position = np.clip(self.position - widths * move, 0.0, 1.0)
        self.taken += 1
        self._learn_width(slopes, curvatures, done)
        if self._shaped:
            self._learn_shape(directions, curvatures)
        return self.position

    @property
    def _replications(self) -> int:
        steps = self._given_steps or _STEPS + _STEPS_A_VARIABLE * self._size
        evaluations = steps * (2 * self._pairs + 1) / _SHARE
        return self._given_replications or self._evaluator.replications_for(evaluations)

    def _learn_width(self, slopes: Floats, curvatures: Floats, done: float) -> None:
        """Much curvature means that the pairs straddle the optimum; little, that it is far."""
        weight = max(min(self._pairs * self._replications / _REMEMBERED, 0.2), 1 / self.taken)
        self._squared_slope += weight * (float(np.mean(slopes**2)) - self._squared_slope)
        self._curvature += weight * (float(curvatures.mean()) - self._curvature)
        right = np.interp(done, [0, 1], [_FIRST_CURVATURE, _LAST_CURVATURE]) * self._size**0.3
        right *= math.sqrt(self._squared_slope)
        excess = np.clip(self._curvature / right - 1, -1, 2) if right else -1.0
        self._width = min(max(self._width * math.exp(-_WIDTH_RATE * excess), _NARROWEST), _WIDEST)

    def _learn_shape(self, directions: Floats, curvatures: Floats) -> None:
        """Narrow the variables that were moved far in the pairs that bent most."""
        ranks = rankdata(curvatures) / (len(curvatures) + 1) - 0.5
        rate = np.clip(_SHAPE_STEPS / max(self.steps, 1), *_SHAPE_RATES)
        logs = np.log(self._shape) - rate * ranks @ directions**2 / len(curvatures)
        self._shape = np.exp((logs - logs.mean()).clip(-_MOST_STRETCH, _MOST_STRETCH))
