"""Replications, in the steps of a period: arrive, order, release, sell, pay."""

from sim_models.arrays import Floats, Ints
from sim_models.compiling import step
from sim_models.network.arithmetic import excess
from sim_models.network.kernel.bank_rule import remember_demand
from sim_models.network.kernel.batch import (
    BACKLOG,
    DEMAND,
    DEMANDED,
    HELD,
    MISSING,
    NET_STOCK,
    ON_HAND,
    POSITION,
    SALES,
    SERVED,
    SHORT,
    TOTAL,
    Batch,
)
from sim_models.network.kernel.circles import close_guards
from sim_models.network.kernel.costs import add_up_costs, pay_for_capacity
from sim_models.network.kernel.dual_index import order_by_due_dates
from sim_models.network.kernel.fair_share import share_out
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.full_vehicles import load_full_vehicles
from sim_models.network.kernel.joint_orders import order_jointly
from sim_models.network.kernel.min_order_value import top_up_orders
from sim_models.network.kernel.ordering import clear_orders, order
from sim_models.network.kernel.price_breaks import grant_discounts
from sim_models.network.kernel.rebalancing import drop_the_rest, rebalance
from sim_models.network.kernel.releasing import (
    allow,
    can_try,
    enqueue,
    enqueue_orders,
    send,
    still_waits,
    take,
)
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.shelf_life import clear_shelves, shelve, throw_away
from sim_models.network.kernel.vectors import add, copy, fill, gather
from sim_models.network.kernel.whole_lots import take_whole_lots
from sim_models.network.kernel.yields import reveal_yields


def replicate(
    network: FlatNetwork,
    batch: Batch,
    replications: Ints,
    variants: Ints,
    costs: Floats,
    demand: Floats,
    served: Floats,
    site_costs: Floats,
    part_costs: Floats,
) -> None:
    """Run these replications of `batch.paths`, and fill in the figures of an Outcome.

    `demand` and `served` are [span, run, stock]: the horizon, then all periods if there are more.
    """
    width = len(batch.variant)
    expires, rebalances = len(network.shelves) > 0, len(network.transfers) > 0
    for first in range(0, len(costs), width):
        runs = min(width, len(costs) - first)
        for run in range(width):  # the last run is repeated to fill the batch
            batch.replication[run] = replications[first + min(run, runs - 1)]
            batch.variant[run] = variants[first + min(run, runs - 1)]
        _reset(network, batch)
        if expires:
            clear_shelves(network, batch)
        for period in range(network.periods):
            _arrive(network, batch, period)
            if expires:
                shelve(network, batch, period, True)
            if network.random_yields:
                reveal_yields(network, batch, period)
            clear_orders(batch, period)
            if rebalances:
                rebalance(network, batch, period)
            for level in range(len(network.level_starts) - 1):
                if batch.reads_due_dates:
                    order_by_due_dates(network, batch, period, level)
                order(network, batch, period, level)
                if batch.orders_jointly:
                    order_jointly(network, batch, period, level)
                if len(network.list_prices):
                    top_up_orders(network, batch, period, level)
            enqueue_orders(network, batch, period)
            for depth in range(len(batch.queue_ends)):
                if network.shared_starts[depth] == network.shared_starts[depth + 1]:
                    _serve_queue(network, batch, period, depth)
                else:
                    rounds = 0
                    while share_out(network, batch, period, depth, rounds):
                        _serve_queue(network, batch, period, depth)
                        rounds += 1
                if rebalances and depth == 0:
                    drop_the_rest(network, batch, period)
                send(network, batch, period, depth)
                if expires:
                    shelve(network, batch, period, False)
            if expires:
                throw_away(network, batch, period)
            _sell(network, batch, period)
            if len(network.guards):
                close_guards(network, batch, period)
            pay_for_capacity(network, batch, period)
            if len(network.vendor_breaks):
                grant_discounts(network, batch, period)
            if len(batch.cumulative_demand):
                remember_demand(network, batch, period)
            if period == network.horizon - 1 or period == network.periods - 1:
                span = int(period >= network.horizon)
                for run in range(runs):
                    for stock in network.held:
                        demand[span, first + run, stock] = batch.stocks[stock, DEMANDED, run]
                        served[span, first + run, stock] = batch.stocks[stock, SERVED, run]
        add_up_costs(network, batch, runs, site_costs)
        for run in range(runs):
            costs[first + run] = batch.scratch[TOTAL, run]
            for part in range(part_costs.shape[1]):
                part_costs[first + run, part] = batch.part_costs[part, run]


