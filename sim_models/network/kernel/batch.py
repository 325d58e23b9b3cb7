"""A few replications that run in step, with all that they read and write.

The last axis of each array is the run. Every step is then a short loop over runs with no
branches, which the processor does several at a time.
"""

from dataclasses import dataclass

import numpy as np

from sim_models.arrays import Floats, Indexes, Ints
from sim_models.network.kernel.flat import FlatNetwork
from sim_models.network.kernel.structs import Struct
from sim_models.network.rules import COLUMNS, Changes, Rules

# What limited a release, unless it was a link, which is given by its index. BY_RESOURCE is for a
# process's first resource, and the others count down from it.
BY_ORDER, BY_LANE, NOT_RELEASED, BY_RESOURCE = -1, -2, -3, -4
SHARED_OUT = -1  # in place of a release's route: the moment at which fair shares were set

# The rows of `Batch.stocks`, `routes`, `claims` and `scratch`.
ON_HAND, POSITION, BACKLOG, CLAIMED, HELD, SHORT, MISSING, DEMANDED, SERVED = range(9)
SENT, BATCHES, CLOSES, BLOCKED, QUEUED = range(5)
WITHDRAWN, BINDING, CLAIM_ADJOINT = range(3)
AMOUNT, READ, ROOM, TOTAL = range(4)
# The rows of the record, by stock and by route, and of `Batch.rationing`.
NET_STOCK, DEMAND, SALES = range(3)
POSITION_READ, ORDERED, RELEASED, DELAY = range(4)
GIVEN, WANTED, FLOW, WEIGHT, UNIT = range(5)
# The rows of `Batch.lots`, `outlooks`, `shelf_record` and `guards`.
ON_SHELF, UNDER_WAY = range(2)
EXPECTED_WASTE, LAST_COUNTED = range(2)
WASTED, LAST_SOLD = range(2)
COME_ROUND, USED, ALLOWED = range(3)

ORDER = np.dtype([("route", "i8"), ("placed", "i8")])  # `placed` counts from the earliest order
_NO_CHANGES = np.zeros(0, np.int64)


