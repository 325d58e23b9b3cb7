"""Making products from components."""

import math
from dataclasses import dataclass

from sim_models.network.arithmetic import excess, units_fitting
from sim_models.network.model import Load, Resource
from sim_models.network.modules.carrier import Carrier
from sim_models.network.modules.world import Series
from sim_models.network.outcome import OVERTIME, PRODUCTION, SETUP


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
    """One process. It needs all its machines at once, and sets each up at its first release in a
    period. With none, it is unlimited."""

    def work_on(self, machines: list[Machine]) -> "Producer":
        self.needs = [(machines[load.resource], load) for load in self.route.loads]
        return self

    def room(self, period: int) -> float:
        room = math.inf
        for machine, load in self.needs:
            time = machine.time_left(period) - self._setup_due(load, period)
            room = min(room, units_fitting(time, load.unit_time))
        return room

    def occupy(self, amount: float, period: int) -> None:
        self.costs[PRODUCTION] += self.route.unit_cost * amount
        if not self.released[period]:
            self.costs[SETUP] += self.route.setup_cost
        for machine, load in self.needs:
            setup = self._setup_due(load, period)
            machine.setup_time[period] += setup
            machine.time_used[period] += setup + load.unit_time * amount

    def load(self, period: int) -> float:
        """The time used of its first machine."""
        if not self.needs:
            return self.route.setup_time + self.route.unit_time * self.released[period]
        return self.needs[0][0].time_used[period]

    def _setup_due(self, load: Load, period: int) -> float:
        return 0.0 if self.released[period] else load.setup_time
