"""The order sheet: purchase orders by vendor, then transfers, then production."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from hybrid.core.wording import count_noun
from hybrid.output.text.dates import name_period
from hybrid.output.text.figures import (
    FULL_DECIMALS,
    PRICE_DECIMALS,
    Figure,
    in_full,
    money,
    number,
    percent,
    price,
)
from hybrid.output.text.listing import Listing, ProductName, first_rows, listing
from hybrid.results.frames import Row, records
from hybrid.results.orders import (
    OrderChanges,
    OrderGroup,
    order_changes,
    sort_for_sheet,
    todays_orders,
    waiting_lines,
)
from hybrid.results.run import StoredRun
from hybrid.systems.network.details.reasons import ABOVE_REORDER_POINT

_TITLES = {"buy": "Purchase order: {}", "ship": "Transfers from {}", "make": "Production at {}"}
_NOUNS = {"buy": "purchase order", "ship": "transfer", "make": "production order"}
_MINOR = (
    *("description", "pallets", "route", "code", "size", "on order", "on hand", "cover", "packs"),
    *("adjusted", "unit price"),
)
COVER = "Cover is in periods of mean demand, with today's orders."
_WAITING = "Stock, capacity, a closure or a vehicle that is not full holds these back."
_BREAK_MISSED = "Split like this, an order misses its price break."
_TO, _BUYERS_OWN = "to", ("route", "on hand", "on order", "cover", "adjusted")
_TO_FOLLOW = "The lane has no room for more today. The rest of this order is to follow."
_SUM = "Ordered = demand until the next order could arrive + safety stock − position + adjustment."


def title(group: OrderGroup) -> str:
    return _TITLES[group.action].format(group.site)


def sheet(result: StoredRun, most: int, most_groups: int) -> list[Listing]:
    """The order lists, then what waits. Each action has `most_groups`, lest one crowd out all."""
    if not result.has_orders:
        return []
    groups, shown = todays_orders(result), []
    for action in _NOUNS:
        of_it = [group for group in groups if group.action == action]
        shown += [order_list(result, group, most) for group in of_it[:most_groups]]
        if (left := len(of_it) - most_groups) > 0:
            more = f"`hybrid export` has {count_noun(left, 'more such list')}."
            shown[-1] = _add_note(shown[-1], more)
    if shown:
        shown[-1] = _add_note(shown[-1], COVER)
    return [*shown, waiting_list(result, most)]


def sums(result: StoredRun, most: int) -> Listing:
    """The table of how each line adds up. It is empty for a run from before format 3."""

    def shown(line: Row) -> Row:
        return _names(line) | {
            "demand": line["demand"],
            "safety stock": line["safety_stock"],
            "position": line["position"],
            "adjustment": line["adjustment"],
            "ordered": line["ordered"],
            "reason": line["reason"],
        }

    if not result.has_orders:
        return listing("", ())
    lines = sort_for_sheet(result.table("orders_now")).dropna(subset="demand")
    return first_rows("Why these quantities", lines, most, shown, _SUM)


def vehicles(group: OrderGroup) -> list[str]:
    """A sentence for each of its deliveries that goes in vehicles of a known size."""
    load = "{} units" if group.loads_in_units else "a size of {}"
    return [
        f"To {row['destination']}: {load.format(number(row['load']))} in "
        f"{count_noun(int(row['vehicles']), 'vehicle')}, "
        f"{'the last ' if row['vehicles'] > 1 else ''}{percent(row['last_vehicle'], 0)} full."
        for row in records(group.deliveries.dropna(subset="vehicles"))
    ]


def notes_for_vendor(group: OrderGroup) -> list[str]:
    """What a purchase order says under its lines."""
    if (group.lines["waiting"] > 0).any():
        return [*vehicles(group), _TO_FOLLOW]
    return vehicles(group)


def vendors_copy(result: StoredRun, group: OrderGroup) -> Listing:
    """A purchase order as it is sent, with nothing of the buyer's stock.

    Each value is that of the quantity and the price as they are printed.
    """
    quantity = group.lines["released"].round(FULL_DECIMALS)
    unit_price = group.lines["unit_price"].round(PRICE_DECIMALS)
    printed = group.lines.assign(released=quantity, value=(quantity * unit_price).round(2))
    own_list = order_list(result, replace(group, lines=printed), len(printed), in_full)
    lines = own_list.without(_BUYERS_OWN)
    header = tuple("deliver to" if heading == _TO else heading for heading in lines.header)
    notes = " ".join(notes_for_vendor(group))
    return replace(lines, title="Purchase order", header=header, note=notes)


def summarize(result: StoredRun) -> str:
    """Today's orders in a phrase, such as `2 purchase orders worth 5,120.00, 14 transfers`."""
    groups, phrases = todays_orders(result), []
    for action, noun in _NOUNS.items():
        of_it = [group for group in groups if group.action == action]
        if action == "buy" and of_it:
            worth = f" worth {money(value)}" if (value := purchases(groups)) else ""
            phrases.append(count_noun(len(of_it), noun) + worth)
        elif of_it:
            phrases.append(count_noun(sum(len(group.lines) for group in of_it), noun))
    if held_back := len(waiting_lines(result)):
        today = ", ".join(phrases) or "nothing that can leave yet"
        return f"{today}; {count_noun(held_back, 'line')} must wait"
    return ", ".join(phrases) or "Nothing to order"


