"""The compiled twin of the SimPy model: costs, stock and fill rates in bulk, and gradients."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network.kernel import passes
from sim_models.network.kernel import state as rows
from sim_models.network.kernel.backward import Shading
from sim_models.network.kernel.layout import lay_out
from sim_models.network.kernel.ordering import Policy
from sim_models.network.kernel.state import State, new_state, with_room_for
from sim_models.network.model import Network, Stock
from sim_models.network.outcome import COST_KINDS, Outcome, Paths
from sim_models.network.rules import COLUMNS, Changes, Rules
from sim_models.sampling import seed_key

__all__ = ["Gradient", "Kernel", "Shading", "prepare"]

_WIDTHS = (64, 32, 16, 8, 1)  # of a batch of runs; wider is quicker, until memory runs short
_MOST_CELLS = 16_000_000  # stock-periods and route-periods, over the runs of a batch
_RECORD = 4  # times as much memory, when every period is recorded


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
            miss_price=np.zeros(len(network.stocks)),
            lane_ramp=np.zeros(len(network.lanes)),
            setup_ramp=np.zeros(len(network.routes)),
            smooth=False,
        )
        cells = (len(network.stocks) + len(network.routes)) * network.periods
        self.width, self._recorded_width = _widest(cells), _widest(_RECORD * cells)
        self._states = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Network]]:
        return Kernel, (self.network,)

    def run(self, rules: Rules, seed: int, replications: range, paths: bool = False) -> Outcome:
        numbers = _numbers(replications)
        if not paths:
            return self._replicate(self._state(rules, len(numbers)), rules, seed, numbers)
        parts, courses = [], []
        for batch in self._batches(numbers):
            state = self._state(rules, len(numbers), recorded=True)
            parts.append(self._replicate(state, rules, seed, batch))
            courses.append(_paths(state, len(batch)))
        return _joined(parts, Paths(*map(np.concatenate, zip(*courses, strict=True))))

    def gradient(
        self, rules: Rules, seed: int, replications: range, shading: Shading | None = None
    ) -> Gradient:
        parts, slopes = [], np.zeros(rules.cells.shape)
        for batch in self._batches(_numbers(replications)):
            state = self._state(rules, len(replications), recorded=True)
            part = self._replicate(state, rules, seed, batch)
            if (releases := state.release_ends[-1]) >= len(state.releases):
                state = self._state(rules, len(replications), True, room=2 * releases + 1)
                self._replicate(state, rules, seed, batch)
            passes.differentiate(*self._backward(state, rules, shading), len(batch), slopes)
            parts.append(part)
        slopes /= len(replications)
        return Gradient(_joined(parts), Rules(slopes))

    def variants(self, rules: Rules, changes: Changes, seed: int, replications: Ints) -> Outcome:
        """Many variants of the rules in one call, each on its row of replications[variant, n]."""
        state = self._state(rules, replications.size)
        return self._replicate(state, rules, seed, replications.ravel(), changes)

    def _batches(self, replications: Ints) -> Iterator[Ints]:
        for first in range(0, len(replications), self._recorded_width):
            yield replications[first : first + self._recorded_width]

    def _state(self, rules: Rules, runs: int, recorded: bool = False, room: int = 0) -> State:
        """This thread's state for such a job, made at its first use."""
        network = self.network
        if rules.cells.shape != (len(network.routes), network.periods, len(COLUMNS)):
            raise ValueError("These rules were made for another network.")
        widest = self._recorded_width if recorded else self.width
        width = min([widest, *(width for width in _WIDTHS if width >= runs)])
        kind = (width, recorded, not np.isnan(rules.cover_periods).all())
        states = vars(self._states).setdefault("by_kind", {})
        if kind not in states:
            states[kind] = new_state(self._layout, *kind)
        if room:
            states[kind] = with_room_for(states[kind], room)
        return states[kind]

    def _replicate(self, *job: Any) -> Outcome:
        arguments = self._forward(*job)
        passes.replicate(*arguments)
        return Outcome(*arguments[-1])

    def _forward(
        self,
        state: State,
        rules: Rules,
        seed: int,
        replications: Ints,
        changes: Changes | None = None,
    ) -> tuple[Any, ...]:
        network, count, width = self.network, len(replications), state.rule.shape[1]
        policy = _policy(rules, changes, width)
        padded = np.concatenate([replications, np.zeros(-count % width, np.int64)])
        results = (
            np.zeros(count),
            np.zeros((count, len(network.stocks))),
            np.zeros((count, len(network.stocks))),
            np.zeros((len(network.sites), len(COST_KINDS))),
        )
        draws = (seed_key(seed), padded, count // policy.values.shape[1])
        return self._layout, state, policy, draws, results

    def _backward(self, state: State, rules: Rules, shading: Shading | None) -> tuple[Any, ...]:
        policy = _policy(rules, None, state.rule.shape[1])
        return self._layout, state, policy, shading or self._unshaded


def prepare(announce: Callable[[str], None] = lambda _: None, gradients: bool = False) -> None:
    """Load the kernel, or announce that it has to be compiled first."""
    kernel = Kernel(Network(1, (Stock("", ""),)))
    rules = Rules.blank(kernel.network)
    state = kernel._state(rules, 1)
    passes.replicate.prepare(kernel._forward(state, rules, 0, _numbers(range(1))), announce)
    if gradients:
        arguments = (*kernel._backward(state, rules, None), 1, rules.cells)
        passes.differentiate.prepare(arguments, announce)


def _widest(cells: int) -> int:
    return next((width for width in _WIDTHS if width * cells <= _MOST_CELLS), 1)


def _numbers(replications: range) -> Ints:
    return np.arange(replications.start, replications.stop, replications.step, dtype=np.int64)


def _policy(rules: Rules, changes: Changes | None, width: int) -> Policy:
    cells, variants = np.require(rules.cells, float, ["C", "W"]), np.zeros(width, np.int64)
    if changes is None:
        return Policy(cells, variants[:0], variants[:0], np.zeros((0, 1)), variants)
    order = np.argsort(changes.cells, kind="stable")
    rule, column = np.divmod(changes.cells[order], len(COLUMNS))
    starts = np.searchsorted(rule, np.arange(cells.size // len(COLUMNS) + 1))
    return Policy(cells, starts, column, np.ascontiguousarray(changes.values.T[order]), variants)


def _paths(state: State, runs: int) -> list[Floats]:
    """The figures of `Paths`, in its order."""
    by_stock = [state.stock_record[:, :, row] for row in (rows.NET_STOCK, rows.DEMAND, rows.SALES)]
    by_route = [state.route_record[:, :, row] for row in (rows.ORDERED, rows.RELEASED)]
    net_stock, *others = (figure[:, :, :runs].T.copy() for figure in by_stock + by_route)
    net_stock[np.isinf(net_stock)] = 0.0  # a vendor never runs out, yet holds nothing
    return [net_stock, *others]


def _joined(parts: list[Outcome], paths: Paths | None = None) -> Outcome:
    return Outcome(
        np.concatenate([part.costs for part in parts]),
        np.concatenate([part.demand for part in parts]),
        np.concatenate([part.served for part in parts]),
        np.sum([part.site_costs for part in parts], axis=0),
        paths,
    )
