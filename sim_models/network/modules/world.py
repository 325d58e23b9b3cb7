"""What all the modules of one replication share: the clock, the trace and users' functions."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import simpy

from sim_models.network.functions import Functions
from sim_models.sampling import Entity, uniforms

# A period lasts one unit of SimPy time, and its steps happen at these moments within it.
ARRIVE, ORDER_AND_RELEASE, SELL, PAY = 0.0, 0.25, 0.5, 0.75

Process = Generator[simpy.Event, None, None]


class Event(NamedTuple):
    """A line of the trace. Its kind is supply, receipt, order, release, arrive, cancel, demand,
    serve, serve_backlog, backorder or lose."""

    period: int
    kind: str
    stock: int
    route: int | None
    quantity: float


class World:
    __slots__ = ("_uniforms", "env", "events", "functions", "periods", "replication", "seed")

    def __init__(
        self, periods: int, seed: int, replication: int, functions: Functions, tracing: bool
    ) -> None:
        self.env = simpy.Environment()
        self.periods, self.seed, self.replication = periods, seed, replication
        self.functions = functions
        self.events: list[Event] | None = [] if tracing else None
        self._uniforms: dict[Entity, list[float]] = {}

    def every_period(self, moment: float, step: Callable[[int], None]) -> Process:
        """A process that takes one step in each period, at the same moment."""
        timeout = self.env.timeout
        yield timeout(moment)
        for period in range(self.periods):
            step(period)
            yield timeout(1)

    def trace(self, kind: str, stock: int, route: int | None, quantity: float) -> None:
        if self.events is not None and quantity > 0:
            self.events.append(Event(int(self.env.now), kind, stock, route, quantity))

    def uniform(self, entity: Entity, period: int) -> float:
        if entity not in self._uniforms:
            this = range(self.replication, self.replication + 1)
            self._uniforms[entity] = uniforms(self.seed, entity, this, self.periods)[0].tolist()
        return self._uniforms[entity][period]
