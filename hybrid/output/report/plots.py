"""Traces and axes in the report's style. They are plain dicts, which only the browser reads."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from hybrid.output.report.elements import Drawing, Trace
from hybrid.output.text.dates import first_day
from hybrid.scenario import Calendar

# Middle tones, which show on a light page and on a dark one.
BLUE, ORANGE, GREEN, RED, GREY = "#3b7dc4", "#d9822b", "#2e9b7a", "#d0554a", "#8793a1"
PURPLE, SLATE = "#8f6fc4", "#5f7896"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, "#3fa7c4", "#b8a032", "#c96f9e", "#9a7458", GREY)
PALE, PALE_RED = "rgba(59,125,196,0.22)", "rgba(208,85,74,0.7)"
LIGHT_BLUE, PALE_GREEN = "rgba(59,125,196,0.5)", "rgba(46,155,122,0.35)"
AMOUNT = ",.5~r"

Place = Mapping[str, Any]  # where a trace's points lie along x
_DAY = "%Y-%m-%d"


def colour(place: int) -> str:
    return PALETTE[place % len(PALETTE)]


def round_figures(values: Iterable[Any]) -> list[float | None]:
    """To six digits, which are more than a chart shows and keep the file small. None is a gap."""
    numbers = np.array(values if isinstance(values, np.ndarray) else list(values), float)
    numbers = np.where(np.abs(numbers) < 5e-10, 0.0, numbers).tolist()
    return [_six_digits(number) if math.isfinite(number) else None for number in numbers]


def _six_digits(number: float) -> float:
    return int(number) if number.is_integer() and abs(number) < 1e9 else float(f"{number:.6g}")


def along(values: Iterable[Any]) -> Place:
    return {"x": round_figures(values)}


def from_period(first: int) -> Place:
    """The place of a series that has a point in each period, from this one on."""
    return {"x0": first}


def time_axis(calendar: Calendar | None, last: int, first: int = 1) -> dict[str, Any]:
    """An axis over these periods: of their first days, if each has a day of its own."""
    days = [first_day(period, calendar) for period in range(first, last + 1)]
    if len(set(days) - {None}) < len(days):
        return counting_axis("Period")
    return dated_axis(list(map(str, days)), first)


def dated_axis(days: Sequence[str], first: int = 1) -> dict[str, Any]:
    """An axis of periods that begin on these days. The page puts its ticks on some of them."""
    formats = {"tickformat": _DAY, "hoverformat": _DAY}
    return {"type": "date", "days": days, "first": first, "showgrid": False, **formats}


def axis(title: str, **details: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "hoverformat": AMOUNT, **details}


def counting_axis(title: str) -> dict[str, Any]:
    """An axis of whole numbers; the page keeps its ticks whole."""
    return axis(title, showgrid=False, zeroline=False, hoverformat="d", whole=True)


def named_axis(names: Sequence[object]) -> dict[str, Any]:
    """A y axis with a row for each name, from the top. Rows go by number: names may look alike."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(str, names))}
    return ticks | {"range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False}


def line(
    name: str,
    place: Place,
    y: Iterable[Any],
    shade: str = BLUE,
    *,
    with_dots: bool = False,
    **style: Any,
) -> Trace:
    values = round_figures(y)
    mode = "lines+markers" if with_dots or len(values) == 1 else "lines"
    return {"name": name, **place, "y": values, "mode": mode, "line": {"color": shade, **style}}


def band(name: str, place: Place, low: Iterable[Any], high: Iterable[Any]) -> list[Trace]:
    lower, upper = (
        line(name, place, values, PALE, width=0) | {"meta": {"heading": f"{name}: {end}"}}
        for end, values in (("low", low), ("high", high))
    )
    lower |= {"showlegend": False, "hoverinfo": "skip"}
    upper |= {"fill": "tonexty", "fillcolor": PALE}
    ranges = {"customdata": lower["y"], "hovertemplate": f"%{{customdata:{AMOUNT}}} to %{{y}}"}
    return [] if lower["y"] == upper["y"] else [lower, upper | ranges]


def dots(name: str, place: Place, y: Iterable[Any], shade: str, **marker: Any) -> Trace:
    return line(name, place, y) | {"mode": "markers", "marker": {"color": shade, **marker}}


def columns(name: str, place: Place, y: Iterable[Any], shade: str = BLUE) -> Trace:
    return {"type": "bar", "name": name, **place, "y": round_figures(y), "marker": {"color": shade}}


def errors(half_widths: Iterable[Any], shade: str = BLUE) -> dict[str, Any]:
    return {"array": round_figures(half_widths), "color": shade, "thickness": 1.2, "width": 3}


def series_layout(x_axis: Mapping[str, Any], y_title: str, **y_details: Any) -> dict[str, Any]:
    """The layout of series along x."""
    return {"xaxis": x_axis, "yaxis": axis(y_title, **y_details), "hovermode": "x unified"}


def second_axis(title: str, **details: Any) -> dict[str, Any]:
    right = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
    return {"yaxis2": axis(title, **right, **details)}


def ranking(
    names: Sequence[object],
    parts: Mapping[str, Iterable[Any]],
    x_title: str,
    shades: Mapping[str, str] | None = None,
) -> Drawing:
    """A bar for each name, stacked from the parts."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": part,
            "x": round_figures(values),
            "y": list(range(len(names))),
            "marker": {"color": (shades or {}).get(part, colour(place))},
            "hovertext": list(map(str, names)),
            "hovertemplate": "%{hovertext}<br>%{fullData.name}: %{x}<extra></extra>",
        }
        for place, (part, values) in enumerate(parts.items())
    ]
    return Drawing(
        traces, {"barmode": "relative", "xaxis": axis(x_title), "yaxis": named_axis(names)}
    )


def height_for(rows: int, each: int = 28) -> int:
    return max(130 + each * rows, 220)
