"""The lanes table: a lane for each row, and a route for each of its products."""

import math

from hybrid.core.wording import join_names
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.routes import Routes
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Lane, Stock


def read_lanes(table: Table, directory: Directory, routes: Routes) -> tuple[Lane, ...]:
    lanes: list[Lane] = []
    for row in table:
        if routes.too_many or not (carried := _carried_stocks(row, directory)):
            routes.complete &= not table.findings.failed
            continue
        lane = Lane(
            row["lane"] or f"{row['origin']}>{row['destination']}",
            **row.fields(Lane, rebalance=False),
        )
        for source, stock in carried:
            routes.add(row, "lane", lane.name, stock, ((source, 1.0),), lane=len(lanes))
        if lane.full_vehicles and row.sound:
            _check_full_vehicles(row, lane, [routes.stocks[stock] for _, stock in carried])
        if routes.whole_units and lane.capacity and row.sound:
            _warn_if_too_large(row, lane, [routes.stocks[stock] for _, stock in carried])
        lanes.append(lane)
    return tuple(lanes)


def _carried_stocks(row: Row, directory: Directory) -> list[tuple[int, int]]:
    """For each product on the lane, the stock it leaves and the one it joins."""
    ends = ("origin", "destination")
    if row.given("product"):
        source, stock = (directory.stock(row, end) for end in ends)
        return [] if source is None or stock is None else [(source, stock)]
    if not all([directory.has_site(row, end) for end in ends]):  # noqa: C419 - report both ends
        return []
    sources, stocks = (directory.at[row[end]] for end in ends)
    shared = sorted(sources.keys() & stocks.keys(), key=stocks.__getitem__)
    if not shared and directory.complete:
        problem = f"No product is stocked at both {' and '.join(quote(row[end]) for end in ends)}."
        row.warn(
            None, problem, "The lane carries nothing; add its products to stocks at both ends."
        )
    return [(sources[product], stocks[product]) for product in shared]


def _warn_if_too_large(row: Row, lane: Lane, stocks: list[Stock]) -> None:
    if large := [quote(stock.product) for stock in stocks if stock.size > lane.capacity]:
        problem = (
            f"One whole unit of {join_names(large)} is more than the capacity, so none can leave."
        )
        row.warn("capacity", problem, "Check that it is in the same unit as the size in products.")


def _check_full_vehicles(row: Row, lane: Lane, stocks: list[Stock]) -> None:
    if not lane.vehicle_size:
        problem = "Only full vehicles leave, but they have no size."
        row.fault("vehicle_size", problem, "Give the vehicle_size, or make full_vehicles no.")
        return
    if lane.capacity < lane.vehicle_size:
        problem = "The capacity is less than one full vehicle, so nothing can leave."
        row.warn(
            "capacity", problem, "Check that both are in size units; or make full_vehicles no."
        )
    for stock in stocks:
        if not stock.size:
            problem = f"{quote(stock.product)} has a size of 0, so it never fills a vehicle."
            row.warn("full_vehicles", problem, "Give it a size in products.")
        elif stock.pallet and row["order_multiple"] == "pallet":
            pallets = lane.vehicle_size / stock.size / stock.pallet
            if math.isfinite(pallets) and not math.isclose(pallets, round(pallets)):
                problem = f"A vehicle holds {pallets:.4g} pallets of {quote(stock.product)}."
                row.warn("vehicle_size", problem, "Make it a whole number, or pallets are split.")
