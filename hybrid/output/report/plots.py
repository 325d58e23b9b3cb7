"""Traces and axes in the report's style. They are plain dicts, which only the browser reads."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from hybrid.output.report.elements import Drawing, Trace
from hybrid.scenario import Calendar

BLUE, ORANGE, GREEN, RED, GREY = "#2563a8", "#d9822b", "#2e8b6f", "#c0453b", "#8793a1"
PALETTE = (BLUE, ORANGE, GREEN, RED, "#7c5cb0", "#3fa7c4", "#b8a032", "#c96f9e", "#7a5a44", GREY)
PALE, PALE_RED = "rgba(37,99,168,0.16)", "rgba(192,69,59,0.65)"
AMOUNT = ",.5~r"

Place = Mapping[str, Any]  # where a trace's points lie along x
_MILLISECONDS_A_DAY = 86_400_000


def text(name: object, longest: int = 200) -> str:
    """A user's name for Plotly, which would read tags in it and fill in `%{...}`."""
    name = str(name)
    if len(name) > longest:
        name = f"{name[: longest // 2]}…{name[-(longest // 2 - 1) :]}"
    return html.escape(name, quote=False).replace("%", "&#37;")


def colour(place: int) -> str:
    return PALETTE[place % len(PALETTE)]


def rounded(values: Iterable[Any]) -> list[float | None]:
    """Six digits are more than a chart shows, and keep the file small."""
    return [
        None if value is None or not math.isfinite(value) else float(f"{round(value, 9):.6g}")
        for value in values
    ]


def along(values: Iterable[Any]) -> Place:
    return {"x": rounded(values)}


def periods(count: int, calendar: Calendar | None) -> tuple[Place, dict[str, Any]]:
    """Where a series that starts in period 1 lies, and the axis for it."""
    if calendar is None:
        return {"x0": 1, "dx": 1}, counting("Period")
    dates = {"type": "date", "showgrid": False}
    if calendar.monthly:
        return {"x": [str(calendar.date_of(each + 1)) for each in range(count)]}, dates
    step = calendar.period_days * _MILLISECONDS_A_DAY
    return {"x0": str(calendar.start_date), "dx": step}, dates


def axis(title: str, **details: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **details}


def counting(title: str) -> dict[str, Any]:
    """An axis of whole numbers; the page keeps its ticks whole."""
    return axis(title, showgrid=False, zeroline=False, hoverformat="d", whole=True)


def named(names: Sequence[object]) -> dict[str, Any]:
    """A y axis with a row for each name, from the top. Rows go by number: names may look alike."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [text(name, 44) for name in names]}
    return ticks | {"range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False}


def line(
    name: str,
    place: Place,
    y: Iterable[Any],
    shade: str = BLUE,
    *,
    dots: bool = False,
    **style: Any,
) -> Trace:
    values = rounded(y)
    mode = "lines+markers" if dots or len(values) == 1 else "lines"
    return {"name": name, **place, "y": values, "mode": mode, "line": {"color": shade, **style}}


def band(name: str, place: Place, low: Iterable[Any], high: Iterable[Any]) -> list[Trace]:
    lower = line("Low", place, low, PALE, width=0) | {"showlegend": False, "hoverinfo": "skip"}
    upper = line(name, place, high, PALE, width=0) | {"fill": "tonexty", "fillcolor": PALE}
    ranges = {"customdata": lower["y"], "hovertemplate": f"%{{customdata:{AMOUNT}}} to %{{y}}"}
    return [] if lower["y"] == upper["y"] else [lower, upper | ranges]


def columns(name: str, place: Place, y: Iterable[Any], shade: str = BLUE) -> Trace:
    return {"type": "bar", "name": name, **place, "y": rounded(y), "marker": {"color": shade}}


def errors(half_widths: Iterable[Any], shade: str = BLUE) -> dict[str, Any]:
    return {"array": rounded(half_widths), "color": shade, "thickness": 1.2, "width": 3}


def over(x_axis: Mapping[str, Any], y_title: str, **y_details: Any) -> dict[str, Any]:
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
            "x": rounded(values),
            "y": list(range(len(names))),
            "marker": {"color": (shades or {}).get(part, colour(place))},
            "customdata": list(map(text, names)),
            "hovertemplate": f"%{{customdata}}<br>{part}: %{{x:{AMOUNT}}}<extra></extra>",
        }
        for place, (part, values) in enumerate(parts.items())
    ]
    return Drawing(traces, {"barmode": "relative", "xaxis": axis(x_title), "yaxis": named(names)})


def height_for(rows: int, each: int = 28) -> int:
    return max(130 + each * rows, 220)
