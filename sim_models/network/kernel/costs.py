"""What the replications cost. Most costs are a rate times a total, so they are added up last."""

from sim_models.arrays import Floats
from sim_models.network import outcome
from sim_models.network.arithmetic import count_trips, excess
from sim_models.network.kernel.batch import (
    AMOUNT,
    BATCHES,
    CLOSES,
    HELD,
    MISSING,
    NET_STOCK,
    RELEASED,
    SENT,
    SHORT,
    TOTAL,
    Batch,
)
from sim_models.network.kernel.flat import NONE, FlatNetwork
from sim_models.network.kernel.routines import routine
from sim_models.network.kernel.vectors import add, fill, total

_KINDS = len(outcome.COST_KINDS)


@routine
def pay_for_capacity(network: FlatNetwork, batch: Batch, period: int) -> None:
    """Add to `batch.bills` the costs that have to be worked out in each period."""
    slot, row = period % len(batch.use_record), 0
    for lane in network.lanes:
        fixed_cost, vehicle_size = lane["fixed_cost"], lane["vehicle_size"]
        if fixed_cost:
            load, bill = batch.use_record[slot, row], batch.bills[row]
            for run in range(len(bill)):
                bill[run] += (
                    fixed_cost * count_trips(load[run], vehicle_size) if load[run] > 0 else 0.0
                )
        row += 1
    for shift in network.shifts[period]:
        used = batch.use_record[slot, row]
        _pay_for_excess(batch.bills[row], shift["overtime_cost"], used, shift["capacity"])
        row += 1
    for limit in network.limits:
        volume = batch.use_record[slot, row]
        _pay_for_excess(batch.bills[row], limit["overflow_cost"], volume, limit["capacity"])
        row += 1
    for purchase in network.purchases:
        price = purchase["quantity"] * network.supply_cost[period, purchase["vendor"]]
        if price:
            add(batch.bills[row], price, batch.route_record[slot, purchase["route"], RELEASED])
        row += 1


@routine
def _pay_for_excess(bill: Floats, rate: float, used: Floats, capacity: float) -> None:
    for run in range(len(bill)):
        bill[run] += rate * excess(used[run], capacity)


@routine
def add_up_costs(network: FlatNetwork, batch: Batch, runs: int, site_costs: Floats) -> None:
    """Set each run's TOTAL and its parts' costs. Add the first runs' to the flat `site_costs`."""
    amount = batch.scratch[AMOUNT]
    fill(batch.scratch[TOTAL], 0.0)
    for part in range(len(batch.part_costs)):
        fill(batch.part_costs[part], 0.0)
    for number in network.held:
        stock, totals = network.stocks[number], batch.stocks[number]
        books, part = site_costs[stock["site"] * _KINDS :], stock["part"]
        _charge(batch, runs, books, part, outcome.HOLDING, stock["holding_cost"], totals[HELD])
        _charge(batch, runs, books, part, outcome.SHORTAGE, stock["shortage_cost"], totals[SHORT])
        _charge(
            batch,
            runs,
            books,
            part,
            outcome.FINAL_SHORTAGE,
            stock["final_shortage_cost"],
            totals[MISSING],
        )
        fill(amount, 1.0)
        _charge(batch, runs, books, part, outcome.SUPPLY, stock["supply_bill"], amount)
        if stock["value"]:
            fill(amount, stock["initial"] + stock["receipts"])
            add(amount, -1.0, batch.stock_record[-1, number, NET_STOCK])
            add(amount, -1.0, batch.due[network.periods, number])
            _charge(batch, runs, books, part, outcome.STOCK_CHANGE, stock["value"], amount)
    for number in range(len(network.shelves)):
        shelf, wasted = network.shelves[number], batch.wasted[number]
        stock = network.stocks[shelf["stock"]]
        books, part = site_costs[stock["site"] * _KINDS :], stock["part"]
        _charge(batch, runs, books, part, outcome.WASTE, shelf["waste_cost"], wasted)
    for number in range(len(network.routes)):
        route, totals = network.routes[number], batch.routes[number]
        books, part = site_costs[route["site"] * _KINDS :], route["part"]
        kind = outcome.PRODUCTION if route["lane"] == NONE else outcome.SHIPPING
        _charge(batch, runs, books, part, kind, route["unit_cost"], totals[SENT])
        _charge(batch, runs, books, part, outcome.SETUP, route["setup_cost"], totals[BATCHES])
        _charge(batch, runs, books, part, outcome.TRANSIT, route["transit_cost"], totals[CLOSES])
    for row in range(len(batch.bills)):
        billed = network.payers[row]
        books, part = site_costs[billed["site"] * _KINDS :], billed["part"]
        _charge(batch, runs, books, part, billed["kind"], 1.0, batch.bills[row])


@routine
def _charge(
    batch: Batch, runs: int, books: Floats, part: int, kind: int, rate: float, amount: Floats
) -> None:
    if rate:
        add(batch.scratch[TOTAL], rate, amount)
        add(batch.part_costs[part], rate, amount)
        books[kind] += rate * total(amount, runs)
