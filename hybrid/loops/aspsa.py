"""Augmented SPSA. The five additions are Wang and Prabhu's; how each works here is our own."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc, rankdata

from hybrid.search.evaluator import Evaluator
from hybrid.search.race import race
from sim_models.arrays import Floats

_STRIDES = (-0.5, 0.5, 1.5, 4.0)
P = dict(
    per=250,
    doubt=0.03,
    clip=2,
    gain=0.7,
    ratio=0.35,
    eta=0.3,
    steps=300,
    decay=0.92,
    width=0.08,
    rounds=12,
    line=0.15,
    pre=0.08,
    rdecay=0.7,
    pw=0.25,
    pairs=1.0,
)


@dataclass(frozen=True)
class AugmentedSPSA:
    """Rounds of gradient steps. A race ends each round, and its winner begins the next."""

    iterations: int | None = None  # gradient steps
    replications: int | None = None  # for each evaluation in a step
    presearch: bool = True
    ordinal: bool = True
    line_search: bool = True
    memory: bool = True
    non_uniform_gain: bool = True

    def __call__(self, evaluator: Evaluator) -> str | None:
        best = self._presearch(evaluator) if self.presearch else evaluator.space.start
        descent = _Descent(self, evaluator, best)
        path: list[Floats] = []
        while descent.taken != self.iterations:
            origin, steps = descent.position, descent.steps_in_a_round()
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
            winner = self._race(evaluator, rivals, P["line"] / _rounds(evaluator), P["doubt"])
            best = rivals[winner].clip(0.0, 1.0)
            if winner > 1:  # the steps were too slow, or went astray
                descent.position, path = best, []
            elif winner:
                path = path[-steps:]
            evaluator.recommend(best)
        return "iterations"

    def _presearch(self, evaluator: Evaluator) -> Floats:
        """Race the start against points from very near it to anywhere."""
        start, size = evaluator.space.start, evaluator.space.size
        count = min(max(int(evaluator.usable * P["pre"] / 5), 2), 64)
        targets = qmc.LatinHypercube(size, seed=evaluator.random).random(count)
        # Some move all their variables the same way, as more or less stock everywhere does.
        targets[::3] = targets[::3, :1]
        reach = np.geomspace(1.0, 0.03, count)[:, None]
        points = [start, *(start + reach * (targets - start))]
        return points[self._race(evaluator, points, P["pre"], doubt=0.2)]

    def _race(self, evaluator: Evaluator, points: list[Floats], share: float, doubt: float) -> int:
        def heat(positions: Floats, replications: int) -> Floats:
            evaluator.redraw()
            return evaluator.score(evaluator.evaluate(positions, replications))

        return race(np.array(points), share * evaluator.usable, heat, self.ordinal, doubt)


def _middle(path: list[Floats]) -> Floats:
    """The mean of a path's later part, which takes the noise out of its steps."""
    return np.mean(path[len(path) // 3 :], axis=0)


def _rounds(evaluator: Evaluator) -> int:
    return min(max(evaluator.usable // P["per"], 2), P["rounds"])


class _Descent:
    """SPSA steps, each from a few pairs of opposite perturbations on common draws."""

    def __init__(self, options: AugmentedSPSA, evaluator: Evaluator, position: Floats) -> None:
        self.position, self.taken = position, 0
        self._options, self._evaluator = options, evaluator
        self._size = evaluator.space.size
        self._pairs = min(
            round(P["pairs"] * 1.25 * math.sqrt(self._size)), max(evaluator.usable // 60, 2)
        )
        self._width = P["width"]
        self._gains = np.ones(self._size)
        self._bend = self._slope = 0.0

    def steps_in_a_round(self) -> int:
        steps = max(round(self._steps() / _rounds(self._evaluator)), 2)
        return min(steps, (self._options.iterations or 2**62) - self.taken)

    def step(self) -> Floats:
        evaluator, options, random = self._evaluator, self._options, self._evaluator.random
        done = max(evaluator.progress, self.taken / (options.iterations or math.inf))
        widths = np.maximum(self._width * self._gains, evaluator.space.grain / 2)
        nudges = random.choice([-1.0, 1.0], (self._pairs, self._size))
        if options.non_uniform_gain:
            nudges *= random.uniform(0.2, 1.6, nudges.shape)
        points = self.position + widths * np.vstack([nudges, -nudges, np.zeros(self._size)])
        evaluator.redraw()
        scores = evaluator.score(evaluator.evaluate(points, self._replications()))
        above, below = np.split(scores[:-1] - scores[-1], 2)
        slopes, bends = (above - below) / 2, (above + below) / 2
        self._learn_width(slopes, bends, done)
        if options.non_uniform_gain:
            self._learn_gains(nudges, bends)
        direction = slopes @ nudges / self._pairs / (self._slope or 1.0)
        move = P["gain"] * (1 - P["decay"] * done) * widths * direction.clip(-P["clip"], P["clip"])
        self.position = np.clip(self.position - move, 0.0, 1.0)
        self.taken += 1
        return self.position

    def _learn_width(self, slopes: Floats, bends: Floats, done: float) -> None:
        weight = max(0.2, 1 / (self.taken + 1))
        self._slope += weight * (math.sqrt(np.mean(slopes**2)) - self._slope)
        self._bend += weight * (float(bends.mean()) - self._bend)
        aimed = P["ratio"] * self._size ** P["pw"] * (1 - P["rdecay"] * done) * self._slope
        excess = self._bend / aimed - 1 if aimed else -1.0
        self._width = min(max(self._width * math.exp(-0.1 * np.clip(excess, -1, 2)), 1e-6), 0.2)

    def _learn_gains(self, nudges: Floats, bends: Floats) -> None:
        ranks = rankdata(bends) / (len(bends) + 1) - 0.5
        logs = np.log(self._gains) - P["eta"] * ranks @ nudges**2 / len(bends)
        self._gains = np.exp((logs - logs.mean()).clip(-2, 2))

    def _steps(self) -> int:
        affordable = self._evaluator.usable * 0.8 // (2 * self._pairs + 1) // self._replications()
        return self._options.iterations or int(affordable)

    def _replications(self) -> int:
        steps = self._options.iterations or P["steps"] * (1 + self._size / 20)
        evaluations = steps * (2 * self._pairs + 1) / 0.75
        return self._options.replications or self._evaluator.replications_for(evaluations)
