"""The factor by which the drivers change demand, and how far it can be trusted."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hybrid.forecasting.averages import ratio, totals_by
from hybrid.forecasting.drivers import Driver, DriverKind
from hybrid.forecasting.effects import Effects, factor
from hybrid.forecasting.history import History
from hybrid.forecasting.terms import Term, TermRole, terms_of
from sim_models.arrays import Floats

ORDINARY = 0.2  # a period whose drivers are this strong half counts as an ordinary one
LEAST_EVENT = 0.5  # the strength of an event whose effect is small or unknown
LARGEST_RISE = 2.0  # in logarithms; greater promotions are too few to tell apart
FIRST_GUESS = 0.05  # of the variance for a unit of strength: a tripling is unsure by a quarter
GUESS_WEIGHT, POOL_WEIGHT = 1.0, 3.0  # as so many units of strength in a pool's own past


@dataclass(frozen=True, eq=False)
class Lift:
    """The drivers' factors [series, period], over a history and the periods to be forecast."""

    history: History
    periods: int
    effects: Effects

    @cached_property
    def terms(self) -> list[Term]:
        return terms_of(self.history, self.periods)

    @cached_property
    def by_driver(self) -> dict[Driver, Floats]:
        """Each driver's effect, in logarithms."""
        return self.effects.by_driver(self.terms)

    @cached_property
    def unseen_by_driver(self) -> dict[Driver, Floats]:
        return self.effects.unseen_by_driver(self.terms, self.periods)

    @cached_property
    def uplift(self) -> Floats:
        """The planner's own factor."""
        shape = len(self.history.names), self.periods
        return np.broadcast_to(self.history.drivers.uplift(self.periods), shape)

    @cached_property
    def learnt(self) -> Floats:
        """The factor of all other drivers."""
        return factor(self._total(self.by_driver.values()))

    @cached_property
    def fitted(self) -> Floats:
        return self.uplift * self.learnt

    @cached_property
    def unseen(self) -> Floats:
        """`fitted`, as it could have been foreseen."""
        return self.uplift * factor(self._total(self.unseen_by_driver.values()))

    @property
    def rise(self) -> Floats:
        """The logarithm of the learnt factor, as it could have been foreseen; 0 for a fall."""
        return self._total(self.unseen_by_driver.values()).clip(0, LARGEST_RISE)

    @property
    def of_holidays(self) -> Floats:
        return factor(self._total(v for d, v in self.by_driver.items() if d.kind.is_holiday))

    @property
    def signals(self) -> tuple[Floats, ...]:
        """What the trees are told of a period: the effect of prices and numbers, and their terms.

        A price's lasting term is left out, as it moves with the end of the history.
        """
        measured = (DriverKind.PRICE, DriverKind.NUMBER)
        effects = [v for driver, v in self.unseen_by_driver.items() if driver.kind in measured]
        terms = (
            t for t in self.terms if t.driver.kind in measured and t.role is not TermRole.LASTING
        )
        values = [np.broadcast_to(term.values, self.uplift.shape) for term in terms]
        return (self._total(effects), *values) if effects else ()

    @cached_property
    def strengths(self) -> dict[Driver, Floats]:
        """The size of each driver's effect, up or down."""
        strengths = {driver: np.abs(each) for driver, each in self.unseen_by_driver.items()}
        for driver in self.history.drivers.values:
            if driver.kind is DriverKind.EVENT:
                least = LEAST_EVENT * self.history.drivers.over(driver, self.periods)
                strengths[driver] = np.maximum(strengths.get(driver, 0 * self.uplift), least)
        return strengths

    @cached_property
    def surprise(self) -> Floats:
        """The square of what a past period itself added to its effects, in logarithms."""
        return np.log(ratio(self.fitted, self.unseen, 1.0)) ** 2

    @cached_property
    def ordinariness(self) -> Floats:
        """A weight that is 1 where no driver acts, and falls toward 0 in a promotion."""
        return 1 / (1 + (self._total(self.strengths.values()) ** 2 + self.surprise) / ORDINARY**2)

    def variance(self, effect_variances: dict[Driver, Floats]) -> Floats:
        """What the drivers add to the variance of demand, relative to its mean."""
        added = (
            effect_variances[d][:, None] * each
            for d, each in self.strengths.items()
            if d in effect_variances
        )
        return self._total(added) + self.surprise

    def _total(self, arrays: Iterable[Floats]) -> Floats:
        return sum(arrays, np.zeros(self.uplift.shape))


def level_weights(lift: Floats) -> Floats:
    """Each period's weight in a level: a promotion says no more of it than an ordinary
    period does."""
    return 1 / np.maximum(lift, 1)


def fit_effect_variances(lift: Lift, demand: Floats, forecast: Floats) -> dict[Driver, Floats]:
    """For each driver and series, the relative variance that a unit of its strength adds.

    It is by how much more the one-period forecasts missed while the driver acted.
    """
    scored = (forecast > 0) & ~np.isnan(demand)
    squares = np.where(scored, ratio(2 * (demand - forecast), demand + forecast) ** 2, 0)
    ordinary = lift.ordinariness * scored
    usual = ratio((squares * ordinary).sum(axis=1), ordinary.sum(axis=1))[:, None]
    excess = scored * (squares - usual * ratio(1.0, np.sqrt(lift.unseen)))
    total, effect_variances = sum(lift.strengths.values()), {}
    for driver, strength in lift.strengths.items():
        blamed = (excess * ratio(strength, total) * (1 - ordinary)).sum(axis=1)
        exposure = (scored * strength * (1 - ordinary)).sum(axis=1)
        doubt, weight = np.full(len(demand), FIRST_GUESS), GUESS_WEIGHT
        for pool in lift.history.pools:
            own_blame, own_exposure = (totals_by(pool, each)[pool] for each in (blamed, exposure))
            doubt = (own_blame.clip(min=0) + weight * doubt) / (own_exposure + weight)
            weight = POOL_WEIGHT
        effect_variances[driver] = doubt
    return effect_variances
