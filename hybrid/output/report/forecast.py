"""The forecast in a report: past sales, the fan of what is to come, and its past accuracy."""

from contextlib import suppress
from typing import Any

import numpy as np

from hybrid.output.report import plots
from hybrid.output.report.elements import Chapter, Chart, Drawing, Page, Section, Tile
from hybrid.output.text import forecast as text
from hybrid.output.text.figures import capitalized, percent, signed_percent
from hybrid.results.forecast import ScenarioForecast
from hybrid.scenario import Scenario
from sim_models.arrays import Floats

_MOST_VIEWS, _MOST_ROWS = 100, 12
_MOST_PAST = 160  # periods


def section(scenario: Scenario) -> Section:
    """Empty if the scenario has no forecast."""
    if scenario.forecast is None:
        return Section.of("Forecast")
    forecast = ScenarioForecast(scenario)
    lead = " ".join(text.sentences(forecast))
    listings = text.drivers(forecast), text.accuracy(forecast, _MOST_ROWS)
    return Section.of("Forecast", _fans(forecast), *listings, lead=lead)


def page(forecast: ScenarioForecast) -> Page:
    """A report of the forecast alone."""
    sections = [
        Section.of("Forecast", _fans(forecast), text.outlook(forecast, _MOST_VIEWS)),
        Section.of("Drivers", text.drivers(forecast)),
        Section.of("Accuracy", text.accuracy(forecast, _MOST_VIEWS)),
    ]
    overall: dict[str, Any] = forecast.fitted.accuracy.overall()
    tiles = []
    for name, shown in (("error", percent), ("bias", signed_percent)):
        if overall[name] is not None:
            beside = f"{shown(overall[f'average_{name}'])} for a moving average"
            tiles.append(Tile(capitalized(name), shown(overall[name]), beside))
    cautions = list(map(str, forecast.scenario.warnings))
    return [Chapter(text.title(forecast), text.sentences(forecast), sections, tiles, {}, cautions)]


def _fans(forecast: ScenarioForecast) -> Chart:
    history, order = forecast.fitted.history, text.largest_first(forecast)
    sales, notes = history.sales[:, -_MOST_PAST:], forecast.fitted.notes()
    past, future, axis = _places(forecast, sales.shape[1])
    layout = plots.over(axis, "Units", rangemode="tozero")
    sales_label = "Monthly sales, spread evenly" if forecast.scenario.sales_by_month else "Sales"

    def lines(sold: Floats, mean: Floats) -> list[dict[str, Any]]:
        return [
            plots.line(sales_label, past, sold, plots.GREY, width=1.5),
            plots.line("Forecast", future, mean, width=2.5),
        ]

    views = []
    for series in order[:_MOST_VIEWS]:
        fan = plots.band("8 periods in 10", future, forecast.low[series], forecast.high[series])
        traces = [*fan, *lines(sales[series], forecast.mean[series])]
        baseline = forecast.fitted.baseline[series]
        if not np.allclose(baseline, forecast.fitted.mean[series]):
            traces.append(plots.line("Baseline", future, baseline, plots.GREY, dash="dot"))
        if history.in_stock is not None and not history.in_stock[series, -_MOST_PAST:].all():
            empty = np.where(history.in_stock[series, -_MOST_PAST:], np.nan, sales[series])
            marks = {"mode": "markers", "marker": {"color": plots.RED, "size": 6}}
            traces.append(plots.line("Empty shelf", past, empty) | marks)
        site, product = history.names[series]
        remark = f"In its history: {notes[series]}." if notes[series] else ""
        views.append(Drawing(traces, layout, f"{product} at {site}", remark))
    if len(order) > 1:
        total = np.where(np.isnan(sales).all(axis=0), np.nan, np.nansum(sales, axis=0))
        views.insert(1, Drawing(lines(total, forecast.mean.sum(axis=0)), layout, "All stocks"))
    more = (
        f"The {_MOST_VIEWS} largest of {len(order):,} stocks." if len(order) > _MOST_VIEWS else ""
    )
    return Chart("Past sales and the forecast", views, more, picks="Stock")


def _places(
    forecast: ScenarioForecast, length: int
) -> tuple[plots.Place, plots.Place, dict[str, Any]]:
    """Where the history lies, where the forecast does, and their axis."""
    calendar, periods = forecast.scenario.calendar, forecast.fitted.periods
    if calendar:
        with suppress(OverflowError, ValueError):  # a history from before the year 1
            future, axis = plots.periods(periods, calendar)
            dates = [str(calendar.date_of(period)) for period in range(1 - length, 1)]
            return {"x": dates}, future, axis
    return {"x0": 1 - length, "dx": 1}, *plots.periods(periods, None)
