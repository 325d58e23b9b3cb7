"""The answer in words."""

from hybrid.core.intervals import Estimate
from hybrid.core.wording import count_noun
from hybrid.output.text import alerts, orders
from hybrid.output.text.figures import (
    SHARES,
    capitalize,
    difference,
    duration,
    format_measure,
    label,
    number,
    percent,
)
from hybrid.results.frames import records
from hybrid.results.run import StoredRun
from hybrid.search.problem.objectives import as_texts

_STOPPED = {
    "finished": "it came to its end",
    "converged": "it converged",
    "cycle": "it came back to earlier rules",
    "iterations": "it reached its limit of iterations",
    "budget": "its budget of replications was spent",
    "time": "its time was up",
    "interrupted": "it was interrupted",
}
_STOPPED_BY_LOOP = {
    "hybrid": {
        "converged": "more work no longer paid",
        "budget": "its default effort was spent while it still gained; a --time-limit buys more",
    },
    "paper": {"converged": "it converged: rules and parameters were stable"},
    "once": {"iterations": "it plans only once"},
}
TOO_LARGE = (
    "Stock and flows by period, capacity and the causes of lateness are left out: the network is "
    "too large for them. Simulate fewer periods or stocks to see them."
)
GO_ON = "If the business goes on, set after_horizon to continue in the settings."
_RUN_DOWN = 0.1  # a larger fall in the stock is worth a caution
_SERVICE = ("fill_rate", "service_level")


def title(result: StoredRun) -> str:
    if result.comparison and result.method.partition(" / ")[0] == result.scenario_name:
        return f"Run {result.run}: {result.method}"  # a what-if names its runs by their scenarios
    return f"Run {result.run}: {result.method} on {result.scenario_name}"


def headline(result: StoredRun) -> str:
    figures = [
        f"{label(name)} {format_measure(name, result.measures[name])}"
        for name in main_measures(result)
    ]
    if result.status != "finished":
        figures.append(result.status)
    return f"run {result.run}, {result.method!r} on {result.scenario_name!r}: {', '.join(figures)}"


def main_measures(result: StoredRun) -> list[str]:
    """The names of the headline measures: the objective, then the cost, then the service."""
    wanted = dict.fromkeys((result.objective, "cost", "cost_per_time", *_SERVICE))
    return [name for name in wanted if name in result.measures] or list(result.measures)[:1]


def aim(result: StoredRun) -> str:
    """The name of a search's figure: a measure's, unless it is weighted, summed or a goal."""
    options = result.options
    terms = [*as_texts(options.get("minimize")), *as_texts(options.get("maximize"))]
    mixed = options.get("goals") or (len(terms) > 1 and result.loop != "nsga2")
    return "objective" if mixed or any("=" in term for term in terms) else label(result.objective)


def answer(result: StoredRun) -> list[str]:
    """A few sentences: what the rules achieve, and what they gain on the user's own."""
    gain = _gain(result) if saves_on_own_rules(result) else ""
    return [sentence for sentence in (_achievement(result), gain, trouble(result)) if sentence]


def cautions(result: StoredRun) -> list[str]:
    """What must stand beside the answer, wherever that is shown."""
    left_out = [TOO_LARGE] if result.details.too_large else []
    return [*warnings(result), *filter(None, [run_down(result)]), *result.notes, *left_out]


def warnings(result: StoredRun) -> list[str]:
    return [f"Warning: {warning}" for warning in result.warnings]


def saves_on_own_rules(result: StoredRun) -> bool:
    return result.saving is not None and bool(result.under_todays_rules)


def facts(result: StoredRun) -> dict[str, str]:
    """The answer as labelled lines, without its provenance."""
    lines: dict[str, str] = {
        capitalize(label(name)): format_measure(name, result.measures[name])
        for name in main_measures(result)
    }
    if saves_on_own_rules(result):
        lines[gain_label(result)] = f"{gain_figure(result)} on your own rules"
    if result.has_orders:
        lines["Order now"] = orders.summarize(result)
        lines |= {"Changed": changed} if (changed := orders.summarize_changes(result)) else {}
        lines |= {"Alerts": found} if (found := alerts.summarize(result)) else {}
    return lines


def origin_of_rules(result: StoredRun) -> str:
    """The winning candidate, and its iteration."""
    if result.is_bound:
        return "none: this is a lower bound on the cost of any"
    rules = result.winner or ""
    if result.best_iteration is None or "iteration" in rules:
        return rules
    return f"{rules}, from iteration {result.best_iteration}".removeprefix(", ")


def provenance(result: StoredRun) -> dict[str, str]:
    """Where the rules came from, and how they were evaluated."""
    evaluated = ""
    if result.replications:
        engine = f", {result.engine} engine" if result.engine and result.model != "coupling" else ""
        count = count_noun(result.replications, "fresh replication")
        evaluated = f"{count} (seed {result.evaluation_seed}{engine})"
    lines = {
        "Rules": origin_of_rules(result),
        "Stopped": _stop_reason(result),
        "Planned cost": _planned_cost(result),
        "Yardstick": _yardstick(result),
        "Evaluated on": evaluated,
        "Time": duration(result.seconds),
    }
    return {name: text for name, text in lines.items() if text}


