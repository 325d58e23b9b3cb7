"""What moves demand and is known ahead: prices, events, holidays and a planner's own figures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from hybrid.forecasting.averages import carry_forward
from sim_models.arrays import Floats, Ints


class DriverKind(StrEnum):
    """How a driver enters the regression."""

    PRICE = "price"
    NUMBER = "number"
    EVENT = "event"
    HOLIDAY = "holiday"
    FEAST = "moving feast"  # a holiday that is tried without being asked for
    UPLIFT = "uplift"

    @property
    def is_holiday(self) -> bool:
        return self in (DriverKind.HOLIDAY, DriverKind.FEAST)


class Driver(NamedTuple):
    """A column or an event of the table `drivers`, or a holiday."""

    kind: DriverKind
    name: str


PRICE, UPLIFT = Driver(DriverKind.PRICE, "price"), Driver(DriverKind.UPLIFT, "uplift")


@dataclass(frozen=True, eq=False)
class Drivers:
    """Each driver's values [series, period], from the start of a history on into the future.

    A single row serves all series. NaN is a value that was not given.
    """

    values: dict[Driver, np.ndarray] = field(default_factory=dict)

    def over(self, driver: Driver, periods: int) -> Floats:
        """The driver over its first periods.

        Where it has no value, a price holds and any other is 0.
        """
        values = self.given(driver, periods)
        return carry_forward(values) if driver == PRICE else np.nan_to_num(values)

    def given(self, driver: Driver, periods: int) -> Floats:
        values = self.values[driver][:, :periods].astype(float)
        return np.pad(values, ((0, 0), (0, periods - values.shape[1])), constant_values=np.nan)

    def uplift(self, periods: int) -> Floats:
        """The factor that the planner gave."""
        return 1 + self.over(UPLIFT, periods) if UPLIFT in self.values else np.ones((1, periods))

    def until(self, periods: int) -> "Drivers":
        """The drivers as they would be if nothing later had been announced."""
        return self._map(lambda values: values[:, :periods])

    def only(self, series: Ints, start: int = 0) -> "Drivers":
        """The drivers of those series, from that period on."""
        return self._map(lambda values: values[series if len(values) > 1 else [0], start:])

    def _map(self, change: Callable[[np.ndarray], np.ndarray]) -> "Drivers":
        return Drivers({driver: change(values) for driver, values in self.values.items()})
