"""The default loop. The planner decides the structure of the rules, and the simulation their
buffers; docs/method.md gives the reasons."""

from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.exchange.parameters import Parameters
from hybrid.loops.base import Finding, Run
from hybrid.loops.hybrid.exchange import HybridExchange
from hybrid.loops.hybrid.improvement import Improvement, Request
from hybrid.loops.hybrid.measuring import measured
from hybrid.loops.hybrid.task import DERIVED, Surroundings
from hybrid.policies.textbook import derived_rules
from hybrid.replications import Block
from hybrid.tuning.settings import Settings
from sim_models.network.model import Network
from sim_models.network.rules import Rules
from sim_models.network.simulation import observe

_OBSERVED = 8  # SimPy replications, for the delays of a plan that no database records


def hybrid_loop(run: Run) -> Finding:
    exchange = HybridExchange(run)
    exchange.load_libraries()
    exchange.catch_up()
    improvement, clock = exchange.improvement, run.clock
    try:
        while improvement.stages:
            if exchange.history and clock.remaining < 1.5 * exchange.finishing_seconds:
                return exchange.finding("time")
            parameters = exchange.given()
            proposal = improvement.propose(parameters, clock, exchange.finishing_seconds)
            if clock.remaining < 0.7 * exchange.finishing_seconds:
                return exchange.unfinished(proposal)
            exchange.hand_to_simulation(proposal, parameters)
    except BaseException:
        exchange.around.halt.set()
        raise
    return exchange.finding(improvement.stopped)


def improve(
    network: Network,
    start: Rules | None = None,
    *,
    seed: int = 1,
    planner: str = "lp",
    always_plan: bool = False,
    effort: float = 1.0,
    workers: Workers | None = None,
) -> Rules:
    """The same loop without a database. For another opening state, pass
    `network.starting_from(state)`. `effort` multiplies the work that it may do."""
    starts = {DERIVED: derived_rules(network)} if start is None else {"the rules given": start}
    request = Request(network, starts, seed, Settings(effort=effort), planner, always_plan)
    around, parameters = Surroundings(workers or Workers()), Parameters()
    improvement = Improvement(request, around)
    try:
        while improvement.stages:
            proposal = improvement.propose(parameters, Clock())
            outcome = improvement.judge(proposal.candidate, proposal.planned)
            draws = Block.OBSERVING.take(_OBSERVED)
            seen = (
                observe(network, proposal.candidate.rules, seed, draws)
                if improvement.plans_next
                else None
            )
            parameters = measured(improvement, proposal, seen, outcome, parameters)
    except BaseException:
        around.halt.set()
        raise
    return improvement.standing.best.rules
