"""The compiled twin of the SimPy model: costs, stock and fill rates in bulk, and gradients."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sim_models.arrays import Ints
from sim_models.compiling import Announce, Announcer
from sim_models.network.kernel import batch as rows
from sim_models.network.kernel import (
    circles,
    expected_waste,
    rebalancing,
    resources,
    shelf_life,
    yields,
)
from sim_models.network.kernel.backward import Smoothing, differentiate
from sim_models.network.kernel.bank_rule import remember_demand, set_bank_level
from sim_models.network.kernel.batch import Batch, new_batch
from sim_models.network.kernel.drawing import COMPILED
from sim_models.network.kernel.dual_index import find_position_due, order_by_due_dates
from sim_models.network.kernel.fair_share import share_out, unshare
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.flattening import flatten
from sim_models.network.kernel.forward import replicate
from sim_models.network.kernel.full_vehicles import load_full_vehicles
from sim_models.network.kernel.joint_orders import order_jointly
from sim_models.network.kernel.min_order_value import top_up_orders
from sim_models.network.kernel.price_breaks import grant_discounts, ungrant_discounts
from sim_models.network.kernel.routines import entry_point, link, unlinked_routines
from sim_models.network.kernel.whole_lots import take_whole_lots
from sim_models.network.model import Network, Stock
from sim_models.network.outcome import COST_KINDS, Outcome, Paths, join_outcomes
from sim_models.network.rules import (
    CAN_ORDER_POINT,
    COLUMNS,
    COVER_PERIODS,
    DUE_WITHIN,
    FILL_LEVEL,
    USE_RATE,
    Changes,
    Rules,
)
from sim_models.network.sample_paths import SamplePaths, path_source

__all__ = ["Gradient", "Kernel", "Shading", "Smoothing", "prepare"]

Shading = Smoothing  # as it was released

_WIDTHS = (64, 32, 16, 8, 1)  # of a batch of runs; wider is quicker, until memory runs short
_MOST_CELLS = 16_000_000  # stock-periods and route-periods, over the runs of a batch
_RECORD = 4  # times as much memory, when every period is recorded
_DRAWS_AT_ONCE = 1 << 16  # so many stay in the processor's cache until they are used
_NO_DERIVATIVE = {DUE_WITHIN, CAN_ORDER_POINT, FILL_LEVEL}
_Routines = list[Callable[..., object]]
_ROUTINES: dict[int, tuple[Callable[..., None], ...]] = {  # that a column of the rules needs
    COVER_PERIODS: (set_bank_level, remember_demand),
    DUE_WITHIN: (order_by_due_dates, find_position_due),
    CAN_ORDER_POINT: (order_jointly,),
    FILL_LEVEL: (order_jointly,),
    USE_RATE: (expected_waste.allow_for_waste,),
}
_replicate, _differentiate = entry_point(replicate), entry_point(differentiate)


@dataclass(frozen=True, eq=False)
class Gradient:
    """The mean pathwise derivative of cost by each cell of the rules.

    It is blind to jumps, such as a fixed cost or a reorder point crossed, unless they are smoothed.
    The bank rule's level stands under order_up_to.
    """

    outcome: Outcome
    by: Rules


class Kernel:
    """A network's compiled simulation. Any number of threads may use one at once.

    `run`, `gradient` and `variants` draw their own sample paths. `run_on` and `variants_on`
    take paths that were drawn before, by `draw` or by `source`.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.source = network, path_source(network)
        self._flat = flatten(network, self.source)
        self._unsmoothed = Smoothing(
            miss_price=np.zeros(len(network.stocks)),
            lane_ramp=np.zeros(len(network.lanes)),
            setup_ramp=np.zeros(len(network.routes)),
            smooth=False,
        )
        series = len(network.stocks) + len(network.routes) + len(network.outages) + self._flat.slots
        cells = series * network.periods
        self.width, self._recorded_width = _widest_batch(cells), _widest_batch(_RECORD * cells)
        draws = max(self.source.rows, 1) * network.periods * self.width
        self._drawn_at_once = max(_DRAWS_AT_ONCE // draws, 1) * self.width
        self._routines, self._derivatives = _routines_for(network)
        self._batches = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Network]]:
        return Kernel, (self.network,)

    def draw(self, seed: int, replications: range | Ints) -> SamplePaths:
        return self.source.draw(seed, replications, COMPILED)

    def run(self, rules: Rules, seed: int, replications: range, paths: bool = False) -> Outcome:
        return self._run(rules, self._samples(seed, replications), len(replications), paths)

    def run_on(self, rules: Rules, sample: SamplePaths, paths: bool = False) -> Outcome:
        return self._run(rules, [sample], len(sample), paths)

    def differentiates(self, rules: Rules) -> bool:
        """Whether `gradient` takes these rules: all but due_within, can_order_point, fill_level."""
        return not self._rare_columns(rules) & _NO_DERIVATIVE

    def gradient(
        self, rules: Rules, seed: int, replications: range, shading: Smoothing | None = None
    ) -> Gradient:
        return self._gradient(rules, self._samples(seed, replications), len(replications), shading)

    def variants(self, rules: Rules, changes: Changes, seed: int, replications: Ints) -> Outcome:
        """Run many variants of the rules in one call, each on its row of
        replications[variant, n]."""
        batch, outcomes = self._batch(rules, replications.size, changes=changes), []
        variants = np.arange(len(changes.values)).repeat(replications.size // len(changes.values))
        for sample in self._samples(seed, replications.ravel()):
            now, variants = variants[: len(sample)], variants[len(sample) :]
            outcomes.append(self._replicate(batch, sample, np.arange(len(sample)), now))
        return join_outcomes(outcomes)

    def variants_on(self, rules: Rules, changes: Changes, sample: SamplePaths) -> Outcome:
        """Run each variant on every one of the paths, one variant after the other."""
        variants, chosen = np.divmod(np.arange(len(changes.values) * len(sample)), len(sample))
        batch = self._batch(rules, len(chosen), changes=changes)
        return self._replicate(batch, sample, chosen, variants)

    def _samples(self, seed: int, replications: range | Ints) -> Iterator[SamplePaths]:
        if len(replications) == 0:
            raise ValueError("At least one replication is needed.")
        return self.source.batches(seed, replications, self._drawn_at_once, COMPILED)

    def _run(self, rules: Rules, samples: Iterable[SamplePaths], runs: int, paths: bool) -> Outcome:
        batch = self._batch(rules, runs, recorded=paths)
        if not paths:
            return join_outcomes(
                [self._replicate(batch, one, np.arange(len(one))) for one in samples]
            )
        outcomes = []
        for sample, chosen in _split_for_batch(batch, samples):
            outcome = self._replicate(batch, sample, chosen)
            outcomes.append(replace(outcome, paths=_paths(self._flat, batch, len(chosen))))
        return join_outcomes(outcomes)

    def _gradient(
        self, rules: Rules, samples: Iterable[SamplePaths], runs: int, smoothing: Smoothing | None
    ) -> Gradient:
        batch = self._batch(rules, runs, recorded=True)
        if batch.reads_due_dates or batch.orders_jointly:
            raise ValueError("There is no gradient for due_within, can_order_point or fill_level.")
        for needed in self._derivatives:
            link(needed)
        outcomes, gradient = [], np.zeros(rules.cells.shape)
        for sample, chosen in _split_for_batch(batch, samples):
            outcomes.append(self._replicate(batch, sample, chosen))
            if (releases := batch.release_ends[-1]) >= len(batch.releases):
                batch.make_room_for(2 * releases)
                self._replicate(batch, sample, chosen)
            _differentiate(
                self._flat, batch, smoothing or self._unsmoothed, len(chosen), gradient.ravel()
            )
        gradient /= runs
        return Gradient(join_outcomes(outcomes), Rules(gradient))

    def _batch(
        self, rules: Rules, runs: int, recorded: bool = False, changes: Changes | None = None
    ) -> Batch:
        """This thread's batch for such a job, made at its first use, and given the rules."""
        rules.check_fit(self.network)
        rare = self._rare_columns(rules, changes)
        recorded = recorded or DUE_WITHIN in rare  # which looks back at earlier shipments
        widest = self._recorded_width if recorded else self.width
        if COVER_PERIODS in rare:
            widest = min(widest, _widest_batch(self._flat.past_demand.size))
        width = min([widest, *(width for width in _WIDTHS if width >= runs)])
        kind = width, recorded, COVER_PERIODS in rare
        batches = vars(self._batches).setdefault("by_kind", {})
        if kind not in batches:
            batches[kind] = new_batch(self._flat, *kind)
        batch = batches[kind]
        batch.take_rules(rules, changes)
        batch.reads_due_dates = DUE_WITHIN in rare
        batch.orders_jointly = CAN_ORDER_POINT in rare or FILL_LEVEL in rare
        batch.allows_for_waste = USE_RATE in rare
        for needed in (*self._routines, *(r for column in rare for r in _ROUTINES.get(column, ()))):
            link(needed)
        return batch

    def _rare_columns(self, rules: Rules, changes: Changes | None = None) -> set[int]:
        """Which of the columns that need a routine of their own are filled anywhere."""
        end = USE_RATE + 1 if len(self._flat.shelves) else USE_RATE
        by_column = rules.cells.reshape(-1, len(COLUMNS)).T[COVER_PERIODS:end]
        blank = np.isnan(by_column, order="C").all(axis=1)
        filled = set((COVER_PERIODS + np.flatnonzero(~blank)).tolist())
        if changes is not None:
            changed = changes.cells[~np.isnan(changes.values).all(axis=0)] % len(COLUMNS)
            filled.update(changed[(changed >= COVER_PERIODS) & (changed < end)].tolist())
        return filled

    def _replicate(
        self, batch: Batch, sample: SamplePaths, chosen: Ints, variants: Ints | None = None
    ) -> Outcome:
        """Run the chosen replications of the sample."""
        network, runs = self.network, len(chosen)
        sample.check_fit(network)
        batch.paths = sample.table
        costs, part_costs = np.empty(runs), np.empty((runs, network.parts.count))
        demand, served = np.zeros((2, 2 if network.run_out else 1, runs, len(network.stocks)))
        site_costs = np.zeros((len(network.sites), len(COST_KINDS)))
        variants = np.zeros(runs, np.int64) if variants is None else variants
        figures = costs, demand, served, site_costs.ravel(), part_costs
        _replicate(self._flat, batch, chosen, variants, *figures)
        within = (demand[0], served[0]) if network.run_out else ()
        return Outcome(costs, demand[-1], served[-1], site_costs, None, part_costs, *within)


def prepare(
    announce: Announce = lambda _: None,
    gradients: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    """Load the kernel. If it has to be compiled first, announce that, and tell of the progress."""
    kernel = Kernel(Network(1, (Stock("", ""),)))
    rules = Rules.blank(kernel.network)
    new_batch(kernel._flat, 1, recorded=False, banked=False)  # routines need to know its type
    routines = (
        unlinked_routines(replicate, differentiate) if gradients else unlinked_routines(replicate)
    )
    jobs: list[Callable[[], object]] = [partial(link, each) for each in routines]
    jobs.append(partial(kernel.run, rules, 0, range(1)))
    if gradients:
        jobs.append(partial(kernel.gradient, rules, 0, range(1)))
    with Announcer(announce) as announcer:
        for done, job in enumerate(jobs, 1):
            job()
            if announcer.compiling:
                progress(done, len(jobs))


def _routines_for(network: Network) -> tuple[_Routines, _Routines]:
    """The routines of the rarer features that the network has, and those of their derivatives."""
    lanes, routes = network.lanes, network.routes
    features: list[tuple[object, _Routines, _Routines]] = [
        (network.claimants, [share_out], [unshare]),
        (any(lane.full_vehicles for lane in lanes), [load_full_vehicles], []),
        (any(lane.min_order_value for lane in lanes), [top_up_orders], []),
        (any(s.price_breaks for s in network.stocks), [grant_discounts], [ungrant_discounts]),
        (any(route.whole_lots for route in routes), [take_whole_lots], []),
        (any(route.loads for route in routes), [resources.find_room, resources.occupy], []),
        ((network.yields < 1).any(), [yields.apply_yield], [yields.unapply_yield]),
        (network.has_random_yields, [yields.reveal_yields], [yields.unreveal_yields]),
        (
            network.expiry_periods,
            [
                shelf_life.clear_shelves,
                shelf_life.shelve,
                shelf_life.date_shipment,
                shelf_life.throw_away,
            ],
            [
                *(shelf_life.unshelve, shelf_life.undate_shipment, shelf_life.unthrow),
                *(expected_waste.recall_allowance, expected_waste.unallow_for_waste),
            ],
        ),
        (
            network.transfers,
            [rebalancing.rebalance, rebalancing.drop_the_rest],
            [rebalancing.unrebalance, rebalancing.undrop_the_rest],
        ),
        (
            network.ways_back,
            [
                circles.avoid_crossing,
                circles.watch_shipment,
                circles.find_allowed,
                circles.close_guards,
            ],
            [],
        ),
    ]
    return (
        [each for present, forward, _ in features if present for each in forward],
        [each for present, _, backward in features if present for each in backward],
    )


def _widest_batch(cells: int) -> int:
    return next((width for width in _WIDTHS if width * cells <= _MOST_CELLS), 1)


def _split_for_batch(
    batch: Batch, samples: Iterable[SamplePaths]
) -> Iterator[tuple[SamplePaths, Ints]]:
    """The replications in groups whose record a batch can hold."""
    width = len(batch.variant)
    for sample in samples:
        for first in range(0, len(sample), width):
            yield sample, np.arange(first, min(first + width, len(sample)))


def _paths(network: FlatNetwork, batch: Batch, runs: int) -> Paths:
    by_stock = [batch.stock_record[:, :, row] for row in (rows.NET_STOCK, rows.DEMAND, rows.SALES)]
    by_route = [batch.route_record[:, :, row] for row in (rows.ORDERED, rows.RELEASED)]
    net_stock, *others = (figure[:, :, :runs].T.copy() for figure in by_stock + by_route)
    net_stock[np.isinf(net_stock)] = 0.0  # a vendor never runs out, yet holds nothing
    paths = Paths(net_stock, *others)
    if not len(network.shelves):
        return paths
    wasted = np.zeros(net_stock.shape)
    wasted[:, network.shelves["stock"]] = batch.shelf_record[:, :, rows.WASTED, :runs].T
    return replace(paths, wasted=wasted)
