"""What the user is told about single series."""

from collections.abc import Mapping

import numpy as np

from hybrid.core.wording import join_names
from hybrid.forecasting.averages import ratio
from hybrid.forecasting.cleaning import RECENT, Quirk, clean
from hybrid.forecasting.history import History
from sim_models.arrays import Flags

NAMED = 8  # series in one sentence
SHIFT, SHIFT_ERRORS = 0.25, 4.0  # a change of level that matters: in shares, and in standard errors

_HANDLED = {
    Quirk.LAUNCHED: "Launched within the last year, so the time before is left out",
    Quirk.ENDED: "Sales have ended, so the forecast is 0 (dated demand rows override it)",
    Quirk.EMPTY_SHELF: "Periods with an empty shelf are not taken for low demand",
    Quirk.CANCELLED: "An order that was cancelled later is netted against its cancellation",
    Quirk.SPIKE: "A lone spike is left out, as it is not expected to recur",
    Quirk.LIKE: "Before the launch, the sales of the product that it is like stand in",
}
_DOUBTFUL = {
    Quirk.NEVER_SOLD: (
        "There are no sales of {}, so the forecast is 0.",
        "Check the names in history; for a new product, give a quantity in demand, or like in "
        "products.",
    ),
    Quirk.MAYBE_SEASONAL: (
        "Sales came in one part of the last year only, and may be seasonal: {}. The forecast is 0.",
        "If the product comes back, give dated rows in demand for its season.",
    ),
    Quirk.PEAKS: (
        "Peaks recur that no season or driver foretells: {}. They only widen the spread.",
        "Name their past and future dates as an event in drivers, or give the setting holidays.",
    ),
}
_MISREAD = {
    Quirk.LAUNCHED: "counts the periods before a launch as selling nothing",
    Quirk.ENDED: "goes on drawing sales that have ended",
    Quirk.MAYBE_SEASONAL: "draws one season's sales all year round",
    Quirk.EMPTY_SHELF: "takes an empty shelf for low demand",
    Quirk.CANCELLED: "draws an order that was cancelled later",
    Quirk.SPIKE: "draws a lone spike again and again",
}


def notices(history: History, events: Mapping[Quirk, Flags]) -> tuple[str, ...]:
    return tuple(
        f"{sentence}: {name_series(history, events[event])}."
        for event, sentence in _HANDLED.items()
        if events[event].any()
    )


def warnings(history: History, events: Mapping[Quirk, Flags]) -> tuple[tuple[str, str], ...]:
    return tuple(
        (problem.format(name_series(history, events[event])), remedy)
        for event, (problem, remedy) in _DOUBTFUL.items()
        if events[event].any()
    )


def resampling_warnings(history: History) -> tuple[tuple[str, str], ...]:
    """Each problem and its remedy, where resampling all of the history alike would mislead."""
    cleaned = clean(history)
    found = {flaw: cleaned.events[event] for event, flaw in _MISREAD.items()}
    found[_MISREAD[Quirk.LAUNCHED]] = cleaned.events[Quirk.LAUNCHED] & (
        (history.sales == 0) & (np.cumsum(history.sales > 0, axis=1) == 0)
    ).any(axis=1)
    found["misses a trend or a season, as recent sales are far from the mean"] = (
        _has_shifted(cleaned.demand) & cleaned.selling
    )
    return tuple(
        (
            f"The distribution history {flaw}: {name_series(history, series)}.",
            "Use the distribution forecast instead.",
        )
        for flaw, series in found.items()
        if series.any()
    )


def _has_shifted(demand: np.ndarray) -> Flags:
    recent = demand[:, -min(RECENT, demand.shape[1] // 3 + 1) :]
    counts, recent_counts = ((~np.isnan(part)).sum(axis=1) for part in (demand, recent))
    mean = ratio(np.nansum(demand, axis=1), counts)
    shift = np.abs(ratio(np.nansum(recent, axis=1), recent_counts, mean) - mean)
    # From successive differences, which a trend doesn't inflate.
    variance = ratio(np.nansum(np.diff(demand) ** 2, axis=1), 2 * (counts - 1), np.inf)
    error = np.sqrt(ratio(variance, recent_counts, np.inf))
    return (counts >= 8) & (shift > SHIFT * mean) & (shift > SHIFT_ERRORS * error)


def name_series(history: History, series: Flags) -> str:
    """These series' names for a sentence, the best sellers first."""
    chosen = np.flatnonzero(series)
    chosen = chosen[np.argsort(-np.nansum(history.sales[chosen], axis=1), kind="stable")]
    names = [f"{history.names[i][1]!r} at {history.names[i][0]!r}" for i in chosen[:NAMED]]
    if len(chosen) > NAMED:
        names.append(f"{len(chosen) - NAMED:,} more")
    return join_names(names, most=NAMED + 1)
