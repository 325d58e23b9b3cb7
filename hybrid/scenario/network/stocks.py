"""Stocks and sites, with what enters them from outside and what is on their books."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from hybrid.scenario.common.periods import Horizon, rows_are
from hybrid.scenario.network import expiry
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.network.vendors import with_price_breaks
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote, squash
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import OpenOrder, Site, Stock

NO_VENDOR = "If the stock is your own, delete its row in supply: prices go on the vendor's row."
_OVERDUE = 0  # the period of all that was due before the first
_LONG_OVERDUE = 60  # days; a period of unknown length counts as a week
_ORDER = re.compile(
    r"(?:(?:purchase|sales|customer)?(?:order|doc|document)|po|so)(?:no|nr|number|id)?"
)


def read_stocks(reading: Reading, directory: Directory, horizon: Horizon) -> list[Stock]:
    """The stocks, as yet without demand and history."""
    products = _rows_by_name(reading["products"], "product", set(directory.sites_of), directory)
    supply = directory.rows_by_stock(horizon.rows_in_periods(reading["supply"]))
    receipts = _open_orders(reading["receipts"], directory, horizon, "taken to arrive in period 1")
    due_dates = _due_dates(reading["receipts"], horizon)
    owed = "taken as an opening backlog, or as demand in period 1 where sales are lost"
    orders = _open_orders(reading["customer_orders"], directory, horizon, owed)
    batches = directory.rows_by_stock(reading["batches"])
    packing = {product: _packing(row, horizon) for product, row in products.items()}
    stocks = []
    for number, row in enumerate(reading["stocks"]):
        stock = Stock(
            **row.fields(Stock, fill_rate_target=row["fill_rate_target"] or None),
            **_receipts(receipts.get(number), horizon, due_dates),
            **packing.get(row["product"], {}),
            **_supply(supply.get(number, []), horizon),
        )
        if stock.vendor:
            stock = _as_vendor(stock, row)
        elif stock.initial < 0 and stock.lost_sales:
            problem = (
                f"The stock is {stock.initial:g}, but no backlog waits here. It starts from 0."
            )
            row.warn(
                "initial", problem, "Count it again; or make unmet backorder, if customers wait."
            )
            stock = replace(stock, initial=0.0)
        if number in batches or stock.open_orders or row.given("expiry_date"):
            stock = expiry.with_dates(stock, row, batches.get(number, []), horizon)
        stocks.append(_with_orders(stock, orders[number], horizon) if number in orders else stock)
    return with_price_breaks(stocks, reading["price_breaks"], directory)


def read_sites(reading: Reading, directory: Directory) -> tuple[Site, ...]:
    rows = _rows_by_name(reading["sites"], "site", set(directory.at), directory).values()
    for row in rows:
        if row.given("capacity") and not row["overflow_cost"] and row.sound:
            problem = "The capacity has no effect, as going over it costs nothing."
            row.warn("overflow_cost", problem, "Give an overflow_cost.")
    limited = (row for row in rows if row.given("capacity"))
    return tuple(Site(row["site"], row["capacity"], row["overflow_cost"]) for row in limited)


def _rows_by_name(
    table: Table, column: str, known: set[str], directory: Directory
) -> dict[str, Row]:
    rows = {row[column]: row for row in table}
    unclaimed = known - rows.keys()
    for name, row in rows.items():
        if name not in known:
            problem = f"There is no {column} {quote(name)} in stocks."
            directory.report_unused(row, column, unclaimed, problem)
    return {name: row for name, row in rows.items() if name in known}


def _packing(row: Row, horizon: Horizon) -> dict[str, Any]:
    size = row["size"] if row.given("size") else 1 / max(row["pallet"] or 1, 1e-15)
    given = {name: value for name, value in row.fields(Stock).items() if value}
    del given["product"]
    return given | {"size": size, "shelf_life": expiry.shelf_life(row, horizon)}


def _open_orders(
    table: Table, directory: Directory, horizon: Horizon, if_overdue: str
) -> dict[int, list[Row]]:
    """Each stock's rows in a table of orders."""
    _warn_if_long_overdue(table, horizon, if_overdue)
    by_stock = directory.rows_by_stock(horizon.rows_in_periods(table, with_past=True))
    overdue = [row.number for rows in by_stock.values() for row in rows if row["period"] < 1]
    if overdue:
        table.notice(
            f"{rows_are(len(overdue))} overdue, and {if_overdue} (first: row {min(overdue)})."
        )
    return by_stock


def _due_by_period(rows: list[Row]) -> dict[int | None, float]:
    """The rows' sum in each period."""
    due: dict[int | None, float] = defaultdict(float)
    for row in rows:
        due[max(row["period"], _OVERDUE)] += row["quantity"]
    return due


