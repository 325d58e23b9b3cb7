"""A forecast in words and small tables."""

import numpy as np

from hybrid.core.wording import count_noun, join_names
from hybrid.forecasting.driver_effects import DriverEffect
from hybrid.forecasting.drivers import DriverKind
from hybrid.output.text.dates import name_period
from hybrid.output.text.figures import is_known, number, percent, signed_percent
from hybrid.output.text.listing import Listing, ProductName, listing
from hybrid.results.forecast import ScenarioForecast
from hybrid.results.frames import records
from sim_models.arrays import Ints

_LEAST_SHOWN = 0.001


def title(forecast: ScenarioForecast) -> str:
    stocks, periods = forecast.mean.shape
    span = f"{count_noun(stocks, 'stock')} over {count_noun(periods, 'period')}"
    return f"{forecast.scenario.name}: the forecast of {span}"


def sentences(forecast: ScenarioForecast) -> list[str]:
    said = [_record(forecast), _method(forecast)]
    if forecast.scenario.sales_by_month:
        said.append(
            "The history is by month: it is spread evenly over the periods, and how much they "
            "vary is inferred."
        )
    if forecast.overridden:
        periods = count_noun(forecast.overridden, "stock-period")
        said.append(f"Dated demand rows or quantiles stand in place of the forecast in {periods}.")
    return said + forecast.assumptions


def rank_by_demand(forecast: ScenarioForecast) -> Ints:
    return np.argsort(-forecast.mean.sum(axis=1), kind="stable")


def outlook(forecast: ScenarioForecast, most: int) -> Listing:
    order, notes = rank_by_demand(forecast), forecast.fitted.notes()
    rows = [
        {
            "site": forecast.fitted.history.names[series][0],
            "product": forecast.fitted.history.names[series][1],
            "next period": float(forecast.mean[series, 0]),
            "low": float(forecast.low[series, 0]),
            "high": float(forecast.high[series, 0]),
            "all periods": float(forecast.mean[series].sum()),
            "history": notes[series],
        }
        for series in order[:most]
    ]
    note = (
        f"The next period is {name_period(1, forecast.scenario.calendar)}. Demand falls below low "
        "in about one period in ten, and above high as often. "
        f"{_note_omitted(len(order), most)}"
    )
    return listing("Mean demand", rows, note.strip())


def accuracy(forecast: ScenarioForecast, most: int) -> Listing:
    tested = forecast.accuracy.dropna(subset="error")
    tested = tested.sort_values("demand", ascending=False, kind="stable")
    rows = [
        {
            "site": row["site"],
            "product": ProductName.of(row),
            f"{forecast.tested_by}s": row["tested"],
            "error": percent(row["error"]),
            "average's error": percent(row["average_error"]),
            "bias": signed_percent(row["bias"]),
            "average's bias": signed_percent(row["average_bias"]),
        }
        for row in records(tested.head(most))
    ]
    note = (
        f"One {forecast.tested_by} ahead, as shares of demand; a positive bias is a forecast that "
        "was too high. The average is that of the last "
        f"{count_noun(forecast.average_periods, forecast.tested_by)}. "
        f"{_note_omitted(len(tested), most)}"
    )
    return listing("Past accuracy, beside a moving average", rows, note.strip())


def drivers(forecast: ScenarioForecast) -> Listing:
    def if_any(change: float) -> str:
        return signed_percent(change) if abs(change) >= _LEAST_SHOWN else ""

    rows = [
        {
            "driver": found.driver,
            "for": _step(found),
            "demand": signed_percent(found.effect),
            "by stock": f"{found.least:+.0%} to {found.most:+.0%}"
            if found.most - found.least >= _LEAST_SHOWN
            else "",
            "before": if_any(found.before),
            "after": if_any(found.after),
            "in the test": _verdict(found.error_saved),
        }
        for found in forecast.fitted.drivers
    ]
    note = (
        "Before and after are the nearest periods. In the test, knowing the driver changed the "
        "error by so many percentage points."
    )
    return listing("What the drivers do", rows, note)


def _step(found: DriverEffect) -> str:
    if found.kind == DriverKind.PRICE:
        return f"{-found.step:.0%} off"
    if found.kind == DriverKind.NUMBER:
        return f"{number(found.step)} more"
    return "as given" if found.kind == DriverKind.UPLIFT else f"the {found.kind}"


def _verdict(error_saved: float) -> str:
    if not is_known(error_saved):
        return "not tested"
    if abs(error_saved) < _LEAST_SHOWN:
        return "no change"
    return f"{'helped' if error_saved > 0 else 'hurt'} by {abs(100 * error_saved):.1f} points"


def _note_omitted(count: int, most: int) -> str:
    return f"These are the {most:,} largest of {count:,} stocks." if count > most else ""


def _record(forecast: ScenarioForecast) -> str:
    accuracy = forecast.fitted.accuracy
    if not is_known(accuracy.overall()["error"]):
        return "The history is too short to test the forecast on, so its spread is a guess."
    error, bias, average_error, average_bias = (each or 0 for each in accuracy.overall().values())
    tested = count_noun(int(accuracy.tested.max()), forecast.tested_by)
    return (
        f"Tested on the last {tested} of the history, it "
        f"was off by {percent(error)} of demand, with a bias of {signed_percent(bias)}; a moving "
        f"average by {percent(average_error)}, with a bias of {signed_percent(average_bias)}."
    )


def _method(forecast: ScenarioForecast) -> str:
    fitted, days = forecast.fitted, forecast.fitted.history.period_days
    seasons = [
        f"a cycle of {number(length)} periods"
        if days is None
        else "a yearly season"
        if length * days > 300
        else "a pattern of weekdays"
        for length in fitted.seasons
    ]
    method = f"It comes from {join_names(fitted.models)}"
    if seasons:
        method += f", with {' and '.join(seasons)}"
    if not fitted.history.spans_a_season:
        return f"{method}. A yearly season needs 14 months of history."
    return f"{method}." if seasons else f"{method}; the history shows no season."
