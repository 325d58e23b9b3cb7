"""What a buyer acts on: today's orders, and the levels to key into an ERP."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import mean, origins, route_names
from sim_models.network.arithmetic import LONGEST_DELAY, whole_periods
from sim_models.network.model import Network, Route
from sim_models.network.observations import ratio
from sim_models.network.outcome import Paths
from sim_models.network.rules import COLUMNS, Rules


def orders_now(network: Network, paths: Paths) -> pd.DataFrame:
    ordered = mean(paths.ordered[:, :, 0])
    placed = np.flatnonzero(ordered > 0)
    routes = [network.routes[number] for number in placed]
    stock = np.array([route.stock for route in routes], int)
    quantity = ordered[placed]

    on_hand = np.array([each.initial for each in network.stocks])
    on_order = network.receipts.sum(axis=1) + [each.later_receipts for each in network.stocks]
    position = on_hand + on_order + np.bincount(stock, quantity, len(network.stocks))
    first_open = np.logical_and.accumulate(network.closed[placed], axis=1).sum(axis=1) + 1

    lines = route_names(network).assign(origin=origins(network)).iloc[placed]
    return lines.reset_index(drop=True).assign(
        action=[_action(network, route) for route in routes],
        ordered=quantity,
        released=mean(paths.released[:, placed, 0]),
        pallets=quantity / np.array([network.stocks[each].pallet for each in stock], float),
        on_hand=on_hand[stock],
        on_order=on_order[stock],
        cover=ratio(position, network.mean_flow)[stock],
        due=first_open + np.array(list(map(_planned_lead_time, routes, quantity)), int),
        packs=quantity / np.array([network.stocks[each].pack for each in stock], float),
        value=quantity * [_unit_value(network, route) for route in routes],
    )


def min_max(network: Network, rules: Rules) -> pd.DataFrame:
    """For each route that orders of its own accord, its first rule, and how long that holds."""
    orders = (rules.quantity > 0) | ~np.isnan(rules.order_up_to) | ~np.isnan(rules.cover_periods)
    used = np.flatnonzero((orders & (rules.share != 0)).any(axis=1))
    levels = [_levels(network, rules, route, int(orders[route].argmax())) for route in used]
    names = route_names(network).assign(origin=origins(network)).iloc[used]
    return names.reset_index(drop=True).join(pd.DataFrame(levels))


def _levels(network: Network, rules: Rules, number: int, period: int) -> dict[str, Any]:
    route, cells = network.routes[number], rules.cells[number, period:]
    rule = dict(zip(COLUMNS, cells[0].tolist(), strict=True))
    unchanged = np.isclose(cells, cells[0], equal_nan=True).all(axis=1)
    low, high, lot = rule["reorder_point"], rule["order_up_to"], rule["quantity"]
    if math.isnan(low):
        low = high  # base stock orders whenever it is under its level
    elif math.isnan(high):
        high = low + lot
    if network.whole_units:  # positions are whole, so these levels order as the exact ones do
        low, high = np.floor(low), np.round(high)
    lead_time = _planned_lead_time(route, network.mean_flow[route.stock])
    demand = _protection_interval_demand(network, route.stock, period, lead_time)
    return {
        "period": period + 1,
        "last_period": period + np.logical_and.accumulate(unchanged).sum(),
        "min": low,
        "max": high,
        "safety_stock": np.maximum(low - demand, 0.0),
        "quantity": lot,
        "lead_time": lead_time,
        "lead_time_demand": demand,
    }


def _protection_interval_demand(network: Network, stock: int, period: int, lead_time: int) -> float:
    """Customers buy after the day's orders, so for one period more than routes draw on it."""
    customers = network.mean_demand[stock]
    ahead = customers[period : period + lead_time + 1]
    past_the_horizon = (lead_time + 1 - len(ahead)) * customers[-1]
    drawn_by_routes = max(network.mean_flow[stock] - customers.mean(), 0.0)
    return float(ahead.sum() + past_the_horizon + lead_time * drawn_by_routes)


def _planned_lead_time(route: Route, quantity: float) -> int:
    delay = route.lead_time.expected + route.lead_time_per_unit * quantity
    return whole_periods(delay, LONGEST_DELAY)


def _action(network: Network, route: Route) -> str:
    if route.lane is None:
        return "make"
    return "buy" if network.stocks[route.inputs[0][0]].vendor else "ship"


def _unit_value(network: Network, route: Route) -> float:
    """A vendor's price, or else its lane's; what is shipped or made counts at its cost so far."""
    if route.lane is None:
        parts = sum(each * network.unit_values[source] for source, each in route.inputs)
        return float(parts + route.unit_cost)
    [(source, _)] = route.inputs
    if network.stocks[source].vendor:
        return float(network.supply_cost[source, 0] or route.unit_cost)
    return float(network.unit_values[source])
