"""Simulated annealing on a plan's flows, compiled. It is one file, as Numba caches by file.

A change drops, shifts or adds a lot, or moves goods from one lot to another. The stocks that it
upsets are then settled, from the customers up: what they lack is added to their latest open lots,
and what they have to spare is cut from them.
"""

import math
from collections.abc import Callable
from random import random, seed
from typing import Any, TypeVar, cast

from numba import njit

from lp_models.flows import Flows

Function = TypeVar("Function", bound=Callable[..., Any])
MOST_SETTLED = 60  # stocks, in one change

# How often a change is of each kind; the others move a lot.
ADD, TRANSFER = 0.1, 0.35
# How often a moved lot is dropped, takes another along, or crowds one out; how often customers are
# kept from running short; and how often stocks get new lots just in time.
DROP, AGAIN, CROWD, SETTLE, PROMPT = 0.3, 0.35, 0.4, 0.75, 0.35


def _compiler(**options: bool) -> Callable[[Function], Function]:
    """Nothing here allocates, and counting references would take most of the time."""
    return cast(Any, njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options))


_compiled = _compiler(no_cpython_wrapper=True)
_inlined = _compiler(no_cpython_wrapper=True, forceinline=True)


def _cached(function: Function) -> Function:
    try:
        return _compiler(cache=True)(function)
    except RuntimeError:  # there is nowhere to write the cache
        return _compiler()(function)


@_cached
def anneal(flows: Flows, changes: int, temperature: float, draws: int) -> None:
    """Tries that many changes to the flows, by Metropolis's rule."""
    seed(draws)
    search = flows.search[0]
    for _ in range(changes):
        search.change += 1
        search.prompt = _below(1 << 20) & _below(1 << 20) if random() < PROMPT else 0
        _propose(flows)
        rise = _rise(flows) if _settle_all(flows) else math.inf
        _conclude(flows, rise < -temperature * math.log(1.0 - random()))


@_compiled
def _propose(flows: Flows) -> None:
    periods = flows.level.shape[1]
    route, period = _below(flows.search[0].routes), _below(periods)
    kind = random()
    if kind < ADD:
        _add_lot(flows, route, period)
        return
    for _ in range(20):
        if flows.level[route, period] > 0:
            break
        route, period = _below(flows.search[0].routes), _below(periods)
    if kind < ADD + TRANSFER:
        _transfer(flows, route, period)
        return
    step = _step()
    _move_lot(flows, route, period, step)
    while random() < AGAIN:  # the next lot too, or one that shares the carrier
        if random() < 0.5:
            period = _next_open(flows, route, period + step, 1 if random() < 0.5 else -1)
        else:
            route, period = _any_link(flows, flows.rows[route].carrier), period + step
            step = -step
        if not (0 <= period < periods and flows.level[route, period] > 0):
            return
        _move_lot(flows, route, period, step if random() < 0.6 else _step())


@_compiled
def _move_lot(flows: Flows, route: int, period: int, step: int) -> None:
    """Takes away a setup or a vehicle, and sends its goods `step` periods later, if that isn't 0."""
    gate, target = flows.rows[route].gate, period + step
    if step == 0 and random() < 0.4:
        target = _next_open(flows, route, period, 1 if random() < 0.7 else -1)
    load, row = flows.level[gate, period], flows.rows[gate]
    vehicles = _vehicles(row, load)
    share = 1.0 if vehicles <= 1 else 1 - (vehicles - 1) * row.vehicle / load
    flows.cells[gate, period].emptied = flows.search[0].change
    settle, crowd = random() < SETTLE, random() < CROWD
    for link in range(row.first, row.last) if gate != route else range(1):
        mate = flows.links[link].row if gate != route else route
        amount = share * flows.level[mate, period]
        if amount > 0:
            _release(flows, mate, period, -amount)
            if target != period and 0 <= target < flows.level.shape[1]:
                _put(flows, mate, target, amount, crowd and gate == route)
            stock = flows.rows[mate].stock
            if not settle and flows.cells[stock, period].least == -math.inf:
                flows.rows[stock].unsettled = 0


@_compiled
def _add_lot(flows: Flows, route: int, period: int) -> None:
    """A new setup or vehicle, for the goods that would otherwise be in stock when it arrives."""
    gate, periods = flows.rows[route].gate, flows.level.shape[1]
    row = flows.rows[gate]
    for link in range(row.first, row.last) if gate != route else range(1):
        mate = flows.links[link].row if gate != route else route
        stock, due = flows.rows[mate].stock, flows.cells[mate, period].arrival
        if due < periods:
            at = max(due - 1, 0) if random() < 0.7 else min(due + _below(3), periods - 1)
            _put(
                flows, mate, period, abs(flows.level[stock, at] - flows.cells[stock, at].aim), False
            )


