"""Augmented SPSA. The five additions are Wang and Prabhu's; how each works here is our own."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from hybrid.search.evaluation.evaluator import Evaluator
from hybrid.search.methods.adaptive_steps import AdaptiveSteps
from hybrid.search.selection.halving import select
from sim_models.arrays import Floats

_STRIDES = (-0.5, 0.5, 1.5, 4.0)  # the line search's, in lengths of the last round's way
_PRESEARCH_SHARE, _SELECTION_SHARE = 0.08, 0.1  # of the budget
_PRESEARCH_SIGNIFICANCE, _SELECTION_SIGNIFICANCE = 0.2, 0.02  # the start has the weaker claim
_MOST_ROUNDS, _SHORTEST_ROUND = 12, 250  # the second in replications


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
