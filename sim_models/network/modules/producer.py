"""Making products from components."""

import math
from dataclasses import dataclass

from sim_models.network.arithmetic import excess
from sim_models.network.model import Resource
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.world import Series
from sim_models.network.outcome import OVERTIME, PRODUCTION, SETUP

_ROUNDING = 1e-9  # a setup that just fits must not fail on float error


@dataclass(slots=True)
class Machine:
    """The time that a resource's processes share, by period."""

    resource: Resource
    costs: list[float]
    time_used: Series
    setup_time: Series  # the part of time_used that went on setups

    def time_left(self, period: int) -> float:
        allowed = self.resource.capacity[period] + self.resource.overtime[period]
        return allowed - self.time_used[period]

    def pay(self, period: int) -> None:
        overtime = excess(self.time_used[period], self.resource.capacity[period])
        self.costs[OVERTIME] += self.resource.overtime_cost[period] * overtime


class Producer(Carrier):
    """One process. It sets up at its first release in a period; with no machine it is unlimited."""

    def work_on(self, machine: Machine | None) -> "Producer":
        self.machine = machine
        return self

    def room(self, period: int) -> float:
        if self.machine is None:
            return math.inf
        time = self.machine.time_left(period) - self._setup_due(period)
        if time < -_ROUNDING:
            return 0.0
        return time / self.route.unit_time if self.route.unit_time > 0 else math.inf

    def occupy(self, amount: float, period: int) -> None:
        self.costs[PRODUCTION] += self.route.unit_cost * amount
        if not self.released[period]:
            self.costs[SETUP] += self.route.setup_cost
        if self.machine is not None:
            setup = self._setup_due(period)
            self.machine.setup_time[period] += setup
            self.machine.time_used[period] += setup + self.route.unit_time * amount

    def load(self, period: int) -> float:
        if self.machine is None:
            return self.route.setup_time + self.route.unit_time * self.released[period]
        return self.machine.time_used[period]

    def _setup_due(self, period: int) -> float:
        return 0.0 if self.released[period] else self.route.setup_time
