"""The fixed-point loop as Almeder and Preusser published it, in their Table 1."""

from hybrid.exchange.estimate import aggregate, with_safe_lead_times
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.base import Finding, Run
from hybrid.loops.fixed_point import Exchange
from hybrid.policies.textbook import derived_rules
from lp_models import NoPlanInTime, Plan

ITERATIONS = 10


def paper_loop(run: Run) -> Finding:
    exchange = Exchange(run)
    network = exchange.network
    # Where the simulation has nothing to teach the MIP, the first solve may take all the time.
    share_of_time = 0.4 if exchange.system.random else 0.95

    if not exchange.history:
        exchange.put_rules(0, derived_rules(network))
        _simulate_and_aggregate(exchange, 0, "derived (s,S) rules")
    exchange.offer_best()
    while not (stopped := exchange.reason_to_stop(ITERATIONS)):
        iteration = len(exchange.history)
        parameters = with_safe_lead_times(exchange.parameters(iteration - 1))
        try:
            plan = exchange.solve(planning_problem(network, parameters), share_of_time)
        except NoPlanInTime as error:
            return exchange.finding("time", str(error))
        exchange.put_plan(iteration, plan)
        exchange.put_rules(iteration, planned_quantities(network, plan))
        _simulate_and_aggregate(exchange, iteration, "planned quantities", plan)
    return exchange.finding(stopped)


def _simulate_and_aggregate(
    exchange: Exchange, iteration: int, label: str, plan: Plan | None = None
) -> None:
    observations = exchange.observe(exchange.rules(iteration))
    earlier = exchange.parameters(iteration - 1)
    exchange.put_parameters(iteration, aggregate(exchange.network, observations, earlier))
    exchange.finish(iteration, label, observations, plan)
