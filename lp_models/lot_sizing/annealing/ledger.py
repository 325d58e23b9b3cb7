"""Books a change on the flows, prices it, and keeps it or takes it back."""

import math
from random import random
from typing import Any

from lp_models.lot_sizing.annealing.compiling import compiled, inlined
from lp_models.lot_sizing.annealing.flows import Flows


@compiled
def release(flows: Flows, route: int, period: int, amount: float) -> None:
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


@inlined
def _change_stock(flows: Flows, stock: int, start: int, amount: float) -> None:
    _touch(flows, stock, start, flows.level.shape[1])
    flows.rows[stock].unsettled = 1
    later = flows.level[stock, start:]
    for period in range(len(later)):
        later[period] += amount


@inlined
def _touch(flows: Flows, number: int, since: int, until: int) -> None:
    row, search = flows.rows[number], flows.search[0]
    if not row.until:
        flows.touched[search.touched], row.since = number, since
        search.touched += 1
    row.since, row.until = min(row.since, since), max(row.until, until)


@compiled
def rise_in_cost(flows: Flows) -> float:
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
                rise += row.fixed * (vehicles_for(row, new) - vehicles_for(row, old))
            for index in range(cell.first, cell.last):
                kink = flows.kinks[index]
                if kink.level <= min(new, old):
                    break
                rise += kink.weight * (min(old, kink.level) - min(new, kink.level))
    return rise


@compiled
def conclude(flows: Flows, accepted: bool) -> None:
    source, target = (flows.level, flows.kept) if accepted else (flows.kept, flows.level)
    for at in range(flows.search[0].touched):
        number = flows.touched[at]
        row = flows.rows[number]
        copied, replaced = source[number, row.since : row.until], target[number, row.since :]
        row.until = row.unsettled = 0
        for period in range(len(copied)):
            replaced[period] = copied[period]
    flows.search[0].touched = 0


@inlined
def room_for(flows: Flows, route: int, period: int, new_vehicle: bool) -> float:
    row, amount = flows.rows[route], flows.level[route, period]
    carrier, load = flows.rows[row.carrier], flows.level[row.carrier, period]
    limit = flows.cells[row.carrier, period].most
    if carrier.vehicle < math.inf and carrier.fixed > 0:
        paid = vehicles_for(carrier, flows.kept[row.carrier, period]) + new_vehicle
        limit = min(limit, max(paid, vehicles_for(carrier, load)) * carrier.vehicle)
    left = limit - load - row.setup_time * (amount == 0)
    room = flows.cells[route, period].most - amount
    return 0.0 if left < 0 else min(room, left / row.use) if row.use > 0 else room


@inlined
def is_open(flows: Flows, route: int, period: int) -> bool:
    gate = flows.rows[route].gate
    free = flows.rows[gate].fixed == 0 and flows.rows[route].setup_time == 0
    return free or flows.level[gate, period] > 0 or flows.kept[gate, period] > 0


@inlined
def next_open(flows: Flows, route: int, period: int, side: int) -> int:
    period += side
    while 0 <= period < flows.level.shape[1] and not is_open(flows, route, period):
        period += side
    return period


@inlined
def vehicles_for(row: Any, load: float) -> int:
    return max(math.ceil((load - row.noise) / row.vehicle), 1) if load > 0 else 0


@inlined
def any_link(flows: Flows, row: int) -> int:
    first, last = flows.rows[row].first, flows.rows[row].last
    return flows.links[first + below(last - first)].row


@inlined
def below(limit: int) -> int:
    return int(random() * limit)
