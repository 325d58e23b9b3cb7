"""One deterministic plan, at mean demand and mean lead times."""

from hybrid.exchange.problem import planning_problem
from hybrid.exchange.translate import planned_quantities
from hybrid.loops.base import Finding, Run
from hybrid.loops.fixed_point import Exchange

_LABEL = "planned quantities"


def once_loop(run: Run) -> Finding:
    exchange = Exchange(run)
    if not exchange.history:
        plan = exchange.solve(planning_problem(exchange.network, None), share_of_time=0.95)
        rules = planned_quantities(exchange.network, plan)
        run.offer(rules, _LABEL)
        exchange.put_plan(1, plan)
        exchange.put_rules(1, rules)
        rules = exchange.rules(1)
        seen = exchange.observe(rules)
        exchange.finish(1, _LABEL, seen, plan, bulk=exchange.simulate_in_bulk(rules, seen))
    return exchange.finding("time" if exchange.best.solver_status == "time_limit" else "iterations")
