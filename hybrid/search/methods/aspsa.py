"""Augmented SPSA. The five additions are Wang and Prabhu's; how each works here is our own."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc, rankdata

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.perturbation import spsa_estimate
from hybrid.search.selection.halving import select
from sim_models.arrays import Floats

_STRIDES = (-0.5, 0.5, 1.5, 4.0)  # the line search's, in lengths of the last round's way
_PRESEARCH_SHARE, _SELECTION_SHARE = 0.08, 0.1  # of the budget
_PRESEARCH_SIGNIFICANCE, _SELECTION_SIGNIFICANCE = 0.2, 0.02  # the start has the weaker claim
_MOST_ROUNDS, _SHORTEST_ROUND = 12, 250  # the second in replications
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


@dataclass(frozen=True)
class AugmentedSPSA:
    """Rounds of gradient steps. The best of several points on a round's way begins the next."""

    iterations: int | None = None  # gradient steps
    replications: int | None = None  # for each evaluation in a step
    presearch: bool = True
    ordinal: bool = True
    line_search: bool = True
    memory: bool = True
    non_uniform_gain: bool = True

    def __call__(self, evaluator: Evaluator) -> str | None:
        best = self._presearch(evaluator) if self.presearch else evaluator.space.start
        descent = AdaptiveSteps(
            evaluator, self.iterations, self.replications, self.non_uniform_gain
        )
        descent.position = best
        path: list[Floats] = []
        while descent.taken != self.iterations:
            origin, steps = descent.position, max(round(descent.steps / _rounds(evaluator)), 2)
            steps = int(min(steps, (self.iterations or math.inf) - descent.taken))
            for _ in range(steps):
                path.append(descent.step())
                evaluator.recommend([_middle(path), best] if self.memory else path[-1])
            latest = _middle(path[-steps:])
            rivals = [_middle(path), latest]
            if self.line_search:
                rivals += [latest + stride * (latest - origin) for stride in _STRIDES]
            if self.memory:
                rivals.append(best)
            if not (self.line_search or self.memory):
                continue
            winner = self._select(
                evaluator, rivals, _SELECTION_SHARE / _rounds(evaluator), _SELECTION_SIGNIFICANCE
            )
            best = rivals[winner].clip(0.0, 1.0)
            if winner > 1:  # the steps were too slow, or went astray
                descent.position, path = best, []
            elif winner:
                path = path[-steps:]
            evaluator.recommend(best)
        return "iterations"

    def _presearch(self, evaluator: Evaluator) -> Floats:
        """Compare the start with points from very near it to anywhere."""
        start, size = evaluator.space.start, evaluator.space.size
        count = min(max(int(evaluator.usable * _PRESEARCH_SHARE / 5), 2), 64)
        targets = qmc.LatinHypercube(size, seed=evaluator.random).random(count)
        # Some move all their variables the same way, as more or less stock everywhere does.
        targets[::3] = targets[::3, :1]
        reach = np.geomspace(1.0, 0.03, count)[:, None]
        points = [start, *(start + reach * (targets - start))]
        return points[self._select(evaluator, points, _PRESEARCH_SHARE, _PRESEARCH_SIGNIFICANCE)]

    def _select(
        self, evaluator: Evaluator, points: list[Floats], share: float, significance: float
    ) -> int:
        def sample(positions: Floats, replications: int) -> Floats:
            evaluator.redraw()
            return evaluator.score(evaluator.evaluate(positions, replications))

        return select(
            np.array(points), share * evaluator.usable, sample, self.ordinal, significance
        )


def _middle(path: list[Floats]) -> Floats:
    """The mean of a path's later part, which takes the noise out of its steps."""
    return np.mean(path[len(path) // 3 :], axis=0)


def _rounds(evaluator: Evaluator) -> int:
    return min(max(evaluator.usable // _SHORTEST_ROUND, 2), _MOST_ROUNDS)


class AdaptiveSteps:
    """A gradient descent in which each step averages a few pairs of opposite perturbations, all on
    the same draws.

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
        """Adapt the width. Much curvature means that the pairs straddle the optimum; little, that
        it is far.
        """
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
