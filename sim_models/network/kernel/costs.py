"""What a finished replication costs."""

from sim_models.arrays import Floats
from sim_models.compiling import step
from sim_models.network import outcome
from sim_models.network.arithmetic import excess, trips
from sim_models.network.kernel.layout import NONE, Layout, State


@step
def pay(layout: Layout, state: State, site_costs: Floats) -> float:
    """Add the replication's costs to site_costs[site, kind], and return their total."""
    total = _pay_for_stocks(layout, state, site_costs) + _pay_for_routes(layout, state, site_costs)
    for site in range(len(layout.supply_bill)):
        total += _charge(site_costs, site, outcome.SUPPLY, layout.supply_bill[site])
    return total + _pay_for_capacity(layout, state, site_costs)


@step
def _charge(site_costs: Floats, site: int, kind: int, amount: float) -> float:
    site_costs[site, kind] += amount
    return amount


@step
def _pay_for_stocks(layout: Layout, state: State, site_costs: Floats) -> float:
    total = 0.0
    for number in range(len(layout.stocks)):
        stock, now = layout.stocks[number], state.stocks[number]
        site = stock["site"]
        missing = excess(stock["final_stock"], state.net_stock[-1, number])
        closing = stock["final_shortage_cost"] * missing
        total += _charge(site_costs, site, outcome.HOLDING, stock["holding_cost"] * now["held"])
        total += _charge(site_costs, site, outcome.SHORTAGE, stock["shortage_cost"] * now["short"])
        total += _charge(site_costs, site, outcome.FINAL_SHORTAGE, closing)
    return total


@step
def _pay_for_routes(layout: Layout, state: State, site_costs: Floats) -> float:
    total = 0.0
    for number in range(len(layout.routes)):
        route, flow = layout.routes[number], state.routes[number]
        site = route["site"]
        kind = outcome.PRODUCTION if route["lane"] == NONE else outcome.SHIPPING
        total += _charge(site_costs, site, kind, route["unit_cost"] * flow["released"])
        total += _charge(site_costs, site, outcome.SETUP, route["setup_cost"] * flow["batches"])
        total += _charge(site_costs, site, outcome.TRANSIT, route["transit_cost"] * flow["closes"])
    for purchase in layout.purchases:
        vendor, bill = purchase["vendor"], 0.0
        for period in range(len(layout.inflows)):
            bill += layout.supply_cost[period, vendor] * state.released[period, purchase["route"]]
        site = layout.stocks[vendor]["site"]
        total += _charge(site_costs, site, outcome.SUPPLY, purchase["quantity"] * bill)
    return total


@step
def _pay_for_capacity(layout: Layout, state: State, site_costs: Floats) -> float:
    total, periods = 0.0, len(layout.inflows)
    for number in range(len(layout.lanes)):
        lane, count = layout.lanes[number], 0.0
        for period in range(periods if lane["fixed_cost"] > 0 else 0):
            if state.load[period, number] > 0:
                count += trips(state.load[period, number], lane["vehicle_size"])
        total += _charge(site_costs, lane["site"], outcome.FIXED, lane["fixed_cost"] * count)
    for number in range(len(layout.limits)):
        limit, over = layout.limits[number], 0.0
        for period in range(periods):
            over += excess(state.volume[period, number], limit["capacity"])
        total += _charge(site_costs, limit["site"], outcome.OVERFLOW, limit["overflow_cost"] * over)
    for number in range(layout.shifts.shape[1]):
        bill = 0.0
        for period in range(periods):
            shift = layout.shifts[period, number]
            overtime = excess(state.time_used[period, number], shift["capacity"])
            bill += shift["overtime_cost"] * overtime
        total += _charge(site_costs, layout.shifts[0, number]["site"], outcome.OVERTIME, bill)
    return total
