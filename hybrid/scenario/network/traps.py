"""Warnings about a network that is valid, but hardly what its author meant."""

import math
from itertools import zip_longest

import numpy as np

from hybrid.core.wording import count_noun
from hybrid.scenario.network.stocks import NO_VENDOR
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.arrays import Floats
from sim_models.network.model import Lane, Network, Stock

_MOSTLY_WASTE = 0.5  # the usable share of a lot


def warn_of_traps(reading: Reading, network: Network, route_rows: list[Row]) -> None:
    most, cheapest = _reach(network)
    for number, (stock, row) in enumerate(zip(network.stocks, reading["stocks"], strict=True)):
        means = zip_longest((each.mean for each in stock.demand), stock.booked, fillvalue=0.0)
        wanted = sum(map(max, means)) + stock.overdue + max(-stock.initial, 0)
        if stock.vendor:
            if wanted:
                problem = "This stock is an outside vendor, and has customers too."
                row.warn(None, problem, f"{NO_VENDOR} Else give them a stock of their own.")
        elif wanted > most[number]:
            _warn_of_unserved(row, wanted, most[number], network, number)
        elif wanted and network.routes_into[number] and stock.fill_rate_target is None:
            _warn_if_shortage_is_cheap(row, stock, cheapest[number], network)
        _warn_of_idle_cells(row, stock)
    for number, (route, row) in enumerate(zip(network.routes, route_rows, strict=True)):
        if network.stocks[route.stock].vendor:
            problem = "This route leads into an outside vendor, which needs nothing."
            row.warn(None, problem, f"{NO_VENDOR} If it is a vendor, remove the route.")
        if route.lane is not None and network.lanes[route.lane].min_order_value:
            _warn_if_unpriced(row, network, number)
    for lane, routes in zip(network.lanes, network.lane_routes, strict=True):
        if lane.min_order_value and routes:
            _warn_if_too_narrow(route_rows[routes[0]], network, lane, routes)
    _warn_of_idle_packs(reading["products"], network)
    if not any(stock.demand for stock in network.stocks):
        remedy = "Add rows to the demand table."
        if len(reading["history"]):
            remedy = "To use the history, add demand rows with the distribution forecast."
        reading.findings.warn("demand", None, None, "No stock has any demand.", remedy)


def _reach(network: Network) -> tuple[list[float], Floats]:
    """For each stock, a bound on all that could ever reach it, and the least a new unit costs."""
    most = [
        math.inf
        if stock.vendor
        else max(stock.initial, 0) + sum(stock.supply) + sum(stock.receipts)
        for stock in network.stocks
    ]
    cheapest = np.zeros(len(most))
    for number in sorted(range(len(most)), key=network.stock_depth.__getitem__):
        stock = network.stocks[number]
        routes = [route for route in network.routes_into[number] if network.has_capacity[route]]
        if stock.vendor:
            cheapest[number] = network.unit_values[number]
        elif routes:
            most[number] += sum(
                route.mean_yield
                * min((most[s] / each for s, each in route.inputs), default=math.inf)
                for route in map(network.routes.__getitem__, routes)
            )
            cheapest[number] = min(network.landed_cost(route, cheapest) for route in routes)
    return most, cheapest


def _warn_of_unserved(row: Row, wanted: float, most: float, network: Network, stock: int) -> None:
    if network.all_routes_into[stock] and not network.routes_into[stock]:
        here = f"{quote(row['product'])} at {quote(row['site'])}"
        problem = f"Only lanes that rebalance lead to {here}. They move surplus, and no more."
        remedy = (
            "If one is its regular supply, make its rebalance no, and that of the lane back yes."
        )
        row.warn(None, problem, remedy)
        return
    if network.routes_into[stock]:
        cause = "Its routes are closed, or draw on stocks that get too little"
        remedy = "Give the stocks upstream a supply or a route, and check the capacities."
    else:
        cause, remedy = "No route leads here", "Add a lane or a process into it."
    problem = f"{cause}: of a demand of {wanted:,.6g}, no more than {most:,.6g} can be served."
    row.warn(None, problem, remedy)


def _warn_if_shortage_is_cheap(row: Row, stock: Stock, unit_cost: float, network: Network) -> None:
    worst = stock.shortage_cost
    if not stock.lost_sales:
        worst = stock.shortage_cost * network.periods + stock.final_shortage_cost
        if network.continues:  # a closing backlog is still owed
            worst += unit_cost
    if worst <= unit_cost:
        problem = (
            f"Serving never pays: a unit that is never served costs at most {worst:,.6g}, "
            f"and getting one here costs at least {unit_cost:,.6g}."
        )
        remedy = "Raise the shortage_cost, or give a fill_rate_target."
        if stock.lost_sales and stock.shortage_cost:
            remedy += " Where purchases are paid for, a lost sale costs its price, not its margin."
        row.warn("shortage_cost", problem, remedy)


