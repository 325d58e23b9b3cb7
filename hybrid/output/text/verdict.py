"""A comparison in words."""

from collections import defaultdict

from hybrid.output.text import words
from hybrid.output.text.figures import difference, duration, label, measured
from hybrid.output.text.words import is_clear, main_measures, size_of
from hybrid.results.comparison import Entry, StoredComparison
from hybrid.results.grid import ALL, Grid


def title(comparison: StoredComparison) -> str:
    if grid := comparison.grid:
        methods = " against ".join(grid.methods)
        return f"Comparison {comparison.number}: {methods} on {len(grid.scenarios)} scenarios"
    if comparison.is_what_if:
        return f"Comparison {comparison.number}: what if the inputs change?"
    return f"Comparison {comparison.number}: methods on {comparison.results[0].scenario_name}"


def sentences(comparison: StoredComparison) -> list[str]:
    """Which entry is best and by how much; or, between scenarios, what the change does."""
    best, evaluated = comparison.best, [entry for entry in comparison.entries if entry.differences]
    unfinished = [
        f"{result.method} has not finished ({result.live_status})."
        for result in comparison.results
        if result.status != "finished"
    ]
    if best is None:
        return unfinished
    first, *others = comparison.entries
    effects = [_effect(entry, first) for entry in others if entry.changes]
    if grid := comparison.grid:
        return _on_average(grid, best.objective) + effects * (not grid.is_survey) + unfinished
    if comparison.is_what_if and first.result.measures:
        return effects + unfinished
    name = best.objective
    leader = "The cheapest" if name == "cost" else f"The best in {label(name)}"
    sentences = [f"{leader} is {best.method}, at {measured(name, best.measures[name])}."]
    evaluated.sort(key=lambda entry: abs(entry.difference.mean) if entry.difference else 0.0)
    return sentences + [_behind(e) for e in evaluated if e.result is not best] + unfinished


def cautions(comparison: StoredComparison) -> list[str]:
    """Each once, with the entries that it holds for. A grid's many runs are summed up."""
    results, in_full = comparison.results, comparison.grid is None
    entries: dict[str, list[str]] = defaultdict(list)
    for result in results:
        for caution in words.cautions(result) if in_full else words.warnings(result):
            entries[caution].append(result.method)
    said = [
        caution if len(names) == len(results) else f"{', '.join(names)}: {caution}"
        for caution, names in entries.items()
    ]
    if in_full:
        return said
    if down := sum(bool(words.run_down(result)) for result in results):
        said.append(f"In {down} of {len(results)} runs the stock is run down. {words.GO_ON}")
    if noted := [str(result.run) for result in results if result.notes]:
        said.append(f"`hybrid show RUN` has notes on these runs: {', '.join(noted)}.")
    return said


def _on_average(grid: Grid, name: str) -> list[str]:
    (first, base), *others = grid.groups[ALL].items()
    sentences = []
    for method, cell in others:
        if cell.difference is None:
            continue
        gap = cell.difference
        share = f" ({abs(gap.mean / base.mean):.1%})" if base.mean else ""
        side = f"{size_of(name, gap)}{share} {'higher' if gap.mean > 0 else 'lower'} than"
        sentences.append(
            f"On average, the {label(name)} of {method} is "
            f"{side if is_clear(gap) else 'level with'} that of {first}. "
            f"It takes {duration(cell.seconds)} against {duration(base.seconds)}."
        )
    return sentences


def _behind(entry: Entry) -> str:
    name, gap = entry.result.objective, entry.difference
    if gap is None:
        return f"{entry.method} could not be paired with it."
    if not is_clear(gap):
        return f"{entry.method} is level with it: the difference is {difference(name, gap)}."
    size = size_of(name, gap)
    return f"{entry.method} {f'costs {size} more' if name == 'cost' else f'is {size} behind'}."


def _effect(entry: Entry, base: Entry) -> str:
    effects = []
    for name in main_measures(entry.result):
        if (change := entry.changes.get(name)) is None:
            continue
        size = size_of(name, change)
        moves = f"{'rises' if change.mean > 0 else 'falls'} by {size}"
        effects.append(f"{label(name)} {moves if is_clear(change) else 'shows no clear change'}")
    return f"From {base.method} to {entry.method}, {' and '.join(effects)}."
