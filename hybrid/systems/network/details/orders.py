"""Today's orders: their lines, their deliveries, and what is open once they are placed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hybrid.systems.network.details import balances
from hybrid.systems.network.details.frames import mean, origins, route_names
from hybrid.systems.network.details.reasons import Reasons
from hybrid.systems.network.details.timing import first_open
from sim_models.arrays import Floats, ratio_or_nan
from sim_models.network.arithmetic import TOLERANCE, count_trips
from sim_models.network.model import Delivery, Network, OpenOrder, Route
from sim_models.network.outcome import Paths
from sim_models.network.rules import Rules


def orders_now(
    network: Network, rules: Rules, paths: Paths, planned: Paths, by_function: bool
) -> pd.DataFrame:
    """Today's lines. `planned` is the course at mean demand, which no random failure holds up."""
    by_period = mean(paths.ordered)
    ordered = by_period[:, 0]
    placed = np.flatnonzero(ordered > 0).tolist()
    routes = [network.routes[number] for number in placed]
    stock = network.route_stock[placed]
    stocks = [network.stocks[number] for number in stock]
    quantity = ordered[placed]

    on_hand, on_order = balances.on_hand(network), balances.on_order(network)
    opens = np.array([first_open(network, number, 0) for number in placed], np.int64)
    waiting = (planned.ordered[0, :, 0] - planned.released[0, :, 0]).clip(0, ordered)
    waiting[waiting < TOLERANCE] = 0.0
    leaving = ordered - waiting
    usable = on_hand + on_order + network.output(ordered)
    if planned.wasted is not None:
        usable -= _expiring_unused(network, planned, usable)

    lines = route_names(network).assign(origin=origins(network)).iloc[placed]
    lines = lines.reset_index(drop=True).assign(
        action=[_action(network, route) for route in routes],
        ordered=quantity,
        released=mean(paths.released[:, placed, 0]),
        pallets=quantity / np.array([each.pallet for each in stocks], float),
        on_hand=on_hand[stock],
        on_order=on_order[stock],
        cover=ratio_or_nan(usable, network.mean_flow)[stock],
        due=1 + opens + network.whole_lead_times(ordered)[placed],
        packs=quantity / np.array([each.pack for each in stocks], float),
        value=quantity * [network.unit_price(number, ordered[number]) for number in placed],
        waiting=waiting[placed],
        released_due=np.where(leaving > 0, 1 + network.whole_lead_times(leaving), np.nan)[placed],
        waiting_due=_due_after_waiting(network, planned, waiting)[placed],
        unit_price=[network.unit_price(n, leaving[n] or ordered[n]) for n in placed],
        size=[each.size for each in stocks],
        description=[each.description for each in stocks],
        code=[_vendors_code(network, route) for route in routes],
    )
    return lines.join(Reasons(network, rules, by_period, by_function).table(placed))


def deliveries(network: Network, planned: Paths) -> pd.DataFrame:
    sizes = np.array([stock.size for stock in network.stocks])[network.route_stock]
    loads, rows = planned.released[0, :, 0] * sizes, []
    for lane, routes in zip(network.lanes, network.lane_routes, strict=True):
        load = loads[list(routes)].sum()
        if load > 0:
            names = {"lane": lane.name, "origin": lane.origin, "destination": lane.destination}
            row = names | {"product": lane.product, "load": load}
            if lane.vehicle_size:
                vehicles = count_trips(load, lane.vehicle_size)
                last = min(load / lane.vehicle_size - (vehicles - 1), 1.0)
                row |= {"vehicles": vehicles, "last_vehicle": last}
            rows.append(row)
    return pd.DataFrame(rows)


def open_orders(network: Network, planned: Paths, dated: Sequence[Delivery] = ()) -> pd.DataFrame:
    """Next period's `receipts`. What arrives in this period will be in its opening stock, and what
    must wait is not under way: the next run orders that anew. `dated` are the deliveries under way
    after the first period, if goods can expire: transfers among them have a row for each date.

    Users' periods count from 1, so a period that counts from 0 here is next period's number.
    """
    rows: list[dict[str, Any]] = [
        {"site": stock.site, "product": stock.product} | each._asdict()
        for stock in network.stocks
        for each in stock.open_orders
    ]
    leaving = planned.released[0, :, 0]
    arrivals = network.whole_lead_times(leaving)
    transfers = {each.route: each for each in dated}
    for route in np.flatnonzero(leaving > 0).tolist():
        site, product, _ = network.route_key(route)
        line = {"site": site, "product": product, "period": int(arrivals[route])}
        undated = leaving[route] * network.yields[route]
        if transfer := transfers.get(route):
            undated = transfer.quantity - sum(quantity for _, quantity in transfer.dates)
            rows += [
                line | {"quantity": quantity, "last_period": last + 1}
                for last, quantity in transfer.dates
                if last >= transfer.due_in
            ]
        rows.append(line | {"quantity": undated})
    still_open = [row for row in rows if row["period"] > 0 and row["quantity"] >= TOLERANCE]
    columns = ["site", "product", *OpenOrder._fields]
    return pd.DataFrame(still_open, columns=columns).astype({"last_period": "Int64"})


def _expiring_unused(network: Network, planned: Paths, amounts: Floats) -> Floats:
    """[stock]: what is thrown away of so much, at mean demand. The oldest goods go first, so that
    is the waste until so much has gone. Past the plan's end, the mean flow uses it."""
    used = balances.sold(network, planned)[0] + network.draws(planned.released[0])
    waste = planned.waste[0]
    left = amounts[:, np.newaxis] - (used + waste).cumsum(axis=1)
    unused = waste.clip(max=(left + waste).clip(min=0)).sum(axis=1)
    used_later = network.shelf_lives * np.fmax(network.mean_flow, TOLERANCE)
    return unused + np.fmax(left[:, -1] - used_later, 0.0)


def _due_after_waiting(network: Network, planned: Paths, waiting: Floats) -> Floats:
    """[route]: when the last of today's order arrives; NaN if it doesn't leave within the plan."""
    gone = planned.released[0].cumsum(axis=1) > planned.ordered[0, :, :1] - TOLERANCE
    due = 1 + gone.argmax(axis=1) + network.whole_lead_times(waiting)
    return np.where((waiting > 0) & gone.any(axis=1), due, np.nan)


def _action(network: Network, route: Route) -> str:
    if route.lane is None:
        return "make"
    return "buy" if network.stocks[route.inputs[0][0]].vendor else "ship"


def _vendors_code(network: Network, route: Route) -> str | None:
    return None if route.lane is None else network.stocks[route.inputs[0][0]].code