def _warn_if_long_overdue(table: Table, horizon: Horizon, if_overdue: str) -> None:
    """Warn of an order that is months late: it has more likely been forgotten than held up."""
    if not horizon.sure:
        return
    numbered = (cells for title, cells in table.unread.items() if _ORDER.fullmatch(squash(title)))
    numbers = table.columns.get("order") or next(numbered, None)
    for row in table:
        day = horizon.day(row["period"], table)
        if day and horizon.calendar:
            days, due = (horizon.calendar.start_date - day).days, f"on {day}"
        elif not day:
            days, due = (
                (1 - row["period"]) * (horizon.period_days or 7),
                f"in period {row['period']}",
            )
        else:
            continue
        if days >= _LONG_OVERDUE and row["quantity"] and row.sound:
            order = f" {quote(numbers[row.index])}" if numbers and numbers[row.index] else ""
            row.warn(
                "period",
                f"The order{order} for {row['quantity']:,g} of {quote(row['product'])} at "
                f"{quote(row['site'])} was due {due}. It is long overdue, yet {if_overdue}.",
                "If it no longer stands, delete the row; if it does, give its new date.",
            )


def _due_dates(table: Table, horizon: Horizon) -> dict[int, str]:
    """The due date by row number, for the rows that give one."""
    if not (horizon.sure and horizon.calendar):
        return {}
    days = {row.number: horizon.day(row["period"], table) for row in table}
    return {number: day.isoformat() for number, day in days.items() if day}


def _receipts(
    rows: list[Row] | None, horizon: Horizon, due_dates: dict[int, str]
) -> dict[str, Any]:
    rows = [row for row in rows or () if not expiry.is_dead_on_arrival(row, horizon)]
    if not rows:
        return {}
    due = _due_by_period(rows)
    due[1] += due.pop(_OVERDUE, 0.0)
    later = sum((due[period] for period in due if period and period > horizon.planned), 0.0)
    lines = (
        OpenOrder(
            *(row["order"], row["period"] - 1, row["quantity"], due_dates.get(row.number)),
            last_period=expiry.last_period(row, horizon, max(row["period"], 1)),
            expiry_date=expiry.expiry_day(row, horizon),
        )
        for row in rows
    )
    return {
        "receipts": horizon.spread(due, 0.0),
        "later_receipts": later,
        "open_orders": tuple(line for line in lines if line.quantity),
    }


def _with_orders(stock: Stock, rows: list[Row], horizon: Horizon) -> Stock:
    due = _due_by_period(rows)
    stock = replace(stock, booked=horizon.spread(due, 0.0))
    if stock.lost_sales:
        return replace(stock, overdue=due[_OVERDUE])
    return expiry.without_the_oldest(stock, due[_OVERDUE])


def _supply(rows: list[Row], horizon: Horizon) -> dict[str, Any]:
    if not rows:
        return {}
    vendor = not rows[0].given("quantity")
    for row in rows:
        if row.given("quantity") == vendor:
            row.fault(
                "quantity",
                f"Of this row and row {rows[0].number}, only one has a quantity: "
                "a stock can't be both a fixed supply and an outside vendor.",
                "Give a quantity in all of its rows (0 for no supply), or in none.",
            )
    costs = {row["period"]: row["unit_cost"] for row in rows}
    priced = None in costs or all(period in costs for period in range(1, horizon.periods + 1))
    if vendor and not priced and horizon.sure:
        problem = "In the periods that have no row, this vendor supplies for nothing."
        rows[0].warn("period", problem, "Add a row without a period, with the usual unit_cost.")
    amounts = {row["period"]: row["quantity"] or 0.0 for row in rows}
    return {
        "vendor": vendor,
        "supply": () if vendor else horizon.spread(amounts, 0.0, fmean),
        "supply_cost": horizon.spread(costs, 0.0, _latest_price),
        "code": next((row["code"] for row in rows if row["code"]), None),
    }


def _latest_price(recent: Sequence[float]) -> float:
    return next((price for price in reversed(recent) if price), 0.0)


def _as_vendor(stock: Stock, row: Row) -> Stock:
    receipts = sum(stock.receipts) + stock.later_receipts
    held = {"initial": stock.initial, "final_stock": stock.final_stock, None: receipts}
    for column in (column for column, amount in held.items() if amount):
        problem = f"An outside vendor holds nothing: its {column or 'receipts'} will be ignored."
        row.warn(column, problem, f"{NO_VENDOR} If it is a vendor, clear that.")
    return replace(
        stock, initial=0.0, final_stock=0.0, receipts=(), later_receipts=0.0, open_orders=()
    )
