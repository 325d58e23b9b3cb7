"""What the replications cost. Most costs are a rate times a total, so they are settled last."""

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network import outcome
from sim_models.network.arithmetic import excess, trips
from sim_models.network.kernel.layout import NONE, Layout
from sim_models.network.kernel.state import (
    AMOUNT,
    BATCHES,
    CLOSES,
    HELD,
    NET_STOCK,
    RELEASED,
    SENT,
    SHORT,
    State,
)
from sim_models.network.kernel.vectors import add, fill, total


@step
def pay_for_capacity(layout: Layout, state: State, period: int) -> None:
    """Add to `state.bills` the costs that have to be worked out in each period."""
    slot, row = period % len(state.use_record), 0
    for lane in layout.lanes:
        load, bill = state.use_record[slot, row], state.bills[row]
        fixed_cost, vehicle_size = lane["fixed_cost"], lane["vehicle_size"]
        for run in range(len(bill) if fixed_cost else 0):
            bill[run] += fixed_cost * trips(load[run], vehicle_size) if load[run] > 0 else 0.0
        row += 1
    for shift in layout.shifts[period]:
        used = state.use_record[slot, row]
        _pay_for_excess(state.bills[row], shift["overtime_cost"], used, shift["capacity"])
        row += 1
    for limit in layout.limits:
        volume = state.use_record[slot, row]
        _pay_for_excess(state.bills[row], limit["overflow_cost"], volume, limit["capacity"])
        row += 1
    for purchase in layout.purchases:
        price = purchase["quantity"] * layout.supply_cost[period, purchase["vendor"]]
        add(state.bills[row], price, state.route_record[slot, purchase["route"], RELEASED])
        row += 1


@step
def _pay_for_excess(bill: Floats, rate: float, used: Floats, capacity: float) -> None:
    for run in range(len(bill) if rate else 0):
        bill[run] += rate * excess(used[run], capacity)


@step
def settle(layout: Layout, state: State, costs: Floats, site_costs: Floats) -> None:
    """Add each run's cost to `costs`, and the same money to site_costs[site, kind]."""
    books, amount = (costs, site_costs), state.scratch[AMOUNT]
    for number in range(len(layout.stocks)):
        stock, totals = layout.stocks[number], state.stocks[number]
        closing, site = state.stock_record[-1, number, NET_STOCK], stock["site"]
        for run in range(len(amount)):
            amount[run] = excess(stock["final_stock"], closing[run])
        _charge(books, site, outcome.HOLDING, stock["holding_cost"], totals[HELD])
        _charge(books, site, outcome.SHORTAGE, stock["shortage_cost"], totals[SHORT])
        _charge(books, site, outcome.FINAL_SHORTAGE, stock["final_shortage_cost"], amount)
    for number in range(len(layout.routes)):
        route, totals = layout.routes[number], state.routes[number]
        kind = outcome.PRODUCTION if route["lane"] == NONE else outcome.SHIPPING
        _charge(books, route["site"], kind, route["unit_cost"], totals[SENT])
        _charge(books, route["site"], outcome.SETUP, route["setup_cost"], totals[BATCHES])
        _charge(books, route["site"], outcome.TRANSIT, route["transit_cost"], totals[CLOSES])
    for row in range(len(state.bills)):
        site, kind = layout.payers[row, 0], layout.payers[row, 1]
        _charge(books, site, kind, 1.0, state.bills[row])
    fill(amount, 1.0)
    for site in range(len(layout.supply_bill)):
        _charge(books, site, outcome.SUPPLY, layout.supply_bill[site], amount)


@step
def _charge(
    books: tuple[Floats, Floats], site: int, kind: int, rate: float, amount: Floats
) -> None:
    costs, site_costs = books
    if rate:
        add(costs, rate, amount)
        site_costs[site, kind] += rate * total(amount, len(costs))
