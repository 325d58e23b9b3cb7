"""The plans of one iteration, made from the parameters of the iteration before."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from hybrid.core.clock import Clock
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.risk import (
    DELAY_QUANTILES,
    priced_problem,
    whole_periods,
    with_fixed_costs_times,
)
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.hybrid.task import Assumptions, Surroundings, Task, Trial
from hybrid.tuning.budget import Budget
from hybrid.tuning.objective import SampleObjective
from lp_models import NoPlanInTime, Plan, PlanningInterrupted
from lp_models.plan import TooLarge
from sim_models.arrays import Floats
from sim_models.network.model import Network

_LP_SECONDS_A_UNIT = 4e-5  # of Network.work, to build and solve an LP once
_SECONDS_AN_EFFORT = {"lp": 0.5, "mip": 15.0}
_CHAIN_WORK = 600  # on a larger network, an effort takes the LP longer
# Places in DELAY_QUANTILES, and then the slack, which a large part with its many connections needs.
_CHOICES_DRAWN = ((0, 1, 1, 2, 2), (0, 1, 1, 2, 3, 3))


def new_plans(
    objective: SampleObjective, task: Task, budget: Budget, around: Surroundings
) -> list[Trial]:
    """Under several assumptions, since which is best only the simulation can tell."""
    iteration, integer, clock = task.stream[0], task.stage.integer, Clock(task.seconds_left)
    given = task.parameters
    proposed = _first(objective, given) if iteration == 1 else _later(objective, given, iteration)
    distinct = {each.key: each for each in proposed}.values()
    wanted = [each for each in distinct if not (integer and each.plain)]
    if integer and iteration > 1:  # one longer solve gains more than two short ones
        wanted = [wanted[iteration % len(wanted)]]
    around.say(f"Solving the {'MIP' if integer else 'LP'}")

    def solve(branch: SampleObjective, assumptions: Assumptions, share: Budget) -> list[Trial]:
        # Building a model cannot be cut short, so it isn't begun unless it is sure to fit.
        room = (0.6 if assumptions is wanted[0] else 0.15) * clock.remaining
        if lp_seconds(task.network) < room:
            with suppress(NoPlanInTime, TooLarge):
                plan = _solved(branch, task, assumptions, share, clock, around)
                share.meter.cut |= plan.status == "time_limit"
                return [Trial(plan, assumptions, integer)]
        share.meter.cut = True
        return []

    return [trial for trials in objective.each(solve, wanted, budget) for trial in trials]


def lp_seconds(network: Network) -> float:
    return _LP_SECONDS_A_UNIT * network.work


def _first(objective: SampleObjective, given: Parameters) -> Iterator[Assumptions]:
    network, settings = objective.network, objective.settings
    has_lots = bool(network.has_fixed_cost.any())

    def at(name: str, risk: bool = False) -> Assumptions:
        label = f"delays at their {DELAY_QUANTILES[name]} quantile" + ", risk priced" * risk
        return Assumptions(whole_periods(given.get(name, objective.flows.delay)), risk, label)

    if objective.engine.random:
        # The errors of (s,S) rules are their own cycles, which a plan with a schedule doesn't have.
        yield at("delay_p80", risk=settings.risk and not has_lots)
        if settings.lead_times and has_lots:
            yield at("delay_p95")
            yield Assumptions(_with_slack(objective, given), False, "a period of slack or more")
    elif any(route.lead_time_per_unit for route in network.routes):
        yield at("delay_p80")
    means = np.array([route.lead_time.expected for route in network.routes])
    padded = has_lots and any(route.lead_time.random for route in network.routes)
    if not padded or network.work <= settings.small_part:
        yield Assumptions(whole_periods(means), False, "mean delays")
    if has_lots:
        yield Assumptions(whole_periods(means), False, "the plain LP, at mean delays", plain=True)


def _later(objective: SampleObjective, given: Parameters, iteration: int) -> Iterator[Assumptions]:
    """The best rules' lead times, with risk priced or other fixed costs; and other lead times."""
    network, settings, random = objective.network, objective.settings, objective.random
    lead_times = given.get("lead_time", whole_periods(objective.flows.delay))
    label = "the best rules' lead times" + ", risk priced" * settings.risk
    yield Assumptions(lead_times, settings.risk, label)
    if network.work <= settings.small_part and network.has_fixed_cost.any():
        # Under uncertainty a lot may take more than one trip, and needs a buffer of its own.
        factor = settings.fixed_cost_factors[(iteration - 2) % len(settings.fixed_cost_factors)]
        yield Assumptions(lead_times, False, f"fixed costs × {factor}", fixed_cost_factor=factor)
    if not (settings.lead_times and len(lead_times)):
        return
    quantiles = [whole_periods(given[name]) for name in DELAY_QUANTILES]
    choices = np.array([*quantiles, _with_slack(objective, given)])
    drawn = _CHOICES_DRAWN[network.work > settings.small_part]
    processes = [(number,) for number, route in enumerate(network.routes) if route.lane is None]
    for _ in range(10):
        varied = lead_times.copy()
        for routes in map(list, [*network.lane_routes, *processes]):
            if random.random() < settings.redrawn_delays:
                varied[routes] = choices[random.choice(drawn), routes]
        if (varied != lead_times).any():
            break
    yield Assumptions(varied, False, "some delays at another quantile")


def _with_slack(objective: SampleObjective, given: Parameters) -> Floats:
    """A lot that is late, or short of a component, misses its departure and pays for another.
    So even a route that is seldom late may do well with a period to spare."""
    median, late = (
        whole_periods(given.get(name, objective.flows.delay)) for name in ("delay_p50", "delay_p95")
    )
    return np.maximum(late, median + (objective.flows.delay_sd > 0))


def _solved(
    objective: SampleObjective,
    task: Task,
    assumptions: Assumptions,
    budget: Budget,
    clock: Clock,
    around: Surroundings,
) -> Plan:
    network, integer = task.network, task.stage.integer
    problem = priced_problem(
        network, task.parameters, assumptions.lead_times, risk=assumptions.risk
    )
    problem = with_fixed_costs_times(assumptions.fixed_cost_factor, problem)
    planner, has_lots = around.planner(problem, around.halt), network.has_fixed_cost.any()
    patience = seconds = clock.remaining if clock.limited else None
    if patience is not None and (integer or has_lots):
        seconds = min(max(budget.wall.remaining, 3 * lp_seconds(network)), patience)
    slowness = 1.0 if integer else min(max(network.work / _CHAIN_WORK, 1.0) ** 1.5, 8.0)
    effort = budget.work.remaining / (slowness * _SECONDS_AN_EFFORT["mip" if integer else "lp"])
    if not integer:
        small = network.work <= task.settings.small_part
        effort = min(
            effort * (task.settings.lots_effort if small else 1.0), task.settings.most_lp_effort
        )
    solve: Callable[..., Plan] = planner.solve_mip if integer else planner.combine_lots
    try:
        if assumptions.plain or not (integer or task.settings.lots):
            return planner.solve_lp(patience)
        plan = solve(effort=effort, seconds=seconds, seed=int(objective.random.integers(2**31)))
    except PlanningInterrupted as interruption:
        if interruption.plan is not None:
            around.offer_plan(planned_quantities(network, interruption.plan))
        raise
    objective.count_work(budget.work.remaining * (integer or has_lots))
    return plan
