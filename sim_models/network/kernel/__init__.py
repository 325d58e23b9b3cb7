"""The compiled twin of the SimPy model: costs, stock and fill rates in bulk, and gradients."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.compiling import compiled, share
from sim_models.network import arithmetic, outcome
from sim_models.network import rules as rule_columns
from sim_models.network.kernel import backward, costs, forward, layout, releasing
from sim_models.network.kernel.backward import Adjoints, Shading, differentiate, new_adjoints
from sim_models.network.kernel.costs import pay
from sim_models.network.kernel.forward import replicate
from sim_models.network.kernel.layout import Layout, State, lay_out, new_state
from sim_models.network.model import Network, Stock
from sim_models.network.outcome import COST_KINDS, Outcome, Paths
from sim_models.network.rules import Changes, Rules
from sim_models.sampling import seed_key

__all__ = ["Gradient", "Kernel", "Shading", "prepare"]

share(
    arithmetic.bank_level,
    arithmetic.excess,
    arithmetic.lots,
    arithmetic.shaped,
    arithmetic.transit_closes,
    arithmetic.trips,
    arithmetic.wanted,
    arithmetic.whole,
    arithmetic.whole_periods,
)
_NO_SLOPES = np.zeros((0, 0, 0))
_NO_CHANGES = Changes(np.zeros(0, np.int64), np.zeros((1, 0)))


@dataclass(frozen=True, eq=False)
class Gradient:
    """The mean pathwise derivative of cost by each cell of the rules.

    It is blind to jumps, such as a fixed cost or a reorder point crossed, unless they are shaded.
    The bank rule's level stands under order_up_to.
    """

    outcome: Outcome
    by: Rules


class Kernel:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._layout = lay_out(network)
        self._unshaded = Shading(
            np.zeros(len(network.stocks)),
            np.zeros(len(network.lanes)),
            np.zeros(len(network.routes)),
            smooth=False,
        )
        self._scratch = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Network]]:
        return Kernel, (self.network,)

    def run(self, rules: Rules, seed: int, replications: range, paths: bool = False) -> Outcome:
        if not paths:
            return self._simulate(rules, seed, _numbers(replications))
        recorded = ("net_stock", "demand", "served", "ordered", "released")
        parts, courses = [], []
        for replication in replications:
            parts.append(self.run(rules, seed, range(replication, replication + 1)))
            courses.append([getattr(self._scratch.state, name).T.copy() for name in recorded])
        return Outcome(
            np.concatenate([part.costs for part in parts]),
            np.concatenate([part.demand for part in parts]),
            np.concatenate([part.served for part in parts]),
            np.sum([part.site_costs for part in parts], axis=0),
            Paths(*map(np.array, zip(*courses, strict=True))),
        )

    def gradient(
        self, rules: Rules, seed: int, replications: range, shading: Shading | None = None
    ) -> Gradient:
        slopes = np.zeros(rules.cells.shape)
        result = self._simulate(rules, seed, _numbers(replications), shading, slopes)
        slopes /= len(replications)
        return Gradient(result, Rules(slopes))

    def variants(self, rules: Rules, changes: Changes, seed: int, replications: Ints) -> Outcome:
        """Many variants of the rules in one call, each on its row of replications[variant, n]."""
        return self._simulate(rules.copy(), seed, replications.ravel(), changes=changes)

    def _simulate(
        self, rules: Rules, seed: int, replications: Ints, *more: Any, **named: Any
    ) -> Outcome:
        arguments = self._arguments(rules, seed, replications, *more, **named)
        _compiled_batch(*arguments)
        return Outcome(*arguments[-1])

    def _arguments(
        self,
        rules: Rules,
        seed: int,
        replications: Ints,
        shading: Shading | None = None,
        slopes: Floats = _NO_SLOPES,
        changes: Changes = _NO_CHANGES,
    ) -> tuple[Any, ...]:
        network, scratch, count = self.network, self._scratch, len(replications)
        if rules.cells.shape != (len(network.routes), network.periods, len(rule_columns.COLUMNS)):
            raise ValueError("These rules were made for another network.")
        if not hasattr(scratch, "state"):
            scratch.state = new_state(self._layout)
            scratch.adjoints = new_adjoints(scratch.state)
        results = (
            np.empty(count),
            np.empty((count, len(network.stocks))),
            np.empty((count, len(network.stocks))),
            np.zeros((len(network.sites), len(COST_KINDS))),
        )
        return (
            (self._layout, scratch.state, shading or self._unshaded, scratch.adjoints),
            np.require(rules.cells, float, "CW"),
            (np.require(changes.cells, np.int64, "C"), np.require(changes.values, float, "C")),
            not np.isnan(rules.cover_periods).all(),
            seed_key(seed),
            replications,
            slopes,
            results,
        )


def _numbers(replications: range) -> Ints:
    return np.arange(replications.start, replications.stop, replications.step, dtype=np.int64)


def prepare(announce: Callable[[str], None] = lambda _: None) -> None:
    """Load the kernel, or announce that it has to be compiled first."""
    kernel = Kernel(Network(1, (Stock("", ""),)))
    arguments = kernel._arguments(Rules.blank(kernel.network), 0, _numbers(range(1)))
    _compiled_batch.prepare(arguments, announce)


def _batch(
    model: tuple[Layout, State, Shading, Adjoints],
    cells: Floats,
    changes: tuple[Ints, Floats],
    banked: bool,
    seed: np.uint64,
    replications: Ints,
    slopes: Floats,
    results: tuple[Floats, Floats, Floats, Floats],
) -> None:
    network, state, shading, adjoints = model
    totals, demand, served, site_costs = results
    changed, values = changes
    runs_each = len(replications) // len(values)
    for index in range(len(replications)):
        if index % runs_each == 0:
            for cell in range(len(changed)):
                cells.flat[changed[cell]] = values[index // runs_each, cell]
        replicate(network, state, cells, banked, seed, replications[index])
        totals[index] = pay(network, state, site_costs)
        for stock in range(len(network.stocks)):
            demand[index, stock] = state.stocks[stock]["demand"]
            served[index, stock] = state.stocks[stock]["served"]
        if slopes.size:
            differentiate(network, state, cells, shading, adjoints, slopes)


_compiled_batch = compiled(
    _batch,
    [arithmetic, backward, costs, forward, layout, outcome, releasing, rule_columns],
    allocates=False,
)