def gain_label(result: StoredRun) -> str:
    worse = result.saving is not None and result.saving.mean < 0
    if result.objective == "cost":
        return "Extra cost" if worse else "Saving"
    return "Loss" if worse else "Gain"


def gain_figure(result: StoredRun) -> str:
    """The size of the gain on the starting rules. `gain_label` says which way it goes."""
    if result.saving is None:
        return ""
    size, share = size_of(result.objective, result.saving), gain_share(result)
    return f"{size} ({share})" if share else size


def gain_share(result: StoredRun) -> str:
    """That size in percent; blank if the objective is itself a share."""
    if result.saving is None or result.objective in SHARES:
        return ""
    start = abs(result.start[result.objective].mean)
    return f"{abs(result.saving.mean) / start:.1%}" if start else ""


def trouble(result: StoredRun) -> str:
    """What the reader must know of a run that is not finished."""
    resume = f"`hybrid resume {result.run}` goes on with it."
    return {
        "interrupted": f"The run was interrupted, and keeps its best rules so far. {resume}",
        "running": "The run is still going.",
        "killed": f"The run was killed, unless another machine is at work on it. {resume}",
        "failed": f"The run failed: {result.error}",
    }.get(result.live_status, "")


def is_clear(change: Estimate) -> bool:
    """Whether a change's interval leaves out 0."""
    return abs(change.mean) > max(change.half_width or 0.0, 1e-9)


def _stop_reason(result: StoredRun) -> str:
    reasons = _STOPPED | ({} if result.outer else _STOPPED_BY_LOOP.get(result.loop or "", {}))
    return reasons.get(result.stopped or "", result.stopped or "")


def _planned_cost(result: StoredRun) -> str:
    """How near the planner came to the simulation, in the iteration that gave the rules."""
    for row in records(result.iterations[result.iterations["iteration"] == result.best_iteration]):
        if result.seeks_agreement and row["predicted"] is not None and row["simulated"]:
            gap = (row["predicted"] - row["simulated"]) / abs(row["simulated"])
            side = f"{abs(gap):.1%} {'over' if gap > 0 else 'under'}"
            side = side if round(gap, 3) else "the same as"
            return f"{number(row['predicted'])}, {side} that iteration's simulation"
    return ""


def _yardstick(result: StoredRun) -> str:
    if result.saving is None or result.under_todays_rules:
        return ""
    name, own = result.objective, result.baseline == "own"
    rules = "the starting rules" if own else "simple rules that we derived from the data"
    gives = "cost" if name == "cost" else f"give {label(name)}"
    return f"{rules} {gives} {format_measure(name, result.start[name])}"


def run_down(result: StoredRun) -> str:
    """A caution if the rules run the stock down: by value, or by count if it cost nothing."""
    for stock in records(result.table("stock_value")):
        valued = stock["opening_value"] > 0
        before, after = (stock[f"{end}_value" if valued else end] for end in ("opening", "closing"))
        if before > 0 and after < (1 - _RUN_DOWN) * before:
            if abs(after) <= before / 1000:  # a sample's noise
                after = 0.0
            fall = f"from {number(before)} to {number(after)} {'in value' if valued else 'units'}"
            caution = f"These rules run the stock down, {fall} by the last period."
            if valued:
                caution += f" The cost leaves out the {number(before - after)} that this uses up."
            return f"{caution} {GO_ON}"
    return ""


def _achievement(result: StoredRun) -> str:
    figures = {name: format_measure(name, result.measures[name]) for name in main_measures(result)}
    if not figures:
        return "The run's rules have not been evaluated."
    if result.is_bound:
        return f"With each replication's future known, the least cost is {figures['cost']}."
    if (
        result.model not in ("function", "coupling")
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
    name, start = result.objective, format_measure(result.objective, result.start[result.objective])
    starting = f"your own rules, which {'cost' if name == 'cost' else 'give'} {start}"
    if not (result.saving.mean or result.saving.half_width):
        return "Nothing was found that beats your own rules."
    if not is_clear(result.saving):
        return f"That is no clear change from {starting}."
    amount = gain_figure(result)
    if name == "cost" and result.saving.mean > 0:
        return f"They save {amount} against {starting}."
    return f"That is {amount} {'better' if result.saving.mean > 0 else 'worse'} than {starting}."


def movement(name: str, change: Estimate) -> str:
    """A change in words, such as `cost rises by 60 ± 4`."""
    if not is_clear(change):
        return f"{label(name)} shows no clear change"
    return f"{label(name)} {'rises' if change.mean > 0 else 'falls'} by {size_of(name, change)}"


def size_of(name: str, change: Estimate) -> str:
    return difference(name, Estimate(abs(change.mean), change.half_width), signed=False)
