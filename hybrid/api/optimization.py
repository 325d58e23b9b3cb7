"""`hybrid.optimize`: the searches, on any simulation that a user can write as a function."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybrid.api.found import Found, evaluations_of
from hybrid.controller.job import stored_options
from hybrid.core.clock import Clock
from hybrid.core.errors import UsageError
from hybrid.core.intervals import mean_of
from hybrid.core.options import Hooks, Options, sort_arguments
from hybrid.core.workers import open_workers
from hybrid.loops.search.recording import Estimates, SearchRecording, unmet_limits
from hybrid.progress import Iteration, Started
from hybrid.replications import Block
from hybrid.search.evaluation.evaluator import Search
from hybrid.search.problem.definition import SearchProblem
from hybrid.search.problem.function import VALUE, Function, FunctionError, FunctionSimulator
from hybrid.search.problem.objectives import parse_objectives
from hybrid.search.problem.space import Space
from hybrid.search.problem.variables import Point, Variable
from hybrid.search.registry import chosen_search, finds_a_front
from hybrid.store import RunRecord, Store

__all__ = ["Found", "FunctionError", "optimize"]

USUAL_BUDGET = 1000
_REPORT_SHARE, _FRONT_REPORT_SHARE = 0.04, 0.1  # of the budget and of the time
_ONLY_FOR_SCENARIOS = (
    *("planner", "engine", "start", "write_model", "functions", "model_hook"),
    *("outer", "evaluation_seed"),
)
_MAY_CHANGE = ("workers", "scheduler", "time_limit")  # in a resume


def optimize(
    function: Function,
    variables: Mapping[str, Variable],
    loop: str | Search = "aspsa",
    *,
    repair: Callable[[Point], Point] | None = None,
    db: str | os.PathLike[str] | None = None,
    resume: int | None = None,
    **arguments: Any,
) -> Found:
    """Minimize the mean of `function(point, replication)`, which seeds itself by `replication`.

    It takes the options of `hybrid.run` that concern searches. `budget` counts every call, unless
    `replications` asks for that many more, to evaluate the answer. Ctrl-C returns the best so far.
    """
    if not callable(function):
        raise UsageError(f"Give a function of (point, replication) to optimize, not {function!r}.")
    for name in _ONLY_FOR_SCENARIOS:
        if arguments.get(name) is not None:
            raise UsageError(f"`{name}` is an option of hybrid.run, and not of hybrid.optimize.")
    for sense in ("minimize", "maximize"):
        if isinstance(arguments.get(sense), bool):
            arguments[sense] = VALUE if arguments[sense] else None
    options, hooks = sort_arguments(arguments | {"loop": loop})
    search, space = chosen_search(options), Space(variables, repair)
    if not variables:
        raise UsageError("There are no variables to search. Give at least one.")
    objectives = parse_objectives(vars(options), ((VALUE, "min"),), finds_a_front(search))
    named = bool(options.minimize or options.maximize or options.goals)
    with (
        Store(db) as store,
        open_workers(options.workers, options.scheduler, hooks.executor) as workers,
    ):
        name = getattr(function, "__name__", type(function).__name__)
        record = _open_record(store, name, options, space, resume)
        hooks.progress(Started(record.id, name, record.facts()["method"]))
        problem = SearchProblem(
            space, objectives, FunctionSimulator(function, options.seed, workers, named)
        )
        return _Optimization(problem, options, hooks, record).carry_out(search)


def _open_record(
    store: Store, name: str, options: Options, space: Space, resume: int | None
) -> RunRecord:
    stored = stored_options(options)
    if resume is None:
        facts = {"method": stored["loop"], "loop": stored["loop"], "seed": options.seed}
        return store.create_run(options=stored, scenario=name, model="function", **facts)
    if store.path is None or not store.path.exists():
        raise UsageError(f"To resume run {resume}, name the database that holds it, with db=.")
    record = store.run(resume)
    before = record.facts()["options"]
    changed = [n for n in stored if n not in _MAY_CHANGE and _differ(stored[n], before.get(n))]
    bounds = [(row["variable"], row["low"], row["high"]) for row in record.rows("variables")]
    if bounds != [(name, each.low, each.high) for name, each in space.variables.items()]:
        changed.append("variables")
    if changed or record.facts()["model"] != "function":
        raise UsageError(
            f"Run {resume} differs from this call in its {' and '.join(changed or ['model'])}. "
            "Call hybrid.optimize as before, or start a new run."
        )
    record.take_over(stored)
    return record


def _differ(given: Any, stored: Any) -> bool:
    """Whether an option differs from its stored form, in which JSON has turned tuples into
    lists."""
    if isinstance(given, Mapping) and isinstance(stored, Mapping):
        return given.keys() != stored.keys() or any(_differ(given[k], stored[k]) for k in given)
    return bool((list(given) if isinstance(given, tuple) else given) != stored)


@dataclass
class _Optimization:
    """One call of `optimize`: the search, then the evaluation of its answer."""

    problem: SearchProblem
    options: Options
    hooks: Hooks
    record: RunRecord

    def __post_init__(self) -> None:
        self._best = self.problem.space.starting_point
        self._clock = Clock(self.options.time_limit)
        self._reported_calls = 0

    def carry_out(self, search: Search) -> Found:
        record = self.record
        try:
            self._search_and_evaluate(search)
        except KeyboardInterrupt:
            record.update(status="interrupted", stopped="interrupted")
        except Exception as error:
            record.update(status="failed", error=str(error))
            if isinstance(error, FunctionError):
                error.evaluations = evaluations_of(record)
                error.add_note(
                    f"Its {len(error.evaluations)} evaluations are kept in .evaluations."
                )
            raise
        finally:
            record.write(
                "decisions", {"decision": list(self._best), "value": [*self._best.values()]}
            )
            record.update(seconds=self._clock.elapsed)
        searched = int(record.read("evaluations")["replications"].sum())
        return Found(record, self._best, searched + self._reported_calls)

    def _search_and_evaluate(self, search: Search) -> None:
        options, space, objectives = self.options, self.problem.space, self.problem.objectives
        share = _FRONT_REPORT_SHARE if objectives.front else _REPORT_SHARE
        budget = options.budget or (None if options.time_limit else USUAL_BUDGET)
        kept = min(max(int(budget * share), 2), budget - 1) if budget else 0
        if budget and not options.replications:
            budget -= kept
        recording = SearchRecording(
            self.problem, self.record, self.hooks.progress, self._finish_iteration, self._offer
        )
        solution = recording.solve(search, options.seed, budget, self._clock.portion(1 - share))
        self._best = space.point(solution.best.values)
        if solution.stopped == "time":
            kept = min(kept or solution.spent, max(int(solution.spent * share / 2), 2))
        elif not budget:
            kept = max(int(solution.spent * share), 2)
        others = [space.point(each.values) for each in solution.front if each is not solution.best]
        if not options.replications and len(others) >= kept:
            others = [
                others[at] for at in np.linspace(0, len(others) - 1, max(kept - 1, 0), dtype=int)
            ]
        points = [self._best, *others]
        count = options.replications or kept // len(points)
        if count:
            estimates = self._estimates(points, count)
            rows = [{"measure": name, **asdict(each)} for name, each in estimates[0].items()]
            self.record.write("measures", rows)
            if objectives.front:
                recording.write_front(points, estimates)
        self.record.write("notes", {"note": unmet_limits(objectives, solution.best.means)})
        self.record.update(status="finished", stopped=solution.stopped, replications=count)

    def _estimates(self, points: list[Point], count: int) -> list[Estimates]:
        measures = self.problem.simulate(points, Block.EVALUATION.take(count))
        self._reported_calls = len(points) * count
        return [
            {name: mean_of(values[place]) for name, values in measures.items()}
            for place in range(len(points))
        ]

    def _finish_iteration(self, iteration: Iteration) -> None:
        self.record.add_iteration(iteration)
        self.hooks.progress(iteration)

    def _offer(self, point: Point) -> None:
        self._best = point
