"""Goods that expire. Beside its total on hand, such a stock has a lot for each expiry period.

The lots only decide what is thrown away. Picking empties the oldest ones, and stops at one. So in
the derivative, a unit more in an emptied lot is a unit more left in that one.
"""

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.kernel.batch import (
    BACKLOG,
    LAST_SOLD,
    ON_HAND,
    ON_SHELF,
    POSITION,
    RELEASED,
    ROOM,
    SENT,
    UNDER_WAY,
    WASTED,
    Batch,
)
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine, routine_on_demand
from sim_models.network.kernel.shipments import arrival, drawn_yield
from sim_models.network.kernel.vectors import add, copy, fill, gather


@routine_on_demand
def clear_shelves(network: FlatNetwork, batch: Batch) -> None:
    for lot in range(len(batch.lots)):
        fill(batch.lots[lot, ON_SHELF], 0.0)
        fill(batch.lots[lot, UNDER_WAY], 0.0)
    for shelf in range(len(network.shelves)):
        fill(batch.wasted[shelf], 0.0)
    for period in range(network.periods):
        for slot in range(network.slots):
            fill(batch.incoming[period, slot], 0.0)


@routine_on_demand
def shelve(network: FlatNetwork, batch: Batch, period: int, with_given: bool) -> None:
    """Put what has arrived into its lots. `with_given` is for the start of the period."""
    for shelf in range(len(network.shelves)):
        window = network.windows[period, shelf]
        for lot in range(window["first"], window["end"]):
            incoming = batch.incoming[period, _slot(network, period, shelf, lot)]
            add(batch.lots[lot, ON_SHELF], 1.0, incoming)
            fill(incoming, 0.0)
    if with_given:
        for given in network.given_lots[
            network.given_starts[period] : network.given_starts[period + 1]
        ]:
            on_shelf = batch.lots[given["lot"], ON_SHELF]
            for run in range(len(on_shelf)):
                on_shelf[run] += given["quantity"]


@routine_on_demand
def date_shipment(
    network: FlatNetwork, batch: Batch, period: int, number: int, arriving: Floats
) -> None:
    """Pick the oldest goods for a release, and take off `arriving` what expires on the way."""
    route, slot = network.routes[number], period % len(batch.route_record)
    shelf, rest = network.stocks[route["stock"]]["shelf"], batch.scratch[ROOM]
    for index in range(route["first_link"], route["end_link"]):
        link, last_picked = network.links[index], batch.last_picked[slot, index]
        source = network.stocks[link["stock"]]["shelf"]
        if source == NONE:
            continue
        fill(rest, 0.0)
        add(rest, link["quantity"], batch.route_record[slot, number, RELEASED])
        if not (route["keeps_dates"] and shelf != NONE):
            _pick(network, batch, period, source, rest, last_picked)
            continue
        window = network.windows[period, source]
        onward = network.windows[period, shelf]["first"] - window["first"]
        for run in range(len(rest)):
            arrives = arrival(network, batch, period, number, run)
            share, last_picked[run] = drawn_yield(network, batch, period, number, run), NONE
            for lot in range(window["first"], window["end"]):
                part = min(batch.lots[lot, ON_SHELF, run], rest[run])
                batch.lots[lot, ON_SHELF, run] -= part
                rest[run] -= part
                if network.last_periods[lot] < arrives:
                    batch.lots[lot + onward, UNDER_WAY, run] += share * part
                    arriving[run] -= share * part
                else:
                    place = _slot(network, arrives, shelf, lot + onward)
                    batch.incoming[arrives, place, run] += share * part
                if batch.lots[lot, ON_SHELF, run] > 0:
                    last_picked[run] = lot
                    break
    if shelf != NONE and not route["keeps_dates"]:
        for run in range(len(arriving)):
            arrives = arrival(network, batch, period, number, run)
            place = _fresh_slot(network, arrives, shelf)
            if place != NONE:
                batch.incoming[arrives, place, run] += arriving[run]


