"""The three kinds of iteration. Each ends with the rules that it proposes."""

import math
from dataclasses import replace

import numpy as np

from hybrid.core.clock import Clock
from hybrid.exchange.levels import planned_levels
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.hybrid.exchange import HybridExchange, Proposal
from hybrid.loops.hybrid.planning import Planned, new_plans, plan_for_the_best
from hybrid.tuning.calibration import calibrated
from hybrid.tuning.local_search import polished
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.schedule.search import follows_a_schedule
from hybrid.tuning.selection import Candidate, best, race, ranked
from hybrid.tuning.stationary import is_stationary, refined, stationary_policies
from hybrid.tuning.targets import fill_rates

OWN, DERIVED = "the scenario's own rules", "derived (s,S) rules"
STATIONARY, BY_PERIOD = "tuned stationary policy", "stationary policy, tuned by period"
PLAIN, QUANTITIES, LEVELS = "plain plan", "planned quantities", "plan with tuned buffers"
_TUNED = {OWN: f"{OWN}, tuned", DERIVED: BY_PERIOD, STATIONARY: BY_PERIOD}
_STEPS_TO_TELL = 100  # of descent, before a plan shows what it is worth


def without_a_plan(exchange: HybridExchange, objective: SampleObjective, budget: Clock) -> Proposal:
    """What a planner could do without us: keep their rules, or tune stock levels."""
    run, rules = exchange.run, exchange.system.starting_rules()
    start = Candidate(rules, DERIVED if run.scenario.rules is None else OWN)
    if exchange.hooked:
        return Proposal(start)
    run.step("Tuning a stationary policy")
    with_lots = objective.network.has_fixed_cost.any()
    for rules in stationary_policies(objective, budget.portion(0.8 if with_lots else 0.5)):
        leading = best(objective, [start, Candidate(rules, STATIONARY)], budget.portion(0.02))
        run.offer(leading.rules, leading.label)
    if objective.targets:
        rules = calibrated(objective, rules, budget.portion(0.7 if with_lots else 0.1))
    rivals = [start, Candidate(rules, STATIONARY)]
    leading = best(objective, rivals, budget.portion(0.5 if with_lots else 0.03))
    if with_lots:
        return Proposal(leading)
    tuned = Candidate(
        polished(objective, rules, budget.portion(0.95), exchange.ingredients), BY_PERIOD
    )
    return Proposal(best(objective, [leading, tuned], budget))


def explore(
    exchange: HybridExchange, objective: SampleObjective, budget: Clock, integer: bool
) -> Proposal:
    """Make new plans, turn them into rules, and tune the most promising."""
    run, ingredients = exchange.run, exchange.ingredients
    planning = (0.55 if run.options.planner == "mip" else 0.45) if objective.system.random else 0.95
    plans = new_plans(exchange, objective, budget.portion(planning), integer)
    if not plans:
        return Proposal(_tuned_further(exchange, objective, budget))
    quantities = [_quantities(objective, plans, number) for number in range(len(plans))]
    fixed = best(objective, quantities, budget.portion(0.02))
    if _as_planned(objective, fixed, plans):
        return _proposal(fixed, plans)

    run.step("Tuning the plan's buffers")
    reacting = [_levels(exchange, plans, number) for number in range(len(plans))]
    affordable = budget.remaining / (4 * _STEPS_TO_TELL * 16 * objective.gradient_seconds)
    if (count := max(int(affordable), 1)) < len(reacting) or not ingredients.tuning:
        reacting = ranked(objective, reacting, budget.portion(0.03))[:count]
    winner = reacting[0]
    if ingredients.tuning:
        winner = race(objective, reacting, budget.portion(0.35 if objective.compiled else 0.7))
        rules = polished(
            objective, winner.rules, budget.portion(0.95), ingredients, exchange.hooked
        )
        winner = replace(winner, rules=rules)
    return _proposal(best(objective, [fixed, winner], budget), plans)


def settle(exchange: HybridExchange, objective: SampleObjective, budget: Clock) -> Proposal:
    """Tune the best rules further, and plan again for what they turned out to need."""
    leading = exchange.best
    rules = exchange.rules(leading.iteration)
    calendar = None
    if follows_a_schedule(objective, rules) or exchange.hooked:
        calendar = ~np.isnan(rules.order_up_to) | (rules.quantity > 0)
        calendar |= exchange.given.get("release_chance", 0.0) > 0.5
    planned = plan_for_the_best(exchange, objective, calendar, budget.portion(0.1))
    candidate = _tuned_further(exchange, objective, budget.portion(0.97))
    if planned is None:
        return Proposal(candidate)
    rivals = [replace(candidate, source=0), _quantities(objective, [planned], 0)]
    return _proposal(best(objective, rivals, budget), [planned])


def _tuned_further(
    exchange: HybridExchange, objective: SampleObjective, budget: Clock
) -> Candidate:
    leading, ingredients = exchange.best, exchange.ingredients
    rivals = [Candidate(exchange.rules(leading.iteration), leading.label)]
    if not ingredients.tuning:
        return rivals[0]
    exchange.run.step("Tuning the best rules further", best=leading.simulated)
    if is_stationary(rules := rivals[0].rules) and leading.label in _TUNED:
        rules = refined(objective, rules, budget.portion(0.5))
        label = _TUNED[OWN] if leading.label == OWN else STATIONARY
        rivals.append(Candidate(calibrated(objective, rules, budget.portion(0.1)), label))
    rules = polished(objective, rules, budget.portion(0.92), ingredients, exchange.hooked)
    label = QUANTITIES if leading.label == PLAIN else _TUNED.get(leading.label, leading.label)
    return best(objective, [*rivals, Candidate(rules, label)], budget)


def _quantities(objective: SampleObjective, plans: list[Planned], number: int) -> Candidate:
    label = PLAIN if plans[number].assumptions.plain else QUANTITIES
    return Candidate(planned_quantities(objective.network, plans[number].plan), label, number)


def _levels(exchange: HybridExchange, plans: list[Planned], number: int) -> Candidate:
    rules = planned_levels(exchange.flows, plans[number].plan, only_as_planned=exchange.hooked)
    if not exchange.ingredients.caps:
        rules.max_order[:] = np.nan
    return Candidate(rules, LEVELS, number)


def _as_planned(objective: SampleObjective, fixed: Candidate, plans: list[Planned]) -> bool:
    """Whether nothing is random and the plan holds exactly, so that there is nothing to tune."""
    if objective.system.random:
        return False
    outcome = objective.outcome(fixed.rules, objective.draws(1))
    planned = plans[fixed.source or 0].plan.objective
    met = not objective.targets.shortfall(fill_rates(outcome))
    return met and math.isclose(outcome.costs[0], planned, rel_tol=1e-6, abs_tol=1e-9)


def _proposal(candidate: Candidate, plans: list[Planned]) -> Proposal:
    planned = plans[candidate.source or 0]
    assumed = planned.assumptions
    return Proposal(candidate, planned.plan, assumed.lead_times, assumed.risk)
