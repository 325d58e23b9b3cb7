"""The runs that a comparison consists of, each with its label."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from hybrid.controller.job import Job, default_loop, with_method
from hybrid.core.errors import UsageError
from hybrid.core.options import (
    FORESIGHT,
    PLANNERS,
    PLANNING_LOOPS,
    SIMULATE,
    Hooks,
    Options,
    require_choice,
)
from hybrid.loops import loop_option_names
from hybrid.scenario import Scenario
from hybrid.store import Store
from hybrid.systems import system_for


def labelled_jobs(
    scenarios: Sequence[Scenario],
    methods: Any,
    seeds: int | None,
    options: Options,
    hooks: Hooks,
    store: Store,
) -> list[tuple[str, Job]]:
    """A job and its label for every method, scenario and seed.

    The seeds of one method share its label.
    """
    if len({scenario.kind for scenario in scenarios}) > 1:
        raise UsageError("Compare one scenario, or several of the same model.")
    if options.write_model:
        raise UsageError("A comparison has several models. To write one, run its method alone.")
    if isinstance(methods, str):
        methods = [method.strip() for method in methods.split(",") if method.strip()]
    methods = list(methods or (scenarios and _default_methods(scenarios, options)))
    if len(scenarios) * len(methods) * (seeds or 1) < 2:
        raise UsageError("A comparison needs at least two methods, two scenarios or two seeds.")
    jobs, labels = [], []
    for name, scenario in zip(_names(scenarios), scenarios, strict=True):
        for job in _jobs(scenario, methods, options, hooks, store):
            jobs.append(job)
            parts = [name] if len(scenarios) > 1 else []
            labels.append(" / ".join([*parts, job.method] if len(methods) > 1 else parts))
    # A bound takes a solve for each replication, so by default it has only the first of them.
    counts = [job.options.replications or 0 for job in jobs if job.options.loop != FORESIGHT]
    common = min(counts, default=None)
    return [
        (label or job.method, _with_common_draws(job, common, seed))
        for label, job in zip(_number_repeats(labels), jobs, strict=True)
        for seed in (range(options.seed, options.seed + seeds) if seeds else [None])
    ]


def _default_methods(scenarios: Sequence[Scenario], options: Options) -> list[Any]:
    system = system_for(scenarios[0])
    loop = options.loop or default_loop(system, options)
    if len(scenarios) > 1:
        return [loop]
    if loop in PLANNING_LOOPS:
        return [f"{loop}:{planner}" for planner in PLANNERS]
    others = (other for other in system.loops if other not in (loop, *PLANNING_LOOPS))
    return [loop, next(others, system.loops[0])]


def _jobs(
    scenario: Scenario, methods: Sequence[Any], options: Options, hooks: Hooks, store: Store
) -> list[Job]:
    """A job for each method, with those loop options that it has.

    An option that none has is an error.
    """
    jobs, known = [], set[str]()
    for method in methods:
        if method == SIMULATE:
            jobs.append(Job.to_evaluate(scenario, options, hooks))
            continue
        bare = with_method(replace(options, outer=None, loop_options={}, always_plan=True), method)
        if bare.loop == "paper" and bare.outer is None:
            bare = replace(bare, outer=options.outer)
        job = Job.to_run(scenario, bare, hooks, store)
        if options.loop_options:
            names = loop_option_names(bare, scenario.kind)
            known |= set(options.loop_options if names is None else names)
            own = {n: x for n, x in options.loop_options.items() if names is None or n in names}
            job = Job.to_run(scenario, replace(bare, loop_options=own), hooks, store)
        jobs.append(job)
    for name in options.loop_options:
        require_choice("loop option of these methods", name, sorted(known) or ["none"])
    if options.outer is not None and not any(job.options.outer for job in jobs):
        raise UsageError(
            "An outer loop goes around the loop `paper`, which is none of the methods."
        )
    return jobs


def _with_common_draws(job: Job, replications: int | None, seed: int | None) -> Job:
    options = job.options
    if replications is not None:
        options = replace(options, replications=min(replications, options.replications or 0))
    if seed is not None:
        options = replace(options, seed=seed, evaluation_seed=options.seed)
    return replace(job, options=options)


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """The scenarios' names, or their folders' if a copied scenario has kept the name in its
    settings.
    """
    names = [scenario.name for scenario in scenarios]
    if len(set(names)) == len(names):
        return names
    return _number_repeats([each.source.stem if each.source else each.name for each in scenarios])


def _number_repeats(labels: list[str]) -> list[str]:
    """Add its place in the list to each label that repeats."""
    counts = Counter(labels)
    return [f"{label} ({n})" if counts[label] > 1 else label for n, label in enumerate(labels, 1)]
