"""The workbook's sheets for today: alerts, orders, a page for each vendor, and what must wait."""

import re
from itertools import count

import pandas as pd

from hybrid.output.export.book import Book
from hybrid.output.export.sheet import Sheet
from hybrid.output.text import alerts, orders
from hybrid.output.text.dates import add_dates
from hybrid.output.text.figures import label
from hybrid.results.frames import Row, records
from hybrid.results.orders import OrderGroup, todays_orders, waiting_lines
from hybrid.results.run import StoredRun

_MONEY = "#,##0.00"
_FORMATS = {"cover": "#,##0.0", "value": _MONEY, "unit_price": "#,##0.00##"}
_ORDER_COLUMNS = [
    *("action", "origin", "site", "product", "description", "route", "released", "packs"),
    *("pallets", "unit_price", "value", "period", "due", "on_hand", "on_order", "cover"),
    *("demand", "safety_stock", "position", "adjustment", "reason", "ordered", "waiting"),
]
_VENDOR_COLUMNS = [
    *("vendor", "product", "code", "description", "deliver_to", "route", "quantity", "packs"),
    *("pallets", "size", "unit_price", "value", "due"),
]
_WAITING_COLUMNS = ["action", "origin", "site", "product", "description", "route", "waiting", "due"]
_LONGEST_NAME = 31
_NOT_IN_A_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\U00010000-\U0010ffff]")


def write_order_sheets(book: Book, result: StoredRun) -> None:
    if not result.has_orders:
        return
    groups = todays_orders(result)
    _write_alerts(book, result)
    _write_orders(book, result, groups)
    taken: set[str] = set()
    for group in groups:
        if group.action == "buy":
            _write_purchase_order(book, result, group, _take_sheet_name(group.site, taken))
    if len(waiting := waiting_lines(result)):
        frame = add_dates(waiting[_WAITING_COLUMNS], result.calendar)
        Sheet("Must wait", "", frame, "orders_now").write(book)


def _write_alerts(book: Book, result: StoredRun) -> None:
    found = result.table("alerts")
    frame = found.drop(columns=["needed", "cause", "due_date"]).assign(
        alert=found["alert"].map(label),
        why=[alerts.meaning(row, result.calendar) for row in records(found)],
    )
    frame, none = add_dates(frame, result.calendar), ["There are no alerts."] if found.empty else []
    Sheet("Alerts", "", frame, "alerts", {"value": _MONEY}, footnotes=none).write(book)


def _write_orders(book: Book, result: StoredRun, groups: list[OrderGroup]) -> None:
    """Write a line for each order, and a total under each vendor or site that has several."""
    rows: list[Row] = []
    totals = []
    for group in groups:
        rows += records(group.lines.assign(period=1))
        if len(group.lines) > 1:
            totals.append(len(rows))
            sums = {name: group.total(name) for name in ("packs", "pallets", "value")}
            site = "site" if group.action == "make" else "origin"
            rows.append({"action": "Total", site: group.site} | sums)
    frame = add_dates(pd.DataFrame(rows, columns=_ORDER_COLUMNS), result.calendar)
    if not any(group.names_routes for group in groups):
        frame = frame.drop(columns="route")
    if result.calendar:
        frame = frame.drop(columns="period")
    none = [] if rows else [orders.sentence(result)]
    Sheet("Order now", "", frame, "orders_now", _FORMATS, totals, none).write(book)


def _write_purchase_order(book: Book, result: StoredRun, group: OrderGroup, name: str) -> None:
    """Write a vendor's sheet, which has nothing of the buyer's stock."""
    names = {"origin": "vendor", "site": "deliver_to", "released": "quantity", "load": "size"}
    lines = group.lines.drop(columns="size").rename(columns=names)
    summed = ("released", "packs", "pallets", "load", "value")
    total = {"vendor": "Total"} | {names.get(each, each): group.total(each) for each in summed}
    frame = pd.DataFrame([*records(lines), total], columns=_VENDOR_COLUMNS)
    if not group.names_routes:
        frame = frame.drop(columns="route")
    if group.loads_in_units:
        frame = frame.drop(columns="size")
    frame = add_dates(frame, result.calendar)
    notes = orders.notes_for_vendor(group)
    Sheet(name, "", frame, "", _FORMATS, [len(lines)], notes).write(book)


def _take_sheet_name(vendor: str, taken: set[str]) -> str:
    """Take a sheet name that Excel allows and that is not yet `taken`, whatever its case."""
    wanted = f"PO {_NOT_IN_A_NAME.sub(' ', vendor)}"
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    names = (wanted[: _LONGEST_NAME - len(ending)].strip() + ending for ending in endings)
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name
