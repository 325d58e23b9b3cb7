"""The plans of one iteration, made from the parameters that the database holds."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.risk import DELAY_QUANTILES, priced_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.hybrid.exchange import HybridExchange
from hybrid.tuning.objective import SampleObjective
from lp_models import NoPlanInTime, Plan, Planner, PlanningError, PlanningInterrupted
from sim_models.arrays import Flags, Floats

_LP_SECONDS_A_UNIT = 4e-5  # of Network.work, to build and solve an LP once
_SECONDS_AN_EFFORT = {"lp": 1.5, "mip": 15.0}
_CHAIN_WORK = 600  # on a larger network, an effort takes the LP longer
_MOST_LP_EFFORT = 4.0
_REDRAWN = 0.4  # the chance that a lane or process is planned at another quantile


@dataclass(frozen=True, eq=False)
class Assumptions:
    lead_times: Floats  # [route], in whole periods
    risk: bool
    plain: bool = False  # as `once` plans


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    assumptions: Assumptions


def new_plans(
    exchange: HybridExchange, objective: SampleObjective, budget: Clock, integer: bool
) -> list[Planned]:
    """Under several assumptions, since which is best only the simulation can tell."""
    parameters, first = exchange.given, len(exchange.history) == 1
    wanted = _distinct((_first if first else _later)(exchange, objective, parameters))
    if integer and not first:  # one longer solve gains more than two short ones
        wanted = [wanted[len(exchange.history) % len(wanted)]]
    plans: list[Planned] = []
    for place, assumptions in enumerate(wanted):
        share = budget.portion(1 / (len(wanted) - place))
        if _time_for_a_plan(exchange, 0.15 if plans else 0.6):
            with suppress(NoPlanInTime):
                plans += _solve(exchange, objective, parameters, assumptions, share, integer)
    return plans


def plan_for_the_best(
    exchange: HybridExchange, objective: SampleObjective, calendar: Flags | None, budget: Clock
) -> Planned | None:
    """The plan that goes with the best rules so far: on their calendar, with their errors."""
    parameters = exchange.given
    assumptions = Assumptions(_best_lead_times(objective, parameters), exchange.ingredients.risk)
    if not _time_for_a_plan(exchange, 0.4):
        return None
    if calendar is not None:
        with suppress(PlanningError):  # a hook, or whole lots, may rule the calendar out
            planner = _planner(exchange, parameters, assumptions)
            plan = planner.solve_on_calendar(calendar, _patience(exchange))
            return Planned(plan, assumptions)
    with suppress(NoPlanInTime):
        return _solve(exchange, objective, parameters, assumptions, budget, integer=False)[0]
    return None


def _first(
    exchange: HybridExchange, objective: SampleObjective, given: Parameters
) -> Iterator[Assumptions]:
    network, ingredients = objective.network, exchange.ingredients
    quantile = {name: _whole(given.get(name, objective.flows.delay)) for name in DELAY_QUANTILES}
    # The errors of (s,S) rules are their own cycles, which a plan with a calendar doesn't have.
    if exchange.system.random:
        yield Assumptions(
            quantile["delay_p80"], ingredients.risk and not network.has_fixed_cost.any()
        )
        if ingredients.lead_times and network.has_fixed_cost.any():
            yield Assumptions(quantile["delay_p95"], risk=False)
    elif any(route.lead_time_per_unit for route in network.routes):
        yield Assumptions(quantile["delay_p80"], risk=False)
    means = np.array([route.lead_time.expected for route in network.routes])
    yield Assumptions(_whole(means), risk=False, plain=True)


def _later(
    exchange: HybridExchange, objective: SampleObjective, given: Parameters
) -> Iterator[Assumptions]:
    """The best rules' lead times, and a variation with a quantile of its own for each route."""
    network, lead_times = objective.network, _best_lead_times(objective, given)
    yield Assumptions(lead_times, exchange.ingredients.risk)
    if exchange.ingredients.lead_times and len(lead_times):
        options = _whole(np.array([given[name] for name in DELAY_QUANTILES]))
        for _ in range(10):
            varied = lead_times.copy()
            alone = [(n,) for n, route in enumerate(network.routes) if route.lane is None]
            for routes in map(list, [*network.lane_routes, *alone]):
                if objective.random.random() < _REDRAWN:
                    varied[routes] = options[objective.random.choice([0, 1, 1, 2, 2]), routes]
            if (varied != lead_times).any():
                break
        yield Assumptions(varied, risk=False)


def _distinct(wanted: Iterator[Assumptions]) -> list[Assumptions]:
    return list({(each.lead_times.tobytes(), each.risk): each for each in wanted}.values())


def _solve(
    exchange: HybridExchange,
    objective: SampleObjective,
    parameters: Parameters,
    assumptions: Assumptions,
    budget: Clock,
    integer: bool,
) -> list[Planned]:
    run, seed = exchange.run, int(objective.random.integers(2**31))
    integer = integer or (exchange.hooked and run.options.planner == "mip")
    run.step(f"Solving the {'MIP' if integer else 'LP'}")
    planner = _planner(exchange, parameters, assumptions)
    slowness = 1.0 if integer else min(max(objective.network.work / _CHAIN_WORK, 1.0), 4.0)
    effort = budget.remaining / (slowness * _SECONDS_AN_EFFORT["mip" if integer else "lp"])
    seconds = _patience(exchange)
    if seconds is not None and (integer or objective.network.has_fixed_cost.any()):
        seconds = min(max(budget.remaining, 3 * _lp_seconds(exchange)), seconds)
    solve: Callable[..., Plan] = planner.solve_mip if integer else planner.combine_lots
    try:
        if not (integer or exchange.ingredients.lots):
            return [Planned(planner.solve_lp(_patience(exchange)), assumptions)]
        effort = effort if integer else min(effort, _MOST_LP_EFFORT)
        plans = [solve(effort=effort, seconds=seconds, seed=seed)]
        if assumptions.plain and objective.network.has_fixed_cost.any() and not integer:
            with suppress(NoPlanInTime):
                plans.append(planner.solve_lp(seconds))
    except PlanningInterrupted as interruption:
        if interruption.plan is not None:
            exchange.offer_if_cheaper(planned_quantities(objective.network, interruption.plan))
        raise
    objective.count_work(budget.remaining)
    return [Planned(plan, assumptions) for plan in plans]


def _planner(exchange: HybridExchange, given: Parameters, assumptions: Assumptions) -> Planner:
    network, lead_times = exchange.network, assumptions.lead_times
    return exchange.planner(priced_problem(network, given, lead_times, risk=assumptions.risk))


def _best_lead_times(objective: SampleObjective, parameters: Parameters) -> Floats:
    return parameters.get("lead_time", _whole(objective.flows.delay))


def _whole(delays: Floats) -> Floats:
    return np.floor(np.maximum(delays, 0.0) + 0.5)


def _lp_seconds(exchange: HybridExchange) -> float:
    return _LP_SECONDS_A_UNIT * exchange.network.work


def _time_for_a_plan(exchange: HybridExchange, share_of_the_rest: float) -> bool:
    """Building a model cannot be cut short, so it isn't begun unless it is sure to fit."""
    return _lp_seconds(exchange) < share_of_the_rest * exchange.run.clock.remaining


def _patience(exchange: HybridExchange) -> float | None:
    """A plain LP that is stopped early gives nothing, so it may overrun its share of the time."""
    clock = exchange.run.clock
    return 0.95 * clock.remaining - 2 * (exchange.finishing_seconds or 0) if clock.limited else None
