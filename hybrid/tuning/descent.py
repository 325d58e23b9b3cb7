"""Stochastic gradient descent on the levels, caps and shares of a set of rules."""

import math
from collections.abc import Callable

import numpy as np

from hybrid.search.perturbation import spsa_estimate
from hybrid.tuning.budget import Budget
from hybrid.tuning.engine import CALL_SECONDS
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.parameters import PolicyParameters
from hybrid.tuning.selection import Incumbent
from hybrid.tuning.settings import StepSchedule
from hybrid.tuning.targets import PriceControl
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome
from sim_models.network.rules import Changes, Rules


def descend(
    objective: SampleObjective,
    rules: Rules,
    budget: Budget,
    schedule: StepSchedule,
    *,
    spsa: bool = False,
) -> Rules:
    """In rounds. Each ends with a test of its mean iterate against the best rules so far, and a
    part that has gained too little halves its steps, down to the schedule's last.

    SPSA needs no derivative, and sees jumps such as a reorder point crossed. But it can only
    afford to move all of a route's periods together.
    """
    parameters, settings = PolicyParameters(objective, rules), objective.settings
    if not len(parameters) or budget.expired:
        return rules
    if spsa or not objective.engine.compiled:
        schedule = StepSchedule(0.0, max(schedule.route, schedule.cell), last=0.1)
        gradient: _Pathwise | _Perturbed = _Perturbed(objective, parameters, budget)
    else:
        gradient = _Pathwise(objective, parameters, budget)
    fewest, most = settings.steps_a_round
    fitting = budget.remaining / (settings.fewest_rounds * gradient.seconds)
    steps = int(max(min(fitting, most * math.sqrt(max(settings.effort, 1.0))), fewest))
    incumbent = Incumbent(
        objective, rules, objective.comparing(settings.round_test_share * steps * gradient.seconds)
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
            values = parameters.bounded(values - now[parameters.part] * direction(slope))
            prices.follow(outcome, max(progress, 1 - now.max()))
            iterates.append(values)
        # A round has seen far more draws than its test does, so it gets the benefit of the doubt.
        mean = parameters.rules(np.mean(iterates[len(iterates) // 2 :], axis=0))
        verdict = incumbent.challenge(mean, margin=-np.inf, errors=-1.0)
        idle = verdict.saving + verdict.error < settings.round_saving / max(settings.effort, 1.0)
        length = np.where(idle, now / 2, now)
        astray = verdict.saving < -2 * verdict.error
        values = np.where(astray[parameters.part], parameters.values_of(incumbent.rules), values)
    prices.finish()
    return incumbent.rules


def reoptimized(
    objective: SampleObjective, parameters: PolicyParameters, steps: int, batch: int, length: float
) -> Rules:
    """A short descent on a few parameters, after a change to the schedule around them."""
    adam, values = Adam(len(parameters), memory=0.6, long_memory=0.9), parameters.start
    for step in range(steps):
        by_cell, _ = objective.gradient(parameters.working_rules(values), batch)
        move = parameters.scale * adam.step(by_cell.cells.take(parameters.cells))
        values = parameters.bounded(values - length * (1 - step / steps) * move)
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

    def __init__(self, parameters: PolicyParameters, schedule: StepSchedule) -> None:
        self._parameters, self._schedule = parameters, schedule
        self._by_cell, self._by_group = Adam(len(parameters)), Adam(parameters.groups)

    def __call__(self, slope: Floats) -> Floats:
        parameters, schedule = self._parameters, self._schedule
        step = schedule.route * self._by_group.step(parameters.totals(slope))[parameters.group]
        if schedule.cell:
            step += schedule.cell * self._by_cell.step(slope, parameters.pooled)
        return parameters.scale * step


class _Pathwise:
    """The kernel's derivative."""

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, budget: Budget
    ) -> None:
        self._objective, self._parameters = objective, parameters
        settings, engine = objective.settings, objective.engine
        least, most = settings.replications_a_gradient
        wanted = min(settings.periods_a_gradient / objective.network.periods, most)
        wanted = max(wanted, objective.replications_with(settings.outages_a_gradient))
        wanted *= max(settings.effort, 1)
        a_step = budget.remaining / (settings.fewest_rounds * settings.steps_a_round[1])
        runs = a_step * engine.run_seconds / engine.gradient_seconds
        self._batch = objective.affordable(runs, least, max(math.ceil(wanted), least))
        self._largest = objective.affordable(2 * runs, least, max(math.ceil(4 * wanted), least))
        self.seconds = self._batch * engine.gradient_seconds + 2.5 * CALL_SECONDS

    def __call__(self, values: Floats, length: Floats) -> tuple[Floats, Outcome]:
        rules = self._parameters.working_rules(values)
        batch = (
            self._largest if length.max() < self._objective.settings.short_steps else self._batch
        )
        by_cell, outcome = self._objective.gradient(rules, batch)
        return by_cell.cells.take(self._parameters.cells), outcome


class _Perturbed:
    """The SPSA estimate, from pairs of opposite changes to every group, each on common draws."""

    def __init__(
        self, objective: SampleObjective, parameters: PolicyParameters, budget: Budget
    ) -> None:
        self._objective, self._parameters = objective, parameters
        settings, engine = objective.settings, objective.engine
        a_step = budget.remaining / (settings.fewest_rounds * settings.steps_a_round[1])
        self._pairs = 32 if engine.compiled else 2 * objective.affordable(a_step, 1, 8)
        self._batch = objective.affordable(a_step / 4 / self._pairs, 1, 16)
        self.seconds = 4 * self._pairs * self._batch * engine.run_seconds + 2 * CALL_SECONDS

    def __call__(self, values: Floats, length: Floats) -> tuple[Floats, Outcome]:
        objective, parameters, outcomes = self._objective, self._parameters, []
        width = objective.settings.perturbation * np.sqrt(length)[parameters.part]
        draws = [objective.draws(self._batch) for _ in range(self._pairs)]

        def scores_at(signs: Floats) -> Floats:
            changed = values + width * parameters.scale * signs[:, parameters.group]
            changes = Changes(parameters.cells, parameters.as_cells(parameters.bounded(changed)))
            outcomes.append(
                objective.variants(parameters.working_rules(values), changes, 2 * draws)
            )
            scores = objective.targets.scores(outcomes[0])
            by_part = scores.reshape(len(signs), -1, objective.parts.count).mean(axis=1)
            return by_part[:, parameters.part[parameters.first_of_group]]

        signs = objective.random.choice([-1.0, 1.0], (self._pairs, parameters.groups))
        by_group = spsa_estimate(scores_at, signs).gradient / parameters.group_size
        return by_group[parameters.group] / width, outcomes[0]
