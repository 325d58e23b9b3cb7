"""Any search as a loop: a run's model becomes a problem, and the solution its rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hybrid.core.clock import Clock
from hybrid.core.intervals import Estimate, Moments, measure_statistic, shown_measures
from hybrid.core.options import Options
from hybrid.loops.base import Finding, Run
from hybrid.loops.search.recording import SearchRecording, unmet_limits
from hybrid.replications import Block
from hybrid.search.evaluation.evaluator import Search
from hybrid.search.evaluation.journal import Journal
from hybrid.search.problem.definition import SearchProblem, Simulate
from hybrid.search.problem.objectives import Constraint, Objectives, parse_objectives
from hybrid.search.problem.space import Space
from hybrid.search.problem.variables import Point
from hybrid.search.registry import chosen_search, finds_a_front, option_defaults, with_options
from hybrid.search.selection import final_round
from hybrid.systems.base import AnyRules, SearchSpace, is_random
from hybrid.systems.engines import count_replications
from sim_models.arrays import Floats

_USUAL_SECONDS = 20.0  # of simulation, which set the budget if there is no limit
_USUAL_BUDGETS = (1_000, 50_000)
_BREEDING_SECONDS = 150.0  # beyond which a model's own settings for ga and nsga2 are too dear
_FRONT_SECONDS = 10.0  # for evaluating a front
_FRONT_SHARE = 0.1  # of a time limit, for the same
_BEST_SO_FAR = "the search's best checkpoint"


@dataclass(frozen=True)
class SearchTask:
    """A search with its problem and its limits."""

    search: Search
    space: SearchSpace
    simulate: Simulate
    budget: int | None
    clock: Clock
    journal: Journal | None = None  # a task with its own also keeps the table `iterations` itself


def check_options(options: Options, usual: Sequence[tuple[str, str]]) -> None:
    """Raise what can be known to be wrong before a run is stored."""
    parse_objectives(vars(options), usual, finds_a_front(chosen_search(options)))


def search_loop(run: Run) -> Finding:
    search, budget = _search_and_budget(run)
    model = run.system.search_space(run.start_rules)

    def simulate(points: Sequence[Point], replications: range) -> dict[str, Floats]:
        return run.measure([model.rules_at(point) for point in points], replications)

    return carry_out_search(run, SearchTask(search, model, simulate, budget, run.clock))[1]


def carry_out_search(run: Run, task: SearchTask) -> tuple[Point, Finding]:
    """Run a search for its best point and rules. The run keeps what was tried, and any front."""
    model = task.space
    objectives, targets = _objectives(run, finds_a_front(task.search))

    def offer(point: Point) -> None:
        run.offer(model.rules_at(point), _BEST_SO_FAR)

    def reported_rules(point: Point) -> AnyRules:
        return run.reported.system.within_horizon(model.rules_at(point))

    def rules_as_json(point: Point) -> str:
        table = run.reported.system.rules_table(reported_rules(point))
        return table.to_json(orient="records", double_precision=15)

    space = Space(model.variables, model.repair)
    recording = SearchRecording(
        SearchProblem(space, objectives, task.simulate),
        run.record,
        run.hooks.progress,
        run.finish_iteration if task.journal is None else lambda _: None,
        offer,
    )
    clock = task.clock.portion(1 - _FRONT_SHARE if objectives.front else 1.0)
    solution = recording.solve(task.search, run.options.seed, task.budget, clock, task.journal)
    best, winner = solution.best, "the best of the search's last round"
    if objectives.front:
        points = [space.point(each.values) for each in solution.front]
        estimates = _evaluate(run, [reported_rules(point) for point in points])
        recording.write_front(points, estimates, rules_as_json)
        objectives = replace(objectives, constraints=objectives.constraints + targets)
        best = final_round.safest_best(objectives, solution.front)
        winner = f"the front's best in {objectives.terms[0].measure}"
        winner += f" with {targets[0]}" if len(targets) == 1 else ""
    point, notes = space.point(best.values), unmet_limits(objectives, best.means)
    return point, Finding(model.rules_at(point), solution.stopped, winner, notes=notes)


def _objectives(run: Run, front: bool) -> tuple[Objectives, tuple[Constraint, ...]]:
    """The search's objectives.

    The scenario's service targets bind too, unless the options speak of their measure.
    A front spans them, so there they are returned apart, to choose the run's own rules.
    """
    objectives = parse_objectives(vars(run.options), run.system.objectives, front)
    spoken_of = {each.measure for each in objectives.constraints}
    spoken_of |= {each.measure for each in objectives.terms if each.goal is not None}
    targets, floors = (
        tuple(each for each in getattr(run.system, kind, ()) if each.measure not in spoken_of)
        for kind in ("targets", "front_floors")
    )
    constraints = objectives.constraints + (floors if front else targets)
    return replace(objectives, constraints=constraints), targets if front else ()


def _search_and_budget(run: Run) -> tuple[Search, int | None]:
    options, seconds_each = run.options, run.simulator.seconds_each
    search = chosen_search(options)
    if options.budget or options.time_limit:
        return search, options.budget
    if options.loop in ("ga", "nsga2"):
        given = {name: value for name, value in option_defaults(search).items() if value}
        usual = with_options(search, dict(getattr(run.system, "breeding", ())) | given)
        needed = getattr(usual, "budget_needed", None)
        asked = given.keys() & {"iterations", "replications"}
        if needed and (asked or needed * seconds_each <= _BREEDING_SECONDS):
            return usual, needed
    least, most = _USUAL_BUDGETS
    return search, min(max(int(_USUAL_SECONDS / seconds_each), least), most)


def _evaluate(run: Run, candidates: list[AnyRules]) -> list[dict[str, Estimate]]:
    """Evaluate candidates on the run's own evaluation draws, as many as there is time for."""
    seconds = min(_FRONT_SECONDS, run.clock.remaining / 2)
    most = run.options.replications or 2
    count = count_replications(run.system, run.engine, seconds / len(candidates), 2, most)
    run.step("Evaluating the front")
    measures = run.reported.measure(candidates, Block.EVALUATION.take(count))
    names = shown_measures(measures, run.scenario.kind)
    estimates = []
    for place in range(len(candidates)):
        moments: Moments[tuple[int, str]] = Moments()
        moments.add({(0, name): values[place] for name, values in measures.items()})
        each_measure = {
            name: moments.estimate(measure_statistic(moments, 0, name)) for name in names
        }
        if not is_random(run.system):
            each_measure = {name: Estimate(each.mean, 0.0) for name, each in each_measure.items()}
        estimates.append(each_measure)
    return estimates
