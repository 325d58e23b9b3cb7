"""The order sheet: purchase orders by vendor, then transfers, then production."""

from dataclasses import replace

from hybrid.output.text.dates import when
from hybrid.output.text.figures import Figure, counted, money
from hybrid.output.text.listing import Listing, first_rows, listing
from hybrid.results.frames import Row, records
from hybrid.results.orders import OrderChanges, OrderGroup, order_changes, order_groups
from hybrid.results.run import StoredRun

_TITLES = {"buy": "Purchase order: {}", "ship": "Transfers from {}", "make": "Production at {}"}
_NOUNS = {"buy": "purchase order", "ship": "transfer", "make": "production order"}
_MINOR = ("pallets", "route", "on order", "on hand", "cover", "leaves at once", "packs")
_COVER = "Cover is in periods of mean demand, with today's orders."


def title(group: OrderGroup) -> str:
    return _TITLES[group.action].format(group.site)


def sheet(result: StoredRun, most: int, most_groups: int) -> list[Listing]:
    groups = order_groups(result) if result.has_orders else []
    shown = [_group(result, group, most) for group in groups[:most_groups]]
    if shown:
        left = len(groups) - len(shown)
        more = f"`hybrid export` has {counted(left, 'more such list')}." if left else ""
        shown[-1] = replace(shown[-1], note=" ".join(filter(None, (shown[-1].note, _COVER, more))))
    return shown


def in_brief(result: StoredRun) -> str:
    """Such as `2 purchase orders worth 5,120.00, and 14 transfers`."""
    groups, phrases = order_groups(result), []
    for action, noun in _NOUNS.items():
        of_it = [group for group in groups if group.action == action]
        if action == "buy" and of_it:
            value = purchases(result)
            phrases.append(counted(len(of_it), noun) + f" worth {money(value)}" * bool(value))
        elif of_it:
            phrases.append(counted(sum(len(group.lines) for group in of_it), noun))
    return ", ".join(phrases) or "Nothing to order"


def purchases(result: StoredRun) -> float:
    """The value of today's purchase orders."""
    return float(result.table("orders_now").query("action == 'buy'")["value"].sum())


def sentence(result: StoredRun) -> str:
    if not result.has_orders:
        return ""
    today = f"on {result.calendar.start_date}" if result.calendar else "in period 1"
    if result.table("orders_now").empty:
        return f"Nothing to order {today}."
    return f"To order {today}: {in_brief(result)}."


def changes(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        names = {name: row[name] for name in ("product", "site", "route")}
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


def changes_in_brief(result: StoredRun) -> str:
    if (found := order_changes(result)) is None:
        return ""
    total = len(found.lines) + found.unchanged
    return f"{len(found.lines):,} of {counted(total, 'order')}, since run {found.earlier_run}"


def levels(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        first, last = (when(row[end], result.calendar) for end in ("period", "last_period"))
        return {
            "product": row["product"],
            "site": row["site"],
            "from": row["origin"],
            "min": row["min"],
            "max": row["max"],
            "safety stock": row["safety_stock"],
            "lead time": row["lead_time"],
            "holds": first if first == last else f"{first} to {last}",
        }

    rows = result.table("min_max").dropna(subset="min")
    note = "Order up to max when stock on hand and on order is at or under min."
    shown_rows = first_rows("Min, max and safety stock", rows, most, shown, note)
    return replace(shown_rows, optional=("lead time", "from", "holds"))


def _group(result: StoredRun, group: OrderGroup, most: int) -> Listing:
    lines = group.to_send
    held_back = (lines["released"] < 0.999 * lines["ordered"]).any()
    named_route = lines.duplicated(["site", "product"]).any()
    priced = (lines["value"] > 0).any()
    more = ""
    if len(lines) > most:
        lines = lines.sort_values(["value", "ordered"], ascending=False).head(most)
        more = f"The largest {most:,} of {len(group.lines):,} lines; the total is of all."
    rows: list[Row] = [
        {
            "product": line["product"],
            "to": None if group.action == "make" else line["site"],
            "route": line["route"] if named_route else None,
            "on hand": line["on_hand"],
            "on order": line["on_order"],
            "quantity": line["ordered"],
            "packs": line["packs"],
            "pallets": line["pallets"],
            "leaves at once": line["released"] if held_back else None,
            "cover": line["cover"] and Figure(f"{line['cover']:,.1f}"),
            "due": when(line["due"], result.calendar),
            "value": money(line["value"]) if priced else None,
        }
        for line in records(lines)
    ]
    if totalled := len(group.lines) > 1:
        sums = {name: group.total(name) for name in ("packs", "pallets")}
        sums |= {"quantity": group.total("ordered")}
        rows.append({"product": "Total", **sums, "value": money(group.total("value") or None)})
    return replace(listing(title(group), rows, more), optional=_MINOR, ends_in_total=totalled)
