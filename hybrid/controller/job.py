"""A run that has been checked, and whose defaults are settled, before anything is stored."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hybrid.controller.foresight import refuse_without_a_bound, usual_futures
from hybrid.controller.sizing import refuse_too_large
from hybrid.controller.starting import earlier_rules
from hybrid.core.errors import Fault, UsageError
from hybrid.core.files import refuse_unwritable
from hybrid.core.options import (
    FORESIGHT,
    PLANNERS,
    PLANNING_LOOPS,
    Hooks,
    Options,
    method_name,
)
from hybrid.loops import LOOPS, find_loop, loop_name
from hybrid.loops.base import Finding, Loop, Run
from hybrid.scenario import Scenario
from hybrid.store import RunRecord, Store
from hybrid.store.forecast import keep_forecast
from hybrid.store.record import fingerprint
from hybrid.systems import planning_system, rules_table_name, system_for
from hybrid.systems.base import AnyRules, Engine, System, is_random

DEFAULT_REPLICATIONS = 1000
_FEWEST_REPLICATIONS = 10
_COUPLINGS_REPLICATIONS = 200  # its speed is not known, and a time limit cuts them short
_EVALUATION_SECONDS = 10.0  # beyond which a large model gets fewer replications
_EVALUATION_SHARE = 0.05  # of a time limit
_WORTH_A_COMPILE = 2.0  # seconds of SimPy


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    system: System  # on the horizon, where rules are evaluated
    options: Options  # without a loop, it only evaluates rules
    hooks: Hooks
    engine: Engine
    start_rules: AnyRules | None = None  # to evaluate, or to start from
    rules_warnings: tuple[Fault, ...] = ()  # about a file of rules to evaluate
    notes: tuple[str, ...] = ()  # for the reader of the result

    @classmethod
    def to_evaluate(
        cls, scenario: Scenario, options: Options, hooks: Hooks, rules: pd.DataFrame | None = None
    ) -> Self:
        system = system_for(scenario, hooks.functions)
        given = None if rules is None else system.read_rules(rules)
        options = replace(options, loop=None, outer=None)
        return cls._settled(scenario, system, options, hooks, given)

    @classmethod
    def to_run(cls, scenario: Scenario, options: Options, hooks: Hooks, store: Store) -> Self:
        system = system_for(scenario, hooks.functions)
        options = with_method(options, options.loop or default_loop(system, options))
        if options.loop == FORESIGHT:
            refuse_without_a_bound(scenario, options, hooks)
        else:
            find_loop(options, scenario, system)
        if options.write_model:
            refuse_unwritable(Path(options.write_model))
        job = cls._settled(scenario, system, options, hooks, None)
        if options.start is None:
            return job
        rules, notes = earlier_rules(options.start, store, scenario, job.planning_system)
        return replace(job, start_rules=rules, notes=notes)

    @classmethod
    def _settled(
        cls, scenario: Scenario, system: System, options: Options, hooks: Hooks, start: AnyRules
    ) -> Self:
        refuse_too_large(scenario, options)
        engine = _engine(system, options)
        replications = options.replications or _usual_replications(
            scenario, system, engine, options
        )
        options = replace(options, replications=replications)
        return cls(scenario, system, options, hooks, engine, start)

    @cached_property
    def planning_system(self) -> System:
        """What the loop works on."""
        return planning_system(self.scenario, self.system) if self.options.loop else self.system

    @property
    def plans(self) -> bool:
        return self.options.loop in PLANNING_LOOPS

    @property
    def method(self) -> str:
        named = stored_options(self.options)
        return method_name(named["loop"], named["planner"] if self.plans else None, named["outer"])

    @property
    def loop(self) -> Loop:
        if self.options.loop is None:
            return _keep_rules
        return find_loop(self.options, self.scenario, self.system)

    def register(
        self, store: Store, comparison: int | None = None, label: str | None = None
    ) -> RunRecord:
        """Store all that a resume needs, at one stroke."""
        scenario, loop = self.scenario, self.options.loop
        objective, sense = self.system.objectives[0]
        with store.transaction():
            record = store.create_run(
                scenario=scenario.name,
                source=scenario.source and str(scenario.source.absolute()),
                model=scenario.kind,
                method=label or self.method,
                loop=loop and loop_name(loop),
                planner=self.options.planner if self.plans else None,
                seed=self.options.seed,
                options=stored_options(self.options),
                hooks=needed_again(self.options, self.hooks),
                comparison=comparison,
                objective=objective,
                sense=sense,
                baseline="derived" if scenario.rules is None else "own",
                periods=scenario.model.periods if scenario.kind == "network" else None,
            )
            record.keep_warnings(scenario.warnings + self.rules_warnings)
            record.keep_inputs(scenario.tables)
            if scenario.kind == "coupling":  # its functions cannot be stored
                record.update(fingerprint=fingerprint((scenario.name, scenario.rules)))
            keep_forecast(record, scenario.forecast)
            if loop is None and self.start_rules is not None:
                table = self.system.rules_table(self.start_rules)
                record.write(rules_table_name(scenario.kind), table)
        return record


def stored_options(options: Options) -> dict[str, Any]:
    values = {each.name: getattr(options, each.name) for each in fields(options)}
    if options.loop not in PLANNING_LOOPS:
        del values["always_plan"]
    return values | {name: values[name] and loop_name(values[name]) for name in ("loop", "outer")}


def needed_again(options: Options, hooks: Hooks) -> list[str]:
    """The caller's Python objects on which the result depends."""
    names = [name for name in ("functions", "model_hook") if getattr(hooks, name) is not None]
    return names + [name for name in ("loop", "outer") if callable(getattr(options, name))]


