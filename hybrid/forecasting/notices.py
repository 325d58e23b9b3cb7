"""What the user is told about single series."""

from collections.abc import Mapping

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.cleaning import RECENT, Event, clean
from hybrid.forecasting.history import History
from sim_models.arrays import Flags

NAMED = 8  # series in one sentence
SHIFT, SHIFT_ERRORS = 0.25, 4.0  # a change of level that matters: in shares, and in standard errors

_HANDLED = {
    Event.LAUNCHED: "Launched within the last year, so the time before is left out",
    Event.ENDED: "Sales have ended, so the forecast is 0 (dated demand rows override it)",
    Event.EMPTY_SHELF: "Periods with an empty shelf are not taken for low demand",
    Event.CANCELLED: "An order that was cancelled later is netted against its cancellation",
    Event.SPIKE: "A lone spike is left out, as it is not expected to recur",
    Event.LIKE: "Before the launch, the sales of the product that it is like stand in",
}
_DOUBTFUL = {
    Event.NEVER_SOLD: (
        "There are no sales of {}, so the forecast is 0.",
        "Check the names in history; for a new product, give a quantity in demand, or like in "
        "products.",
    ),
    Event.MAYBE_SEASONAL: (
        "Sales came in one part of the last year only, and may be seasonal: {}. The forecast is 0.",
        "If the product comes back, give dated rows in demand for its season.",
    ),
    Event.PEAKS: (
        "Peaks recur that no season or driver foretells: {}. They only widen the spread.",
        "Name their past and future dates as an event in drivers, or give the setting holidays.",
    ),
}
_MISREAD = {
    Event.LAUNCHED: "counts the periods before a launch as selling nothing",
    Event.ENDED: "goes on drawing sales that have ended",
    Event.MAYBE_SEASONAL: "draws one season's sales all year round",
    Event.EMPTY_SHELF: "takes an empty shelf for low demand",
    Event.CANCELLED: "draws an order that was cancelled later",
    Event.SPIKE: "draws a lone spike again and again",
}


def notices(history: History, events: Mapping[Event, Flags]) -> tuple[str, ...]:
    return tuple(
        f"{sentence}: {named(history, events[event])}."
        for event, sentence in _HANDLED.items()
        if events[event].any()
    )


def warnings(history: History, events: Mapping[Event, Flags]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (problem.format(named(history, events[event])), remedy)
        for event, (problem, remedy) in _DOUBTFUL.items()
        if events[event].any()
    )


def misleading(history: History) -> tuple[tuple[str, str], ...]:
    """Where resampling all of the history alike would mislead: each problem, with its remedy."""
    cleaned = clean(history)
    found = {flaw: cleaned.events[event] for event, flaw in _MISREAD.items()}
    found[_MISREAD[Event.LAUNCHED]] = cleaned.events[Event.LAUNCHED] & (
        (history.sales == 0) & (np.cumsum(history.sales > 0, axis=1) == 0)
    ).any(axis=1)
    found["misses a trend or a season, as recent sales are far from the mean"] = (
        _shifted(cleaned.demand) & cleaned.selling
    )
    return tuple(
        (
            f"The distribution history {flaw}: {named(history, series)}.",
            "Use the distribution forecast instead.",
        )
        for flaw, series in found.items()
        if series.any()
    )


def _shifted(demand: np.ndarray) -> Flags:
    recent = demand[:, -min(RECENT, demand.shape[1] // 3 + 1) :]
    counts, recent_counts = ((~np.isnan(part)).sum(axis=1) for part in (demand, recent))
    mean = ratio(np.nansum(demand, axis=1), counts)
    shift = np.abs(ratio(np.nansum(recent, axis=1), recent_counts, mean) - mean)
    # From successive differences, which a trend doesn't inflate.
    variance = ratio(np.nansum(np.diff(demand) ** 2, axis=1), 2 * (counts - 1), np.inf)
    error = np.sqrt(ratio(variance, recent_counts, np.inf))
    return (counts >= 8) & (shift > SHIFT * mean) & (shift > SHIFT_ERRORS * error)


def named(history: History, series: Flags) -> str:
    """The best sellers first, as they matter most."""
    chosen = np.flatnonzero(series)
    chosen = chosen[np.argsort(-np.nansum(history.sales[chosen], axis=1), kind="stable")]
    names = [f"{history.names[i][1]!r} at {history.names[i][0]!r}" for i in chosen[:NAMED]]
    if len(chosen) > NAMED:
        names.append(f"{len(chosen) - NAMED:,} more")
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
