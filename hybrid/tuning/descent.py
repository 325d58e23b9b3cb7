"""Stochastic gradient descent on the levels, caps and shares of a set of rules."""

import math
from collections.abc import Callable

import numpy as np

from hybrid.search.perturbation import spsa_estimate
from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from hybrid.tuning.settings import Steps
from hybrid.tuning.targets import PriceControl
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Changes, Rules
from sim_models.network.speed import CALL_SECONDS

WORTHWHILE = 0.0003  # a round that saves less of the cost that rules can change halves its steps
_ROUNDS, _STEPS_A_ROUND = 8, 40  # a descent short of work makes its rounds shorter, not fewer
_PERIODS_A_GRADIENT = 2000
_FEWEST, _MOST = 16, 64  # replications for a gradient
_FAILURES_A_GRADIENT = 40  # of the rarest kind, or steps would ignore them
_PERTURBATION = 0.4  # SPSA's, of a parameter's scale, while the steps are longest


def descend(
    objective: SampleObjective,
    rules: Rules,
    budget: Budget,
    schedule: Steps,
    *,
    spsa: bool = False,
) -> Rules:
    """Improve these rules by stochastic gradient descent.

    The descent goes in rounds. Each ends with a test of its mean iterate against the best rules so
    far. A part that has gained too little halves its steps, down to the schedule's last.

    SPSA needs no derivative, and sees jumps such as a reorder point crossed. But it can only afford
    to move all of a route's periods together.
    """
    parameters, thoroughness = PolicyParameters(objective, rules), objective.settings.thoroughness
    if not len(parameters) or budget.expired:
        return rules
    if spsa or not objective.engine.compiled:
        schedule = Steps(0.0, max(schedule.route, schedule.cell), last=0.1)
        gradient: _PathwiseGradient | _SPSAGradient = _SPSAGradient(objective, parameters, budget)
    else:
        gradient = _PathwiseGradient(objective, parameters, budget)
    fitting = budget.remaining / (_ROUNDS * gradient.seconds)
    steps = int(max(min(fitting, _STEPS_A_ROUND * math.sqrt(thoroughness)), _ROUNDS))
    incumbent = Incumbent(
        objective, rules, objective.comparison_draws(steps * gradient.seconds / _ROUNDS)
    )
    prices = PriceControl(objective.targets, parameters.tuned_parts)
    direction = _Directions(parameters, schedule)

    values, length = parameters.start, 1.0 * parameters.tuned_parts  # of the steps, by part
    while (length >= schedule.last).any() and not budget.expired:
        iterates: list[Floats] = []
        while len(iterates) < steps and not (iterates and budget.expired):
            progress = budget.progress
            now = np.minimum(length, schedule.last**progress)
            slope, outcome = gradient(values, now)
            values = parameters.clip_to_bounds(values - now[parameters.part] * direction(slope))
            prices.follow(outcome, max(progress, 1 - now.max()))
            iterates.append(values)
        # A round has seen far more draws than its test does, so its rules are preferred.
        mean = parameters.rules(np.mean(iterates[len(iterates) // 2 :], axis=0))
        verdict = incumbent.challenge(mean, preferred=True)
        idle = verdict.saving + verdict.error < WORTHWHILE / thoroughness
        length = np.where(idle, now / 2, now)
        astray = verdict.saving < -2 * verdict.error
        values = np.where(astray[parameters.part], parameters.values_of(incumbent.rules), values)
    prices.finish()
    return incumbent.rules


def reoptimize(
    objective: SampleObjective, parameters: PolicyParameters, steps: int, batch: int, length: float
) -> Rules:
    """Descend briefly on a few parameters, after a change to the schedule around them."""
    adam, values = Adam(len(parameters), memory=0.6, long_memory=0.9), parameters.start
    for step in range(steps):
        by_cell, _ = objective.gradient(parameters.working_rules(values), batch)
        move = parameters.scale * adam.step(by_cell.cells.take(parameters.cells))
        values = parameters.clip_to_bounds(values - length * (1 - step / steps) * move)
    return parameters.rules(values)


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


class _Directions:
    """Adam's step for each group as a whole, plus one for each cell alone."""

    def __init__(self, parameters: PolicyParameters, schedule: Steps) -> None:
        self._parameters, self._schedule = parameters, schedule
        self._by_cell, self._by_group = Adam(len(parameters)), Adam(parameters.groups)

    def __call__(self, slope: Floats) -> Floats:
        parameters, schedule = self._parameters, self._schedule
        step = schedule.route * self._by_group.step(parameters.totals(slope))[parameters.group]
        if schedule.cell:
            step += schedule.cell * self._by_cell.step(slope, parameters.pool)
        return parameters.scale * step


class _PathwiseGradient:
    """The kernel's derivative."""

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, budget: Budget
    ) -> None:
        self._objective, self._parameters = objective, parameters
        engine = objective.engine
        wanted = np.clip(_PERIODS_A_GRADIENT / objective.network.periods, _FEWEST, _MOST)
        wanted = max(wanted, objective.replications_with(_FAILURES_A_GRADIENT))
        wanted = math.ceil(wanted * objective.settings.thoroughness)
        a_step = budget.remaining / (_ROUNDS * _STEPS_A_ROUND)
        runs = a_step * engine.run_seconds / engine.gradient_seconds
        self._batch = objective.affordable_replications(runs, _FEWEST, wanted)
        self._largest = objective.affordable_replications(2 * runs, _FEWEST, 4 * wanted)
        self.seconds = self._batch * engine.gradient_seconds + 2.5 * CALL_SECONDS

    def __call__(self, values: Floats, length: Floats) -> tuple[Floats, Outcome]:
        rules = self._parameters.working_rules(values)
        batch = self._largest if length.max() < 0.4 else self._batch  # short steps drown in noise
        by_cell, outcome = self._objective.gradient(rules, batch)
        return by_cell.cells.take(self._parameters.cells), outcome


class _SPSAGradient:
    """The SPSA estimate, from pairs of opposite changes to every group, each on common draws."""

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, budget: Budget
    ) -> None:
        self._objective, self._parameters = objective, parameters
        engine, a_step = objective.engine, budget.remaining / (_ROUNDS * _STEPS_A_ROUND)
        self._pairs = 32 if engine.compiled else 2 * objective.affordable_replications(a_step, 1, 8)
        self._batch = objective.affordable_replications(a_step / 4 / self._pairs, 1, 16)
        self.seconds = 4 * self._pairs * self._batch * engine.run_seconds + 2 * CALL_SECONDS

    def __call__(self, values: Floats, length: Floats) -> tuple[Floats, Outcome]:
        objective, parameters, outcomes = self._objective, self._parameters, []
        width = _PERTURBATION * np.sqrt(length)[parameters.part]
        draws = [objective.draws(self._batch) for _ in range(self._pairs)]

        def scores_at(signs: Floats) -> Floats:
            changed = values + width * parameters.scale * signs[:, parameters.group]
            changes = Changes(
                parameters.cells, parameters.as_cells(parameters.clip_to_bounds(changed))
            )
            outcomes.append(
                objective.variants(parameters.working_rules(values), changes, 2 * draws)
            )
            scores = objective.targets.scores(outcomes[0])
            by_part = scores.reshape(len(signs), -1, objective.parts.count).mean(axis=1)
            return by_part[:, parameters.part[parameters.first_of_group]]

        signs = objective.random.choice([-1.0, 1.0], (self._pairs, parameters.groups))
        by_group = spsa_estimate(scores_at, signs).gradient / parameters.group_size
        return by_group[parameters.group] / width, outcomes[0]
