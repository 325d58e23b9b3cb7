"""A run that has been checked, and whose defaults are settled, before anything is stored."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from hybrid.controller.foresight import refuse_without_a_bound, usual_futures
from hybrid.controller.sizing import refuse_too_large
from hybrid.controller.starting import earlier_rules
from hybrid.controller.storing import new_run
from hybrid.core.errors import Fault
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
from hybrid.systems.base import AnyRules, Engine, System
from hybrid.systems.engines import choose_engine, evaluation_replications

_COUPLINGS_REPLICATIONS = 200  # its speed is not known, and a time limit cuts them short


@dataclass(frozen=True)
class Job:
    """All that a run needs before it starts."""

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
        return cls._settle_defaults(scenario, system, options, hooks, given)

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
        job = cls._settle_defaults(scenario, system, options, hooks, None)
        if options.start is None:
            return job
        rules, notes = earlier_rules(options.start, store, scenario, job.planning_system)
        return replace(job, start_rules=rules, notes=notes)

    @classmethod
    def _settle_defaults(
        cls, scenario: Scenario, system: System, options: Options, hooks: Hooks, start: AnyRules
    ) -> Self:
        refuse_too_large(scenario, options)
        engine = choose_engine(system, options)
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
        with new_run(
            store,
            scenario,
            self.rules_warnings,
            method=label or self.method,
            loop=loop and loop_name(loop),
            planner=self.options.planner if self.plans else None,
            seed=self.options.seed,
            options=stored_options(self.options),
            hooks=objects_needed_again(self.options, self.hooks),
            comparison=comparison,
            objective=objective,
            sense=sense,
            baseline="derived" if scenario.rules is None else "own",
            periods=scenario.model.periods if scenario.kind == "network" else None,
        ) as record:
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


def objects_needed_again(options: Options, hooks: Hooks) -> list[str]:
    """The caller's Python objects on which the result depends."""
    names = [name for name in ("functions", "model_hook") if getattr(hooks, name) is not None]
    return names + [name for name in ("loop", "outer") if callable(getattr(options, name))]


def default_loop(system: System, options: Options) -> str:
    return system.loops[0] if options.outer is None else "paper"


def with_method(options: Options, method: Any) -> Options:
    """The options for a method, `[outer+]loop[:planner]`.

    Any other colon marks `module:function`.
    """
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


def _usual_replications(
    scenario: Scenario, system: System, engine: Engine, options: Options
) -> int:
    if scenario.kind == "coupling":
        return _COUPLINGS_REPLICATIONS
    if options.loop == FORESIGHT:
        return usual_futures(scenario.model)
    return evaluation_replications(system, engine, options)
