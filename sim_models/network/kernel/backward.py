"""The derivative of the replications' cost by every cell of the rules.

With the draws fixed, a replication only adds amounts and picks minima. So its record, read from
the last step to the first, tells what one more unit of each quantity would have cost: that
quantity's adjoint, here `d_` and its name. Rounding to lots or whole units counts as the identity.
"""

from typing import NamedTuple

import numpy as np

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network.arithmetic import TOLERANCE, count_trips, transit_closes, whole_periods
from sim_models.network.kernel.batch import (
    AMOUNT,
    BACKLOG,
    BINDING,
    BY_LANE,
    BY_ORDER,
    BY_RESOURCE,
    CLAIM_ADJOINT,
    DELAY,
    DEMAND,
    NET_STOCK,
    ON_HAND,
    ORDERED,
    POSITION,
    READ,
    RELEASED,
    SALES,
    SENT,
    SHARED_OUT,
    Batch,
)
from sim_models.network.kernel.fair_share import unshare
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.ordering import is_imposed, read_rule, unapply_rule
from sim_models.network.kernel.price_breaks import ungrant_discounts
from sim_models.network.kernel.rebalancing import undrop_the_rest, unrebalance
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.shelf_life import clear_shelves, undate_shipment, unshelve, unthrow
from sim_models.network.kernel.vectors import add, any_reach, copy, fill
from sim_models.network.kernel.yields import unapply_yield, unreveal_yields

# A unit deep in backlog moves no fill rate, yet a search needs a slope to climb out by.
_DEEP_BACKLOG = 0.25


class Smoothing(NamedTuple):
    """The prices and ramps that the derivative sees, beside the continuous part of the cost."""

    miss_price: Floats  # [stock]: for each unit of demand not served in its period
    lane_ramp: Floats  # [lane]: a fixed cost is spread over this much load; 0 leaves it out
    setup_ramp: Floats  # [route]: the same for a setup
    smooth: bool  # see through minimum orders, and the rounding of delays that grow with a batch


def differentiate(
    network: FlatNetwork, batch: Batch, smoothing: Smoothing, runs: int, gradient: Floats
) -> None:
    """Add the first runs' derivatives to `gradient`, the flattened [route, period, column].

    The record stays as it is. Every array of the state comes to hold its own adjoint: SENT that
    of the period's release, and `bills` those of its uses.
    """
    depths, expires = len(batch.queue_ends), len(network.shelves) > 0
    _start_from_the_close(network, batch)
    if expires:
        clear_shelves(network, batch)
    for period in range(network.periods - 1, -1, -1):
        _unpay(network, batch, period, smoothing.lane_ramp)
        if len(network.vendor_breaks):
            ungrant_discounts(network, batch, period)
        _unsell(network, batch, period, smoothing.miss_price)
        if expires:
            unthrow(network, batch, period)
        for depth in range(depths - 1, -1, -1):
            if expires:
                unshelve(network, batch, period)
            for index in range(
                network.depth_starts[depth + 1] - 1, network.depth_starts[depth] - 1, -1
            ):
                route = network.releasing[index]
                _unsend(
                    network, batch, period, route, smoothing.setup_ramp[route], smoothing.smooth
                )
            if depth == 0 and len(network.transfers):
                undrop_the_rest(network, batch, period)
            turn = period * depths + depth
            for index in range(batch.release_ends[turn + 1] - 1, batch.release_ends[turn] - 1, -1):
                if batch.releases[index]["route"] == SHARED_OUT:
                    unshare(network, batch, depth)
                else:
                    _untake(network, batch, index)
        _unorder(network, batch, period, smoothing.smooth, runs, gradient)
        if len(network.transfers):
            unrebalance(network, batch, period, smoothing.smooth, runs, gradient)
        if network.random_yields:
            unreveal_yields(network, batch, period)
        if expires:
            unshelve(network, batch, period)
        for stock in network.held:
            copy(batch.due[period, stock], batch.stocks[stock, ON_HAND])
    for period in range(network.periods):
        for stock in network.held:
            fill(batch.due[period, stock], 0.0)


@routine
def _start_from_the_close(network: FlatNetwork, batch: Batch) -> None:
    """Set the adjoints at the close, when only the value of goods on hand or under way is left."""
    for stock in network.held:
        value = network.stocks[stock]["value"]
        fill(batch.stocks[stock, ON_HAND], -value)
        fill(batch.due[network.periods, stock], -value)
        fill(batch.stocks[stock, BACKLOG], value)
        fill(batch.stocks[stock, POSITION], 0.0)
    for claim in range(len(batch.claims)):
        fill(batch.stocks[len(network.stocks) + claim, ON_HAND], 0.0)
        fill(batch.claims[claim, BINDING], 0.0)
        fill(batch.claims[claim, CLAIM_ADJOINT], 0.0)
    for index in range(batch.release_ends[-1]):
        order = batch.releases[index]
        if order["route"] != SHARED_OUT:
            fill(batch.waiting[order["placed"], order["route"]], 0.0)
    for depth in range(len(batch.queue_ends)):
        for index in range(batch.queue_starts[depth], batch.queue_ends[depth]):
            fill(batch.waiting[batch.queue[index]["placed"], batch.queue[index]["route"]], 0.0)


