"""Firm orders: lines that are decided, and placed as they are even if they break a term."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.rules import NO_ROUTE, routes_by_period
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.arithmetic import TOLERANCE, round_down_to
from sim_models.network.model import Network

_PLACED = "It is placed as it is. Change it if that is not agreed."


def with_firm_orders(network: Network, table: Table, horizon: Horizon) -> Network:
    if not len(table):
        return network
    table, routes = routes_by_period(table, network, horizon)
    rows: dict[int, list[Row]] = defaultdict(list)
    for row, route in zip(table, routes.tolist(), strict=True):
        if route != NO_ROUTE and row.sound:
            rows[route].append(row)
    firm = (
        replace(route, firm_orders=tuple((row["period"] - 1, row["quantity"]) for row in rows[n]))
        for n, route in enumerate(network.routes)
    )
    network = replace(network, routes=tuple(firm))
    for route, own in rows.items():
        for row in own:
            if row["period"] > network.periods:
                table.notice(f"Orders after the plan have no effect (first: row {row.number}).")
            elif row["quantity"]:
                _check_terms(row, network, route)
                _check_capacity(row, network, route)
    return network


def _check_terms(row: Row, network: Network, number: int) -> None:
    route, quantity, period = network.routes[number], row["quantity"], row["period"] - 1
    if network.whole_units and quantity % 1:
        problem = f"Orders are whole, yet this one is {quantity:g}."
        row.fault("quantity", problem, "Give a whole number, or make whole_units no.")
    elif quantity + TOLERANCE < route.min_order:
        problem = f"The order of {quantity:,g} is under the minimum of {route.min_order:,g}."
        row.warn("quantity", problem, _PLACED)
    elif quantity - round_down_to(quantity, route.order_multiple) > TOLERANCE:
        problem = f"The order of {quantity:,g} is no multiple of {route.order_multiple:,g}."
        row.warn("quantity", problem, _PLACED)
    if not replace(route.calendar, frozen=0).allows(period + 1)[period]:
        row.warn("period", "The route takes no orders in that period.", _PLACED)
    if route.lane is not None and (least := network.lanes[route.lane].min_order_value):
        routes = list(network.lane_routes[route.lane])
        amounts = zip(routes, np.nan_to_num(network.firm_orders[routes, period]), strict=True)
        value = sum(amount * network.unit_price(each, amount, period) for each, amount in amounts)
        if value + TOLERANCE < least and not network.order_periods[routes, period].any():
            problem = (
                f"The lane's firm orders are worth {value:,.2f}, under its min_order_value of "
                f"{least:,g}, and nothing else can be ordered with them."
            )
            row.warn("quantity", problem, _PLACED)


def _check_capacity(row: Row, network: Network, number: int) -> None:
    route, period = network.routes[number], row["period"] - 1
    if route.lane is not None:
        needed = row["quantity"] * network.stocks[route.stock].size
        _warn_if_over(row, needed, network.lanes[route.lane].capacity)
    for load in route.loads:
        resource = network.resources[load.resource]
        needed = load.setup_time + row["quantity"] * load.unit_time
        _warn_if_over(row, needed, resource.capacity[period] + resource.overtime[period])


def _warn_if_over(row: Row, needed: float, capacity: float) -> None:
    if needed > capacity + TOLERANCE:
        problem = f"It takes {needed:,g} of a capacity of {capacity:,g}, so a part must wait."
        row.warn("quantity", problem, "Split it over periods, to say when each part is to leave.")
