"""What each driver was found to do, and whether it helped in the test."""

from dataclasses import dataclass

import numpy as np

from hybrid.forecasting.averages import ratio
from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver, DriverKind
from hybrid.forecasting.effects import factor
from hybrid.forecasting.lift import Lift
from hybrid.forecasting.models.base import Panel
from hybrid.forecasting.terms import Role
from sim_models.arrays import Flags, Floats

PRICE_CUT = 0.1
_ALPHA = 0.1  # of the level by which a driver's help is measured


@dataclass(frozen=True)
class DriverEffect:
    """Changes are shares of demand, averaged by sales over the stocks that have the driver."""

    driver: str
    kind: str
    step: float  # the change in the driver that the effects are for
    periods: int  # of the history in which it acted
    effect: float
    least: float  # among the stocks
    most: float
    before: float  # in the nearest period
    after: float
    error_saved: float | None  # as a share of the demand in the test; None if it didn't act there


def driver_effects(lift: Lift, panel: Panel, tested: Flags) -> tuple[DriverEffect, ...]:
    """`tested` has the held-out periods. A holiday that has no effect is left out."""
    error = _error(panel, tested, 1.0, 1.0)
    found = []
    for driver in lift.history.drivers.values:
        if driver == UPLIFT:
            own = unseen = lift.uplift
        elif driver in lift.by_driver or not driver.kind.is_holiday:
            own, unseen = (factor([each.get(driver, 0.0)]) for each in (lift.by_driver, lift.unseen_by_driver))
        else:
            continue
        acting = _acting(lift, driver) & panel.known
        step, changes = _changes(lift, driver, acting)
        stocks = acting.any(axis=1) if acting.any() else np.ones(len(acting), dtype=bool)
        sold = panel.sales[stocks].sum(axis=1) + 1e-9
        effect, before, after = (float(np.average(each[stocks], weights=sold)) for each in changes)
        least, most = float(changes[0, stocks].min()), float(changes[0, stocks].max())
        saved = _error(panel, tested, own, unseen) - error if (acting & tested).any() else None
        periods = int(acting.any(axis=0).sum())
        found.append(DriverEffect(driver.name, driver.kind.value, step, periods, effect, least, most, before, after, saved))
    return tuple(sorted(found, key=lambda each: (each.kind, each.driver)))


def _acting(lift: Lift, driver: Driver) -> Flags:
    values = lift.history.drivers.over(driver, lift.periods)
    if driver != PRICE:
        return values != 0
    return sum(np.abs(t.values) for t in lift.terms if t.driver == PRICE and t.role is Role.DURING) > 1e-9


def _changes(lift: Lift, driver: Driver, acting: Flags) -> tuple[float, Floats]:
    """A typical step of the driver; and [during, before, after; series], what that does."""
    step = 1.0
    if driver == PRICE:
        step = -PRICE_CUT
    elif driver.kind in (DriverKind.NUMBER, DriverKind.UPLIFT) and acting.any():
        values = np.broadcast_to(lift.history.drivers.over(driver, lift.periods), acting.shape)
        typical = float(np.median(values[acting]))
        step = typical if driver == UPLIFT else float(10 ** np.floor(np.log10(np.abs(values).max() if not acting.all() else values.std() or 1)))
    changes = np.zeros((3, len(acting)))
    for row, role in enumerate((Role.DURING, Role.BEFORE, Role.AFTER)):
        numbers = [n for n, t in enumerate(lift.terms) if (t.driver, t.role) == (driver, role)]
        slope = lift.effects.coefficients[numbers if role is Role.DURING else numbers[:1]].sum(axis=0)
        changes[row] = factor([slope * (np.log1p(step) if driver == PRICE else step)]) - 1
    if driver == UPLIFT:
        changes[0] = step
    return step, changes


def _error(panel: Panel, tested: Flags, own: Floats | float, unseen: Floats | float) -> float:
    """That of plain smoothing one period ahead, if these factors were taken out of the lift."""
    season, unseen_season = ratio(panel.season, own, 1.0), ratio(panel.unseen_season, unseen, 1.0)
    level = Panel(panel.demand, season, unseen_season, panel.year, panel.peers).level(_ALPHA)
    errors = np.abs(np.roll(level, 1, axis=1) * unseen_season - panel.sales)
    return ratio(errors[tested].sum(), panel.sales[tested].sum()).item()
