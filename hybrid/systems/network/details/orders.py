"""What a buyer acts on: today's orders, and the levels to key into an ERP."""

import math
from typing import Any

import numpy as np
import pandas as pd

from hybrid.systems.network.details.frames import mean, origins, route_names
from sim_models.arrays import Flags
from sim_models.network.arithmetic import TOLERANCE
from sim_models.network.model import Network, Route
from sim_models.network.observations import ratio
from sim_models.network.outcome import Paths
from sim_models.network.rules import COLUMNS, Rules


def orders_now(network: Network, paths: Paths) -> pd.DataFrame:
    ordered = mean(paths.ordered[:, :, 0])
    placed = np.flatnonzero(ordered > 0)
    routes = [network.routes[number] for number in placed]
    stock = network.route_stock[placed]
    quantity = ordered[placed]

    on_hand = np.array([each.initial for each in network.stocks])
    on_order = network.receipts.sum(axis=1) + [each.later_receipts for each in network.stocks]
    position = on_hand + on_order + network.brings(ordered)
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
        due=first_open + network.whole_lead_times(ordered)[placed],
        packs=quantity / np.array([network.stocks[each].pack for each in stock], float),
        value=quantity * [_unit_value(network, number) for number in placed.tolist()],
    )


def min_max(network: Network, rules: Rules) -> pd.DataFrame:
    """For each route that orders, its first rule, and how long that holds.

    A rule that only fills vehicles counts where the route has no other.
    """
    alone = rules.orders_alone
    orders = np.where(alone.any(axis=1, keepdims=True), alone, rules.may_order)
    used = np.flatnonzero(orders.any(axis=1))
    lead_times = network.whole_lead_times(network.mean_flow[network.route_stock]).tolist()
    levels = [_levels(network, rules, at, orders[at], lead_times[at]) for at in used.tolist()]
    names = route_names(network).assign(origin=origins(network)).iloc[used]
    return names.reset_index(drop=True).join(pd.DataFrame(levels))


def _levels(
    network: Network, rules: Rules, number: int, orders: Flags, lead_time: int
) -> dict[str, Any]:
    """An ERP has no schedule of orders: there, min is where the stock stands at the next one."""
    route, period = network.routes[number], int(orders.argmax())
    cells = rules.cells[number, period:]
    rule = dict(zip(COLUMNS, cells[0].tolist(), strict=True))
    unchanged = _leading(np.isclose(cells, cells[0], equal_nan=True).all(axis=1))
    idle = _leading(~orders[period + 1 :])  # periods without an order, after this one
    low, high, lot = rule["reorder_point"], rule["order_up_to"], rule["quantity"]
    only_fills = not Rules(cells[np.newaxis, :1]).orders_alone.item()
    if only_fills:
        low, high, lot = rule["can_order_point"], rule["fill_level"], math.nan
    elif math.isnan(high):
        high = low + lot
    if network.whole_units:  # positions are whole, and orders are rounded up
        high = np.ceil(high - TOLERANCE)
    if math.isnan(low) and not only_fills:
        low = high - _demand(network, route.stock, period, idle)
    if network.whole_units:
        low = np.floor(low + TOLERANCE)
    # Customers buy after the period's orders, and so for one period more than routes draw.
    customers = network.mean_demand[route.stock, min(period + lead_time, network.periods - 1)]
    demand = _demand(network, route.stock, period, lead_time) + customers
    if network.whole_units:
        demand = round(demand)
    late = network.receipts[route.stock, period + lead_time + 1 :].sum()
    late += network.stocks[route.stock].later_receipts  # they count, but protect nothing yet
    return {
        "period": period + 1,
        "last_period": period + max(unchanged, idle + 1),
        "min": np.maximum(low, 0.0),  # an ERP takes no negative level
        "max": np.maximum(high, 0.0),
        "safety_stock": np.maximum(low - demand - late, 0.0),
        "quantity": lot,
        "lead_time": lead_time,
        "lead_time_demand": demand,
    }


def _leading(flags: Flags) -> int:
    """How many hold before the first that does not."""
    return int(np.logical_and.accumulate(flags).sum())


def _demand(network: Network, stock: int, first: int, periods: int) -> float:
    """The mean that customers and routes take in so many periods; the last period repeats."""
    customers = network.mean_demand[stock]
    ahead = customers[first : first + periods]
    drawn_by_routes = max(network.mean_flow[stock] - customers.mean(), 0.0)
    return float(ahead.sum() + (periods - len(ahead)) * customers[-1] + periods * drawn_by_routes)


def _action(network: Network, route: Route) -> str:
    if route.lane is None:
        return "make"
    return "buy" if network.stocks[route.inputs[0][0]].vendor else "ship"


def _unit_value(network: Network, number: int) -> float:
    """A vendor's price, or else its lane's; what is shipped or made counts at its cost so far."""
    route = network.routes[number]
    if route.lane is None:
        return network.landed_cost(number)
    [(source, _)] = route.inputs
    if network.stocks[source].vendor:
        return float(network.supply_cost[source, 0] or route.unit_cost)
    return float(network.unit_values[source])
