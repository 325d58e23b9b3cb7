"""The runs that a comparison consists of, each with its label."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.controller.job import SIMULATE, Job
from hybrid.core.errors import UsageError
from hybrid.core.options import PLANNERS, PLANNING_LOOPS, Hooks, Options
from hybrid.scenario import Scenario
from hybrid.store import Store
from hybrid.systems import system_for


def labelled_jobs(
    scenarios: Sequence[Scenario], methods: Any, options: Options, hooks: Hooks, store: Store
) -> dict[str, Job]:
    """Every method on every scenario, all with the same number of replications."""
    if len({scenario.kind for scenario in scenarios}) > 1:
        raise UsageError("Compare one scenario, or several of the same model.")
    if options.write_model:
        raise UsageError("A comparison has several models. To write one, run its method alone.")
    if isinstance(methods, str):
        methods = [method.strip() for method in methods.split(",") if method.strip()]
    methods = list(methods or (scenarios and _default_methods(scenarios, options)))
    if len(scenarios) * len(methods) < 2:
        raise UsageError("A comparison needs at least two methods, or two scenarios.")
    jobs, labels = [], []
    for name, scenario in zip(_names(scenarios), scenarios, strict=True):
        for method in methods:
            jobs.append(job := _job(scenario, method, options, hooks, store))
            parts = [name] * (len(scenarios) > 1) + [job.method] * (len(methods) > 1)
            labels.append(" / ".join(parts))
    common = min(job.options.replications or 0 for job in jobs)
    jobs = [replace(job, options=replace(job.options, replications=common)) for job in jobs]
    return dict(zip(_numbered(labels), jobs, strict=True))


def _default_methods(scenarios: Sequence[Scenario], options: Options) -> list[Any]:
    loops = system_for(scenarios[0]).loops
    loop = options.loop or loops[0]
    if len(scenarios) > 1:
        return [loop]
    if loop in PLANNING_LOOPS:
        return [f"{loop}:{planner}" for planner in PLANNERS]
    return [loop, next(other for other in loops if other not in (loop, *PLANNING_LOOPS))]


def _job(scenario: Scenario, method: Any, options: Options, hooks: Hooks, store: Store) -> Job:
    if method == SIMULATE:
        return Job.to_evaluate(scenario, options, hooks)
    return Job.to_run(scenario, replace(options, loop=method, always_plan=True), hooks, store)


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """A copied scenario keeps the name in its settings, but has a folder of its own."""
    names = [scenario.name for scenario in scenarios]
    if len(set(names)) == len(names):
        return names
    return _numbered([each.source.stem if each.source else each.name for each in scenarios])


def _numbered(labels: list[str]) -> list[str]:
    """Those that repeat get their place in the list."""
    counts = Counter(labels)
    return [f"{label} ({n})" if counts[label] > 1 else label for n, label in enumerate(labels, 1)]