def purchases(groups: list[OrderGroup]) -> float:
    """The value of the purchase orders among these groups."""
    return sum(group.total("value") or 0.0 for group in groups if group.action == "buy")


def sentence(result: StoredRun) -> str:
    if not result.has_orders:
        return ""
    today = f"on {result.calendar.start_date}" if result.calendar else "in period 1"
    if result.table("orders_now").empty:
        return f"Nothing to order {today}."
    return f"To order {today}: {summarize(result)}."


def changes(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        names = {"product": ProductName.of(row), "site": row["site"], "route": row["route"]}
        return names | {"before": row["before"], "now": row["ordered"], "change": row["change"]}

    if (found := order_changes(result)) is None:
        return listing("", ())
    heading = f"Orders that changed since run {found.earlier_run}"
    lines = first_rows(heading, found.lines, most, shown, changes_note(found))
    return replace(lines, optional=("route", "change"))


def changes_note(found: OrderChanges) -> str:
    if found.from_todays_state:
        return "Before is what that run's rules would order today, from today's stock."
    return "Before is what that run ordered."


def summarize_changes(result: StoredRun) -> str:
    if (found := order_changes(result)) is None:
        return ""
    total = len(found.lines) + found.unchanged
    changed = f"{len(found.lines):,} of {count_noun(total, 'order')}"
    if found.from_todays_state:
        return f"{changed}, from what the rules of run {found.earlier_run} would order today"
    return f"{changed}, since run {found.earlier_run}"


def order_list(
    result: StoredRun,
    group: OrderGroup,
    most: int,
    show_quantity: Callable[[float], float | Figure] = float,
) -> Listing:
    """A group's lines, with the buyer's own figures beside them."""
    lines, named_route = group.lines, group.names_routes
    buys, priced = group.action == "buy", (lines["value"] > 0).any()
    in_pallets = ((lines["load"] - lines["pallets"]).abs() < 1e-9).all()
    sized = buys and (lines["size"].dropna() != 1).any() and not in_pallets
    notes = vehicles(group)[:most]
    if len(lines) > most:
        lines = _take_largest(lines, "value", most)
        notes.append(f"The largest {most:,} of {len(group.lines):,} lines; the total is of all.")
    rows: list[Row] = [
        {
            "product": ProductName.of(line),
            "code": line["code"],
            "description": line["description"],
            _TO: None if group.action == "make" else line["site"],
            "route": line["route"] if named_route else None,
            "on hand": line["on_hand"],
            "on order": line["on_order"],
            "quantity": show_quantity(line["released"]),
            "packs": line["packs"],
            "pallets": line["pallets"],
            "size": line["load"] if sized else None,
            "cover": line["cover"] and Figure(f"{line['cover']:,.1f}"),
            "due": name_period(line["due"], result.calendar),
            "unit price": price(line["unit_price"]) if buys and priced else None,
            "value": money(line["value"]) if priced else None,
            "adjusted": _describe_adjustment(line),
        }
        for line in records(lines)
    ]
    if totalled := len(group.lines) > 1:
        totals: Row = {name: group.total(name) for name in ("packs", "pallets")}
        totals["quantity"] = show_quantity(group.lines["released"].sum())
        totals["size"] = group.total("load") if sized else None
        rows.append({"product": "Total", **totals, "value": money(group.total("value") or None)})
    shown = listing(title(group), rows, " ".join(notes))
    return replace(shown, optional=_MINOR, stressed="quantity", ends_in_total=totalled)


def waiting_list(result: StoredRun, most: int) -> Listing:
    def shown(line: Row) -> Row:
        return _names(line) | {
            "ordered": line["ordered"],
            "must wait": line["waiting"],
            "due": name_period(line["due"], result.calendar),
        }

    lines = waiting_lines(result)
    lines = lines.assign(at_stake=lines["value"] * lines["waiting"] / lines["ordered"])
    dearer = lines["unit_price"] * lines["ordered"] > lines["value"] * (1 + 1e-9)
    note = f"{_WAITING} {_BREAK_MISSED}" if dearer[lines["action"] == "buy"].any() else _WAITING
    return first_rows("Must wait", _take_largest(lines, "at_stake", len(lines)), most, shown, note)


def _take_largest(lines: pd.DataFrame, value: str, most: int) -> pd.DataFrame:
    return lines.sort_values([value, "ordered"], ascending=False).head(most)


def _names(line: Row) -> Row:
    return {"product": ProductName.of(line), "site": line["site"], "from": line["origin"]}


def _describe_adjustment(line: Row) -> str:
    """What the terms did to a line, such as `+5 pack`.

    Under one unit it is mere rounding, which `sums` has. Where the position is above the level, the
    adjustment makes up for that too, which adds nothing to the line.
    """
    if not line["reason"] or abs(line["adjustment"]) < 1:
        return ""
    first, _, others = line["reason"].partition(", ")
    if first == ABOVE_REORDER_POINT and others:  # all of the line is a top-up
        return f"+{number(round(line['ordered']))} {others}"
    sign = "+" if line["adjustment"] > 0 else ""
    return f"{sign}{number(round(min(line['adjustment'], line['ordered'])))} {line['reason']}"


def _add_note(shown: Listing, note: str) -> Listing:
    return replace(shown, note=f"{shown.note} {note}".strip())
