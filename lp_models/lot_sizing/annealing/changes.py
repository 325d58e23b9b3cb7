"""The changes that are tried: a lot is dropped, shifted or added, or gives goods to another."""

import math
from random import random

from lp_models.lot_sizing.annealing.compiling import compiled, inlined
from lp_models.lot_sizing.annealing.flows import Flows
from lp_models.lot_sizing.annealing.ledger import (
    any_link,
    below,
    next_open,
    release,
    room_for,
    vehicles_for,
)

ADD, TRANSFER = 0.1, 0.35  # how often a change is of these kinds; the others move a lot
DROP = 0.3  # how often a moved lot goes nowhere
AGAIN = 0.35  # how often another lot moves with it
CROWD = 0.4  # how often a lot takes another product's room
SETTLE = 0.75  # how often customers are kept from running short


@compiled
def propose(flows: Flows) -> None:
    periods = flows.level.shape[1]
    route, period = below(flows.search[0].routes), below(periods)
    kind = random()
    if kind < ADD:
        _add_lot(flows, route, period)
        return
    for _ in range(20):
        if flows.level[route, period] > 0:
            break
        route, period = below(flows.search[0].routes), below(periods)
    if kind < ADD + TRANSFER:
        _transfer(flows, route, period)
        return
    step = _step()
    _move_lot(flows, route, period, step)
    while random() < AGAIN:  # the next lot too, or one that shares the carrier
        if random() < 0.5:
            period = next_open(flows, route, period + step, 1 if random() < 0.5 else -1)
        else:
            route, period = any_link(flows, flows.rows[route].carrier), period + step
            step = -step
        if not (0 <= period < periods and flows.level[route, period] > 0):
            return
        _move_lot(flows, route, period, step if random() < 0.6 else _step())


@compiled
def _move_lot(flows: Flows, route: int, period: int, step: int) -> None:
    """Takes away a setup or a vehicle, and sends its goods `step` periods later, unless 0."""
    gate, target = flows.rows[route].gate, period + step
    if step == 0 and random() < 0.4:
        target = next_open(flows, route, period, 1 if random() < 0.7 else -1)
    load, row = flows.level[gate, period], flows.rows[gate]
    vehicles = vehicles_for(row, load)
    share = 1.0 if vehicles <= 1 else 1 - (vehicles - 1) * row.vehicle / load
    flows.cells[gate, period].emptied = flows.search[0].change
    settle, crowd = random() < SETTLE, random() < CROWD
    for link in range(row.first, row.last) if gate != route else range(1):
        mate = flows.links[link].row if gate != route else route
        amount = share * flows.level[mate, period]
        if amount > 0:
            release(flows, mate, period, -amount)
            if target != period and 0 <= target < flows.level.shape[1]:
                _put(flows, mate, target, amount, crowd and gate == route)
            stock = flows.rows[mate].stock
            if not settle and flows.cells[stock, period].least == -math.inf:
                flows.rows[stock].unsettled = 0


@compiled
def _add_lot(flows: Flows, route: int, period: int) -> None:
    """A new setup or vehicle, for the goods that would otherwise be in stock when it arrives."""
    gate, periods = flows.rows[route].gate, flows.level.shape[1]
    row = flows.rows[gate]
    for link in range(row.first, row.last) if gate != route else range(1):
        mate = flows.links[link].row if gate != route else route
        stock, due = flows.rows[mate].stock, flows.cells[mate, period].arrival
        if due < periods:
            at = max(due - 1, 0) if random() < 0.7 else min(due + below(3), periods - 1)
            _put(
                flows, mate, period, abs(flows.level[stock, at] - flows.cells[stock, at].aim), False
            )


@compiled
def _transfer(flows: Flows, route: int, period: int) -> None:
    """Moves part of a lot to another open one, by as much as brings the stock to a kink."""
    periods, stock = flows.level.shape[1], flows.rows[route].stock
    other = route if random() < 0.5 else any_link(flows, stock)
    side = 1 if random() < 0.5 else -1
    target = next_open(flows, other, period - side * (other != route), side)
    if random() < 0.2:
        target = next_open(flows, other, target, side)
    due, amount = flows.cells[route, period].arrival, flows.level[route, period]
    then = flows.cells[other, target].arrival if 0 <= target < periods else periods
    if due != then and random() < 0.8:
        at = max(due, then) - 1 - int(abs(then - due) * random() ** 3)
        cell = flows.cells[stock, at]
        kink = cell.aim
        if cell.last > cell.first and random() < 0.7:
            kink = flows.kinks[cell.first + below(cell.last - cell.first)].level
        gap = flows.level[stock, at] - kink
        if (gap > 0) != (then > due):
            if then == periods:
                _put(flows, route, period, -gap, random() < CROWD)
                flows.rows[stock].unsettled = 0
                return
            if random() < 0.5:
                route, period, other, target = other, target, route, period
                amount = flows.level[route, period]
            else:
                gap = amount * random()
        amount = min(amount, abs(gap)) if abs(gap) > flows.rows[stock].noise else amount * random()
    if 0 <= target < periods:
        crowd = random() < CROWD
        if not crowd:
            amount = min(amount, room_for(flows, other, target, False))
        release(flows, route, period, -amount)
        _put(flows, other, target, amount, crowd)
    else:
        release(flows, route, period, -amount)
    if flows.cells[stock, period].least == -math.inf or random() < 0.5:
        flows.rows[stock].unsettled = 0


@compiled
def _put(flows: Flows, route: int, period: int, amount: float, crowd: bool) -> None:
    """Adds what there is room for. To `crowd` is to make room, at another product's expense."""
    row = flows.rows[route]
    lacking = amount - room_for(flows, route, period, not crowd)
    if crowd and lacking > 0 and row.use > 0:
        carrier = flows.rows[row.carrier]
        mates, start = carrier.last - carrier.first, below(1 << 20)
        for turn in range(mates):
            mate = flows.links[carrier.first + (start + turn) % mates]
            if mate.row != route and mate.quantity > 0 and flows.level[mate.row, period] > 0:
                taken = min(flows.level[mate.row, period], lacking * row.use / mate.quantity)
                release(flows, mate.row, period, -taken)
                break
    amount = min(amount, room_for(flows, route, period, not crowd))
    if amount > row.noise:
        release(flows, route, period, amount)
        flows.cells[route, period].filled = flows.search[0].change


@inlined
def _step() -> int:
    size = 0 if random() < DROP else 1 + int(3 * random() ** 3)
    return size if random() < 0.5 else -size
