"""The three kinds of iteration. Each ends with the rules that it proposes for a bundle."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybrid.exchange.levels import planned_levels
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.hybrid.planning import new_plans
from hybrid.loops.hybrid.task import DERIVED, Attempt, Surroundings, Task, Trial
from hybrid.policies.useful import without_useless_orders
from hybrid.search.selection.halving import successive_halving
from hybrid.tuning.budget import Budget, Meter
from hybrid.tuning.descent import descend
from hybrid.tuning.engine import Engine
from hybrid.tuning.families import STATIONARY, best_policy
from hybrid.tuning.levels import is_stationary
from hybrid.tuning.local_search import local_search, tuned_further
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate, best, differing, leader, mean_scores
from hybrid.tuning.today import with_todays_orders
from sim_models.network.rules import Rules

BY_PERIOD = "stationary policy, tuned by period"
PLAIN, QUANTITIES, LEVELS = "plain plan", "planned quantities", "plan with tuned buffers"


def carry_out(task: Task, around: Surroundings | None = None) -> Attempt:
    around, meter = around or Surroundings(), Meter()
    budget, meter.halt = Budget(meter, task.work, task.seconds), around.halt
    engine = Engine(
        task.network,
        task.seed,
        around.workers,
        compiled=task.compiled,
        functions=task.functions,
        whole=task.whole,
    )
    prices = task.parameters.get("miss_price")
    objective = SampleObjective(engine, task.settings, task.stream, prices, meter)
    step = {"families": _race_families, "planning": _plan, "tuning": _tune}[task.stage.kind]
    today = task.settings.today_share * task.settings.tuning
    closing = today * task.network.whole_units + objective.settings.closing_share / 3
    attempt = step(objective, task, budget.until(1 - closing), around)

    candidate = attempt.candidate
    if today and not (task.hooked and task.stage.kind == "families"):
        stage = objective.budget(today * task.work, budget.wall.remaining)
        candidate = replace(candidate, rules=with_todays_orders(objective, candidate.rules, stage))
    trimmed = replace(candidate, rules=without_useless_orders(task.network, candidate.rules))
    if not task.hooked and differing(objective, trimmed.rules, candidate.rules).any():
        candidate = best(objective, [trimmed, candidate], budget.rest())
    return replace(attempt, candidate=candidate, prices=objective.targets.prices, cut=meter.cut)


def _race_families(
    objective: SampleObjective, task: Task, budget: Budget, around: Surroundings
) -> Attempt:
    if task.hooked:
        return Attempt(task.rivals[0])
    around.say("Tuning stock policies")
    given = [each for each in task.rivals if DERIVED not in each.labels]  # the race has its like
    return Attempt(best_policy(objective, given, budget, around.offer))


def _plan(objective: SampleObjective, task: Task, budget: Budget, around: Surroundings) -> Attempt:
    """Make new plans, turn them into rules, and tune the most promising."""
    settings, network = task.settings, task.network
    solving, halving = settings.solving_share, settings.halving_share * (1 if task.compiled else 2)
    if not objective.engine.random:
        solving, halving = settings.exact_solving_share, 0.0
    elif task.stage.integer:
        solving = settings.mip_solving_share
    trials = new_plans(objective, task, budget.until(solving), around)
    if not trials:
        return _tune(objective, task, budget.rest(), around)
    quantities = [planned_quantities(network, trial.plan) for trial in trials]
    if _as_planned(objective, quantities, trials):
        return _chosen(objective, trials, quantities, quantities, budget.rest())

    around.say("Tuning the plan's buffers")
    levels = [planned_levels(objective.flows, t.plan, only_as_planned=task.hooked) for t in trials]
    if not settings.caps:
        for rules in levels:
            rules.max_order[:] = np.nan
    if settings.tuning:
        winner = _halved(objective, levels, budget.until(solving + halving))
        stage = budget.until(1 - objective.settings.closing_share)
        if task.hooked or not _far_behind(objective, levels[winner], task.rivals[0].rules, stage):
            levels[winner] = local_search(objective, levels[winner], stage.rest(), task.hooked)
    return _chosen(objective, trials, quantities, levels, budget.rest())


def _tune(objective: SampleObjective, task: Task, budget: Budget, around: Surroundings) -> Attempt:
    [held] = task.rivals
    if not task.settings.tuning:
        return Attempt(held)
    around.say("Tuning the best rules further")
    rules = tuned_further(
        objective, held.rules, budget.until(1 - objective.settings.closing_share), task.hooked
    )
    by_period = (held.labels == STATIONARY) & ~is_stationary(objective, rules)
    labels = np.where(by_period, BY_PERIOD, held.labels)
    margin = task.settings.by_period_saving * by_period
    return Attempt(best(objective, [held, Candidate(rules, labels)], budget.rest(), margin))


def _halved(objective: SampleObjective, levels: list[Rules], budget: Budget) -> int:
    """Tune them all briefly, in place; drop the worse half, and go on. Gives the last one left."""
    settings = objective.settings

    def ranked(places: Sequence[int], stage: Budget) -> list[int]:
        if len(places) == 1:
            return list(places)
        scores = mean_scores(objective, [levels[place] for place in places], stage).sum(axis=1)
        return [places[n] for n in np.argsort(scores, kind="stable")]

    def tuned_and_ranked(places: Sequence[int], number: int) -> list[int]:
        def tuned(branch: SampleObjective, place: int, share: Budget) -> Rules:
            return descend(branch, levels[place], share, settings.fine if number else settings.bold)

        stage = budget.until((number + 1) / rounds)
        for place, rules in zip(
            places, objective.each(tuned, places, stage.until(0.9)), strict=True
        ):
            levels[place] = rules
        return ranked(places, stage.rest())

    entrants = list(range(len(levels)))
    affordable = int(
        budget.remaining / (settings.gradients_a_plan * objective.engine.gradient_seconds)
    )
    if affordable < len(entrants):
        entrants = ranked(entrants, budget.until(settings.screening_share))[: max(affordable, 1)]
    rounds = max(math.ceil(math.log2(len(entrants))), 1)
    return successive_halving(entrants, rounds, tuned_and_ranked)[0]


def _far_behind(objective: SampleObjective, rules: Rules, held: Rules, budget: Budget) -> bool:
    """Whether, in every part, a local search could hardly catch up with the best rules so far."""
    if objective.targets or not objective.engine.compiled:
        return False
    new, old = mean_scores(objective, [rules, held], budget.rest(objective.settings.closing_share))
    return bool((new - old > objective.settings.behind * objective.worth(old[np.newaxis])).all())


def _as_planned(objective: SampleObjective, quantities: list[Rules], trials: list[Trial]) -> bool:
    """Whether nothing is random and the best plan holds exactly, so that nothing needs tuning."""
    if objective.engine.random:
        return False
    outcomes = [objective.outcome(rules, objective.draws(1)) for rules in quantities]
    outcome, trial = min(zip(outcomes, trials, strict=True), key=lambda pair: pair[0].costs[0])
    holds = math.isclose(outcome.costs[0], trial.plan.objective, rel_tol=1e-6, abs_tol=1e-9)
    return holds and not objective.targets.shortfalls(outcome).any()


def _chosen(
    objective: SampleObjective,
    trials: list[Trial],
    quantities: list[Rules],
    levels: list[Rules],
    budget: Budget,
) -> Attempt:
    """The best of every plan's fixed quantities and tuned levels."""
    rivals = [*quantities, *levels]
    draws = objective.comparing(budget.remaining / len(rivals))
    outcomes = [objective.outcome(rules, draws) for rules in rivals]
    costs = np.array([outcome.costs.mean() for outcome in outcomes])
    shortfalls = np.array([objective.targets.shortfalls(outcome).sum() for outcome in outcomes])
    after = leader(shortfalls.reshape(2, -1), costs.reshape(2, -1)) * len(trials)
    trials = [
        replace(trial, cost_before=costs[number], cost_after=costs[after[number] + number])
        for number, trial in enumerate(trials)
    ]
    tuned, number = divmod(winner := int(leader(shortfalls, costs)), len(trials))
    label = LEVELS if tuned else PLAIN if trials[number].assumptions.plain else QUANTITIES
    candidate = Candidate.named(rivals[winner], label, objective.parts)
    return Attempt(candidate, tuple(trials), trials[number])
