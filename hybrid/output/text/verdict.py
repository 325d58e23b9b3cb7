"""A comparison in words."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from hybrid.core.intervals import Estimate
from hybrid.output.text import surprises, words
from hybrid.output.text.figures import difference, duration, format_measure, label
from hybrid.output.text.words import is_clear, main_measures, movement, size_of
from hybrid.results.comparison import Contender, StoredComparison
from hybrid.results.grid import ALL, ScenarioGrid
from hybrid.results.run import StoredRun

_IN_GAPS = "which is within the solvers' gaps, and so no finding"
_ONE_SEED = (
    "With one seed, the intervals leave out the searches' own noise, which may be larger. "
    "--seeds 5 measures it."
)


def title(comparison: StoredComparison) -> str:
    if grid := comparison.grid:
        methods = " against ".join(grid.methods)
        return f"Comparison {comparison.number}: {methods} on {len(grid.scenarios)} scenarios"
    if comparison.is_what_if:
        return f"Comparison {comparison.number}: what if the inputs change?"
    return f"Comparison {comparison.number}: methods on {comparison.results[0].scenario_name}"


def sentences(comparison: StoredComparison) -> list[str]:
    """Which entry is best and by how much; or, between scenarios, what the change does."""
    unfinished = [
        f"{result.method} has not finished ({result.live_status})."
        for result in comparison.results
        if result.status != "finished"
    ]
    if comparison.best is None:
        return list(dict.fromkeys(unfinished))
    return [*_findings(comparison, comparison.best), *dict.fromkeys(unfinished)]


def _findings(comparison: StoredComparison, best: StoredRun) -> list[str]:
    first, *others = comparison.contenders
    unforeseen = {each.variant: each for each in comparison.surprises}
    effects = []
    for each in (each for each in others if each.changes):
        effects.append(_effect(each, first))
        if surprise := unforeseen.get(each.method):
            effects += surprises.sentences(surprise, each.result.calendar)
    if grid := comparison.grid:
        return _describe_averages(grid, best.objective) + ([] if grid.is_survey else effects)
    if comparison.is_what_if and first.measures:
        return effects
    name, leader = best.objective, next(e for e in comparison.contenders if e.result is best)
    figure = format_measure(name, leader.measures[name])
    if not others:
        return [f"Over {comparison.seeds} seeds, the {label(name)} of {best.method} is {figure}."]
    rivals = [each for each in comparison.contenders if each.differences and each is not leader]
    rivals.sort(key=lambda e: (e.result.is_bound, abs(e.difference.mean) if e.difference else 0.0))
    top = "The cheapest" if name == "cost" else f"The best in {label(name)}"
    return [
        f"{top} is {best.method}, at {figure}.",
        *(_describe_lag(each, leader) for each in rivals),
    ]


def cautions(comparison: StoredComparison) -> list[str]:
    """The entries' cautions, each once with those that it holds for. A grid's are summed up."""
    results, in_full = comparison.results, comparison.grid is None and comparison.seeds == 1
    entries: dict[str, list[str]] = defaultdict(list)
    for result in results:
        for caution in words.cautions(result) if in_full else words.warnings(result):
            entries[caution].append(result.method)
    said = [
        caution if len(names) == len(results) else f"{', '.join(dict.fromkeys(names))}: {caution}"
        for caution, names in entries.items()
    ]
    if comparison.seeds == 1 and any(_depends_on_its_seed(result) for result in results):
        said.append(_ONE_SEED)
    if in_full:
        return said
    if down := sum(bool(words.run_down(result)) for result in results):
        said.append(f"In {down} of {len(results)} runs the stock is run down. {words.GO_ON}")
    if noted := [str(result.run) for result in results if result.notes]:
        said.append(f"`hybrid show RUN` has notes on these runs: {', '.join(noted)}.")
    return said


def _describe_averages(grid: ScenarioGrid, name: str) -> list[str]:
    (first, base), *others = grid.groups[ALL].items()
    sentences = []
    for method, cell in others:
        if cell.difference is None:
            continue
        gap = cell.difference
        share = f" ({abs(gap.mean / base.mean):.1%})" if base.mean else ""
        side = f"{size_of(name, gap)}{share} {'higher' if gap.mean > 0 else 'lower'} than"
        finding = f"is {side if is_clear(gap) else 'level with'} that of {first}"
        if is_clear(gap) and _is_within_gaps(name, gap, cell.runs, base.runs):
            finding = f"differs from that of {first} by {difference(name, gap)}{share}, {_IN_GAPS}"
        sentences.append(
            f"On average, the {label(name)} of {method} {finding}. "
            f"It takes {duration(cell.seconds)} against {duration(base.seconds)}."
        )
    return sentences


def _depends_on_its_seed(result: StoredRun) -> bool:
    """Whether a search found its rules, on draws that another seed would change."""
    searched = result.loop not in (None, "once") and not result.is_bound
    return searched and any(each.half_width for each in result.measures.values())


def _is_within_gaps(
    name: str, change: Estimate, runs: Sequence[StoredRun], bases: Sequence[StoredRun]
) -> bool:
    """Whether solvers that stopped early could account for a change. Not with several seeds."""
    if name != "cost" or len({run.seed for run in runs}) > 1:
        return False
    slack = [
        fmean((run.solver_gap or 0.0) * abs(run.measures[name].mean) for run in side)
        for side in (runs, bases)
    ]
    return abs(change.mean) <= max(slack)


def _describe_lag(entry: Contender, leader: Contender) -> str:
    name, gap = entry.result.objective, entry.difference
    if gap is None:
        return f"{entry.method} could not be paired with it."
    size = size_of(name, gap)
    if entry.result.is_bound:
        return f"Perfect foresight would save at most {size} on {leader.method}."
    if not is_clear(gap):
        return f"{entry.method} cannot be told from it: the difference is {difference(name, gap)}."
    if _is_within_gaps(name, gap, entry.results, leader.results):
        return f"{entry.method} differs from it by {difference(name, gap)}, {_IN_GAPS}."
    return f"{entry.method} {f'costs {size} more' if name == 'cost' else f'is {size} behind'}."


def _effect(entry: Contender, base: Contender) -> str:
    effects = []
    for name in main_measures(entry.result):
        if (change := entry.changes.get(name)) is None:
            continue
        if is_clear(change) and _is_within_gaps(name, change, entry.results, base.results):
            return (
                f"From {base.method} to {entry.method}, {label(name)} differs by "
                f"{difference(name, change)}, {_IN_GAPS}."
            )
        effects.append(movement(name, change))
    return f"From {base.method} to {entry.method}, {' and '.join(effects)}."
