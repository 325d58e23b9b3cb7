"""What each driver was found to do, and whether it helped in the test."""

from dataclasses import dataclass, replace

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver
from hybrid.forecasting.effects import factor
from hybrid.forecasting.lift import Lift, level_weights
from hybrid.forecasting.models.base import Panel
from hybrid.forecasting.terms import TermRole, usual_prices
from sim_models.arrays import Flags, Floats

PRICE_CUT = 0.1
_ALPHA = 0.1  # of the level by which a driver's help is measured


@dataclass(frozen=True)
class DriverEffect:
    """What one driver does to demand, as shares averaged by sales over the stocks that have it."""

    driver: str
    kind: str
    step: float  # the change in the driver that the effects are for
    periods: int  # of the history in which it acted
    effect: float
    least: float  # among the stocks
    most: float
    before: float  # in the nearest period
    after: float
    error_saved: float  # as a share of the demand in the test; NaN if it didn't act there


def driver_effects(lift: Lift, panel: Panel, tested: Flags) -> tuple[DriverEffect, ...]:
    """The effect of each driver, but for holidays that have none.

    `tested` has the held-out periods.
    """
    drivers = (
        d for d in lift.history.drivers.values if d in lift.by_driver or not d.kind.is_holiday
    )
    return tuple(_describe(driver, lift, panel, tested) for driver in sorted(drivers))


def _describe(driver: Driver, lift: Lift, panel: Panel, tested: Flags) -> DriverEffect:
    values = np.broadcast_to(lift.history.drivers.over(driver, lift.periods), tested.shape)
    if driver == PRICE:
        values = np.nan_to_num(values - usual_prices(values, panel.year))
    acting = (values != 0) & panel.known
    stocks = acting.any(axis=1) | ~acting.any()
    given = lift.history.drivers.values[driver]
    step = _step(driver, given[np.abs(given) > 0] if driver == UPLIFT else values[acting])
    effect, before, after = (each[stocks] for each in _changes(driver, lift, step))
    sold = panel.sales[stocks].sum(axis=1) + 1e-9
    return DriverEffect(
        driver.name,
        driver.kind.value,
        step,
        int(acting.any(axis=0).sum()),
        float(np.average(effect, weights=sold)),
        float(effect.min()),
        float(effect.max()),
        float(np.average(before, weights=sold)),
        float(np.average(after, weights=sold)),
        _error_saved(driver, lift, panel, tested) if (acting & tested).any() else np.nan,
    )


def _step(driver: Driver, values: Floats) -> float:
    """The change that an effect is stated for: for a number, the power of ten that its values span;
    for an uplift, the usual one.
    """
    if driver == PRICE:
        return -PRICE_CUT
    if driver == UPLIFT:
        return float(np.median(values)) if len(values) else 0.0
    span = (np.ptp(values) or np.abs(values[0])) if len(values) else 1.0
    return float(10 ** np.floor(np.log10(span) + 0.3))


def _changes(driver: Driver, lift: Lift, step: float) -> list[Floats]:
    """For each series, what the step does in its own period, in that before and in that after."""
    own = [(n, term.role) for n, term in enumerate(lift.terms) if term.driver == driver]
    direct = [number for number, role in own if role.is_direct]
    nearest = (
        [n for n, role in own if role is side][:1] for side in (TermRole.BEFORE, TermRole.AFTER)
    )
    size = np.log1p(step) if driver == PRICE else step
    slopes = (lift.effects.coefficients[terms].sum(axis=0) for terms in (direct, *nearest))
    during, before, after = (factor(slope * size) - 1 for slope in slopes)
    return [during + step if driver == UPLIFT else during, before, after]


def _error_saved(driver: Driver, lift: Lift, panel: Panel, tested: Flags) -> float:
    """The error that the driver saves plain smoothing, one period ahead."""
    fitted, unseen = (
        lift.uplift if driver == UPLIFT else factor(effects.get(driver, 0.0))
        for effects in (lift.by_driver, lift.unseen_by_driver)
    )
    without = replace(
        panel,
        season=ratio(panel.season, fitted, 1.0),
        unseen_season=ratio(panel.unseen_season, unseen, 1.0),
        weights=level_weights(ratio(lift.fitted, fitted, 1.0)),
    )
    return _error(without, tested) - _error(panel, tested)


def _error(panel: Panel, tested: Flags) -> float:
    forecast = np.roll(panel.level(_ALPHA), 1, axis=1) * panel.unseen_season
    return ratio(np.abs(forecast - panel.sales)[tested].sum(), panel.sales[tested].sum()).item()
