"""Past sales and the forecast in a report: a stock's chart, and the forecast's own sections."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hybrid.output.report import plots
from hybrid.output.report.elements import Chapter, Chart, Drawing, Page, Section, Tab, Tile, Trace
from hybrid.output.text import forecast as text
from hybrid.output.text.figures import capitalize, percent, signed_percent
from hybrid.results.forecast import ScenarioForecast
from hybrid.scenario import Scenario
from sim_models.arrays import Floats

TITLE = "Past sales and the forecast"
_MOST_VIEWS = 100
_MOST_PAST = 160  # periods


class SalesCharts:
    """Drawings of what stocks have sold and are expected to sell. A stock goes by its number."""

    def __init__(self, scenario: Scenario, forecast: ScenarioForecast | None) -> None:
        network, self._forecast = scenario.model, forecast
        self._series = {stock: series for series, stock in enumerate(scenario.forecast_stocks)}
        self._label = "Monthly sales, spread evenly" if scenario.sales_by_month else "Sales"
        self._sales, self._empty = _past_sales(scenario)
        self._expected = network.mean_demand.copy()
        if forecast:
            self._expected[list(self._series)] = forecast.mean
            self._notes = forecast.fitted.notes()
        self.title = TITLE if self._sales.size else "Demand"
        self._first = 1 - self._sales.shape[1]
        axis = plots.time_axis(scenario.calendar, network.periods, self._first)
        self._layout = plots.series_layout(axis, "Units", rangemode="tozero") | {"showlegend": True}

    def of_stock(self, stock: int, label: str = "") -> Drawing:
        traces, remark = self._lines([stock]), ""
        if self._empty[stock].any():
            sold = np.where(self._empty[stock], self._sales[stock], np.nan)
            traces.append(plots.dots("Empty shelf", self._past, sold, plots.RED, size=6))
        if self._forecast and (series := self._series.get(stock)) is not None:
            forecast, future = self._forecast, plots.from_period(1)
            low, high = forecast.low[series], forecast.high[series]
            traces = [*plots.band("8 periods in 10", future, low, high), *traces]
            baseline = forecast.fitted.baseline[series]
            if not np.allclose(baseline, forecast.fitted.mean[series]):
                traces.append(plots.line("Baseline", future, baseline, plots.GREY, dash="dot"))
            traces += self._mark_events([stock])
            remark = f"In its history: {self._notes[series]}." if self._notes[series] else ""
        return Drawing(traces, self._layout, label, remark)

    def of_total(self, stocks: Sequence[int], label: str) -> Drawing:
        """The sum over these stocks. It has no band, as quantiles don't add up."""
        return Drawing([*self._lines(stocks), *self._mark_events(stocks)], self._layout, label)

    @property
    def _past(self) -> plots.Place:
        return plots.from_period(self._first)

    def _totals(self, stocks: Sequence[int]) -> tuple[Floats, Floats]:
        """Their sales in each past period, NaN where none is known; and their mean demand."""
        sales = self._sales[list(stocks)]
        sold = np.where(np.isnan(sales).all(axis=0), np.nan, np.nansum(sales, axis=0))
        return sold, self._expected[list(stocks)].sum(axis=0)

    def _lines(self, stocks: Sequence[int]) -> list[Trace]:
        sold, expected = self._totals(stocks)
        name = "Forecast" if any(stock in self._series for stock in stocks) else "Mean demand"
        ahead = plots.line(name, plots.from_period(1), expected, width=2.5)
        if np.isnan(sold).all():
            return [ahead]
        return [plots.line(self._label, self._past, sold, plots.GREY, width=1.5), ahead]

    def _mark_events(self, stocks: Sequence[int]) -> list[Trace]:
        """A mark on the line in each period with a price cut, an event or an uplift."""
        series = [self._series[stock] for stock in stocks if stock in self._series]
        events = self._forecast.events(series) if self._forecast else {}
        periods = [period for period in sorted(events) if period >= self._first]
        if not periods:
            return []
        heights = np.nan_to_num(np.concatenate(self._totals(stocks)))
        place, at = plots.along(periods), np.array(periods) - self._first
        marks = plots.dots("Events", place, heights[at], plots.ORANGE, symbol="diamond", size=7)
        names = [", ".join(events[period]) for period in periods]
        return [marks | {"hovertext": names, "hovertemplate": "%{hovertext}<extra></extra>"}]


def forecast_section(forecast: ScenarioForecast, sales: SalesCharts) -> Section:
    """The forecast in a run's report. Each stock's own chart is in its product's view."""
    total = sales.of_total(forecast.scenario.forecast_stocks, "All stocks that have a forecast")
    listings = text.drivers(forecast), text.accuracy(forecast, _MOST_VIEWS)
    return Section.of("", Chart(TITLE, [total]), *listings, lead=" ".join(text.sentences(forecast)))


def forecast_page(forecast: ScenarioForecast) -> Page:
    """A report of the forecast alone."""
    tab = Tab.of(
        "Forecast",
        Section.of("Forecast", _largest_stocks(forecast), text.outlook(forecast, _MOST_VIEWS)),
        Section.of("Drivers", text.drivers(forecast)),
        Section.of("Accuracy", text.accuracy(forecast, _MOST_VIEWS)),
    )
    overall: dict[str, Any] = forecast.fitted.accuracy.overall()
    tiles = []
    for name, shown in (("error", percent), ("bias", signed_percent)):
        if overall[name] is not None:
            beside = f"{shown(overall[f'average_{name}'])} for a moving average"
            tiles.append(Tile(capitalize(name), shown(overall[name]), beside))
    cautions = list(map(str, forecast.scenario.warnings))
    return [Chapter(text.title(forecast), text.sentences(forecast), [tab], tiles, {}, cautions)]


def _largest_stocks(forecast: ScenarioForecast) -> Chart:
    stocks, sales = forecast.scenario.forecast_stocks, SalesCharts(forecast.scenario, forecast)
    views = []
    for series in text.rank_by_demand(forecast)[:_MOST_VIEWS]:
        site, product = forecast.fitted.history.names[series]
        views.append(sales.of_stock(stocks[series], f"{product} at {site}"))
    note = f"The {len(views)} largest of {len(stocks):,} stocks." if stocks[len(views) :] else ""
    if len(stocks) > 1:
        views.insert(1, sales.of_total(stocks, "All stocks"))
    return Chart(TITLE, views, note, picks="Stock")


def _past_sales(scenario: Scenario) -> tuple[Floats, Floats]:
    """[stock, period], up to period 0: the sales, NaN if unknown; and if the shelf was empty."""
    stocks = scenario.model.stocks
    number = {(stock.site, stock.product): index for index, stock in enumerate(stocks)}
    histories = [(scenario.sales, scenario.sales_end)] if scenario.sales else []
    if scenario.forecast:
        histories.append((scenario.forecast.history, 0))
    length = max((history.length - end for history, end in histories if history.length), default=0)
    sales, empty = np.full((len(stocks), length), np.nan), np.zeros((len(stocks), length))
    for history, end in histories:
        rows = [number[name] for name in history.names]
        periods = slice(length + end - history.length, length + end)
        sales[rows, periods] = history.sales
        empty[rows, periods] = 0 if history.in_stock is None else ~history.in_stock
    return sales[:, -_MOST_PAST:], empty[:, -_MOST_PAST:]
