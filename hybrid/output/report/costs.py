"""Where the money goes, and how the entries of a comparison differ."""

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.output.report import plots
from hybrid.output.report.elements import Chart, Drawing
from hybrid.output.text import loop, words
from hybrid.output.text.figures import SHARES, capitalize, label
from hybrid.results.comparison import StoredComparison
from hybrid.results.grid import ScenarioGrid, mean_seconds
from hybrid.results.run import StoredRun

_MOST_SITES = 12
_SHADES = {  # a kind keeps its colour from chart to chart
    "holding": plots.BLUE,
    "overflow": "#9dbbdd",
    "shortage": plots.RED,
    "final shortage": "#e39b94",
    "purchases": plots.GREY,
    "shipping": plots.GREEN,
    "transit": "#93cdb9",
    "fixed": plots.ORANGE,
    "production": plots.PURPLE,
    "setup": "#3fa7c4",
    "overtime": "#b8a032",
    "stock change": plots.SLATE,
    "waste": "#6b7f2a",
    "risk": "#c96f9e",
    "custom": "#9a7458",
    "truck": plots.ORANGE,
    "load": plots.GREEN,
}


def by_site(result: StoredRun) -> Chart:
    rows = result.table("costs").query("cost != 0")
    if rows["site"].nunique() < 2:
        kinds = rows.groupby("kind")["cost"].sum().sort_values(ascending=False)
        view = plots.ranking(list(map(label, kinds.index)), {"cost": kinds}, "Cost")
        views = [view] if len(kinds) else []
        return Chart("Where the money goes", views, height=plots.height_for(len(kinds)))
    costs = rows.pivot_table("cost", "site", "kind", "sum").fillna(0)
    costs = costs.loc[costs.sum(axis=1).sort_values(ascending=False).index]
    if len(costs) > _MOST_SITES + 1:
        rest = costs.iloc[_MOST_SITES:]
        others = rest.sum().to_frame(f"{len(rest):,} other sites").T
        costs = pd.concat([costs.iloc[:_MOST_SITES], others])
    note = "A lane's costs fall to its destination."
    return Chart(
        "Cost by site and kind",
        [_stack_by_kind(costs)],
        note,
        height=plots.height_for(len(costs) + 1),
    )


def by_entry(comparison: StoredComparison) -> Chart:
    kinds = {e.method: e.costs_by_kind for e in comparison.contenders if e.costs_by_kind}
    costs = pd.DataFrame(list(kinds.values()), list(kinds)).fillna(0)
    views = [_stack_by_kind(costs)] if costs.to_numpy().any() else []
    return Chart("Where the money goes", views, height=plots.height_for(len(costs) + 1, 36))


def differences(comparison: StoredComparison) -> Chart:
    """A chart of the paired differences: from the best method, or from the first scenario."""
    what_if, best, base = comparison.is_what_if, comparison.best, comparison.base
    if best is None or base is None:
        return Chart("", [])
    views, caught = [], [each for each in comparison.surprises if each.changes]
    for name in words.main_measures(best):
        paired = {
            entry.method: estimate
            for entry in comparison.contenders
            if (estimate := (entry.changes if what_if else entry.differences).get(name))
        }
        paired |= {
            f"{each.variant}, rules unchanged": each.changes[name]
            for each in caught
            if name in each.changes
        }
        if paired:
            title, shown = f"Difference in {label(name)}", capitalize(label(name))
            views.append(_intervals(paired, title, as_shares=name in SHARES, name=shown))
    note = f"From {base.method}, with 95% intervals. One that crosses 0 shows no clear difference."
    height = plots.height_for(len(comparison.contenders) + len(caught), 36)
    return Chart("Paired differences", views, note, "Measure", height)


def by_scenario(grid: ScenarioGrid) -> Chart:
    """Each method's difference from the first, as a share of the first's figure."""
    first, *others = grid.methods
    views = []
    for method in others:
        rows = [
            (name, gap, abs(base))
            for name, cells in grid.rows
            if (gap := cells[method].difference) and (base := cells[first].mean)
        ]
        shares = {name: Estimate(g.mean / b, (g.half_width or 0.0) / b) for name, g, b in rows}
        if shares:
            title = f"{method} against {first}"
            views.append(_intervals(shares, title, as_shares=True, name=method))
    note = "With 95% intervals. One that crosses 0 shows no clear difference."
    return Chart("Paired differences", views, note, "Method", plots.height_for(len(grid.rows), 24))


def planned_against_simulated(result: StoredRun) -> Chart:
    """A chart of both costs by kind. The iteration that gave the final rules comes first."""
    costs = result.iteration_costs
    kinds, views = loop.kinds_by_size(costs), {}
    for number, rows in costs.groupby("iteration"):
        sides = rows.set_index("kind")[["planned", "simulated"]].reindex(kinds).fillna(0)
        shades = {"planned": plots.ORANGE, "simulated": plots.BLUE}
        bars = plots.ranking(list(map(label, kinds)), dict(sides), "Cost", shades)
        views[number] = Drawing(
            bars.traces, {**bars.layout, "barmode": "group"}, f"iteration {number}"
        )
    order = sorted(views, key=lambda number: number != result.planned_iteration)
    return Chart(
        "Where plan and simulation differ",
        [views[number] for number in order] if kinds else [],
        picks="Show",
        height=plots.height_for(len(kinds), 36),
    )


def times(comparison: StoredComparison) -> Chart:
    names = [each.method for each in comparison.contenders]
    seconds = [mean_seconds(each.results) for each in comparison.contenders]
    view = plots.ranking(names, {"seconds": seconds}, "Seconds")
    note = "Without starting Python or compiling."
    return Chart("Time taken", [view], note, height=plots.height_for(len(names), 36))


def _intervals(rows: dict[str, Estimate], x_title: str, *, as_shares: bool, name: str) -> Drawing:
    trace = {
        "x": plots.round_figures(each.mean for each in rows.values()),
        "y": list(range(len(rows))),
        "mode": "markers",
        "marker": {"size": 10, "color": plots.BLUE},
        "error_x": plots.errors(each.half_width for each in rows.values()) | {"width": 6},
        "name": x_title,
        "hovertext": list(rows),
        "hovertemplate": "%{hovertext}: %{x}<extra></extra>",
    }
    shape = {"tickformat": "+.2~%", "hoverformat": "+.2%"} if as_shares else {}
    layout = {
        "xaxis": plots.axis(x_title, rangemode="tozero", **shape),
        "yaxis": plots.named_axis(list(rows)),
    }
    return Drawing([trace], layout, name)


def _stack_by_kind(costs: pd.DataFrame) -> Drawing:
    largest_first = costs.sum().loc[lambda sums: sums != 0].sort_values(ascending=False).index
    view = plots.ranking(
        list(costs.index), {label(k): costs[k] for k in largest_first}, "Cost", _SHADES
    )
    return Drawing(view.traces, {**view.layout, "showlegend": True})