@_compiled
def _transfer(flows: Flows, route: int, period: int) -> None:
    """Moves part of a lot to another open one, by as much as brings the stock to a kink."""
    periods, stock = flows.level.shape[1], flows.rows[route].stock
    other = route if random() < 0.5 else _any_link(flows, stock)
    side = 1 if random() < 0.5 else -1
    target = _next_open(flows, other, period - side * (other != route), side)
    if random() < 0.2:
        target = _next_open(flows, other, target, side)
    due, amount = flows.cells[route, period].arrival, flows.level[route, period]
    then = flows.cells[other, target].arrival if 0 <= target < periods else periods
    if due != then and random() < 0.8:
        at = max(due, then) - 1 - int(abs(then - due) * random() ** 3)
        cell = flows.cells[stock, at]
        kink = cell.aim
        if cell.last > cell.first and random() < 0.7:
            kink = flows.kinks[cell.first + _below(cell.last - cell.first)].level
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
            amount = min(amount, _room(flows, other, target, False))
        _release(flows, route, period, -amount)
        _put(flows, other, target, amount, crowd)
    else:
        _release(flows, route, period, -amount)
    if flows.cells[stock, period].least == -math.inf or random() < 0.5:
        flows.rows[stock].unsettled = 0


@_compiled
def _put(flows: Flows, route: int, period: int, amount: float, crowd: bool) -> None:
    """Adds what there is room for. To `crowd` is to make room, at another product's expense."""
    row = flows.rows[route]
    lacking = amount - _room(flows, route, period, not crowd)
    if crowd and lacking > 0 and row.use > 0:
        carrier = flows.rows[row.carrier]
        mates, start = carrier.last - carrier.first, _below(1 << 20)
        for turn in range(mates):
            mate = flows.links[carrier.first + (start + turn) % mates]
            if mate.row != route and mate.quantity > 0 and flows.level[mate.row, period] > 0:
                taken = min(flows.level[mate.row, period], lacking * row.use / mate.quantity)
                _release(flows, mate.row, period, -taken)
                break
    amount = min(amount, _room(flows, route, period, not crowd))
    if amount > row.noise:
        _release(flows, route, period, amount)
        flows.cells[route, period].filled = flows.search[0].change


@_compiled
def _settle_all(flows: Flows) -> bool:
    for _ in range(MOST_SETTLED):
        deepest, depth = -1, 0
        for at in range(flows.search[0].touched):
            row = flows.rows[flows.touched[at]]
            if row.unsettled and row.depth > depth:
                deepest, depth = flows.touched[at], row.depth
        if deepest < 0:
            break
        if not _settle(flows, deepest):
            return False
        flows.rows[deepest].unsettled = 0
    return True


@_compiled
def _settle(flows: Flows, stock: int) -> bool:
    """Brings a stock back towards its old course. False if it is left overdrawn."""
    row, level, kept = flows.rows[stock], flows.level, flows.kept
    spare = 0.0
    for period in range(row.since, level.shape[1]):
        change = level[stock, period] - kept[stock, period]
        if change > row.noise:
            if change > spare + row.noise or _arrives(flows, stock, period):
                _cut(flows, stock, period, change)
        elif change < -row.noise:
            while _slack(flows, stock, period) < -row.noise:
                if not _fill(flows, stock, period, -_slack(flows, stock, period)):
                    break
            if level[stock, period] < flows.cells[stock, period].least - row.noise:
                return False
        spare = level[stock, period] - kept[stock, period]
    return True


@_inlined
def _arrives(flows: Flows, stock: int, period: int) -> bool:
    for link in range(flows.rows[stock].first, flows.rows[stock].last):
        route = flows.links[link].row
        sent = flows.cells[route, period].departure
        if sent >= 0 and flows.level[route, sent] > 0:
            return True
    return False


@_compiled
def _cut(flows: Flows, stock: int, period: int, amount: float) -> None:
    row = flows.rows[stock]
    for due in range(period, -1, -1):
        amount = min(amount, _slack(flows, stock, due))
        if amount <= row.noise:
            return
        for link in range(row.first, row.last):
            route = flows.links[link].row
            sent = flows.cells[route, due].departure
            if sent >= 0 and flows.cells[route, sent].filled != flows.search[0].change:
                taken = min(amount, flows.level[route, sent])
                if taken > 0:
                    _release(flows, route, sent, -taken)
                    amount -= taken


@_compiled
def _fill(flows: Flows, stock: int, period: int, amount: float) -> bool:
    """Adds to the lot that looks cheapest of those that arrive in time and have room."""
    row, search = flows.rows[stock], flows.search[0]
    prompt = search.prompt >> row.depth % 20 & 1
    cheapest, chosen, when, most = math.inf, -1, -1, 0.0
    for link in range(row.first, row.last):
        route = flows.links[link].row
        gate, luck = flows.rows[route].gate, 1.0 if row.last - row.first == 1 else 0.5 + random()
        for due in range(period, -1, -1):
            price = luck * (flows.rows[route].worth + row.holding * (period - due))
            if price >= cheapest:
                break
            sent = flows.cells[route, due].departure
            if sent < 0 or flows.cells[gate, sent].emptied == search.change:
                continue
            room = (
                _room(flows, route, sent, prompt == 1) if prompt or _open(flows, route, sent) else 0
            )
            if room <= row.noise and chosen < 0:
                room, price = _room(flows, route, sent, True), price + 1e30
            if room > row.noise and price < cheapest:
                cheapest, chosen, when, most = price, route, sent, room
    if chosen >= 0:
        _release(flows, chosen, when, min(amount, most))
    return chosen >= 0


