"""The stages that plan. Which assumptions give the best plan, only the simulation can tell, so
each stage plans under several."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hybrid.exchange.levels import planned_levels
from hybrid.exchange.risk import DELAY_QUANTILES, priced_problem, scale_fixed_costs
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.hybrid.context import Assumptions, StageContext, Trial
from hybrid.loops.hybrid.request import Request, Trait
from hybrid.search.selection.halving import successive_halving
from hybrid.tuning.budget import Budget
from hybrid.tuning.descent import descend
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.selection import Candidate
from hybrid.tuning.settings import BOLD, FINE
from lp_models import NoPlanInTime, Plan, PlanningInterrupted
from lp_models.plan import TooLarge
from sim_models.arrays import Floats
from sim_models.network.model import Network, in_whole_periods
from sim_models.network.speed import MIP_SECONDS, lot_search_seconds, lp_seconds

PLAIN, QUANTITIES, LEVELS = "plain plan", "planned quantities", "plan with tuned buffers"
_FIXED_COST_FACTORS = (1.5, 0.7, 2.2)  # that later plans try in turn
_VARIED = 0.4  # the chance that a later plan takes a lane or process at another quantile
_MOST_LP_EFFORT = 4.0
# Where the MIP sees to vendors' terms: the most routes × periods, and its effort.
_MIP_IF_EXACT, _MIP_IF_INEXACT = (2000, 1.0), (300, 0.2)
_SIZE_OF_DATES = 3  # times as large, where goods expire
_GRADIENTS_A_PLAN = 1600  # replications of descent, before a plan shows what it is worth


def plan_at_the_delays_seen(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    network, settings = context.request.network, context.request.settings
    has_lots, wanted = bool(network.has_fixed_cost.any()), []
    if context.objective.engine.random or any(route.lead_time_per_unit for route in network.routes):
        # The errors of (s,S) rules are their own cycles, which a plan with a schedule doesn't have.
        risk = context.objective.engine.random and settings.uses("risk") and not has_lots
        wanted.append(_at_quantile(context, "delay_p80", risk))
    if context.objective.engine.random and has_lots and settings.uses("lead_times"):
        wanted.append(_at_quantile(context, "delay_p95"))
        wanted.append(Assumptions("a period of slack or more", _slack_lead_times(context)))
    means = in_whole_periods(np.array([route.lead_time.expected for route in network.routes]))
    wanted.append(Assumptions("mean delays", means))
    if has_lots and context.request.planner == "lp":
        wanted.append(Assumptions("the plain LP, at mean delays", means, plain=True))
    wanted = _drop_duplicates(wanted)
    if effort := _mip_effort(context.request):
        wanted[0] = replace(wanted[0], label=f"{wanted[0].label}, by the MIP", mip_effort=effort)
    return _plan(context, wanted, budget)


def plan_with_feedback(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Plan from the best rules' orders and lead times, with their risk priced.

    Then plan with other lead times, and other fixed costs: under uncertainty a lot may take two
    trips, and needs a buffer.
    """
    settings, label = context.request.settings, "the best rules' lead times"
    lead_times = context.parameters.get("lead_time", _delays(context, "delay_p80"))
    risk, orders = settings.uses("risk"), context.objective.paths(context.best.rules).ordered
    label = f"{label}, risk priced" if risk else label
    wanted = [Assumptions(label, lead_times, risk, start=orders.mean(axis=0))]
    if context.request.network.has_fixed_cost.any():
        factor = _FIXED_COST_FACTORS[(context.iteration - 2) % len(_FIXED_COST_FACTORS)]
        wanted.append(Assumptions(f"fixed costs × {factor}", lead_times, fixed_cost_factor=factor))
        if settings.uses("lead_times"):
            wanted.append(
                Assumptions("some delays at another quantile", _vary(context, lead_times))
            )
    return _plan(context, _drop_duplicates(wanted), budget)


