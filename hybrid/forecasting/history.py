"""What a forecast starts from."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from hybrid.forecasting.drivers import Drivers
from sim_models.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from pandas import DataFrame

YEAR_DAYS = 365.25
SEASON_YEARS = 1.125  # in a shorter history, a season can't be told from a trend


@dataclass(frozen=True, eq=False)
class History:
    """Net sales of several series, oldest first, up to period 0. NaN is unknown."""

    names: tuple[tuple[str, str], ...]  # site and product
    sales: Floats  # [series, period]
    in_stock: Flags | None = None  # [series, period]
    groups: tuple[str | None, ...] = ()  # of series whose seasons are alike
    period_days: float | None = None
    drivers: Drivers = field(default_factory=Drivers)
    like: "History | None" = None  # for each series, the sales that stand in before its launch

    @property
    def length(self) -> int:
        return self.sales.shape[1]

    @property
    def year(self) -> float:
        """A year's length in periods, which are taken for weeks where their length is not given."""
        return YEAR_DAYS / (self.period_days or 7)

    @property
    def spans_a_season(self) -> bool:
        return self.length >= SEASON_YEARS * self.year

    @property
    def whole(self) -> Flags:
        """The series that sell in whole units."""
        return (np.abs(self.sales - self.sales.round()) > 1e-6).sum(axis=1) == 0

    @property
    def sites(self) -> Ints:
        """A number for each series' site."""
        return np.unique([site for site, _ in self.names], return_inverse=True)[1]

    @property
    def products(self) -> Ints:
        return np.unique([product for _, product in self.names], return_inverse=True)[1]

    @property
    def group_numbers(self) -> Ints:
        groups = [group or "" for group in self.groups or [None] * len(self.names)]
        return np.unique(groups, return_inverse=True)[1]

    @property
    def pools(self) -> list[Ints]:
        """Each series' label among all series, its group, its product, and alone; without twins."""
        each = np.arange(len(self.names))
        return distinct_pools([0 * each, self.group_numbers, self.products, each])

    def to_frame(self, last: int) -> "DataFrame":
        """A row for each series and period, up to the period `last`. An empty shelf is NaN."""
        import pandas as pd

        sales = self.sales if self.in_stock is None else np.where(self.in_stock, self.sales, np.nan)
        periods = pd.DataFrame({"period": np.arange(1 - self.length, 1) + last})
        series = pd.DataFrame(self.names, columns=["site", "product"])
        return series.merge(periods, how="cross").assign(quantity=sales.ravel())

    def until(self, length: int, ahead: int = 0) -> "History":
        """The first `length` periods, and the drivers of so many more."""
        return replace(
            self,
            sales=self.sales[:, :length],
            in_stock=None if self.in_stock is None else self.in_stock[:, :length],
            drivers=self.drivers.until(length + ahead),
            like=self.like and self.like.until(length),
        )

    def only(self, series: Ints, start: int = 0) -> "History":
        """Those series, from that period on."""
        return History(
            tuple(self.names[i] for i in series),
            np.ascontiguousarray(self.sales[series, start:], dtype=float),
            None if self.in_stock is None else self.in_stock[series, start:],
            tuple(self.groups[i] for i in series) if self.groups else (),
            self.period_days,
            self.drivers.only(series, start),
            self.like and self.like.only(series, start),
        )


def distinct_pools(pools: list[Ints]) -> list[Ints]:
    return list({labels.max(): labels for labels in pools}.values())
