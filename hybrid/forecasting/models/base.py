"""What a model learns from, and what it is asked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hybrid.forecasting.averages import discounted_sums, ratio
from sim_models.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Panel:
    """Cleaned history. Arrays are [series, period]."""

    demand: Floats  # NaN where unknown
    season: Floats
    unseen_season: Floats  # as it could have been foreseen, without that period's own cycle
    year: float  # in periods
    peers: tuple[Ints, ...]  # labels [series] that may move together: the site, the product
    weights: Floats | float = 1.0  # of each period in a level
    signals: tuple[Floats, ...] = ()  # what the drivers say; they reach to the periods forecast

    @cached_property
    def known(self) -> Flags:
        return ~np.isnan(self.demand)

    @cached_property
    def sales(self) -> Floats:
        return np.nan_to_num(self.demand)

    @cached_property
    def exposure(self) -> Floats:
        """How much a period says about the level: nothing if it is unknown, or a closing day."""
        return self.season * self.known * self.weights

    @cached_property
    def weighted_sales(self) -> Floats:
        return self.sales * self.weights

    def until(self, length: int) -> "Panel":
        return replace(
            self,
            demand=self.demand[:, :length],
            season=self.season[:, :length],
            unseen_season=self.unseen_season[:, :length],
            weights=np.broadcast_to(self.weights, self.demand.shape)[:, :length],
        )

    def decay(self, alpha: float) -> Floats:
        """The discount in each period. Only known periods age the earlier ones."""
        return np.where(self.exposure > 0, 1 - alpha, 1.0)

    def level(self, alpha: float) -> Floats:
        """The exponential average of demand out of season, up to each period."""
        decay = self.decay(alpha)
        return ratio(
            discounted_sums(self.weighted_sales, decay), discounted_sums(self.exposure, decay)
        )


@dataclass(frozen=True, eq=False)
class Cases:
    """Forecasts to make, one for each element."""

    series: Ints
    origin: Ints  # the last period that the forecast may use
    horizon: Ints  # 1 is the next period
    season: Floats  # the index of the period that is forecast


class Model(Protocol):
    """A fitted model of mean demand."""

    def predict(self, panel: Panel, cases: Cases) -> Floats:
        """Mean demand. The panel has the series that the model was fitted to, and may be longer."""