def tune_buffers(context: StageContext, budget: Budget) -> Iterator[Candidate]:
    """Tune the plans' levels by successive halving: all briefly, and then the better half again."""
    objective = context.objective
    levels = [_levels(context, number) for number in range(len(context.trials))]

    def rank(numbers: Sequence[int]) -> list[int]:
        draws = objective.engine.keep_draws(objective.comparison_draws(0.01 * budget.work.limit))
        return sorted(numbers, key=lambda n: objective.scores(levels[n].rules, draws).sum())

    def tune_and_rank(numbers: Sequence[int], round_number: int) -> list[int]:
        def tune(branch: SampleObjective, number: int, share: Budget) -> None:
            rules = descend(branch, levels[number].rules, share, FINE if round_number else BOLD)
            levels[number] = levels[number].with_rules(rules)

        objective.each(tune, numbers, budget.rest(1 / (rounds - round_number)))
        return rank(numbers)

    if levels:
        affordable = budget.remaining / (_GRADIENTS_A_PLAN * objective.engine.gradient_seconds)
        entrants = rank(range(len(levels)))[: max(int(affordable), 1)]
        rounds = max(math.ceil(math.log2(len(entrants))), 1)
        successive_halving(entrants, rounds, tune_and_rank)
        yield from (levels[number] for number in sorted(entrants))


def _drop_duplicates(wanted: list[Assumptions]) -> list[Assumptions]:
    return list({each.key: each for each in wanted}.values())


def _mip_effort(request: Request) -> float:
    """The effort for a first plan by the MIP: 0, unless a small network has terms that an LP is
    blind to.

    An LP takes every unit at its lowest price, and rounding its plan up to minimums and breaks can
    cost a tenth more. It also ships fresh goods from behind old ones, which no stock does.
    """
    network = request.network
    largest, effort = _MIP_IF_INEXACT if Trait.INEXACT in request.traits else _MIP_IF_EXACT
    ships_dates = any(
        network.keeps_dates[r] for s in network.expiry_periods for r in network.all_routes_into[s]
    )
    size = len(network.routes) * network.periods * (_SIZE_OF_DATES if network.expiry_periods else 1)
    allowed = size <= largest and request.any_planner and request.settings.uses("mip")
    needed = ships_dates or _has_vendors_terms(network)
    return effort * request.settings.effort if allowed and needed else 0.0


def _has_vendors_terms(network: Network) -> bool:
    """Whether it has price breaks, minimum values, or minimums that differ or meet another term."""
    minimums = np.array([route.min_order for route in network.routes])
    whole_lots = np.array([route.whole_lots for route in network.routes], dtype=bool)
    bound = whole_lots | ~network.order_periods.all(axis=1)
    return (
        any(stock.price_breaks for stock in network.stocks)
        or any(lane.min_order_value for lane in network.lanes)
        or any(len(set(minimums[list(routes)])) > 1 for routes in network.lane_routes)
        or bool(minimums[bound].any())
    )


def _plan(context: StageContext, wanted: list[Assumptions], budget: Budget) -> Iterator[Candidate]:
    """Plan, and yield each plan's levels, unless it holds exactly, and its quantities as
    they are."""
    network, parts = context.request.network, context.objective.parts
    affordable = max(round(budget.work.limit / lot_search_seconds(network)), 2)
    wanted = wanted[:affordable]
    context.services.say(f"Solving the {context.request.planner.upper()}")

    def solve(branch: SampleObjective, assumptions: Assumptions, share: Budget) -> list[Trial]:
        # Building a model cannot be cut short, so it isn't begun unless it is sure to fit.
        room = (0.6 if assumptions is wanted[0] else 0.15) * context.deadline.remaining
        if lp_seconds(network) < room:
            with suppress(NoPlanInTime, TooLarge):
                plan = _solve(context, assumptions, share)
                share.meter.cut |= plan.status == "time_limit"
                return [Trial(plan, assumptions)]
        share.meter.cut = True
        return []

    context.trials = [one for some in context.objective.each(solve, wanted, budget) for one in some]
    for number, trial in enumerate(context.trials):
        if Trait.INEXACT in context.request.traits:  # first, since of equals only they can be tuned
            yield _levels(context, number)
        label = PLAIN if trial.assumptions.plain else QUANTITIES
        yield Candidate.named(planned_quantities(network, trial.plan), label, parts, number)
        trial.cost_before = trial.costs[-1]