def _warn_if_unpriced(row: Row, network: Network, route: int) -> None:
    if not network.list_prices[route].any():
        product = quote(network.route_key(route)[1])
        problem = f"{product} has no price, so it adds nothing to an order's value."
        row.warn("min_order_value", problem, "Give its unit_cost in supply.")


def _warn_if_too_narrow(row: Row, network: Network, lane: Lane, routes: tuple[int, ...]) -> None:
    sizes = np.array([network.stocks[network.route_stock[route]].size for route in routes])
    if math.isinf(lane.capacity) or not sizes.all():
        return
    most = lane.capacity * (network.list_prices[list(routes)].max(axis=1) / sizes).max()
    if 0 < most < lane.min_order_value:
        problem = (
            f"A full load is worth at most {most:,.2f}, so each order is split into deliveries "
            "that are under the minimum."
        )
        row.warn("min_order_value", problem, "Check it, and the lane's capacity.")


def _warn_of_idle_packs(table: Table, network: Network) -> None:
    """Warn of a pack for a product that is bought, but is never ordered in multiples."""
    bought = {stock.product for stock in network.stocks if stock.vendor}
    rounded = {network.stocks[r.stock].product for r in network.routes if r.order_multiple}
    for row in table:
        if (row["pack"] or 0) > 1 and row["product"] in bought and row["product"] not in rounded:
            problem = f"{quote(row['product'])} has a pack, but is ordered in any quantity."
            remedy = "For whole packs, write pack as its order_multiple, in supply or lanes."
            row.warn("pack", problem, remedy)


def _warn_of_idle_cells(row: Row, stock: Stock) -> None:
    if stock.final_stock and not stock.final_shortage_cost:
        problem = "final_stock has no effect, as missing it costs nothing."
        row.warn("final_shortage_cost", problem, "Give a final_shortage_cost.")
    if stock.fill_rate_target and not stock.demand:
        problem = "The target has no effect, as the stock has no customers."
        row.warn("fill_rate_target", problem, "Put it on the stocks that have demand.")
    elif stock.fill_rate_target == 1 and any(each.random for each in stock.demand):
        problem = "With random demand, a fill rate of 100% may be out of reach at any cost."
        row.warn("fill_rate_target", problem, "Aim a little lower, such as 99.5%.")


def warn_of_short_lives(table: Table, network: Network) -> None:
    """Warn in `table`, which is that of the stocks."""
    if not network.perishable.any():
        return
    ages = _least_ages(network)
    for number, row in enumerate(table):
        if (
            network.stocks[number].shelf_life
            and network.routes_into[number]
            and network.mean_flow[number]
        ):
            _check_life(row, network, number, ages[number])


def _check_life(row: Row, network: Network, number: int, age: float) -> None:
    stock = network.stocks[number]
    life, usable = stock.shelf_life or 0, network.usable_shares[number]
    keeps = f"{quote(stock.product)} keeps for {count_noun(life, 'period')}"
    may_order = (network.imposed_orders[list(network.routes_into[number])] != 0).any(axis=0)
    if life <= age < math.inf:
        problem = f"{keeps}, and spends {age:g} on the lanes here. All of it expires on the way."
        row.warn(None, problem, "Check its shelf life and the lead times, or deliver it directly.")
    elif life < (wait := np.diff(np.flatnonzero(may_order)).max(initial=0)):
        problem = f"{keeps}, but {wait} pass between two orders. The shelf is empty for the rest."
        row.warn(None, problem, "Check its shelf life, or allow orders more often.")
    elif usable < _MOSTLY_WASTE:
        problem = f"{keeps}, in which only {usable:.0%} of the smallest order is used."
        remedy = "The plan may leave it unstocked. Check the minimum, the pack and the shelf life."
        row.warn(None, problem, remedy)


def _least_ages(network: Network) -> list[float]:
    """For each stock, the fewest periods that fresh goods spend on the lanes to it."""
    ages = [0.0 if any(stock.supply) else math.inf for stock in network.stocks]
    for stock in reversed(network.ordering_sequence):
        for number in network.routes_into[stock]:
            age = 0.0
            if network.keeps_dates[number]:
                age = ages[network.routes[number].inputs[0][0]] + network.quickest_delays[number]
            ages[stock] = min(ages[stock], age)
    return ages
