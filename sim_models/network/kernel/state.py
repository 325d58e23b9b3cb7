"""The state of a few replications that run in step.

The last axis of each array is the run. Every step is then a short loop over runs with no
branches, which the processor does several at a time.
"""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats, Ints
from sim_models.network.kernel.layout import Layout
from sim_models.network.rules import COLUMNS

# What limited a release, unless it was a link, which is given by its index.
BY_ORDER, BY_LANE, BY_RESOURCE, NOT_RELEASED = -1, -2, -3, -4

# The rows of `State.stocks`, `State.routes` and `State.scratch`.
ON_HAND, POSITION, BACKLOG, CLAIMED, HELD, SHORT, DEMANDED, SERVED = range(8)
SENT, BATCHES, CLOSES, BLOCKED = range(4)
AMOUNT, READ, ROOM = range(3)
# The rows of the record, by stock and by route.
NET_STOCK, DEMAND, SALES = range(3)
POSITION_READ, ORDERED, RELEASED, DELAY = range(4)

ORDER = np.dtype([("route", "i8"), ("placed", "i8")])


class State(NamedTuple):
    """A record keeps every period for gradients and paths; otherwise it keeps only the last."""

    stocks: Floats  # [stock, row, run]
    routes: Floats  # [route, row, run]
    scratch: Floats  # [row, run]
    rule: Floats  # [column, run]: of the route that is ordering
    streams: np.ndarray  # [stock then route, run]
    due: Floats  # [period, stock, run]; a last period takes what arrives too late
    waiting: Floats  # [period placed, route, run]
    queue: np.ndarray  # orders that wait in any run; each depth has a stretch, oldest first
    queue_ends: Ints  # [depth]
    turn_taken: Ints  # [route]: the last period in which it tried to release
    loaded: Floats  # [lane, run]: the last period in which a full-vehicle lane had its turn
    cumulative_demand: Floats  # [past period or period, stock, run], for the bank rule
    bills: Floats  # [lane, then resource, limited site and purchase, run]
    stock_record: Floats  # [period, stock, row, run]
    route_record: Floats  # [period, route, row, run]
    use_record: Floats  # [period, lane then resource and limited site, run]
    releases: np.ndarray  # the orders served, in turn
    limits: np.ndarray  # [release, run]
    release_ends: Ints  # [period × depths + depth + 1], into `releases`; the last is their count


def new_state(layout: Layout, width: int, recorded: bool, banked: bool) -> State:
    periods, stocks = layout.inflows.shape
    routes, depths = len(layout.routes), len(layout.depth_starts) - 1
    capacities = len(layout.lanes) + layout.shifts.shape[1] + len(layout.limits)
    kept = periods if recorded else 1
    remembered = len(layout.past_demand) + periods if banked else 0
    cumulative_demand = _zeros(remembered, stocks, width)
    if banked:
        cumulative_demand[:-periods] = layout.past_demand[:, :, None]
    state = State(
        stocks=_zeros(stocks, SERVED + 1, width),
        routes=_zeros(routes, BLOCKED + 1, width),
        scratch=_zeros(ROOM + 1, width),
        rule=_zeros(len(COLUMNS), width),
        streams=np.zeros((stocks + routes, width), np.uint64),
        due=_zeros(periods + 1, stocks, width),
        waiting=_zeros(periods, routes, width),
        queue=np.zeros(periods * routes, ORDER),
        queue_ends=np.zeros(depths, np.int64),
        turn_taken=np.zeros(routes, np.int64),
        loaded=_zeros(len(layout.lanes), width),
        cumulative_demand=cumulative_demand,
        bills=_zeros(capacities + len(layout.purchases), width),
        stock_record=_zeros(kept, stocks, SALES + 1, width),
        route_record=_zeros(kept, routes, DELAY + 1, width),
        use_record=_zeros(kept, capacities, width),
        releases=np.zeros(0, ORDER),
        limits=np.zeros((0, width), np.int32),
        release_ends=np.zeros(periods * depths + 2, np.int64),
    )
    return with_room_for(state, 0)


def with_room_for(state: State, releases: int) -> State:
    """Releases beyond the room are only counted; the last row takes their limits."""
    limits = np.zeros((releases + 1, state.rule.shape[1]), np.int32)
    return state._replace(releases=np.zeros(releases + 1, ORDER), limits=limits)


def _zeros(*shape: int) -> Floats:
    """Aligned to a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)
