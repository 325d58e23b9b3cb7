"""The answer in words."""

from hybrid.core.intervals import Estimate
from hybrid.output.text.figures import (
    SHARES,
    capitalized,
    counted,
    difference,
    duration,
    label,
    measured,
    percent,
)
from hybrid.results.comparison import Entry, StoredComparison
from hybrid.results.run import StoredRun
from hybrid.search.problem.objectives import as_texts

_STOPPED = {
    "converged": "it converged",
    "cycle": "it came back to earlier rules",
    "iterations": "it reached its limit of iterations",
    "budget": "its budget of replications was spent",
    "time": "its time was up",
    "interrupted": "it was interrupted",
}
_SERVICE = ("fill_rate", "service_level")


def title(result: StoredRun) -> str:
    if result.comparison and result.method.partition(" / ")[0] == result.scenario_name:
        return f"Run {result.run}: {result.method}"  # a what-if names its runs by their scenarios
    return f"Run {result.run}: {result.method} on {result.scenario_name}"


def headline(result: StoredRun) -> str:
    figures = [
        f"{label(name)} {measured(name, result.measures[name])}" for name in main_measures(result)
    ]
    figures += [result.status] * (result.status != "finished")
    return f"run {result.run}, {result.method!r} on {result.scenario_name!r}: {', '.join(figures)}"


def main_measures(result: StoredRun) -> list[str]:
    """What the run is after, then what it costs, then how well it serves."""
    wanted = dict.fromkeys((result.objective, "cost", "cost_per_time", *_SERVICE))
    return [name for name in wanted if name in result.measures] or list(result.measures)[:1]


def aim(result: StoredRun) -> str:
    """What a search's figure is: a measure's name, unless it is weighted, summed or a goal."""
    options = result.options
    terms = [*as_texts(options.get("minimize")), *as_texts(options.get("maximize"))]
    mixed = options.get("goals") or (len(terms) > 1 and result.loop != "nsga2")
    return "objective" if mixed or any("=" in term for term in terms) else label(result.objective)


def answer(result: StoredRun) -> list[str]:
    """A few sentences: what the rules achieve, and what they gain on the starting rules."""
    sentences = [_achievement(result), _gain(result), trouble(result)]
    return [sentence for sentence in sentences if sentence]


def facts(result: StoredRun) -> dict[str, str]:
    """The answer as labelled lines."""
    lines: dict[str, str] = {
        capitalized(label(name)): measured(name, result.measures[name])
        for name in main_measures(result)
    }
    if result.saving is not None:
        lines[gain_label(result)] = f"{gain_figure(result)} on the starting rules"
    return lines | provenance(result)


def provenance(result: StoredRun) -> dict[str, str]:
    """Where the rules came from, and how they were priced."""
    rules = result.winner or ""
    if result.best_iteration is not None and "iteration" not in rules:
        rules = f"{rules}, from iteration {result.best_iteration}".removeprefix(", ")
    priced = ""
    if result.replications:
        engine = f", {result.engine} engine" if result.engine else ""
        priced = f"{counted(result.replications, 'fresh replication')} (seed {result.seed}{engine})"
    lines = {
        "Rules": rules,
        "Stopped": _STOPPED.get(result.stopped or "", result.stopped or ""),
        "Priced on": priced,
        "Time": duration(result.seconds),
    }
    return {name: text for name, text in lines.items() if text}


def gain_label(result: StoredRun) -> str:
    worse = result.saving is not None and result.saving.mean < 0
    if result.objective == "cost":
        return "Extra cost" if worse else "Saving"
    return "Loss" if worse else "Gain"


def gain_figure(result: StoredRun) -> str:
    """Its size alone: the label says which way it goes."""
    if result.saving is None:
        return ""
    start = abs(result.start[result.objective].mean)
    share = (
        f" ({abs(result.saving.mean) / start:.1%})"
        if start and result.objective not in SHARES
        else ""
    )
    return _size(result.objective, result.saving) + share