def _solve(context: StageContext, assumptions: Assumptions, budget: Budget) -> Plan:
    request, services, deadline = context.request, context.services, context.deadline
    network, integer = request.network, request.planner == "mip" or assumptions.mip_effort > 0
    problem = priced_problem(
        network, context.parameters, assumptions.lead_times, risk=assumptions.risk
    )
    problem = scale_fixed_costs(assumptions.fixed_cost_factor, problem)
    planner, work = services.planner(problem, services.halt), budget.work.remaining
    searches, seconds = integer or network.has_fixed_cost.any(), None
    if deadline.limited:
        own = max(budget.wall.remaining, 3 * lp_seconds(network)) if searches else math.inf
        seconds = min(own, deadline.remaining)
    try:
        if assumptions.plain or not (integer or request.settings.uses("lots")):
            return planner.solve_lp(deadline.remaining if deadline.limited else None)
        budget.meter.seconds += work if searches else min(lp_seconds(network), work)
        effort, start = min(work / lot_search_seconds(network), _MOST_LP_EFFORT), assumptions.start
        if not integer:
            return planner.combine_lots(start, effort, seconds)
        if assumptions.mip_effort:
            return planner.solve_mip(start, assumptions.mip_effort, seconds)
        if not (deadline.limited or request.hooked):  # else the MIP sees to its own first plan
            start = planner.combine_lots(start, effort / 2).release
        return planner.solve_mip(start, work / MIP_SECONDS, seconds)
    except PlanningInterrupted as interruption:
        if interruption.plan is not None:
            services.offer_plan(planned_quantities(network, interruption.plan))
        raise


def _levels(context: StageContext, number: int) -> Candidate:
    objective, request = context.objective, context.request
    rules = planned_levels(
        objective.flows, context.trials[number].plan, only_as_planned=request.hooked
    )
    if not request.settings.uses("caps"):
        rules.max_order[:] = np.nan
    return Candidate.named(rules, LEVELS, objective.parts, number)


def _delays(context: StageContext, quantile: str) -> Floats:
    return in_whole_periods(context.parameters.get(quantile, context.objective.flows.delay))


def _at_quantile(context: StageContext, quantile: str, risk: bool = False) -> Assumptions:
    label = f"delays at their {DELAY_QUANTILES[quantile]} quantile"
    return Assumptions(f"{label}, risk priced" if risk else label, _delays(context, quantile), risk)


def _slack_lead_times(context: StageContext) -> Floats:
    """Lead times with a period to spare on each route whose delay is random. A lot that is late,
    or short of a component, misses its departure and pays for another."""
    spare = _delays(context, "delay_p50") + (context.objective.flows.delay_sd > 0)
    return np.maximum(_delays(context, "delay_p95"), spare)


def _vary(context: StageContext, lead_times: Floats) -> Floats:
    """Other lead times, if the quantiles of the delays allow any."""
    random, varied = context.objective.random, lead_times.copy()
    choices = np.array([_delays(context, quantile) for quantile in DELAY_QUANTILES])
    groups = context.request.network.release_groups
    for routes in (list(groups[place]) for place in random.permutation(len(groups))):
        others = [each for each in choices[:, routes] if (each != lead_times[routes]).any()]
        if others and ((varied == lead_times).all() or random.random() < _VARIED):
            varied[routes] = others[random.integers(len(others))]
    return varied
