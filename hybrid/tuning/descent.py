"""Stochastic gradient descent on the levels, caps and shares of a set of rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.core.clock import Clock
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Changes, Rules

_AVERAGED = 0.2  # the answer is the mean of this last part of the walk
_STEPS = 500  # beyond which time goes into larger batches
_MOST_STEPS = 3000
_PROBE_WIDTH = 0.4  # of a parameter's scale, at first
_PRICE_RATE, _PRICE_DAMPING = 0.04, 1.0


@dataclass(frozen=True)
class StepSchedule:
    """First steps in units of a parameter's scale, for a cell and for its whole route."""

    cell: float
    route: float
    last: float = 0.05  # of the first step


STATIONARY = StepSchedule(cell=0.0, route=0.2)
BOLD = StepSchedule(cell=0.15, route=0.15)
FINE = StepSchedule(cell=0.06, route=0.02, last=0.1)


def descend(
    objective: SampleObjective,
    rules: Rules,
    budget: Clock,
    pace: StepSchedule,
    *,
    probing: bool = False,
) -> Rules:
    """With gradients where the engine has them. Probing needs none, and sees jumps such as a
    reorder point crossed, but it can only afford to move whole columns."""
    parameters = PolicyParameters(objective, rules)
    if not len(parameters) or not budget.remaining:
        return rules
    probing = probing or not objective.compiled
    if probing:
        pace = StepSchedule(0.0, max(pace.route, pace.cell), last=0.1)
    slopes = (_Probe if probing else _Derivative)(objective, parameters, budget.remaining / _STEPS)
    by_cell, by_route = Adam(len(parameters)), Adam(parameters.groups)
    prices = _PriceControl(objective)
    values, total, averaged, steps = parameters.start, np.zeros(len(parameters)), 0, 0
    while (progress := max(budget.progress, steps / _MOST_STEPS)) < 1:
        slope, outcome = slopes(values, progress)
        step = pace.route * by_route.step(parameters.totals(slope))[parameters.group]
        if pace.cell:
            step += pace.cell * by_cell.step(slope, parameters.pooled)
        values = parameters.bounded(values - pace.last**progress * parameters.scale * step)
        prices.follow(outcome, progress)
        steps += 1
        if progress > 1 - _AVERAGED:
            total, averaged = total + values, averaged + 1
    prices.settle()
    return parameters.set(total / averaged if averaged else values)


def mend(
    objective: SampleObjective, rules: Rules, periods: slice, steps: int, batch: int, pace: float
) -> Rules:
    """A short descent on a few periods, after a change to their calendar."""
    parameters = PolicyParameters(objective, rules, periods)
    adam, values = Adam(len(parameters), memory=0.6, long_memory=0.9), parameters.start
    for step in range(steps):
        slope = objective.gradient(parameters.set(values), batch).by.cells.take(parameters.cells)
        values = parameters.bounded(
            values - pace * (1 - step / steps) * parameters.scale * adam.step(slope)
        )
    return parameters.set(values)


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

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, seconds: float
    ) -> None:
        self._bench, self._knobs = objective, parameters
        self._batch = objective.affordable(
            seconds * objective.run_seconds / objective.gradient_seconds, 16, 256
        )

    def __call__(self, values: Floats, progress: float) -> tuple[Floats, Outcome]:
        gradient = self._bench.gradient(self._knobs.set(values), self._batch)
        return gradient.by.cells.take(self._knobs.cells), gradient.outcome


class _Probe:
    """Simultaneous perturbation: pairs of opposite nudges to every group, each on common draws."""

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, seconds: float
    ) -> None:
        self._bench, self._knobs = objective, parameters
        self._pairs = 32 if objective.compiled else 2 * objective.affordable(seconds, 1, 8)
        self._batch = objective.affordable(seconds / 4 / self._pairs, 1, 16)

    def __call__(self, values: Floats, progress: float) -> tuple[Floats, Outcome]:
        objective, parameters = self._bench, self._knobs
        signs = objective.random.choice([-1.0, 1.0], (self._pairs, parameters.groups))
        width = _PROBE_WIDTH * 0.3**progress
        nudges = width * parameters.scale * signs[:, parameters.group]
        cells = parameters.as_cells(parameters.bounded(values + np.vstack([nudges, -nudges])))
        draws = [objective.draws(self._batch) for _ in range(self._pairs)]
        outcome = objective.variants(parameters.rules, Changes(parameters.cells, cells), draws * 2)
        above, below = objective.targets.scores(outcome).reshape(2, self._pairs, -1).mean(axis=2)
        return ((above - below) @ signs / width / parameters.members)[parameters.group], outcome


class _PriceControl:
    """Raises the price of a target that is being missed, and lowers that of one that is beaten.

    Levels follow prices with a lag, so a part of each change is soon taken back, against swings.
    """

    def __init__(self, objective: SampleObjective) -> None:
        self._targets = objective.targets
        self._pressure = np.zeros(len(objective.targets))

    def follow(self, outcome: Outcome, progress: float) -> None:
        if self._targets:
            change = 0.2 * (self._targets.pressure(outcome) - self._pressure)
            self._pressure += change
            rate = _PRICE_RATE * (1 - 0.8 * progress)
            self._targets.reprice(rate * self._pressure + _PRICE_DAMPING * change)

    def settle(self) -> None:
        self._targets.reprice(-_PRICE_DAMPING * self._pressure)