@routine
def _unpay(network: FlatNetwork, batch: Batch, period: int, lane_ramp: Floats) -> None:
    uses, row = batch.use_record[period], 0
    for lane in network.lanes:
        load, d_load, width = uses[row], batch.bills[row], lane_ramp[row]
        fixed_cost, size = lane["fixed_cost"], lane["vehicle_size"]
        if fixed_cost and width:
            for run in range(len(d_load)):
                on_last_vehicle = load[run] - (count_trips(load[run], size) - 1) * size
                d_load[run] = _ramp(fixed_cost, on_last_vehicle, width)
        else:
            fill(d_load, 0.0)
        row += 1
    for shift in network.shifts[period]:
        _unpay_excess(batch.bills[row], shift["overtime_cost"], uses[row], shift["capacity"])
        row += 1
    for limit in network.limits:
        _unpay_excess(batch.bills[row], limit["overflow_cost"], uses[row], limit["capacity"])
        row += 1
    for number in range(len(network.routes)):
        fill(batch.routes[number, SENT], network.routes[number]["unit_cost"])
    for purchase in network.purchases:
        price = purchase["quantity"] * network.supply_cost[period, purchase["vendor"]]
        d_sent = batch.routes[purchase["route"], SENT]
        fill(d_sent, d_sent[0] + price)


@routine
def _unpay_excess(d_used: Floats, rate: float, used: Floats, capacity: float) -> None:
    for run in range(len(d_used)):
        d_used[run] = rate if used[run] > capacity else 0.0


@step
def _ramp(fixed_cost: float, amount: float, width: float) -> float:
    """The slope of a step in cost that is spread over its first `width` units."""
    return 2 * fixed_cost * (width - amount) / (width * width) if 0 < amount < width else 0.0


@routine
def _unsell(network: FlatNetwork, batch: Batch, period: int, miss_price: Floats) -> None:
    first_limit = len(network.lanes) + network.shifts.shape[1]
    final = batch.scratch[AMOUNT]
    for number in network.held:
        stock, record = network.stocks[number], batch.stock_record[period, number]
        d_on_hand, d_position = batch.stocks[number, ON_HAND], batch.stocks[number, POSITION]
        d_backlog = batch.stocks[number, BACKLOG]  # its own, as routes draw on arrivals ahead of it
        net, demand, sales = record[NET_STOCK], record[DEMAND], record[SALES]
        if stock["limit"] != NONE:
            add(d_on_hand, stock["size"], batch.bills[first_limit + stock["limit"]])
        if period == network.horizon - 1:
            rate, target = stock["final_shortage_cost"], stock["final_stock"]
            for run in range(len(net)):
                final[run] = rate if net[run] < target else 0.0
            add(d_on_hand, -1.0, final)
            add(d_backlog, 1.0, final)
        holding, shortage, price = stock["holding_cost"], stock["shortage_cost"], miss_price[number]
        if not stock["has_demand"]:
            for run in range(len(net)):
                d_on_hand[run] += holding
        elif stock["lost_sales"]:
            for run in range(len(net)):
                sold, kept = -shortage - price - d_position[run], d_on_hand[run] + holding
                d_on_hand[run] = sold if sales[run] < demand[run] else kept
        else:
            for run in range(len(net)):
                missed = price * (1.0 if sales[run] > 0 else _DEEP_BACKLOG)
                late, kept = d_backlog[run] + shortage + missed, d_on_hand[run] + holding
                d_on_hand[run] = -late if net[run] < 0 else kept
            fill(d_backlog, 0.0)
            add(d_backlog, -1.0, d_on_hand)


@routine
def _unsend(
    network: FlatNetwork, batch: Batch, period: int, number: int, setup_ramp: float, smooth: bool
) -> None:
    route, record = network.routes[number], batch.route_record[period, number]
    amount, delay, d_sent = record[RELEASED], record[DELAY], batch.routes[number, SENT]
    if not (network.whole_units or any_reach(amount, TOLERANCE)):
        return
    # With no delay, goods are due in this very period.
    copy(batch.due[period, route["stock"]], batch.stocks[route["stock"], ON_HAND])
    periods, per_unit = network.periods, route["lead_time_per_unit"]
    if route["delay_row"] == NONE and not per_unit and not route["transit_cost"]:
        closes = transit_closes(period, whole_periods(route["lead_time"], periods), periods)
        add(d_sent, 1.0, batch.due[period + closes, route["stock"]])
    else:
        for run in range(len(d_sent)):
            d_sent[run] += _arrival(batch, route, period, whole_periods(delay[run], periods), run)
    if route["mean_yield"] < 1:
        unapply_yield(network, batch, period, number)
    if route["followed"] and len(network.shelves):
        undate_shipment(network, batch, period, number)
    setup_cost = route["setup_cost"]
    if setup_cost and setup_ramp:
        for run in range(len(d_sent)):
            d_sent[run] += _ramp(setup_cost, amount[run], setup_ramp)
    if smooth and per_unit:
        for run in range(len(d_sent)):
            early = int(min(delay[run], periods))
            lateness = _arrival(batch, route, period, early + 1, run)
            lateness -= _arrival(batch, route, period, early, run)
            nearness = 2 - 4 * abs(delay[run] - early - 0.5)  # to where the delay rounds up
            d_sent[run] += nearness * per_unit * amount[run] * lateness


