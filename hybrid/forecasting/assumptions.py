"""What the user is told of drivers that have no future value, or no past to learn from."""

from collections.abc import Iterator

import numpy as np

from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver, DriverKind
from hybrid.forecasting.history import History
from hybrid.forecasting.notices import name_series
from hybrid.forecasting.terms import is_switch, usual_prices
from sim_models.arrays import Flags, Floats

DEEP_CUT = 0.9  # of the usual price; a last price under this is likely a promotion's
FAR_PRICE = 2.0  # times the highest past price, or that part of the lowest


def assumptions(history: History, periods: int) -> Iterator[str]:
    """A sentence for each driver that lacks a value in the periods to be forecast."""
    idle = []
    for driver in history.drivers.values:
        future = history.drivers.given(driver, history.length + periods)[:, history.length :]
        if driver == PRICE and (held := _without_future_price(history, periods)).any():
            names = name_series(history, held)
            yield f"With no future price, the last one is taken to hold: {names}."
        elif driver.kind is DriverKind.NUMBER and (missing := np.isnan(future).sum()):
            yield (
                f"{driver.name!r} is taken as 0 where it has no future value: in {missing:,} of "
                f"{future.size:,} stock-periods."
            )
        elif driver.kind is DriverKind.EVENT and not (future > 0).any():
            idle.append(repr(driver.name))
    if idle:
        yield f"Events with no date in these periods are taken not to happen: {', '.join(idle)}."


def driver_warnings(history: History, periods: int) -> Iterator[tuple[str, str]]:
    """Each problem and its remedy, where such an assumption is likely to be wrong."""
    length = history.length
    for driver in history.drivers.values:
        if driver == UPLIFT or driver.kind.is_holiday:
            continue
        if _is_new(history, driver, periods):
            yield (
                f"{driver.name!r} changes in the plan but never did in the history, so it is "
                "taken to have no effect.",
                "Add rows for its past, or give your own estimate as uplift.",
            )
        given = history.drivers.given(driver, length + periods)
        past = history.drivers.over(driver, length)
        if driver.kind is not DriverKind.EVENT and (far := _is_far_out(driver, past, given)).any():
            yield (
                f"{driver.name!r} has a value in the plan far from all its past ones, so the "
                f"forecast may be far off: {name_series(history, far)}.",
                "Check the value and its unit. If it is right, check that period's forecast.",
            )
        if driver == PRICE:
            announced = not np.isnan(given[:, length:]).all()
            if announced and not _changes(history, PRICE, periods).any():
                yield (
                    "The price never changes, so it can have no effect.",
                    "Give the regular price too, in a row from the start of the history.",
                )
            cut = past[:, -1] < DEEP_CUT * usual_prices(past, history.year)[:, -1]
            if (cut := cut & _without_future_price(history, periods)).any():
                yield (
                    f"The last price is well below the usual one, and is taken to hold: "
                    f"{name_series(history, cut)}.",
                    "If it was a promotion, give the price of period 1.",
                )
        elif driver.kind is DriverKind.NUMBER and np.isnan(given[~is_switch(past), length:]).any():
            yield (
                f"{driver.name!r} was hardly ever 0, but is taken as 0 where it has no value.",
                "Give it for every period of the plan, if only its usual value.",
            )


def _is_far_out(driver: Driver, past: Floats, given: Floats) -> Flags:
    """[series]: whether a future value lies far from the past ones.

    A number is set against its past at all stocks, from which it is learnt.
    """
    future = given[:, past.shape[1] :]
    if driver == PRICE:
        low, high = (each.reduce(past, axis=1, keepdims=True) for each in (np.fmin, np.fmax))
        low, high = low / FAR_PRICE, high * FAR_PRICE
    else:
        span = np.ptp(past) or np.inf
        low, high = past.min() - span, past.max() + span
    return ((future < low) | (future > high)).sum(axis=1) > 0


def _without_future_price(history: History, periods: int) -> Flags:
    given = ~np.isnan(history.drivers.given(PRICE, history.length + periods))
    return (given.sum(axis=1) > 0) & (given[:, history.length :].sum(axis=1) == 0)


def _is_new(history: History, driver: Driver, periods: int) -> bool:
    if any(_changes(past, driver).any() for past in (history, history.like) if past):
        return False
    return bool(_changes(history, driver, periods)[:, history.length - 1 :].any())


def _changes(history: History, driver: Driver, ahead: int = 0) -> Flags:
    """[series, period]: whether it differs in the next, over the history and so many more."""
    return np.abs(np.diff(history.drivers.over(driver, history.length + ahead))) > 0
