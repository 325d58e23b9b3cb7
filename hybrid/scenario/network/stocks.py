"""Stocks and sites, with what enters them from outside."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from hybrid.scenario.common.periods import Horizon
from hybrid.scenario.network.directory import Directory
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quoted
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Site, Stock

T = TypeVar("T")


def over_periods(given: Mapping[int | None, T], periods: int, otherwise: T) -> tuple[T, ...]:
    """The entry for None holds for every period that has none of its own."""
    values = [given.get(None, otherwise)] * periods
    for period, value in given.items():
        if period is not None:
            values[period - 1] = value
    return tuple(values)


def rows_by_stock(table: Table, directory: Directory) -> dict[int, list[Row]]:
    grouped = defaultdict(list)
    for row in table:
        if (stock := directory.stock(row)) is not None:
            grouped[stock].append(row)
    return grouped


def read_stocks(reading: Reading, directory: Directory, horizon: Horizon) -> list[Stock]:
    """The stocks, as yet without demand."""
    products = _described(reading["products"], "product", set(directory.sites_of), directory)
    supply = rows_by_stock(horizon.dated(reading["supply"]), directory)
    receipts = rows_by_stock(horizon.dated(reading["receipts"]), directory)
    stocks = []
    for number, row in enumerate(reading["stocks"]):
        stock = Stock(
            **row.fields(Stock) | {"fill_rate_target": row["fill_rate_target"] or None},
            receipts=_receipts(receipts.get(number, []), horizon.periods),
            **_packing(products.get(row["product"])),
            **_supply(supply.get(number, []), horizon),
        )
        if stock.initial < 0 and stock.lost_sales:
            problem = "There is an opening backlog, but unmet demand is lost here."
            row.fault("initial", problem, "Write 0 or more, or make unmet backorder.")
        stocks.append(_as_vendor(stock, row) if stock.vendor else stock)
    return stocks


def read_sites(reading: Reading, directory: Directory) -> tuple[Site, ...]:
    rows = _described(reading["sites"], "site", set(directory.at), directory).values()
    for row in rows:
        if row.given("capacity") and not row["overflow_cost"] and row.sound:
            problem = "The capacity has no effect, as going over it costs nothing."
            row.warn("overflow_cost", problem, "Give an overflow_cost.")
    limited = (row for row in rows if row.given("capacity"))
    return tuple(Site(row["site"], row["capacity"], row["overflow_cost"]) for row in limited)


def _described(table: Table, column: str, known: set[str], directory: Directory) -> dict[str, Row]:
    rows = {row[column]: row for row in table}
    unclaimed = known - rows.keys()
    for name, row in rows.items():
        if name not in known:
            problem = f"There is no {column} {quoted(name)} in stocks."
            directory.report_unused(row, column, unclaimed, problem)
    return {name: row for name, row in rows.items() if name in known}


def _packing(row: Row | None) -> dict[str, Any]:
    if row is None:
        return {}
    size = row["size"] if row.given("size") else 1 / max(row["pallet"] or 1, 1e-15)
    given = {name: value for name, value in row.fields(Stock).items() if value}
    del given["product"]
    return given | {"size": size}


def _receipts(rows: list[Row], periods: int) -> tuple[float, ...]:
    due: dict[int | None, float] = defaultdict(float)
    for row in rows:
        due[row["period"]] += row["quantity"]
    return over_periods(due, periods, 0.0) if due else ()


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
    if vendor and None not in costs and len(costs) < horizon.periods and horizon.sure:
        problem = "In the periods that have no row, this vendor supplies for nothing."
        rows[0].warn("period", problem, "Add a row without a period, with the usual unit_cost.")
    amounts = {row["period"]: row["quantity"] or 0.0 for row in rows}
    return {
        "vendor": vendor,
        "supply": () if vendor else over_periods(amounts, horizon.periods, 0.0),
        "supply_cost": over_periods(costs, horizon.periods, 0.0),
    }


def _as_vendor(stock: Stock, row: Row) -> Stock:
    held = {"initial": stock.initial, "final_stock": stock.final_stock, None: any(stock.receipts)}
    for column in (column for column, amount in held.items() if amount):
        problem = f"An outside vendor holds nothing: its {column or 'receipts'} will be ignored."
        row.warn(column, problem, "Clear that, or give the stock's supply a quantity.")
    return replace(stock, initial=0.0, final_stock=0.0, receipts=())
