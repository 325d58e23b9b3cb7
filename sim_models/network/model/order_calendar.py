"""When a route may order."""

from dataclasses import dataclass, replace

import numpy as np

from sim_models.arrays import Flags, Ints

_WEEK = 7
_ROUNDING = 1e-9  # of a day


@dataclass(frozen=True)
class OrderCalendar:
    """The periods in which a route's rule may order: those that meet all of these conditions.

    Its periods count from 0. They may be negative, or lie past the horizon.
    """

    weekdays: tuple[int, ...] = ()  # 0 is the weekday on which period 0 begins; empty for all
    period_days: float = 1.0
    every: int = 1
    phase: int = 0  # one of the periods that come `every` apart
    first: int | None = None
    last: int | None = None
    frozen: int = 0  # so many first periods have only firm orders
    start: int = 0  # the period that is the network's first

    def allows(self, periods: int) -> Flags:
        """[period]: whether the route may order, in a network that has so many."""
        numbers = self.start + np.arange(periods)
        allowed = (numbers - self.phase) % self.every == 0
        if self.weekdays:
            allowed &= self._has_a_weekday(numbers)
        if self.first is not None:
            allowed &= numbers >= self.first
        if self.last is not None:
            allowed &= numbers <= self.last
        allowed[: self.frozen] = False
        return allowed

    def shifted(self, periods: int) -> "OrderCalendar":
        """The calendar of a network that begins so many periods later."""
        return self if self == ALWAYS else replace(self, start=self.start + periods)

    def _has_a_weekday(self, numbers: Ints) -> Flags:
        begin, end = numbers * self.period_days, (numbers + 1) * self.period_days
        if self.period_days < 1:
            first_day, days = np.floor(begin + _ROUNDING), np.ones(len(numbers))
        else:
            first_day = np.ceil(begin - _ROUNDING)
            days = np.ceil(end - _ROUNDING) - first_day
        until_then = (np.reshape(self.weekdays, (-1, 1)) - first_day) % _WEEK
        return until_then.min(axis=0) < days


ALWAYS = OrderCalendar()
