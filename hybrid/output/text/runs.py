"""The tables that describe one run."""

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.output.text.dates import add_dates, name_period
from hybrid.output.text.figures import (
    SHARES,
    format_measure,
    label,
    money,
    number,
    percent,
    share_interval,
)
from hybrid.output.text.listing import (
    Listing,
    ProductName,
    align_money,
    first_rows,
    listing,
    sample_evenly,
)
from hybrid.output.text.words import main_measures
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun
from hybrid.scenario import Calendar

_STOCK_CHANGE = "Stock change is the opening stock's value less the closing stock's."
CAUSES = {
    "demand": "demand above the safety stock",
    "lane_full": "full lanes",
    "resource_full": "full resources",
    "truck_filling": "trucks waiting to fill",
    "slow_delivery": "slow deliveries",
    "component_empty": "missing components",
    "upstream_empty": "empty stocks upstream",
    "outage": "outages",
    "lead_time": "lead times that no order could beat",
    "no_route": "stocks that no route replenishes",
    "order_days": "periods in which no order was allowed",
    "late_receipt": "open orders that come too late",
    "expired": "goods that expired",
    "low_yield": "low yields",
}


def costs(result: StoredRun) -> Listing:
    kinds = sorted(result.cost.by_kind.items(), key=lambda kind: -kind[1]) if result.cost else []
    spent = sum(cost for _, cost in kinds if cost > 0)  # a stock change may be a credit
    rows = (
        {"kind": label(kind), "cost": cost, "share": percent(cost / spent if cost > 0 else None)}
        for kind, cost in kinds
        if cost
    )
    note = _STOCK_CHANGE if dict(kinds).get("stock change") else ""
    return listing("Cost by kind", align_money(rows), note)


def measures(result: StoredRun) -> Listing:
    """The table of all measures. It is empty where the summary already has them."""
    others = set(result.measures) - set(main_measures(result))
    rows = (
        {
            "measure": label(name),
            "mean": format_measure(name, estimate),
            "at the start": format_measure(name, result.start.get(name)),
        }
        for name, estimate in result.measures.items()
    )
    return listing("Measures", rows if others and result.model != "network" else ())


def service(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        missed = row["target"] is not None and row["fill_rate"] < row["target"]
        return {
            "site": row["site"],
            "product": ProductName.of(row),
            "demand": row["demand"],
            "fill rate": share_interval(row["fill_rate"], row["half_width"]),
            "target": percent(row["target"]),
            "": "under target" if missed else "",
        }

    worst_first = result.fill_rates.sort_values("fill_rate", kind="stable")
    return first_rows("Service, worst first", worst_first, most, shown)


def waste(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "product": ProductName.of(row),
            "site": row["site"],
            "units": row["quantity"],
            "share": percent(row["share"]),
            "value": money(row["value"]),
        }

    if not result.has_orders:
        return listing("", ())
    return first_rows("Expected waste, over the horizon", result.table("waste"), most, shown)


def shortages(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "stock": ProductName.of(row, stock_name(row)),
            "units short": row["quantity"],
            "worst in": name_period(row["worst_period"], result.calendar),
            "what the simulation saw": row["explanation"],
        }

    found = result.table("shortages")
    causes = found.groupby("cause")["quantity"].sum().sort_values(ascending=False)
    shares = [(CAUSES.get(str(c), c), share) for c, share in (causes / causes.sum()).items()]
    overall = ", ".join(f"{share:.0%} {cause}" for cause, share in shares if share >= 0.005)
    note = f"Of all unmet demand: {overall}." if len(found) > 1 else ""
    return first_rows("Why was it late?", found, most, shown, note)


def rules(frame: pd.DataFrame, most: int, calendar: Calendar | None = None) -> Listing:
    """The table of any model's rules. Shares are left out where no route has to share."""
    if "share" in frame and frame["share"].fillna(1).eq(1).all():
        frame = frame.drop(columns="share")
    if "whole" in frame:  # a coupling's
        frame = frame.drop(columns="whole")
    if "item" in frame:  # decisions, each in a unit of its own; the general ones come first
        frame = frame.sort_values("item", key=lambda items: items.fillna("").ne(""), kind="stable")
        frame = frame.assign(value=pd.Series(map(number, frame["value"]), frame.index, object))
    if calendar and "period" in frame:
        frame = add_dates(frame, calendar)
    return table("Rules", frame, most)


def table(title: str, frame: pd.DataFrame, most: int, note: str = "") -> Listing:
    """A frame with our own column names, as it stands."""

    def shown(row: Row) -> Row:
        cells = {label(n): percent(value) if n in SHARES else value for n, value in row.items()}
        return cells | {"product": ProductName.of(row)} if "product" in row else cells

    return first_rows(title, frame, most, shown, note)


def front(result: StoredRun, most: int) -> Listing:
    points = records(result.front)
    if not points:
        return listing("Pareto front", ())
    places, names = sample_evenly(len(points), most), result.front_axes
    rows = (
        {"point": point["point"]}
        | {label(n): format_measure(n, Estimate(point[n], point[f"{n}_half_width"])) for n in names}
        for point in (points[place] for place in places)
    )
    more = f"{len(places)} of {len(points)} points. " if len(places) < len(points) else ""
    note = f"{more}`hybrid export {result.run} --pick POINT --out DIR` writes a point's rules."
    return listing("Pareto front", rows, note)


def stock_name(row: Row) -> str:
    return f"{row['product']} at {row['site']}"
