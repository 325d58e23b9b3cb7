"""Vendors: the stocks that only `supply` lists, their items' own lot sizes, and price breaks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from hybrid.scenario.network.directory import Directory, stock_keys
from hybrid.scenario.tables.reading import Reading
from hybrid.scenario.tables.spelling import quote
from hybrid.scenario.tables.table import Row, Table
from sim_models.network.model import Stock

ItemTerms = dict[tuple[int, str], Row]  # by a vendor's stock and a column: the row that gives it

_NO_ROW = 0  # the row number of a stock that the user did not list
_OWN_STOCKS = ("receipts", "demand", "customer_orders", "history", "production")


def list_vendors(reading: Reading, directory: Directory) -> bool:
    """Add to `stocks` the vendors that have a row only in `supply`, and say if there were any.

    A row that leads nowhere is more likely a slip, and is left to be reported as one.
    """
    stocks = reading["stocks"]
    sites = {*reading["lanes"].column("origin"), *reading["production"].column("site")}
    products = {*directory.sites_of, *reading["bom"].column("component")}
    unlisted = dict.fromkeys(
        (row["site"], row["product"])
        for row in reading["supply"]
        if not row.given("quantity") and directory.find(row["site"], row["product"]) is None
    )
    if not (unlisted and stocks.complete):
        return False
    own = {key for name in _OWN_STOCKS for key in stock_keys(reading[name])}
    added = [key for key in unlisted if key[0] in sites and key[1] in products and key not in own]
    for column, cells in stocks.columns.items():
        cells += [{"site": site, "product": product}.get(column) for site, product in added]
    stocks.numbers = [*stocks.numbers, *[_NO_ROW] * len(added)]
    return bool(added)


def read_item_terms(table: Table, directory: Directory, stocks: Sequence[Stock]) -> ItemTerms:
    terms: ItemTerms = {}
    for column in ("min_order", "order_multiple"):
        for row in (row for row in table if row.given(column)):
            if (stock := directory.find(row["site"], row["product"])) is None:
                continue
            if not stocks[stock].vendor:
                problem = f"The supply has a quantity, so it is no vendor's, and has no {column}."
                row.warn(column, problem, "Put it on the lanes that lead from here.")
            elif (first := terms.setdefault((stock, column), row))[column] != row[column]:
                problem = f"Row {first.number} gives this item another {column}."
                row.fault(column, problem, "It holds for all periods, so give only one.")
    return terms


def with_price_breaks(stocks: list[Stock], table: Table, directory: Directory) -> list[Stock]:
    stocks = list(stocks)
    for number, rows in directory.rows_by_stock(table).items():
        stock, rows = stocks[number], sorted(rows, key=lambda row: row["quantity"])
        if not stock.vendor:
            problem = f"{directory.label(number)} is not a vendor's stock."
            remedy = "Name the vendor, whose row in supply has no quantity."
            rows[0].fault("site", problem, remedy)
            continue
        if not any(stock.supply_cost):
            table.notice("Where supply gives no price, that of the first break holds under it too.")
            stock = replace(stock, supply_cost=(rows[0]["unit_cost"],) * len(stock.supply_cost))
        breaks = tuple((row["quantity"], row["unit_cost"]) for row in rows)
        prices = [max(stock.supply_cost), *(price for _, price in breaks)]
        for row, (before, price) in zip(rows, pairwise(prices), strict=True):
            if before and not price and row.sound:
                problem = f"From {row['quantity']:,g} units on, {quote(stock.product)} is free."
                row.warn("unit_cost", problem, "Give the price of one unit, not the discount.")
            elif price > before and row.sound:
                problem = (
                    f"From {row['quantity']:,g} units on, the price of {quote(stock.product)} "
                    f"rises from {before:,.6g} to {price:,.6g}."
                )
                row.warn("unit_cost", problem, "Check that it is the price of one unit.")
        stocks[number] = replace(stock, price_breaks=breaks)
    return stocks