@_inlined
def _slack(flows: Flows, stock: int, period: int) -> float:
    return flows.level[stock, period] - min(
        flows.kept[stock, period], flows.cells[stock, period].aim
    )


@_inlined
def _open(flows: Flows, route: int, period: int) -> bool:
    gate = flows.rows[route].gate
    free = flows.rows[gate].fixed == 0 and flows.rows[route].setup_time == 0
    return free or flows.level[gate, period] > 0 or flows.kept[gate, period] > 0


@_inlined
def _next_open(flows: Flows, route: int, period: int, side: int) -> int:
    period += side
    while 0 <= period < flows.level.shape[1] and not _open(flows, route, period):
        period += side
    return period


@_inlined
def _room(flows: Flows, route: int, period: int, new_vehicle: bool) -> float:
    row, amount = flows.rows[route], flows.level[route, period]
    carrier, load = flows.rows[row.carrier], flows.level[row.carrier, period]
    limit = flows.cells[row.carrier, period].most
    if carrier.vehicle < math.inf and carrier.fixed > 0:
        paid = _vehicles(carrier, flows.kept[row.carrier, period]) + new_vehicle
        limit = min(limit, max(paid, _vehicles(carrier, load)) * carrier.vehicle)
    left = limit - load - row.setup_time * (amount == 0)
    room = flows.cells[route, period].most - amount
    return 0.0 if left < 0 else min(room, left / row.use) if row.use > 0 else room


@_compiled
def _release(flows: Flows, route: int, period: int, amount: float) -> None:
    """Changes one release, and all that follows from it."""
    row, level = flows.rows[route], flows.level
    before = level[route, period]
    after = before + amount if before + amount > row.noise else 0.0
    amount = after - before
    if amount == 0:
        return
    level[route, period] = after
    load = level[row.carrier, period] + row.use * amount
    load += row.setup_time * (int(after > 0) - int(before > 0))
    level[row.carrier, period] = load if load > flows.rows[row.carrier].noise else 0.0
    _touch(flows, route, period, period + 1)
    _touch(flows, row.carrier, period, period + 1)
    _change_stock(flows, row.stock, int(flows.cells[route, period].arrival), amount)
    for link in range(row.first, row.last):
        _change_stock(flows, flows.links[link].row, period, -amount * flows.links[link].quantity)


@_inlined
def _change_stock(flows: Flows, stock: int, start: int, amount: float) -> None:
    _touch(flows, stock, start, flows.level.shape[1])
    flows.rows[stock].unsettled = 1
    later = flows.level[stock, start:]
    for period in range(len(later)):
        later[period] += amount


@_inlined
def _touch(flows: Flows, number: int, since: int, until: int) -> None:
    row, search = flows.rows[number], flows.search[0]
    if not row.until:
        flows.touched[search.touched], row.since = number, since
        search.touched += 1
    row.since, row.until = min(row.since, since), max(row.until, until)


@_compiled
def _rise(flows: Flows) -> float:
    """What the change costs; infinite if it overdraws a stock."""
    rise = 0.0
    for at in range(flows.search[0].touched):
        number = flows.touched[at]
        row, level, kept = flows.rows[number], flows.level[number], flows.kept[number]
        for period in range(row.since, row.until):
            new, old = level[period], kept[period]
            if abs(new - old) <= 1e-3 * row.noise:
                continue
            cell = flows.cells[number, period]
            if new < cell.least - row.noise:
                return math.inf
            rise += cell.rate * (new - old)
            if row.fixed > 0:
                rise += row.fixed * (_vehicles(row, new) - _vehicles(row, old))
            for index in range(cell.first, cell.last):
                kink = flows.kinks[index]
                if kink.level <= min(new, old):
                    break
                rise += kink.weight * (min(old, kink.level) - min(new, kink.level))
    return rise


@_compiled
def _conclude(flows: Flows, accepted: bool) -> None:
    source, target = (flows.level, flows.kept) if accepted else (flows.kept, flows.level)
    for at in range(flows.search[0].touched):
        number = flows.touched[at]
        row = flows.rows[number]
        copied, replaced = source[number, row.since : row.until], target[number, row.since :]
        row.until = row.unsettled = 0
        for period in range(len(copied)):
            replaced[period] = copied[period]
    flows.search[0].touched = 0


@_inlined
def _vehicles(row: Any, load: float) -> int:
    return max(math.ceil((load - row.noise) / row.vehicle), 1) if load > 0 else 0


@_inlined
def _any_link(flows: Flows, row: int) -> int:
    first, last = flows.rows[row].first, flows.rows[row].last
    return flows.links[first + _below(last - first)].row


@_inlined
def _step() -> int:
    size = 0 if random() < DROP else 1 + int(3 * random() ** 3)
    return size if random() < 0.5 else -size


@_inlined
def _below(limit: int) -> int:
    return int(random() * limit)
