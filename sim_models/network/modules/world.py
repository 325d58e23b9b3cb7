"""What all the modules of one replication share: the clock, the trace and users' functions."""

from array import array
from collections.abc import Callable, Generator, MutableSequence
from typing import NamedTuple

import simpy

from sim_models.network.functions import Functions
from sim_models.network.model import Network, State
from sim_models.network.rationing import LEAST_FLOW
from sim_models.network.sample_paths import SamplePaths
from sim_models.sampling import Entity, uniforms

# A period lasts one unit of SimPy time, and its steps happen at these moments within it.
ARRIVE, ORDER_AND_RELEASE, SELL, PAY = 0.0, 0.25, 0.5, 0.75

Process = Generator[simpy.Event, None, None]
Series = MutableSequence[float]  # a figure for each of the network's periods


class TraceEvent(NamedTuple):
    """A line of the trace. Its kind is supply, receipt, order, release, arrive, cancel, demand,
    serve, serve_backlog, backorder, lose, yield_loss or waste."""

    period: int
    kind: str
    stock: int
    route: int | None
    quantity: float


class World:
    """One replication of a sample, from an opening state through some of the network's periods."""

    def __init__(
        self,
        network: Network,
        periods: range,
        opening: State,
        sample: SamplePaths,
        index: int,
        functions: Functions | None,
        tracing: bool = False,
    ) -> None:
        self.env = simpy.Environment(periods.start)
        self.network, self.periods, self.opening = network, periods, opening
        self.seed, self.replication = sample.seed, int(sample.replications[index])
        self.demand, self.delays = sample.demand(index), sample.delays(index)
        self.down = sample.down(index)
        self.yields = sample.yields(index) if (network.yields < 1).any() else None
        self.functions = functions or Functions()
        self.events: list[TraceEvent] | None = [] if tracing else None
        self._uniforms: dict[Entity, list[float]] = {}

    def turn(self, period: int) -> int:
        """The periods since the very first, by which ties rotate."""
        return self.opening.elapsed + period - self.periods.start

    def flow(self, stock: int) -> float:
        return max(float(self.network.mean_flow[stock]), LEAST_FLOW)

    def every_period(self, moment: float, step: Callable[[int], None]) -> Process:
        """A process that takes one step in each period, at the same moment."""
        timeout = self.env.timeout
        yield timeout(moment)
        for period in self.periods:
            step(period)
            yield timeout(1)

    def series(self, value: float = 0.0) -> Series:
        """A figure for each period.

        It is an array, as a list of floats takes four times the memory.
        """
        return array("d", [value]) * self.network.periods

    def trace(self, kind: str, stock: int, route: int | None, quantity: float) -> None:
        if self.events is not None and quantity > 0:
            self.events.append(TraceEvent(int(self.env.now), kind, stock, route, quantity))

    def uniform(self, entity: Entity, period: int) -> float:
        if entity not in self._uniforms:
            this, count = range(self.replication, self.replication + 1), self.network.periods
            self._uniforms[entity] = uniforms(self.seed, entity, this, count)[0].tolist()
        return self._uniforms[entity][period]
