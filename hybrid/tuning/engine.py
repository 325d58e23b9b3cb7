"""A network's simulation as the tuning calls it: the kernel where it can, and else SimPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from hybrid.core.workers import Workers
from hybrid.core.workers.pool import pack, unpack_and_call
from hybrid.policies.flows import Flows
from sim_models.arrays import Floats
from sim_models.network.functions import Functions
from sim_models.network.model import Network, Parts
from sim_models.network.outcome import Outcome, Paths, join_outcomes
from sim_models.network.rules import Changes, Rules
from sim_models.network.sample_paths import SamplePaths
from sim_models.network.simulation import simulate
from sim_models.network.speed import GRADIENT_RUNS, run_seconds

if TYPE_CHECKING:
    from sim_models.network.kernel import Kernel

Batch = TypeVar("Batch")
Answer = TypeVar("Answer")

_MOST_KEPT = 30_000_000  # units of work, of which at most half are draws
_WORTH_A_THREAD = 1.5e-3  # seconds
_NARROWEST_BATCH = 16  # under which the kernel's vector steps are wasted


@dataclass(frozen=True, eq=False)
class KeptDraws:
    """Sample paths that many rules are run on, drawn only once."""

    batches: list[SamplePaths]

    def __len__(self) -> int:
        return sum(map(len, self.batches))


class TuningEngine:
    """A network's simulation for the tuning. With `whole`, the network counts as one part."""

    def __init__(
        self,
        network: Network,
        seed: int,
        workers: Workers,
        *,
        compiled: bool = True,
        functions: Functions | None = None,
        whole: bool = False,
    ) -> None:
        self.network, self.seed = network, seed
        self.workers = workers if compiled else replace(workers, threads=1)  # SimPy holds the lock
        self.compiled, self._functions, self._whole = compiled, functions, whole
        self.random = network.random or functions is not None
        self.flows, self.parts = Flows(network), network.parts
        if whole:
            stocks, routes = len(network.stocks), len(network.routes)
            self.parts = Parts(1, np.zeros(stocks, np.int64), np.zeros(routes, np.int64))
        self.run_seconds = run_seconds(network, compiled=compiled)
        self.gradient_seconds = GRADIENT_RUNS * self.run_seconds

    @cached_property
    def goods_sold(self) -> Floats:
        """[part]: the value of its mean demand."""
        values = self.network.unit_values * self.network.mean_demand.sum(axis=1)
        return self.parts.sum_of_stocks(values)

    def keep_draws(self, draws: range) -> KeptDraws | range:
        """These draws, made once and kept, as far as memory allows."""
        if not self.compiled or len(draws) * self.network.work > _MOST_KEPT:
            return draws
        batches = self._batches(draws, self.run_seconds, self._kernel.width)
        return KeptDraws(self._on_threads(partial(self._kernel.draw, self.seed), batches))

    def outcome(self, rules: Rules, draws: KeptDraws | range) -> Outcome:
        if isinstance(draws, KeptDraws):
            outcomes = self._on_threads(partial(self._kernel.run_on, rules), draws.batches)
            return self._by_part(join_outcomes(outcomes))
        if not self.compiled:
            return self._in_simpy([(rules, draws)])
        run = partial(self._kernel.run, rules, self.seed)
        batches = self._batches(draws, self.run_seconds, self._kernel.width)
        return self._by_part(join_outcomes(self._on_threads(run, batches)))

    def paths(self, rules: Rules, draws: range) -> Paths:
        if self.compiled:
            return cast(Paths, self._kernel.run(rules, self.seed, draws, paths=True).paths)
        functions = self._functions
        outcome = simulate(self.network, rules, self.seed, draws, paths=True, functions=functions)
        return cast(Paths, outcome.paths)

    def demand(self, draws: range) -> Floats:
        """[replication, stock, period]: the demand in these draws."""
        return self.paths(Rules.blank(self.network), draws).demand

    def variants(self, rules: Rules, changes: Changes, draws: Sequence[range]) -> Outcome:
        if self.compiled:
            return self._by_part(self._kernel.variants(rules, changes, self.seed, np.array(draws)))
        return self._in_simpy([(changes.variant(rules, n), each) for n, each in enumerate(draws)])

    def differentiates(self, rules: Rules) -> bool:
        return self.compiled and self._kernel.differentiates(rules)

    def gradient(
        self, rules: Rules, draws: range, prices: Floats, lane_width: Floats, setup_width: Floats
    ) -> tuple[Rules, Outcome]:
        from sim_models.network.kernel import Smoothing

        smoothing = Smoothing(prices, lane_width, setup_width, True)
        batches = self._batches(draws, self.gradient_seconds, _NARROWEST_BATCH)
        gradients = self._on_threads(
            lambda batch: self._relaxed.gradient(rules, self.seed, batch, smoothing), batches
        )
        outcome = self._by_part(join_outcomes([each.outcome for each in gradients]))
        if len(batches) == 1:
            return gradients[0].by, outcome
        return Rules(np.mean([each.by.cells for each in gradients], axis=0)), outcome

    @cached_property
    def _kernel(self) -> "Kernel":
        from sim_models.network.kernel import Kernel

        return Kernel(self.network)

    @cached_property
    def _relaxed(self) -> "Kernel":
        """The kernel without whole units.

        Rounded orders make cost a staircase. Without the rounding it is the line through the
        steps' corners, whose derivative leads to the best whole level.
        """
        if not self.network.whole_units:
            return self._kernel
        return type(self._kernel)(replace(self.network, whole_units=False))

    def _batches(self, draws: range, seconds_each: float, size: int) -> list[range]:
        """Split the draws. The network alone sets the size, so no sum depends on the threads."""
        while size * seconds_each < _WORTH_A_THREAD:
            size *= 2
        return [draws[first : first + size] for first in range(0, len(draws), size)]

    def _on_threads(
        self, function: Callable[[Batch], Answer], batches: list[Batch]
    ) -> list[Answer]:
        if len(batches) == 1:
            return [function(batches[0])]
        return list(self.workers.on_threads(function, batches))

    def _in_simpy(self, jobs: list[tuple[Rules, range]]) -> Outcome:
        run = partial(simulate, self.network, functions=self._functions)
        calls = [partial(run, rules, self.seed, draws) for rules, draws in jobs]
        if self.workers.executor is None or len(jobs) == 1:
            return self._by_part(join_outcomes([call() for call in calls]))
        return self._by_part(
            join_outcomes(list(self.workers.map(unpack_and_call, map(pack, calls))))
        )

    def _by_part(self, outcome: Outcome) -> Outcome:
        return replace(outcome, part_costs=outcome.costs[:, np.newaxis]) if self._whole else outcome
