"""The sample objective: what rules cost on fresh draws, part by part."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from hybrid.policies.textbook import protection_demand
from hybrid.replications import Block
from hybrid.tuning.budget import Budget, Meter
from hybrid.tuning.engine import KeptDraws, TuningEngine
from hybrid.tuning.settings import Settings
from hybrid.tuning.targets import Targets
from sim_models.arrays import Flags, Floats
from sim_models.network.outcome import Outcome, Paths
from sim_models.network.rules import Changes, Rules
from sim_models.network.speed import CALL_SECONDS

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_DRAWS = 1 << 47  # replications from which a stream picks its first
_PERIODS_COMPARED = 40_000  # a comparison simulates about so many in all
_FEWEST_COMPARED, _MOST_COMPARED = 16, 1024  # replications
_CHEAP_SECONDS, _MOST_CHEAP = 0.002, 8192  # a tiny network gets the replications that fit in these
_FAILURES_COMPARED = 5000  # of the rarest kind
_SMOOTHING = 0.7  # a fixed cost is spread over this much of a stock's variability
_LEAST_SCALE = 0.03  # of the requirement, for a stock where nothing is random


class SampleObjective:
    """The cost of rules on sampled draws.

    Each `stream` has draws and random choices of its own. Only the draws depend on the seed,
    so that another seed tries the same moves.
    """

    def __init__(
        self,
        engine: TuningEngine,
        settings: Settings,
        stream: Sequence[int] = (),
        prices: Floats | None = None,
        meter: Meter | None = None,
    ) -> None:
        self.engine, self.settings, self.meter = engine, settings, meter or Meter()
        self.network, self.flows, self.parts = engine.network, engine.flows, engine.parts
        self.targets = Targets(self.flows, self.parts, prices)
        self._begin(np.random.default_rng([0, *stream]))

    def budget(self, work: float, wall: float = math.inf) -> Budget:
        return Budget(self.meter, work, wall)

    def count_work(self, seconds: float) -> None:
        self.meter.seconds += seconds

    def each(
        self,
        task: Callable[[Self, Item, Budget], Answer],
        items: Sequence[Item],
        budget: Budget,
    ) -> list[Answer]:
        """Call `task(objective, item, budget)` for each item, on threads, with equal shares of the
        work.

        Each gets an objective of its own, so that the answers don't depend on the threads.
        """
        if len(items) == 1:
            return [task(self, items[0], budget.rest())]
        branches = [self._branch(random) for random in self.random.spawn(len(items))]
        work, threads = budget.work.remaining / max(len(items), 1), self.engine.workers.threads

        def carry_out(place: int) -> Answer:
            turns = math.ceil((len(items) - place) / threads)
            branch = branches[place]
            return task(branch, items[place], branch.budget(work, budget.wall.remaining / turns))

        answers = list(self.engine.workers.on_threads(carry_out, range(len(items))))
        self.count_work(sum(branch.meter.seconds for branch in branches))
        self.meter.cut |= any(branch.meter.cut for branch in branches)
        self.targets.pool([branch.targets for branch in branches])
        return answers

    def affordable_replications(self, seconds: float, least: int, most: int) -> int:
        """How many replications fit the work: a power of two, which fills the kernel's batches."""
        if not self.engine.random:
            return 1
        fitting = min(
            max(seconds / self.engine.run_seconds, least if self.engine.compiled else 1), most
        )
        return 2 ** math.floor(math.log2(max(fitting, 1)))

    def comparison_draws(self, seconds: float) -> range:
        """Fresh draws for one side of a comparison, which may take about this long."""
        wanted = max(
            min(_PERIODS_COMPARED / self.network.periods, _MOST_COMPARED),
            min(_CHEAP_SECONDS / self.engine.run_seconds, _MOST_CHEAP),
            self.replications_with(_FAILURES_COMPARED),
        )
        most = math.ceil(wanted * self.settings.thoroughness)
        return self.draws(self.affordable_replications(seconds, _FEWEST_COMPARED, most))

    def replications_with(self, failures: int) -> float:
        """The replications that it takes to meet so many failures of the rarest kind."""
        chances = [outage.chance for outage in self.network.outages if outage.chance]
        return failures / (min(chances) * self.network.periods) if chances else 0.0

    def draws(self, count: int) -> range:
        """Replications that nothing has used yet."""
        self._drawn += count
        return Block.SEARCHING.take(count if self.engine.random else 1, self._drawn - count)

    def outcome(self, rules: Rules, draws: KeptDraws | range) -> Outcome:
        self.count_work(self.engine.run_seconds * len(draws) + CALL_SECONDS)
        return self.engine.outcome(rules, draws)

    def scores(self, rules: Rules, draws: KeptDraws | range) -> Floats:
        """[replication, part]: the cost, with unmet demand at the price of its target."""
        return self.targets.scores(self.outcome(rules, draws))

    def paths(self, rules: Rules) -> Paths:
        draws = self.draws(self.affordable_replications(0.1, 16, 128))
        self.count_work(2 * (self.engine.run_seconds * len(draws) + CALL_SECONDS))
        return self.engine.paths(rules, draws)

    def todays_orders(self, rules: Rules) -> Floats:
        """[route]: what the rules order in the first period."""
        return self.engine.paths(rules, Block.SEARCHING.take(1)).ordered[0, :, 0]

    def firm_waits(self, rules: Rules) -> Floats:
        """[part]: the periods for which a unit of its firm orders waits, in one replication."""
        firm = self._firm_so_far
        if not firm.any():
            return np.zeros(self.parts.count)
        paths = self.engine.paths(rules, Block.SEARCHING.take(1))
        ordered, released = paths.ordered[0].cumsum(axis=1), paths.released[0].cumsum(axis=1)
        # The oldest order leaves first, so a firm one has left once all up to it have.
        up_to_it = np.maximum.accumulate(ordered * (self.network.firm_orders > 0), axis=1)
        waiting = (up_to_it - released).clip(0, firm).sum(axis=1)
        return self.parts.sum_of_routes(waiting) / self.parts.sum_of_routes(firm[:, -1]).clip(1e-9)

    @cached_property
    def _firm_so_far(self) -> Floats:
        """[route, period]: the firm orders so far, on the routes that rules have to supply."""
        network = self.network
        supplied = [
            bool(route.firm_orders) and any(network.routes_into[s] for s, _ in route.inputs)
            for route in network.routes
        ]
        return np.nan_to_num(network.firm_orders).cumsum(axis=1) * np.reshape(supplied, (-1, 1))

    def purchases_moved(self, old: Rules, new: Rules) -> Floats:
        """[part]: the value by which today's orders from vendors differ, line by line."""
        network = self.network
        prices = [
            sum(network.supply_cost[source, 0] for source, _ in route.inputs)
            for route in network.routes
        ]
        return self.parts.sum_of_routes(
            prices * abs(self.todays_orders(new) - self.todays_orders(old))
        )

    def variants(self, rules: Rules, changes: Changes, draws: Sequence[range]) -> Outcome:
        """Run each variant on its own draws, one after the other in the outcome."""
        self.count_work(2 * (self.engine.run_seconds * sum(map(len, draws)) + CALL_SECONDS))
        return self.engine.variants(rules, changes, draws)

    def gradient(self, rules: Rules, count: int) -> tuple[Rules, Outcome]:
        """The gradient by each cell, on fresh draws.

        A fixed cost is a step, which a derivative cannot see. So it is spread over the first units
        of a lot, which steers clear of split and tiny shipments.
        """
        draws = self.draws(count)
        self.count_work(self.engine.gradient_seconds * len(draws) + 2.5 * CALL_SECONDS)
        return self.engine.gradient(rules, draws, self.targets.prices, *self._smoothing_widths)

    def in_parts(self, routes: Flags) -> Flags:
        """[part]: whether it has any of these routes."""
        return self.parts.sum_of_routes(routes) > 0

    def worth(self, scores: Floats) -> Floats:
        """[part]: the cost that rules can change, which leaves out the goods that are sold."""
        mean = np.abs(scores.mean(axis=0))
        return np.maximum(mean - self.engine.goods_sold, 0.1 * mean)

    @cached_property
    def counts_units(self) -> Flags:
        """[part]: whether its demand comes in whole units, which makes cost a staircase."""
        if self.network.whole_units:
            return np.ones(self.parts.count, dtype=bool)
        demand = self.engine.demand(Block.SEARCHING.take(1))[0]
        return self.parts.sum_of_stocks((demand % 1).sum(axis=1)) == 0

    @cached_property
    def scale(self) -> Floats:
        """[route]: a change in its levels that would make a clear difference."""
        flows = self.flows
        steady = protection_demand(flows)[1] + _LEAST_SCALE * flows.requirement
        return np.where(
            self.network.has_fixed_cost, flows.variability[flows.stock], steady[flows.stock]
        )

    @cached_property
    def _smoothing_widths(self) -> tuple[Floats, Floats]:
        """The loads over which fixed costs are spread: by lane, in size units, and by route."""
        network, flows = self.network, self.flows
        width = (_SMOOTHING if self.settings.uses("shading") else 0.0) * flows.variability[
            flows.stock
        ]
        room = width * np.array([stock.size for stock in network.stocks])[flows.stock]
        lanes = [room[list(routes)].mean() if routes else 0.0 for routes in network.lane_routes]
        return np.array(lanes), width

    def _begin(self, random: np.random.Generator) -> None:
        self.random, self._drawn = random, int(random.integers(_DRAWS))

    def _branch(self, random: np.random.Generator) -> Self:
        _ = self.scale, self._smoothing_widths  # worked out once, for all the branches
        branch = copy.copy(self)
        branch.meter, branch.targets = Meter(halt=self.meter.halt), copy.copy(self.targets)
        branch._begin(random)
        return branch
