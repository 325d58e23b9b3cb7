"""The default loop. The planner decides the structure of the rules, and the simulation their
buffers; docs/hybrid-loop.md gives the reasons."""

from hybrid.loops.base import Finding, Run
from hybrid.loops.hybrid.exchange import HybridExchange
from hybrid.loops.hybrid.iterations import explore, settle, without_a_plan
from hybrid.loops.hybrid.schedule import Schedule


def hybrid_loop(run: Run) -> Finding:
    exchange = HybridExchange(run)
    exchange.load_compiled_code()
    schedule = Schedule(exchange)
    if exchange.history:
        exchange.offer_best()

    while not (stopped := schedule.reason_to_stop()):
        iteration = len(exchange.history)
        objective, budget = schedule.begin(iteration)
        if iteration == 0:
            proposal = without_a_plan(exchange, objective, budget)
        elif schedule.explores(iteration):
            proposal = explore(exchange, objective, budget, schedule.uses_the_mip(iteration))
        else:
            proposal = settle(exchange, objective, budget)
        if not schedule.can_finish():
            return exchange.unfinished(proposal)
        exchange.hand_to_simulation(iteration, proposal)
        exchange.simulate_and_measure(iteration, proposal, objective)
    return exchange.finding(stopped, *exchange.notes())