def default_loop(system: System, options: Options) -> str:
    return system.loops[0] if options.outer is None else "paper"


def with_method(options: Options, method: Any) -> Options:
    """A method is `[outer+]loop[:planner]`; any other colon marks `module:function`."""
    if isinstance(method, str):
        outer, _, method = method.rpartition("+")
        options = replace(options, outer=outer or options.outer)
        loop, colon, planner = method.partition(":")
        if colon and (loop in LOOPS or planner in PLANNERS):
            return replace(options, loop=loop, planner=planner, always_plan=True)
    return replace(options, loop=method)


def _keep_rules(run: Run) -> Finding:
    if run.start_rules is not None:
        return Finding(run.start_rules, winner="the rules given")
    return Finding(run.system.starting_rules(), winner=starting_label(run.scenario))


def starting_label(scenario: Scenario) -> str:
    if scenario.kind == "coupling":
        return "the starting rules"
    return "rules derived from the data" if scenario.rules is None else "the scenario's own rules"


def _engine(system: System, options: Options) -> Engine:
    """By the size of the job alone, so that the choice doesn't depend on the state of a cache."""
    if options.engine == "compiled" and "compiled" not in system.engines:
        raise UsageError(
            "The compiled engine cannot run this: it runs neither a user's Python functions nor "
            "the dispatch model. Use the engine `auto` or `simpy`."
        )
    if options.engine == "simpy" or "compiled" not in system.engines or options.loop == FORESIGHT:
        return "simpy"
    # The fixed-point loops need few replications where nothing is random.
    light = (None, "once") if is_random(system) else (None, *PLANNING_LOOPS)
    if options.engine == "compiled" or options.loop not in light:
        return "compiled"
    replications = (options.replications or DEFAULT_REPLICATIONS) if is_random(system) else 1
    seconds = replications * system.seconds_per_replication("simpy")
    allowed = min(_WORTH_A_COMPILE, (options.time_limit or math.inf) * _EVALUATION_SHARE)
    return "simpy" if seconds <= allowed else "compiled"


def _usual_replications(
    scenario: Scenario, system: System, engine: Engine, options: Options
) -> int:
    if scenario.kind == "coupling":
        return _COUPLINGS_REPLICATIONS
    if options.loop == FORESIGHT:
        return usual_futures(scenario.model)
    if not is_random(system):
        return DEFAULT_REPLICATIONS
    share = _EVALUATION_SHARE if options.loop else 0.5
    seconds = min(_EVALUATION_SECONDS, (options.time_limit or math.inf) * share)
    sets_of_rules = 2 if options.loop else 1  # the starting rules are evaluated too
    affordable = seconds / system.seconds_per_replication(engine) / sets_of_rules
    return min(max(int(affordable) // 10 * 10, _FEWEST_REPLICATIONS), DEFAULT_REPLICATIONS)
