"""The terms of the regression of demand on its drivers. All are 0 in an ordinary period."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by, window_sums
from hybrid.forecasting.drivers import Driver, DriverKind
from hybrid.forecasting.history import History
from sim_models.arrays import Flags, Floats

USUAL_YEARS, USUAL_QUANTILE = 0.5, 0.75  # the usual price is a high one among the recent
OFTEN = 0.1  # a driver that is 0 in this share of the periods is a switch, and usually off
ELASTICITY_SD, EFFECT_SD = 2.5, 1.5  # of coefficients, before any sales are seen


class TermRole(StrEnum):
    """When a term acts, relative to its driver."""

    DURING = "during"
    LASTING = "lasting"  # of a price that stays
    BEFORE = "before"
    AFTER = "after"
    RIVALS = "rivals"  # the same driver, of the other products at the site

    @property
    def is_direct(self) -> bool:
        return self in (TermRole.DURING, TermRole.LASTING)


@dataclass(frozen=True, eq=False)
class Term:
    """One regressor."""

    driver: Driver
    role: TermRole
    values: Floats  # [series, period]; a single row serves all series
    prior_sd: float = EFFECT_SD

    @property
    def needs_evidence(self) -> bool:
        """Whether the sales must show its effect. A driver that a planner names need not."""
        return not self.role.is_direct or self.driver.kind.is_holiday


def terms_of(history: History, periods: int) -> list[Term]:
    """The terms of all drivers, over so many periods from the start of the history."""
    terms: list[Term] = []
    for driver in history.drivers.values:
        if driver.kind is DriverKind.PRICE:
            terms += _price_terms(history, driver, periods)
        elif driver.kind is DriverKind.NUMBER:
            terms += _number_terms(history, driver, periods)
        elif driver.kind is not DriverKind.UPLIFT:
            terms += _event_terms(history, driver, periods)
    return terms


def usual_prices(prices: Floats, year: float) -> Floats:
    import pandas as pd

    recent = pd.DataFrame(prices.T).rolling(max(round(USUAL_YEARS * year), 3), min_periods=1)
    return recent.quantile(USUAL_QUANTILE, interpolation="higher").to_numpy().T


def is_switch(past: Floats) -> Flags:
    """For each series, whether 0 is the driver's ordinary value: a deal's, but no temperature's."""
    return (past == 0).mean(axis=1) >= OFTEN


def _price_terms(history: History, driver: Driver, periods: int) -> Iterator[Term]:
    """The terms of a price: a lasting effect of the price itself, and a passing one of its distance
    from the usual.
    """
    prices = np.log(history.drivers.over(driver, periods))
    usual = usual_prices(prices, history.year)
    lasting = np.nan_to_num(prices - usual[:, [history.length - 1]])
    passing = np.nan_to_num(prices - usual)
    yield Term(driver, TermRole.LASTING, lasting, ELASTICITY_SD)
    yield Term(driver, TermRole.DURING, passing, ELASTICITY_SD)
    yield Term(driver, TermRole.AFTER, _previous(passing), ELASTICITY_SD)
    yield Term(driver, TermRole.RIVALS, _of_rivals(history, passing), ELASTICITY_SD)


def _number_terms(history: History, driver: Driver, periods: int) -> Iterator[Term]:
    values = history.drivers.over(driver, periods)
    past = values[:, : history.length]
    values = values - np.where(is_switch(past), 0, past.mean(axis=1))[:, None]
    prior_sd = ratio(EFFECT_SD, np.ptp(past), EFFECT_SD).item()
    yield Term(driver, TermRole.DURING, values, prior_sd)
    yield Term(driver, TermRole.AFTER, _previous(values), prior_sd)
    yield Term(driver, TermRole.RIVALS, _of_rivals(history, values), prior_sd)


def _event_terms(history: History, driver: Driver, periods: int) -> Iterator[Term]:
    """The terms of an event: its own periods; and on either side the nearest, and the next or the
    rest of a week.
    """
    reach = max(round(history.year / 52), 2)
    during = history.drivers.over(driver, periods + reach)
    yield Term(driver, TermRole.DURING, during[:, :periods])
    for role, direction in (TermRole.BEFORE, -1), (TermRole.AFTER, 1):
        covered = during > 0
        for distance in 1, reach:
            near = window_sums(during[:, ::direction], distance)[:, ::direction] > 0
            yield Term(driver, role, (near & ~covered)[:, :periods].astype(float))
            covered = near


def _previous(values: Floats) -> Floats:
    return np.pad(values[:, :-1], ((0, 0), (1, 0)))


def _of_rivals(history: History, values: Floats) -> Floats:
    """The mean over the other products of the same group at the site, by their sales."""
    shelves = history.sites * len(history.names) + history.group_numbers
    shelf = np.unique(shelves, return_inverse=True)[1]
    sold = np.nansum(history.sales.clip(min=0), axis=1, keepdims=True)
    weighted = sold * values
    others = (totals_by(shelf, each)[shelf] - each for each in (weighted, sold))
    return ratio(*others).round(12)
