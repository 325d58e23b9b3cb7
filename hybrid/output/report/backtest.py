"""A backtest's report: the cost as it mounts, and each stock's path."""

import pandas as pd

from hybrid.output.report import plots
from hybrid.output.report.elements import Chapter, Chart, Drawing, Page, Section, Tab, Tile
from hybrid.output.text import backtest as text
from hybrid.output.text.figures import number, percent
from hybrid.output.text.words import cautions
from hybrid.results.backtest import StoredBacktest

_PLACE = plots.from_period(1)
_LISTED_STOCKS = 20
_MOST_POINTS = 400_000  # over all the stocks' paths, beyond which a browser is slow


def backtest_page(backtest: StoredBacktest) -> Page:
    tabs = []
    if backtest.periods_done:
        cost = Section.of("Cost", text.methods(backtest), _cost(backtest), text.costs(backtest))
        stocks = text.stock(backtest), text.stocks(backtest, _LISTED_STOCKS), _paths(backtest)
        tabs = [Tab.of("Backtest", cost, Section.of("Stocks", *stocks))]
    tiles = [
        Tile(each.method, number(each.cost), f"at a fill rate of {percent(each.fill_rate)}")
        for each in backtest.methods.values()
    ]
    tiles += [
        Tile(f"cover at the service of {name}", number(each.cost), "scaled with hindsight")
        for name, each in backtest.equal_service.items()
        if each.reached
    ]
    title, answer, facts = text.title(backtest), text.verdict(backtest), text.facts(backtest)
    note = " ".join(text.covers(backtest))
    return [Chapter(title, answer, tabs, tiles, facts, cautions(backtest), note)]


def _cost(backtest: StoredBacktest) -> Chart:
    cumulative = _by_method(backtest, backtest.by_period, "cost").cumsum()
    baseline, axis = backtest.baseline_method, _time_axis(backtest)
    figures = {"Cumulative cost": cumulative}
    if len(backtest.methods) > 1:
        figures[f"Cumulative cost less {baseline}"] = cumulative.sub(cumulative[baseline], axis=0)
    views = [
        Drawing(_lines(table), plots.series_layout(axis, label), label)
        for label, table in figures.items()
    ]
    return Chart("Cumulative cost", views, picks="Show")


def _paths(backtest: StoredBacktest) -> Chart:
    """A chart of each stock's path under each method. Those that changed most come first."""
    gains = backtest.gains(text.rival(backtest) or backtest.baseline_method)
    ranked = gains.sort_values("gain", key=abs, ascending=False, kind="stable")
    most = max(_MOST_POINTS // (backtest.periods_done * (len(backtest.methods) + 1)), 1)
    by_stock, axis = backtest.stocks.groupby(["site", "product"]), _time_axis(backtest)
    views = []
    for site, product in ranked[["site", "product"]].head(most).itertuples(index=False):
        rows = by_stock.get_group((site, product))
        sales = rows.groupby("period")["demand"].first()
        traces = [plots.columns("Sales", _PLACE, sales, plots.PALE)] if sales.any() else []
        traces += _lines(_by_method(backtest, rows, "net_stock"))
        views.append(Drawing(traces, plots.series_layout(axis, "Units"), f"{product} at {site}"))
    note = "Stock on hand less backlog, at each period's close."
    if len(ranked) > most:
        note += f" The {most:,} of {len(ranked):,} stocks that changed most; the export has all."
    return Chart("Each stock's path", views, note, picks="Stock")


def _by_method(backtest: StoredBacktest, rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.pivot(index="period", columns="method", values=column)[list(backtest.methods)]


def _lines(table: pd.DataFrame) -> list[dict[str, object]]:
    return [
        plots.line(method, _PLACE, table[method], plots.colour(at))
        for at, method in enumerate(table)
    ]


def _time_axis(backtest: StoredBacktest) -> dict[str, object]:
    dates = backtest.by_period.groupby("period")["date"].first()
    if dates.isna().any() or not dates.is_unique:
        return plots.counting_axis("Period")
    return plots.dated_axis(dates.tolist())