@routine_on_demand
def throw_away(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Throw away what expires. It comes before the sales, but takes only what they will leave."""
    wanted = batch.scratch[ROOM]
    for shelf in range(len(network.shelves)):
        number = network.shelves[shelf]["stock"]
        stock, now = network.stocks[number], batch.stocks[number]
        record = batch.shelf_record[period % len(batch.shelf_record), shelf]
        if stock["demand_row"] == NONE:
            fill(wanted, 0.0)
        else:
            gather(wanted, batch.paths[period, stock["demand_row"]], batch.replication)
        add(wanted, 1.0, now[BACKLOG])
        _pick(network, batch, period, shelf, wanted, record[LAST_SOLD])
        fill(record[WASTED], 0.0)
        lot = _expiring_lot(network, period, shelf)
        if lot != NONE:
            on_hand, left = now[ON_HAND], batch.lots[lot, ON_SHELF]
            for run in range(len(left)):
                on_hand[run] = max(on_hand[run] - left[run], 0.0)
            copy(record[WASTED], left)
            add(record[WASTED], 1.0, batch.lots[lot, UNDER_WAY])
            add(now[POSITION], -1.0, record[WASTED])
            add(batch.wasted[shelf], 1.0, record[WASTED])


@routine
def _pick(
    network: FlatNetwork, batch: Batch, period: int, shelf: int, rest: Floats, last_picked: Floats
) -> None:
    """Take so much from the oldest lots. It stops at the first that has something left, if any."""
    window = network.windows[period, shelf]
    fill(last_picked, float(NONE))
    for lot in range(window["first"], window["end"]):
        on_shelf, unfinished = batch.lots[lot, ON_SHELF], 0
        for run in range(len(rest)):
            part = min(on_shelf[run], rest[run])
            on_shelf[run] -= part
            rest[run] -= part
            stops = (last_picked[run] == NONE) & (on_shelf[run] > 0)
            last_picked[run] = lot if stops else last_picked[run]
            unfinished += last_picked[run] == NONE
        if unfinished == 0:
            return


@step
def _slot(network: FlatNetwork, period: int, shelf: int, lot: int) -> int:
    return network.shelves[shelf]["first_slot"] + lot - network.windows[period, shelf]["first"]


@step
def _fresh_slot(network: FlatNetwork, period: int, shelf: int) -> int:
    """The slot of goods that come fresh in the period; NONE if they outlast the plan."""
    if period == network.periods or network.windows[period, shelf]["fresh"] == NONE:
        return NONE
    return _slot(network, period, shelf, network.windows[period, shelf]["fresh"])


@step
def _expiring_lot(network: FlatNetwork, period: int, shelf: int) -> int:
    """The lot whose last period this is, or NONE."""
    window = network.windows[period, shelf]
    expires = window["first"] < window["end"] and network.last_periods[window["first"]] == period
    return window["first"] if expires else NONE


@routine_on_demand
def unthrow(network: FlatNetwork, batch: Batch, period: int) -> None:
    for shelf in range(len(network.shelves)):
        now = batch.stocks[network.shelves[shelf]["stock"]]
        lot = _expiring_lot(network, period, shelf)
        if lot != NONE:
            d_wasted = batch.lots[lot, UNDER_WAY]
            fill(d_wasted, network.shelves[shelf]["waste_cost"])
            add(d_wasted, -1.0, now[POSITION])
            copy(batch.lots[lot, ON_SHELF], d_wasted)
            add(batch.lots[lot, ON_SHELF], -1.0, now[ON_HAND])
        last_sold = batch.shelf_record[period, shelf, LAST_SOLD]
        for run in range(len(last_sold)):
            now[BACKLOG, run] += _unpick(network, batch, period, shelf, int(last_sold[run]), run)


@routine_on_demand
def undate_shipment(network: FlatNetwork, batch: Batch, period: int, number: int) -> None:
    route, d_sent = network.routes[number], batch.routes[number, SENT]
    shelf = network.stocks[route["stock"]]["shelf"]
    for run in range(len(d_sent)):
        if batch.route_record[period, number, RELEASED, run] == 0:
            continue
        arrives = arrival(network, batch, period, number, run)
        share = drawn_yield(network, batch, period, number, run)
        dated = shelf != NONE and route["keeps_dates"]
        place = NONE if shelf == NONE or dated else _fresh_slot(network, arrives, shelf)
        if place != NONE:
            d_sent[run] += share * batch.incoming[arrives, place, run]
        for index in range(route["first_link"], route["end_link"]):
            link, last = network.links[index], int(batch.last_picked[period, index, run])
            source = network.stocks[link["stock"]]["shelf"]
            if source == NONE:
                continue
            d_sent[run] += link["quantity"] * _unpick(network, batch, period, source, last, run)
            if not dated:
                continue
            window = network.windows[period, source]
            onward, d_last = network.windows[period, shelf]["first"] - window["first"], 0.0
            if last != NONE:
                d_last = share * _adjoint_under_way(
                    network, batch, shelf, last + onward, arrives, run
                )
            d_sent[run] += link["quantity"] * d_last
            for lot in range(window["first"], window["end"] if last == NONE else last):
                d_own = share * _adjoint_under_way(
                    network, batch, shelf, lot + onward, arrives, run
                )
                batch.lots[lot, ON_SHELF, run] += d_own - d_last


@step
def _unpick(
    network: FlatNetwork, batch: Batch, period: int, shelf: int, last: int, run: int
) -> float:
    """The derivative of `_pick`. Returns the adjoint of the amount that was picked."""
    window, d_left = network.windows[period, shelf], 0.0
    if last != NONE:
        d_left = batch.lots[last, ON_SHELF, run]
    for lot in range(window["first"], window["end"] if last == NONE else last):
        batch.lots[lot, ON_SHELF, run] = d_left
    return -d_left


@step
def _adjoint_under_way(
    network: FlatNetwork, batch: Batch, shelf: int, lot: int, arrives: int, run: int
) -> float:
    """What its date adds to the adjoint of a unit that is under way."""
    if network.last_periods[lot] < arrives:
        d_due = batch.due[arrives, network.shelves[shelf]["stock"], run]
        return batch.lots[lot, UNDER_WAY, run] - d_due
    return batch.incoming[arrives, _slot(network, arrives, shelf, lot), run]


@routine_on_demand
def unshelve(network: FlatNetwork, batch: Batch, period: int) -> None:
    for shelf in range(len(network.shelves)):
        window = network.windows[period, shelf]
        for lot in range(window["first"], window["end"]):
            d_incoming = batch.incoming[period, _slot(network, period, shelf, lot)]
            copy(d_incoming, batch.lots[lot, ON_SHELF])
