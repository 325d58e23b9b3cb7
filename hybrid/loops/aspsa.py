"""Augmented SPSA. The five additions are Wang and Prabhu's; how each works here is our own."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc, rankdata

from hybrid.search.evaluator import Evaluator
from sim_models.arrays import Floats

P = dict(
    gain=1.0,
    ratio=0.5,
    eta=0.3,
    steps=300,
    decay=0.8,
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
        while descent.taken != self.iterations:
            origin, path = descent.position, []
            for _ in range(descent.steps_in_a_round()):
                path.append(descent.step())
                middle = np.mean(path[len(path) // 3 :], axis=0)  # averaging takes out the noise
                evaluator.recommend([middle, best] if self.memory else descent.position)
            rivals = [middle]
            if self.line_search:
                rivals += [middle + stride * (middle - origin) for stride in (-0.5, 0.5, 1.5, 4.0)]
            if self.memory:
                rivals.append(best)
            best = self._race(evaluator, np.clip(rivals, 0.0, 1.0), P["line"] / P["rounds"])
            descent.position = best
            evaluator.recommend([best, middle])
        return "iterations"

    def _presearch(self, evaluator: Evaluator) -> Floats:
        """Race the start against points from very near it to anywhere."""
        start, size = evaluator.space.start, evaluator.space.size
        count = min(max(int(evaluator.usable * P["pre"] / 4), 2), 64)
        targets = qmc.LatinHypercube(size, seed=evaluator.random).random(count)
        # Some move all their variables the same way, as more or less stock everywhere does.
        targets[::3] = targets[::3, :1]
        reach = np.geomspace(1.0, 0.03, count)[:, None]
        points = np.vstack([start, start + reach * (targets - start)])
        return self._race(evaluator, points, P["pre"])

    def _race(self, evaluator: Evaluator, points: Floats, share: float) -> Floats:
        """The best point, for this share of the budget. Order shows much sooner than value, so
        ordinal optimization drops the worse half after each short run."""
        heats = math.ceil(math.log2(len(points))) if self.ordinal else min(len(points) - 1, 1)
        totals = np.zeros(len(points))
        for _ in range(heats):
            replications = evaluator.replications_for(heats * len(points) / share)
            evaluator.redraw()
            totals += replications * evaluator.score(evaluator.evaluate(points, replications))
            staying = np.argsort(totals, kind="stable")[: math.ceil(len(points) / 2)]
            points, totals = points[staying], totals[staying]
        return points[0]


class _Descent:
    """SPSA steps, each from a few pairs of opposite perturbations on common draws."""

    def __init__(self, options: AugmentedSPSA, evaluator: Evaluator, position: Floats) -> None:
        self.position, self.taken = position, 0
        self._options, self._evaluator = options, evaluator
        self._size = evaluator.space.size
        self._pairs = min(
            round(P["pairs"] * (2 + math.sqrt(self._size))), max(evaluator.usable // 60, 2)
        )
        self._width = P["width"]
        self._gains = np.ones(self._size)
        self._bend = self._slope = 0.0

    def steps_in_a_round(self) -> int:
        steps = max(round(self._steps() / P["rounds"]), 2)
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
        move = P["gain"] * (1 - P["decay"] * done) * widths * direction.clip(-2, 2)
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
