"""The forecast's record on held-out periods, beside a moving average's."""

from dataclasses import dataclass, fields

import numpy as np

from hybrid.forecasting.averages import moving_average, ratio
from hybrid.forecasting.holdout import Holdout
from hybrid.forecasting.models.base import Panel
from sim_models.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Accuracy:
    """Each series' errors one period ahead, as shares of its demand in the periods tested."""

    tested: Floats  # periods
    demand: Floats
    error: Floats  # the sum of absolute errors
    bias: Floats  # the sum of errors; positive where the forecast was too high
    average_error: Floats  # the same two of the moving average
    average_bias: Floats

    @classmethod
    def of(cls, holdout: Holdout, panel: Panel, span: int) -> "Accuracy":
        tested = ~np.isnan(holdout.forecast[0])
        average = moving_average(panel.demand, span)[:, holdout.start - 1 : -1]

        def total(values: Floats) -> Floats:
            return np.where(tested, values, 0).sum(axis=1)

        demand = total(holdout.actual)
        shares = [
            ratio(total(values), demand, np.nan)
            for errors in (holdout.forecast[0] - holdout.actual, average - holdout.actual)
            for values in (np.abs(errors), errors)
        ]
        return cls(tested.sum(axis=1).astype(float), demand, *shares)

    def columns(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def only(self, series: Ints) -> "Accuracy":
        return Accuracy(*(values[series] for values in self.columns().values()))

    def overall(self) -> dict[str, float | None]:
        """The error and bias of all series together; None if nothing could be tested."""
        total = self.demand.sum()
        return {
            name: float(np.nansum(values * self.demand) / total) if total else None
            for name, values in self.columns().items()
            if name not in ("tested", "demand")
        }