@step
def _arrival(batch: Batch, route: np.void, period: int, delay: int, run: int) -> float:
    """What one more unit costs from the time that it is sent with this delay."""
    closes = transit_closes(period, delay, len(batch.due) - 1)
    d_due = batch.due[np.uint64(period + closes), route["stock"], run]
    return route["transit_cost"] * closes + d_due


@routine
def _untake(network: FlatNetwork, batch: Batch, release: int) -> None:
    order, limit = batch.releases[release], batch.limits[release]
    route, d_waiting = (
        network.routes[order["route"]],
        batch.waiting[order["placed"], order["route"]],
    )
    d_amount = batch.scratch[AMOUNT]
    copy(d_amount, batch.routes[order["route"], SENT])
    add(d_amount, -1.0, d_waiting)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        add(d_amount, -link["quantity"], batch.stocks[link["stock"], ON_HAND])
        if link["pool"] != link["stock"]:
            claim = batch.claims[link["pool"] - len(network.stocks)]
            add(d_amount, -link["quantity"], batch.stocks[link["pool"], ON_HAND])
            add(d_amount, -1.0, claim[CLAIM_ADJOINT])
            for run in range(len(limit)):
                if limit[run] == index:
                    claim[BINDING, run] = 1.0
    if route["lane"] != NONE and route["size"] > 0:
        d_load = batch.bills[route["lane"]]
        add(d_amount, route["size"], d_load)
        _pass_to_limit(batch, release, BY_LANE, d_load, -1 / route["size"])
    first_resource = len(network.lanes)
    for index in range(route["first_load"], route["end_load"]):
        load = network.loads[index]
        add(d_amount, load["unit_time"], batch.bills[first_resource + load["resource"]])
    for index in range(route["first_load"], route["end_load"]):
        load, cause = network.loads[index], BY_RESOURCE - (index - route["first_load"])
        if load["unit_time"] > 0:
            d_used = batch.bills[first_resource + load["resource"]]
            _pass_to_limit(batch, release, cause, d_used, -1 / load["unit_time"])
    _pass_to_limit(batch, release, BY_ORDER, d_waiting, 1.0)
    for index in range(route["first_link"], route["end_link"]):
        link = network.links[index]
        _pass_to_limit(batch, release, index, batch.stocks[link["pool"], ON_HAND], link["per_unit"])


@routine
def _pass_to_limit(batch: Batch, release: int, cause: int, d_limit: Floats, factor: float) -> None:
    """Pass a release's adjoint on to this cause, in the runs where that was its limit."""
    limit, d_amount = batch.limits[release], batch.scratch[AMOUNT]
    for run in range(len(limit)):
        change = factor * d_amount[run]
        d_limit[run] += change if limit[run] == cause else 0.0


@routine
def _unorder(
    network: FlatNetwork, batch: Batch, period: int, smooth: bool, runs: int, gradient: Floats
) -> None:
    stock, d_position_after = NONE, batch.scratch[READ]
    d_order = batch.scratch[AMOUNT]
    for turn in range(len(network.ordering) - 1, -1, -1):
        number = network.ordering[turn]
        route, ordered = network.routes[number], batch.route_record[period, number, ORDERED]
        if route["stock"] != stock:
            stock = route["stock"]
            copy(d_position_after, batch.stocks[stock, POSITION])
        if not any_reach(ordered, TOLERANCE) or is_imposed(network, period, number):
            continue
        if not read_rule(network, batch, period, number):  # it only topped up its lane's order
            continue
        copy(d_order, batch.waiting[network.earlier + period, number])
        add(d_order, route["mean_yield"], d_position_after)
        for index in range(route["first_link"], route["end_link"]):
            link = network.links[index]
            add(d_order, -link["quantity"], batch.stocks[link["stock"], POSITION])
            if link["pool"] != link["stock"]:
                add(d_order, 1.0, batch.claims[link["pool"] - len(network.stocks), CLAIM_ADJOINT])
        unapply_rule(network, batch, period, number, smooth, runs, gradient)