@routine
def _reset(network: FlatNetwork, batch: Batch) -> None:
    for number in network.held:
        stock, now = network.stocks[number], batch.stocks[number]
        for row in range(len(now)):
            fill(now[row], 0.0)
        fill(now[ON_HAND], max(stock["initial"], 0.0))
        fill(now[BACKLOG], max(-stock["initial"], 0.0))
        fill(now[POSITION], stock["position"])
        fill(batch.due[network.periods, number], 0.0)
    for number in range(len(batch.routes)):
        batch.turn_taken[number] = NONE
        for row in range(batch.routes.shape[1]):
            fill(batch.routes[number, row], 0.0)
    for number in range(len(batch.bills)):
        fill(batch.bills[number], 0.0)
    for column in range(len(batch.rule)):
        fill(batch.rule[column], 0.0)
    for lane in range(len(batch.loaded)):
        fill(batch.loaded[lane], float(NONE))
    for depth in range(len(batch.queue_ends)):
        batch.queue_ends[depth] = batch.queue_starts[depth]
    for earlier in network.waiting:
        fill(batch.waiting[earlier["placed"], earlier["route"]], earlier["quantity"])
        enqueue(network, batch, earlier["route"], earlier["placed"])
    batch.release_ends[-1] = 0


@routine
def _arrive(network: FlatNetwork, batch: Batch, period: int) -> None:
    for number in network.held:
        inflow, due = network.inflows[period, number], batch.due[period, number]
        on_hand, position = batch.stocks[number, ON_HAND], batch.stocks[number, POSITION]
        arriving, supply = inflow["arriving"], inflow["supply"]
        for run in range(len(due)):
            on_hand[run] += arriving + due[run]
            due[run] = 0.0
        if supply:
            for run in range(len(due)):
                position[run] += supply


@routine
def _serve_queue(network: FlatNetwork, batch: Batch, period: int, depth: int) -> None:
    """Give each waiting order its turn, and keep those that are left."""
    kept = batch.queue_starts[depth]
    for index in range(kept, batch.queue_ends[depth]):
        route, placed = batch.queue[index]["route"], batch.queue[index]["placed"]
        if network.routes[route]["waits_for_vehicle"]:
            load_full_vehicles(network, batch, period, index, batch.queue_ends[depth])
        elif network.routes[route]["whole_lots"]:
            allow(network, batch, period, route, placed)
            take_whole_lots(network, batch, period, route, placed)
        elif can_try(batch, period, route, placed):
            allow(network, batch, period, route, placed)
            take(network, batch, period, route, placed)
        if still_waits(network, batch, route, placed):
            batch.queue[kept] = batch.queue[index]
            kept += 1
    batch.queue_ends[depth] = kept
    batch.release_ends[period * len(batch.queue_ends) + depth + 1] = batch.release_ends[-1]


@routine
def _sell(network: FlatNetwork, batch: Batch, period: int) -> None:
    slot = period % len(batch.stock_record)
    first_limit = len(network.lanes) + network.shifts.shape[1]
    for number in network.held:
        stock, now = network.stocks[number], batch.stocks[number]
        record = batch.stock_record[slot, number]
        if stock["demand_row"] != NONE:
            gather(record[DEMAND], batch.paths[period, stock["demand_row"]], batch.replication)
        if stock["has_demand"]:
            _serve_customers(now, record, stock["lost_sales"])
        else:
            copy(record[NET_STOCK], now[ON_HAND])
        add(now[HELD], 1.0, now[ON_HAND])
        if stock["limit"] != NONE:
            add(batch.use_record[slot, first_limit + stock["limit"]], stock["size"], now[ON_HAND])
        if period == network.horizon - 1:
            missing, closing, target = now[MISSING], record[NET_STOCK], stock["final_stock"]
            for run in range(len(missing)):
                missing[run] = excess(target, closing[run])


@step
def _serve_customers(now: Floats, record: Floats, lost_sales: bool) -> None:
    demand, sales, net = record[DEMAND], record[SALES], record[NET_STOCK]
    on_hand, backlog, position, short = now[ON_HAND], now[BACKLOG], now[POSITION], now[SHORT]
    for run in range(len(net)):
        net[run] = on_hand[run] - backlog[run]
        sales[run] = min(max(net[run], 0.0), demand[run])
    taken = sales if lost_sales else demand
    for run in range(len(net)):
        net[run] -= taken[run]
        position[run] -= taken[run]
    for run in range(len(net)):
        on_hand[run], backlog[run] = max(net[run], 0.0), max(-net[run], 0.0)
    for run in range(len(net)):
        short[run] += backlog[run] + (demand[run] - taken[run])
    add(now[DEMANDED], 1.0, demand)
    add(now[SERVED], 1.0, sales)
