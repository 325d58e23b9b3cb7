"""How a run came to its answer: iterations, exchanged parameters, a search's progress or front."""

import pandas as pd

from hybrid.exchange.parameters import KEY_COLUMNS
from hybrid.output.report import plots
from hybrid.output.report.elements import Chart, Drawing
from hybrid.output.text import words
from hybrid.output.text.exchange import meaning, subject
from hybrid.output.text.figures import SHARES, capitalize, label
from hybrid.output.text.listing import sample_evenly
from hybrid.results.frames import records
from hybrid.results.run import StoredRun

_MOST_LINES = 6
_MOST_DOTS = 2000


def convergence(result: StoredRun) -> Chart:
    rows = result.iterations
    if result.planner is None or rows.empty:
        return Chart("", [])
    place = plots.along(rows["iteration"])
    simulated = plots.line("Simulated", place, rows["simulated"], with_dots=True)
    predicts = result.seeks_agreement
    name, column = ("Predicted", "predicted") if predicts else ("Planned", "objective")
    predicted = plots.line(name, place, rows[column], plots.ORANGE, with_dots=True)
    traces = [simulated | {"error_y": plots.errors(rows["half_width"])}]
    if rows[column].notna().any():
        traces.append(predicted)
    if predicts and (rows["objective"] - rows["predicted"]).abs().max() > 0:
        traces.append(
            plots.line("Planner's objective", place, rows["objective"], plots.GREY, dash="dot")
        )
    if len(chosen := rows[rows["iteration"] == result.best_iteration]):
        ring = {"symbol": "circle-open", "size": 16, "line": {"width": 2}}
        place = plots.along(chosen["iteration"])
        point = plots.dots("Chosen", place, chosen["simulated"], plots.GREEN, **ring)
        traces.append(point | {"hoverinfo": "skip"})
    view = Drawing(traces, plots.series_layout(plots.counting_axis("Iteration"), "Cost"))
    note = "On the loop's own draws, with 95% intervals. Not every iteration has a plan."
    if result.continues:
        note += " These costs include the run-out beyond the horizon."
    title = "Predicted and simulated cost" if predicts else "Cost by iteration"
    return Chart(title, [view], note)


def parameters(result: StoredRun) -> Chart:
    """A chart of each exchanged parameter over the iterations, for the things that moved most."""
    own = result.model == "coupling"
    key = ["key"] if own else list(KEY_COLUMNS)
    rows = result.table("parameters").fillna(dict.fromkeys(key, "")).dropna(subset="value")
    views = []
    for name, each in rows.groupby("parameter", sort=False):
        paths = each.groupby([*key, "iteration"], sort=False)["value"].mean().unstack()
        paths = paths.sort_index(axis=1)
        size = paths.abs().max(axis=1)
        moved = ((paths.max(axis=1) - paths.min(axis=1)) / (size + size.mean())).fillna(0)
        shown = paths.loc[moved.nlargest(_MOST_LINES).index]
        titles = [subject(row) or str(name) for row in records(shown.index.to_frame(index=False))]
        place = plots.along(paths.columns)
        traces = [
            plots.line(title, place, path, plots.colour(order), with_dots=True)
            for order, (title, path) in enumerate(zip(titles, shown.to_numpy(), strict=True))
        ]
        remark = "" if own else meaning(str(name))
        if not own and each[["period", "quantile"]].notna().any(axis=None):
            remark += " Averaged over periods or quantiles."
        if len(shown) < len(paths):
            remark += f" The {len(shown)} of {len(paths):,} that moved most."
        layout = plots.series_layout(
            plots.counting_axis("Measured in iteration"), capitalize(label(str(name)))
        )
        views.append(Drawing(traces, layout | {"showlegend": True}, str(name), remark))
    note = f"`hybrid show {result.run} --iteration K` lists the figures of one iteration."
    return Chart("What the simulation told the planner", views, note, "Parameter", 380)


def search_progress(result: StoredRun) -> Chart:
    rows = result.table("evaluations")
    if rows.empty:
        return Chart("", [])
    tried = rows[rows["stage"] == "search"]
    tried = tried.iloc[sample_evenly(len(tried), _MOST_DOTS)]
    answers = rows[rows["stage"] == "checkpoint"]
    traces = [
        _dots("Tried", tried[tried["feasible"] != 0], "rgba(135,147,161,0.45)"),
        _dots("Tried, outside a limit", tried[tried["feasible"] == 0], "rgba(192,69,59,0.35)"),
        plots.line(
            "The answer so far", plots.along(answers["spent"]), answers["objective"], with_dots=True
        ),
        _dots("Last round", rows[rows["stage"] == "final"], plots.ORANGE, 7),
    ]
    layout = {
        "xaxis": plots.axis("Replications spent"),
        "yaxis": plots.axis(capitalize(words.aim(result))),
    }
    note = "Each point is a mean of few replications, on the search's own draws."
    if (limits := _range_without_outliers(tried["objective"], answers["objective"])) is not None:
        layout["yaxis"]["range"] = limits
        note += " The wildest tries are off the scale."
    return Chart("The search's progress", [Drawing([t for t in traces if t["y"]], layout)], note)


def front(result: StoredRun) -> Chart:
    points = result.front
    if points.empty:
        return Chart("", [])
    first, *others = result.front_axes
    views = []
    for other in others:
        rows = points.sort_values(other)
        trace = plots.line(
            "Front", plots.along(rows[other]), rows[first], with_dots=True, width=1
        ) | {
            "error_x": plots.errors(rows[f"{other}_half_width"], plots.LIGHT_BLUE),
            "error_y": plots.errors(rows[f"{first}_half_width"], plots.LIGHT_BLUE),
            "customdata": rows["point"].tolist(),
            "hovertemplate": "Point %{customdata}: %{y} at %{x}<extra></extra>",
        }
        if len(others) > 1:
            trace["mode"] = "markers"
        layout = {"xaxis": _measure_axis(other), "yaxis": _measure_axis(first)}
        views.append(Drawing([trace], layout, label(other) if len(others) > 1 else ""))
    note = "No point can gain in one aim without losing in another. Evaluated on fresh draws."
    return Chart("Pareto front", views, note, "Against", 380)


def _measure_axis(name: str) -> dict[str, object]:
    shape = {"tickformat": ".1~%", "hoverformat": ".2%"} if name in SHARES else {}
    return plots.axis(capitalize(label(name)), **shape)


def _dots(name: str, rows: pd.DataFrame, shade: str, size: int = 4) -> dict[str, object]:
    return plots.dots(name, plots.along(rows["spent"]), rows["objective"], shade, size=size)


def _range_without_outliers(tried: pd.Series, answers: pd.Series) -> list[float | None] | None:
    """A range for the answers and most of the tries, if the rest would flatten them."""
    kept = pd.concat([tried.quantile([0.1, 0.8]), answers]).dropna()
    span = kept.max() - kept.min()
    if not tried.max() - tried.min() > 3 * span > 0:
        return None
    return plots.round_figures(
        [
            max(kept.min() - span / 2, min(tried.min(), kept.min()) - span / 20),
            kept.max() + span / 3,
        ]
    )
