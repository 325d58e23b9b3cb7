"""Stochastic gradient descent on the levels, caps and shares of a set of rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.tuning.bench import Bench
from hybrid.tuning.budget import Budget
from hybrid.tuning.knobs import Knobs
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Changes, Rules

_AVERAGED = 0.2  # the answer is the mean of this last part of the walk
_STEPS = 500  # beyond which time goes into larger batches
_MOST_STEPS = 3000
_PROBE_WIDTH = 0.4  # of a knob's scale, at first
_PRICE_RATE, _PRICE_DAMPING = 0.04, 1.0


@dataclass(frozen=True)
class Pace:
    """First steps in units of a knob's scale, for a cell alone and for its route's whole column."""

    cell: float
    route: float
    last: float = 0.05  # of the first step


STATIONARY = Pace(cell=0.0, route=0.2)
BOLD = Pace(cell=0.15, route=0.15)
FINE = Pace(cell=0.06, route=0.02, last=0.1)


def descend(
    bench: Bench, rules: Rules, budget: Budget, pace: Pace, *, probing: bool = False
) -> Rules:
    """With gradients where the engine has them. Probing needs none, and sees jumps such as a
    reorder point crossed, but it can only afford to move whole columns."""
    knobs = Knobs(bench, rules)
    if not len(knobs) or not budget.remaining:
        return rules
    probing = probing or not bench.compiled
    if probing:
        pace = Pace(0.0, max(pace.route, pace.cell), last=0.1)
    slopes = (_Probe if probing else _Derivative)(bench, knobs, budget.remaining / _STEPS)
    by_cell, by_route = Adam(len(knobs)), Adam(knobs.groups)
    prices = _PriceControl(bench)
    values, total, averaged, steps = knobs.start, np.zeros(len(knobs)), 0, 0
    while (progress := max(budget.progress, steps / _MOST_STEPS)) < 1:
        slope, outcome = slopes(values, progress)
        step = pace.route * by_route.step(knobs.totals(slope))[knobs.group]
        if pace.cell:
            step += pace.cell * by_cell.step(slope, knobs.pooled)
        values = knobs.bounded(values - pace.last**progress * knobs.scale * step)
        prices.follow(outcome, progress)
        steps += 1
        if progress > 1 - _AVERAGED:
            total, averaged = total + values, averaged + 1
    prices.settle()
    return knobs.set(total / averaged if averaged else values)


def mend(bench: Bench, rules: Rules, periods: slice, steps: int, batch: int, pace: float) -> Rules:
    """A short descent on a few periods, after a change to their calendar."""
    knobs = Knobs(bench, rules, periods)
    adam, values = Adam(len(knobs), memory=0.6, long_memory=0.9), knobs.start
    for step in range(steps):
        slope = bench.gradient(knobs.set(values), batch).by.cells.take(knobs.cells)
        values = knobs.bounded(values - pace * (1 - step / steps) * knobs.scale * adam.step(slope))
    return knobs.set(values)


class Adam:
    """Kingma and Ba's steps: about 1 long while a slope keeps its sign, and shorter in noise."""

    def __init__(self, size: int, memory: float = 0.8, long_memory: float = 0.99) -> None:
        self._memory, self._long_memory = memory, long_memory
        self._mean, self._square, self._count = np.zeros(size), np.zeros(size), 0

    def step(self, slope: Floats, pool: Callable[[Floats], Floats] | None = None) -> Floats:
        self._count += 1
        self._mean += (1 - self._memory) * (slope - self._mean)
        self._square += (1 - self._long_memory) * (slope * slope - self._square)
        unbiased = math.sqrt(1 - self._long_memory**self._count) / (1 - self._memory**self._count)
        square = self._square if pool is None else pool(self._square)
        return unbiased * self._mean / (np.sqrt(square) + 1e-12)


class _Derivative:
    """The kernel's pathwise derivative."""

    def __init__(self, bench: Bench, knobs: Knobs, seconds: float) -> None:
        self._bench, self._knobs = bench, knobs
        self._batch = bench.affordable(
            seconds * bench.run_seconds / bench.gradient_seconds, 16, 256
        )

    def __call__(self, values: Floats, progress: float) -> tuple[Floats, Outcome]:
        gradient = self._bench.gradient(self._knobs.set(values), self._batch)
        return gradient.by.cells.take(self._knobs.cells), gradient.outcome


class _Probe:
    """Simultaneous perturbation: pairs of opposite nudges to every group, each on common draws."""

    def __init__(self, bench: Bench, knobs: Knobs, seconds: float) -> None:
        self._bench, self._knobs = bench, knobs
        self._pairs = 32 if bench.compiled else 2 * bench.affordable(seconds, 1, 8)
        self._batch = bench.affordable(seconds / 4 / self._pairs, 1, 16)

    def __call__(self, values: Floats, progress: float) -> tuple[Floats, Outcome]:
        bench, knobs = self._bench, self._knobs
        signs = bench.random.choice([-1.0, 1.0], (self._pairs, knobs.groups))
        width = _PROBE_WIDTH * 0.3**progress
        nudges = width * knobs.scale * signs[:, knobs.group]
        cells = knobs.as_cells(knobs.bounded(values + np.vstack([nudges, -nudges])))
        draws = [bench.draws(self._batch) for _ in range(self._pairs)]
        outcome = bench.variants(knobs.rules, Changes(knobs.cells, cells), draws * 2)
        above, below = bench.targets.scores(outcome).reshape(2, self._pairs, -1).mean(axis=2)
        return ((above - below) @ signs / width / knobs.members)[knobs.group], outcome


class _PriceControl:
    """Raises the price of a target that is being missed, and lowers that of one that is beaten.

    Levels follow prices with a lag, so a part of each change is soon taken back, against swings.
    """

    def __init__(self, bench: Bench) -> None:
        self._targets = bench.targets
        self._pressure = np.zeros(len(bench.targets))

    def follow(self, outcome: Outcome, progress: float) -> None:
        if self._targets:
            change = 0.2 * (self._targets.pressure(outcome) - self._pressure)
            self._pressure += change
            rate = _PRICE_RATE * (1 - 0.8 * progress)
            self._targets.reprice(rate * self._pressure + _PRICE_DAMPING * change)

    def settle(self) -> None:
        self._targets.reprice(-_PRICE_DAMPING * self._pressure)
