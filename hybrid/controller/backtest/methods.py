"""The methods that can enter a backtest, and how each chooses rules from what is known."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from hybrid.controller.backtest.cover import cover_rules
from hybrid.controller.backtest.past import Past
from hybrid.controller.job import Job
from hybrid.core.clock import Clock
from hybrid.core.errors import UsageError
from hybrid.core.options import Hooks, Options, require_choice
from hybrid.core.workers import Workers
from hybrid.loops import LOOPS
from hybrid.loops.base import Run
from hybrid.replications import Block
from hybrid.results.cover import CoverRule, is_cover, parse_cover
from hybrid.scenario import Scenario
from hybrid.search.registry import is_search
from hybrid.store import Store
from hybrid.systems.engines import count_replications
from sim_models.arrays import Floats
from sim_models.network.kernel import Kernel
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules
from sim_models.network.simulation import simulate

_WARM_EFFORT = 0.5  # of a cold run's
_PROMISE_SECONDS = 0.02  # of simulation, for the fill rate that the rules promise
_FEWEST_DRAWS, _MOST_DRAWS = 32, 1024


@dataclass(frozen=True, eq=False)
class Replanning:
    """Rules for the coming horizon and, if they were simulated, what that foresaw."""

    rules: Rules
    demand: Floats | None = None  # [stock, period]
    served: Floats | None = None


@dataclass(frozen=True)
class OwnRules:
    """The method `rules`: the scenario's own, continued back into its history."""

    name: str

    def decide(self, past: Past, period: int) -> Replanning:
        return Replanning(past.usual_rules.from_period(period))


@dataclass(frozen=True)
class Cover:
    """Order up to the recent mean flow, for the lead time and some periods more."""

    name: str
    rule: CoverRule

    @property
    def is_tuned(self) -> bool:
        """Whether the user left its rule to us."""
        return self.name == "cover"

    def decide(self, past: Past, period: int) -> Replanning:
        periods = period + np.arange(past.network.periods)
        return Replanning(cover_rules(past, self.rule, periods, np.full_like(periods, period)))


@dataclass(frozen=True)
class LoopMethod:
    """One of the loops, run anew at each replanning."""

    name: str
    options: Options

    def decide(
        self, scenario: Scenario, start: Rules | None, seconds: float | None, workers: Workers
    ) -> Replanning:
        """Run the loop on `scenario` as it stood then, from `start`: the last rules, moved to that
        day.
        """
        network, seed = scenario.planning_model, self.options.seed
        with Store() as store:
            job = Job.to_run(scenario, replace(self.options, time_limit=seconds), Hooks(), store)
            rules = _best_rules(replace(job, start_rules=start), store, workers)
        promising = min(_PROMISE_SECONDS, (seconds or math.inf) / 10)
        count = count_replications(
            job.planning_system, "compiled", promising, _FEWEST_DRAWS, _MOST_DRAWS
        )
        draws = Block.EVALUATION.take(count if network.random else 1, start=1)  # 0 is the replay's
        if job.engine == "compiled":
            outcome = Kernel(network).run(rules, seed, draws, paths=True)
        else:
            outcome = simulate(network, rules, seed, draws[:_FEWEST_DRAWS], paths=True)
        paths, within_horizon = cast(Paths, outcome.paths), Rules(rules.cells[:, : network.horizon])
        return Replanning(within_horizon, paths.demand.mean(axis=0), paths.served.mean(axis=0))


def _best_rules(job: Job, store: Store, workers: Workers) -> Rules:
    """Run the job's loop.

    The default loop has its exchange in memory, and the others in `store`.
    """
    options, start = job.options, job.start_rules
    if options.loop == "hybrid":
        from hybrid.loops.hybrid import improve

        return improve(
            job.scenario.planning_model,
            start,
            seed=options.seed,
            planner=options.planner,
            always_plan=options.always_plan,
            effort=1.0 if start is None else _WARM_EFFORT,
            workers=workers,
            iterations=options.iterations,
            time_limit=options.time_limit,
            compiled=options.engine != "simpy",
        )
    run = Run(
        job.scenario,
        job.planning_system,
        options,
        job.hooks,
        store.create_run(options={}),
        Clock(options.time_limit),
        job.engine,
        workers,
        start,
        job.system,
    )
    return job.loop(run).rules


Method = OwnRules | Cover | LoopMethod


def parse_methods(
    scenario: Scenario, names: Sequence[str] | str | None, options: Options
) -> list[Method]:
    if isinstance(names, str):
        names = [name.strip() for name in names.split(",") if name.strip()]
    names = names or ["hybrid", "cover", *(["rules"] if scenario.rules is not None else [])]
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise UsageError(f"Give the methods by name, as in ['hybrid', 'cover'], not {names!r}.")
    if repeated := [name for place, name in enumerate(names) if name in names[:place]]:
        raise UsageError(f"The method {repeated[0]!r} is named twice. Name each once.")
    return [_method(scenario, name, options) for name in names]


def _method(scenario: Scenario, name: str, options: Options) -> Method:
    if name == "rules":
        if scenario.rules is None:
            raise UsageError("The method `rules` needs the scenario's table rules, which is empty.")
        return OwnRules(name)
    if is_cover(name):
        return Cover(name, _cover_rule(name))
    if name.partition(":")[0] not in LOOPS and not is_search(name):
        require_choice("method", name, (*LOOPS, "rules", "cover"))
    with Store() as store:
        job = Job.to_run(scenario, replace(options, loop=name), Hooks(), store)
    return LoopMethod(name, job.options)


def _cover_rule(name: str) -> CoverRule:
    with suppress(ValueError):
        if 0 <= (rule := parse_cover(name)).cover <= 10_000:
            return rule
    raise UsageError(f"In {name}, give the periods of cover beyond the lead time, as in cover:3.")