def trouble(result: StoredRun) -> str:
    """What the reader must know of a run that is not finished."""
    resume = f"`hybrid resume {result.run}` goes on with it."
    return {
        "interrupted": f"The run was interrupted, and keeps its best rules so far. {resume}",
        "running": "The run is still going.",
        "killed": f"The run was killed, unless another machine is at work on it. {resume}",
        "failed": f"The run failed: {result.error}",
    }.get(result.live_status, "")


def comparison_title(comparison: StoredComparison) -> str:
    if comparison.is_what_if:
        return f"Comparison {comparison.number}: what if the inputs change?"
    return f"Comparison {comparison.number}: methods on {comparison.results[0].scenario_name}"


def verdict(comparison: StoredComparison) -> list[str]:
    """Which entry is best and by how much; or, between scenarios, what the change does."""
    best, priced = comparison.best, [entry for entry in comparison.entries if entry.differences]
    unfinished = [
        f"{result.method} has not finished ({result.live_status})."
        for result in comparison.results
        if result.status != "finished"
    ]
    if best is None:
        return unfinished
    first, *others = comparison.entries
    if comparison.is_what_if and first.result.measures:
        return [_effect(entry, first) for entry in others if entry.changes] + unfinished
    name = best.objective
    leader = "The cheapest" if name == "cost" else f"The best in {label(name)}"
    sentences = [f"{leader} is {best.method}, at {measured(name, best.measures[name])}."]
    priced.sort(key=lambda entry: abs(entry.difference.mean) if entry.difference else 0.0)
    return sentences + [_behind(e) for e in priced if e.result is not best] + unfinished


def is_clear(change: Estimate) -> bool:
    """Whether its interval leaves out 0."""
    return abs(change.mean) > max(change.half_width or 0.0, 1e-9)


def _achievement(result: StoredRun) -> str:
    figures = {name: measured(name, result.measures[name]) for name in main_measures(result)}
    if not figures:
        return "The run's rules have not been priced."
    if (
        result.model != "function"
        and {"cost", "fill_rate"} <= set(figures)
        and result.objective in ("cost", "fill_rate")
    ):
        served = "on time" if result.model == "network" else "from stock"
        return (
            f"These rules cost {figures['cost']} over the horizon, and serve "
            f"{percent(result.fill_rate)} of demand {served}."
        )
    listed = " and ".join(f"{label(name)} {figure}" for name, figure in figures.items())
    return (
        f"{'The best point gives' if result.model == 'function' else 'These rules give'} {listed}."
    )


def _gain(result: StoredRun) -> str:
    if result.saving is None:
        return ""
    name, start = result.objective, measured(result.objective, result.start[result.objective])
    starting = f"the starting rules, which {'cost' if name == 'cost' else 'give'} {start}"
    if not (result.saving.mean or result.saving.half_width):
        return "Nothing was found that beats the starting rules."
    if not is_clear(result.saving):
        return f"That is no clear change from {starting}."
    amount = gain_figure(result)
    if name == "cost" and result.saving.mean > 0:
        return f"They save {amount} against {starting}."
    return f"That is {amount} {'better' if result.saving.mean > 0 else 'worse'} than {starting}."


def _size(name: str, change: Estimate) -> str:
    return difference(name, Estimate(abs(change.mean), change.half_width), signed=False)


def _behind(entry: Entry) -> str:
    name, gap = entry.result.objective, entry.difference
    if gap is None:
        return f"{entry.method} could not be paired with it."
    if not is_clear(gap):
        return f"{entry.method} is level with it: the difference is {difference(name, gap)}."
    size = _size(name, gap)
    return f"{entry.method} {f'costs {size} more' if name == 'cost' else f'is {size} behind'}."


def _effect(entry: Entry, base: Entry) -> str:
    effects = []
    for name in main_measures(entry.result):
        if (change := entry.changes.get(name)) is None:
            continue
        size = _size(name, change)
        moves = f"{'rises' if change.mean > 0 else 'falls'} by {size}"
        effects.append(f"{label(name)} {moves if is_clear(change) else 'shows no clear change'}")
    return f"From {base.method} to {entry.method}, {' and '.join(effects)}."