@dataclass(eq=False)
class Batch(Struct):
    """The rules, draws, state and record of a batch of runs.

    The record keeps every period if something will look back; otherwise only the last.
    """

    # The rules, and the cells in which each variant of them differs.
    cells: Floats  # [route, period, column]
    change_starts: Ints  # [route × periods + period], into the changes; empty if there are none
    changed_columns: Ints  # [change]
    changed_values: Floats  # [change, variant]
    reads_due_dates: int  # whether any rule has a due_within
    orders_jointly: int  # or a can_order_point or fill_level
    allows_for_waste: int  # or a use_rate
    # The sample paths, and what each run is on.
    paths: Floats  # [period, row, replication]
    replication: Indexes  # [run], into `paths`
    variant: Indexes  # [run]
    # The state.
    stocks: Floats  # [stock then pool, row, run]
    routes: Floats  # [route, row, run]
    claims: Floats  # [claim, row, run]
    due: Floats  # [period, stock, run]; a last period takes what arrives too late
    waiting: Floats  # [period placed, route, run]
    queue: np.ndarray  # orders that wait in any run; each depth has a stretch, oldest first
    queue_starts: Ints  # [depth]
    queue_ends: Ints  # [depth]
    turn_taken: Ints  # [route]: the last period in which it tried to release
    loaded: Floats  # [lane, run]: the last period in which a full-vehicle lane had its turn
    cumulative_demand: Floats  # [past period or period, stock, run], for the bank rule
    bills: Floats  # [lane, then resource, limited site and purchase, run]
    part_costs: Floats  # [part, run]; a last row takes the nothing that no part pays
    lots: Floats  # [lot, row, run]: on the shelf; and under way, where that is too late for it
    incoming: Floats  # [period of arrival, slot of its window, run]
    wasted: Floats  # [shelf, run]
    surprises: Floats  # [period, stock, run]: what yields then add to the position
    coming_round: Floats  # [period of arrival, guard, run]
    guards: Floats  # [guard, row, run]
    # Room to work in.
    scratch: Floats  # [row, run]
    rule: Floats  # [column, run]: of the route that is ordering
    by_route: Floats  # [route of one lane or stock, row, run]
    rationing: Floats  # [row, claimant], for one run
    # The record.
    recorded: int  # whether it has every period
    stock_record: Floats  # [period, stock, row, run]
    route_record: Floats  # [period, route, row, run]
    use_record: Floats  # [period, lane then resource and limited site, run]
    shelf_record: Floats  # [period, shelf, row, run]
    last_picked: Floats  # [period, link, run]: the lot at which its route stopped picking
    outlooks: Floats  # [period, route, row, run]
    transfer_limits: Floats  # [period, transfer, run]
    releases: np.ndarray  # the orders served, in turn
    limits: np.ndarray  # [release, run]
    release_ends: Ints  # [period × depths + depth + 1], into `releases`; the last is their count

    def take_rules(self, rules: Rules, changes: Changes | None) -> None:
        self.cells = np.ascontiguousarray(rules.cells, float)
        if changes is None:
            self.change_starts = _NO_CHANGES
            return
        order = np.argsort(changes.cells, kind="stable")
        rule, self.changed_columns = np.divmod(changes.cells[order].astype(np.int64), len(COLUMNS))
        self.change_starts = np.searchsorted(rule, np.arange(rules.cells.size // len(COLUMNS) + 1))
        self.changed_values = np.ascontiguousarray(changes.values.T[order], float)

    def make_room_for(self, releases: int) -> None:
        """Enlarge the record of releases.

        Any beyond it are only counted, and share its last row.
        """
        self.releases = np.zeros(releases + 1, ORDER)
        self.limits = np.zeros((releases + 1, len(self.variant)), np.int32)


def new_batch(network: FlatNetwork, width: int, recorded: bool, banked: bool) -> Batch:
    periods, stocks, routes = network.periods, len(network.stocks), len(network.routes)
    depths, placings = len(network.depth_starts) - 1, network.earlier + periods
    capacities = len(network.lanes) + network.shifts.shape[1] + len(network.limits)
    kept = periods if recorded else 1
    cumulative_demand = _zeros(len(network.past_demand) + periods if banked else 0, stocks, width)
    if banked:
        cumulative_demand[:-periods] = network.past_demand[:, :, None]
    most_routes = max(
        (group["end_route"] - group["first_route"]).max(initial=0)
        for group in (network.lanes, network.stocks)
    )
    shelves, transfers = len(network.shelves), len(network.transfers)
    return Batch(
        cells=np.zeros((0, 0, 0)),
        change_starts=_NO_CHANGES,
        changed_columns=np.zeros(0, np.int64),
        changed_values=np.zeros((0, 0)),
        reads_due_dates=False,
        orders_jointly=False,
        allows_for_waste=False,
        paths=np.zeros((0, 0, 0)),
        replication=np.zeros(width, np.uint64),
        variant=np.zeros(width, np.uint64),
        stocks=_zeros(stocks + len(network.claims), SERVED + 1, width),
        routes=_zeros(routes, QUEUED + 1, width),
        claims=_zeros(len(network.claims), CLAIM_ADJOINT + 1, width),
        due=_zeros(periods + 1, stocks, width),
        waiting=_zeros(placings, routes, width),
        queue=np.zeros(placings * routes, ORDER),
        queue_starts=network.depth_starts[:-1] * placings,
        queue_ends=np.zeros(depths, np.int64),
        turn_taken=np.zeros(routes, np.int64),
        loaded=_zeros(len(network.lanes), width),
        cumulative_demand=cumulative_demand,
        bills=_zeros(capacities + len(network.purchases), width),
        part_costs=_zeros(network.stocks["part"].max() + 2, width),
        lots=_zeros(len(network.last_periods), UNDER_WAY + 1, width),
        incoming=_zeros(periods, network.slots, width),
        wasted=_zeros(shelves, width),
        surprises=_zeros(periods + 1, stocks if network.random_yields else 0, width),
        coming_round=_zeros(periods, len(network.guards), width),
        guards=_zeros(len(network.guards), ALLOWED + 1, width),
        scratch=_zeros(TOTAL + 1, width),
        rule=_zeros(len(COLUMNS), width),
        by_route=_zeros(most_routes, WANTED + 1, width),
        rationing=_zeros(UNIT + 1, max(most_routes, len(network.claims))),
        recorded=recorded,
        stock_record=_zeros(kept, stocks, SALES + 1, width),
        route_record=_zeros(kept, routes, DELAY + 1, width),
        use_record=_zeros(kept, capacities, width),
        shelf_record=_zeros(kept, shelves, LAST_SOLD + 1, width),
        last_picked=_zeros(kept, len(network.links) if shelves else 0, width),
        outlooks=_zeros(kept, routes if shelves else 0, LAST_COUNTED + 1, width),
        transfer_limits=_zeros(kept, transfers, width),
        releases=np.zeros(1, ORDER),
        limits=np.zeros((1, width), np.int32),
        release_ends=np.zeros(periods * depths + 2, np.int64),
    )


def _zeros(*shape: int) -> Floats:
    """An array of zeros that is aligned to a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)
