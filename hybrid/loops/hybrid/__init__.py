"""The default loop. The planner decides the structure of the rules, and the simulation their
buffers. stages.py has its course, and docs/method.md the reasons."""

import math
from dataclasses import replace

from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.loops import network_calls
from hybrid.loops.base import Finding, Run
from hybrid.loops.hybrid.context import Services
from hybrid.loops.hybrid.exchange import MemoryExchange
from hybrid.loops.hybrid.loop import HybridLoop
from hybrid.loops.hybrid.request import DERIVED, OWN, Request
from hybrid.loops.hybrid.stages import read_settings
from hybrid.loops.hybrid.stored import StoredExchange, commonest_label
from hybrid.loops.hybrid.unmet_targets import explain_unmet_targets
from hybrid.policies.textbook import derived_rules
from hybrid.progress import compiling
from hybrid.tuning.selection import NO_PLAN
from hybrid.tuning.settings import Settings
from hybrid.tuning.targets import fill_rates
from sim_models.network.model import Network
from sim_models.network.rules import Rules
from sim_models.network.speed import shortest_run_seconds

_HOOK_NOTE = (
    "The model hook's constraints bind the plan. The rules order only when and where it does, "
    "but their amounts react to demand."
)
_NO_TIME_NOTE = "The time limit left no room for a plan. Give the run longer for cheaper rules."


def hybrid_loop(run: Run) -> Finding:
    """The loop of a run, with its exchange in the database."""
    calls = network_calls.NetworkCalls(run)
    request = _make_request(run, calls)
    services = Services(
        # A user's code is not called from several threads.
        replace(run.workers, threads=1) if request.whole else run.workers,
        calls.planner,
        run.step,
        lambda candidate: run.offer(candidate.rules, commonest_label(candidate)),
        calls.offer_if_cheaper,
    )
    _warn_of_a_short_limit(run, request)
    if request.compiled:
        from sim_models.network import kernel

        with run.clock.paused():  # loading would eat a short limit
            kernel.prepare(run.notify, gradients=True, progress=compiling(run.hooks.progress))
    loop = HybridLoop(request, services, run.clock, run.options.time_limit or math.inf)
    if any(bundle.planned for bundle in loop.bundles):
        calls.load_planner()
    exchange = StoredExchange(calls, request, loop.objective.parts)
    stopped, bests = loop.run(exchange), loop.bests

    rules, label, notes = bests.best.rules, commonest_label(bests.best), []
    if not bests.iterations:
        return Finding(rules, stopped, label, notes=(_NO_TIME_NOTE,))
    if label in request.starts:
        todays_orders = loop.objective.todays_orders
        if (todays_orders(rules) != todays_orders(request.starts[label])).any():
            label += ", tuned"
    if request.hooked and (bests.best.plans != NO_PLAN).any():
        notes.append(_HOOK_NOTE)
    if bests.shortfall.any() and (seen := exchange.observe(rules, for_a_planner=True)):
        rates, targets = (
            fill_rates(loop.objective.outcome(rules, loop.draws)),
            loop.objective.targets,
        )
        notes += explain_unmet_targets(request.network, targets, rates, seen, run.clock)
    return Finding(rules, stopped, label, int(bests.found_in.max(initial=0)), tuple(notes))


def improve(
    network: Network,
    start: Rules | None = None,
    *,
    seed: int = 1,
    planner: str = "lp",
    always_plan: bool = False,
    effort: float = 1.0,
    workers: Workers | None = None,
    iterations: int | None = None,
    time_limit: float | None = None,
    compiled: bool = True,
) -> Rules:
    """The same loop, with its exchange in memory. For another opening state, pass
    `network.starting_from(state)`. `effort` multiplies its work, unless a time limit sets that."""
    clock = Clock(time_limit)
    starts = {DERIVED: derived_rules(network)} if start is None else {"the rules given": start}
    settings = Settings(effort)
    request = Request(network, starts, seed, settings, planner, always_plan, iterations, compiled)
    request = replace(request, derived=start is None)
    loop = HybridLoop(request, Services(workers or Workers()), clock, clock.limit)
    loop.run(MemoryExchange(request, clock.limit))
    return loop.bests.best.rules


def _warn_of_a_short_limit(run: Run, request: Request) -> None:
    least, limit = shortest_run_seconds(request.network), run.options.time_limit
    if limit is not None and least > limit + max(limit / 10, 0.5):
        run.notify(
            f"A time limit of {limit:g} s cannot be kept on a network of this size. Making, "
            f"storing and evaluating the simplest rules takes about {least:.0f} s."
        )


def _make_request(run: Run, calls: network_calls.NetworkCalls) -> Request:
    options, system, hooked = run.options, calls.system, run.hooks.model_hook is not None
    starts = {DERIVED if run.scenario.rules is None else OWN: system.starting_rules()}
    if run.start_rules is not None:
        starts = {f"the rules of run {options.start}": run.start_rules} | starts
    return Request(
        system.network,
        starts,
        options.seed,
        read_settings(options.loop_options),
        options.planner,
        options.always_plan,
        options.iterations,
        compiled=run.engine == "compiled",
        functions=system.functions,
        restarted=run.start_rules is not None,
        derived=run.scenario.rules is None,
        hooked=hooked,
        whole=hooked or system.functions is not None or bool(options.write_model),
    )
