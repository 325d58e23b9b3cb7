"""The simulation as the tuning sees it: fresh draws on demand, and a count of the work done."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from hybrid.core.clock import Clock
from hybrid.policies.flows import Flows
from hybrid.policies.textbook import exposure
from hybrid.replications import Block
from hybrid.systems.network.system import NetworkSystem
from hybrid.systems.simulator import Simulator
from hybrid.tuning.targets import Targets
from sim_models.arrays import Floats
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Changes, Rules
from sim_models.network.simulation import observe

if TYPE_CHECKING:
    from sim_models.network.kernel import Gradient

# What the kernel takes on a laptop, in seconds: for a call, and for each unit of Network.work.
_CALL, _UNIT = 1.2e-4, 6e-9
_GRADIENT_RUNS = 3.0  # a gradient costs about as much as this many runs
_RAMP = 0.7  # a fixed cost is spread over this much of a route's usual swing
_WORTH_SENDING = 0.02  # seconds, of a task for a worker
_DRAWS_A_STREAM = 1 << 36


class SampleObjective:
    """Each `stream` has draws and random choices of its own, and repeats them exactly."""

    def __init__(
        self,
        simulator: Simulator,
        flows: Flows,
        clock: Clock,
        stream: int = 0,
        prices: Floats | None = None,
        shading: bool = True,
    ) -> None:
        self._ramp = _RAMP * shading
        self._simulator, self._clock = simulator, clock
        self.system = cast(NetworkSystem, simulator.system)
        self.network, self.flows = self.system.network, flows
        self.targets = Targets(flows, prices)
        self.random = np.random.default_rng([simulator.seed, stream])
        self.compiled = simulator.engine == "compiled"
        self.run_seconds = _UNIT * self.network.work if self.compiled else simulator.seconds_each
        self.gradient_seconds = _GRADIENT_RUNS * self.run_seconds
        self._drawn = stream * _DRAWS_A_STREAM % (1 << 47)
        self._worked = 0.0

    def budget(self, seconds: float) -> Clock:
        clock = self._clock
        return Clock(seconds, (lambda: clock.elapsed) if clock.limited else (lambda: self._worked))

    def count_work(self, seconds: float) -> None:
        self._worked += seconds

    def affordable(self, seconds: float, least: int, most: int) -> int:
        """How many replications fit the time: a power of two, which fills the kernel's batches."""
        if not self.system.random:
            return 1
        fitting = 2 ** math.floor(math.log2(max(seconds / self.run_seconds, 1.0)))
        return int(min(max(fitting, least if self.compiled else 1), most))

    def draws(self, count: int) -> range:
        """Replications that nothing has used yet."""
        self._drawn += count
        return Block.SEARCHING.take(count if self.system.random else 1, self._drawn - count)

    def outcomes(self, jobs: Sequence[tuple[Rules, range]]) -> list[Outcome]:
        seconds = self.run_seconds * sum(len(draws) for _, draws in jobs)
        self.count_work(seconds + _CALL * len(jobs))
        simulator = self._simulator
        tasks = [(rules, simulator.seed, draws, simulator.engine) for rules, draws in jobs]
        if len(jobs) > 1 and seconds > _WORTH_SENDING * (len(jobs) if self.compiled else 1):
            return list(simulator.spread(NetworkSystem.outcome, tasks))
        return [self.system.outcome(*task) for task in tasks]

    def outcome(self, rules: Rules, draws: range) -> Outcome:
        """In pieces short enough for Ctrl-C."""
        size = max(self.affordable(0.2, 32, 1 << 14), 1)
        parts = self.outcomes([(rules, draws[at : at + size]) for at in range(0, len(draws), size)])
        return _joined(parts)

    def scores(self, rules: Rules, draws: range) -> Floats:
        return self.targets.scores(self.outcome(rules, draws))

    def paths(self, rules: Rules, draws: range | None = None) -> Paths:
        draws, seed = draws or self.draws(self.affordable(0.1, 16, 128)), self._simulator.seed
        self.count_work(2 * (self.run_seconds * len(draws) + _CALL))
        if not self.compiled:
            return observe(self.network, rules, seed, draws, functions=self.system.functions).paths
        return cast(Paths, self.system.kernel.run(rules, seed, draws, paths=True).paths)

    def variants(self, rules: Rules, changes: Changes, draws: Sequence[range]) -> Outcome:
        """Each variant on its own draws, one after the other in the outcome."""
        if self.compiled:
            self.count_work(2 * (self.run_seconds * sum(map(len, draws)) + _CALL))
            return self.system.kernel.variants(
                rules, changes, self._simulator.seed, np.array(draws)
            )
        jobs = [(changes.variant(rules, number), each) for number, each in enumerate(draws)]
        return _joined(self.outcomes(jobs))

    def gradient(self, rules: Rules, count: int) -> "Gradient":
        """On fresh draws. A fixed cost is a step, which a derivative cannot see, so it is shaded:
        spread over the first units of a lot. That steers clear of split and tiny shipments."""
        from sim_models.network.kernel import Shading

        draws = self.draws(count)
        self.count_work(self.gradient_seconds * len(draws) + 2.5 * _CALL)
        shading = Shading(self.targets.prices, *self._ramps, smooth=True)
        return self.system.kernel.gradient(rules, self._simulator.seed, draws, shading)

    @cached_property
    def swing(self) -> Floats:
        """[route]: by how much its stock's flow may differ from one period to the next."""
        return (self.flows.need_sd + 0.3 * self.flows.need)[self.flows.stock]

    @cached_property
    def scale(self) -> Floats:
        """[route]: a change in its levels that would make a clear difference."""
        flows = self.flows
        steady = (exposure(flows)[1] + 0.03 * flows.need)[flows.stock]
        return np.where(self.network.has_fixed_cost, self.swing, steady)

    @cached_property
    def _ramps(self) -> tuple[Floats, Floats]:
        network = self.network
        room = self.swing * np.array([stock.size for stock in network.stocks])[self.flows.stock]
        lanes = [room[list(routes)].mean() if routes else 0.0 for routes in network.lane_routes]
        return self._ramp * np.array(lanes), self._ramp * self.swing


def _joined(parts: list[Outcome]) -> Outcome:
    if len(parts) == 1:
        return parts[0]
    columns = zip(*((part.costs, part.demand, part.served) for part in parts), strict=True)
    costs, demand, served = map(np.concatenate, columns)
    return Outcome(costs, demand, served, np.sum([part.site_costs for part in parts], axis=0))
