"""The tables that describe one run."""

from dataclasses import replace

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.output.text.figures import (
    SHARES,
    duration,
    interval,
    label,
    measured,
    number,
    percent,
    share_interval,
)
from hybrid.output.text.listing import Listing, first_rows, listing, spread
from hybrid.output.text.words import aim, main_measures
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun

_CAUSES = {
    "demand": "demand above the buffer",
    "lane_full": "full lanes",
    "resource_full": "full resources",
    "truck_filling": "trucks waiting to fill",
    "slow_delivery": "slow deliveries",
    "component_empty": "missing components",
    "upstream_empty": "empty stocks upstream",
}


def iterations(result: StoredRun, most: int) -> Listing:
    rows = records(result.iterations)
    chosen = [place for place, row in enumerate(rows) if row["iteration"] == result.best_iteration]
    places = spread(len(rows), most, chosen)
    corrected = any(row["objective"] != row["predicted"] for row in rows)
    searched = result.planner is None
    simulated = aim(result) if searched else "simulated"
    shown = [
        {
            "#": row["iteration"],
            "after" if searched else "rules": row["label"],
            "objective": row["objective"] if corrected else None,
            "predicted": row["predicted"],
            simulated: interval(row["simulated"], row["half_width"]),
            "fill rate": percent(row["fill_rate"]),
            "time": duration(row["seconds"]),
            "solver": _solver(row),
        }
        for row in (rows[place] for place in places)
    ]
    note = f"{len(places)} of {len(rows):,} iterations." if len(places) < len(rows) else ""
    marked = places.index(chosen[0]) if chosen else None
    return replace(
        listing("Iterations", shown, note, marked), optional=("objective", "time", "solver")
    )


def costs(result: StoredRun) -> Listing:
    kinds = sorted(result.cost.by_kind.items(), key=lambda kind: -kind[1]) if result.cost else []
    total = sum(cost for _, cost in kinds)
    rows = (
        {"kind": label(kind), "cost": cost, "share": percent(cost / total if total else None)}
        for kind, cost in kinds
        if cost
    )
    return listing("Cost by kind", rows)


def measures(result: StoredRun) -> Listing:
    """Empty where the summary already has them all."""
    others = set(result.measures) - set(main_measures(result))
    rows = (
        {
            "measure": label(name),
            "mean": measured(name, estimate),
            "at the start": measured(name, result.start.get(name)),
        }
        for name, estimate in result.measures.items()
    )
    return listing("Measures", rows if others and result.model != "network" else ())


def service(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        missed = row["target"] is not None and row["fill_rate"] < row["target"]
        return {
            "site": row["site"],
            "product": row["product"],
            "demand": row["demand"],
            "fill rate": share_interval(row["fill_rate"], row["half_width"]),
            "target": percent(row["target"]),
            "": "under target" if missed else "",
        }

    worst_first = result.fill_rates.sort_values("fill_rate", kind="stable")
    return first_rows("Service, worst first", worst_first, most, shown)


def shortages(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        first, last = row["first_period"], row["last_period"]
        periods = f"{first}–{last}, most in {row['worst_period']}" if last > first else str(first)
        return {
            "stock": stock_name(row),
            "units short": row["quantity"],
            "periods": periods,
            "what the simulation saw": row["explanation"],
        }

    found = result.table("shortages")
    causes = found.groupby("cause")["quantity"].sum().sort_values(ascending=False)
    shares = [(_CAUSES.get(str(c), c), share) for c, share in (causes / causes.sum()).items()]
    overall = ", ".join(f"{share:.0%} {cause}" for cause, share in shares if share >= 0.005)
    note = f"Of all unmet demand: {overall}." if len(found) > 1 else ""
    return replace(first_rows("Why was it late?", found, most, shown, note), ends_in_prose=True)


def orders_now(result: StoredRun, most: int) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "action": row["action"],
            "product": row["product"],
            "from": row["origin"],
            "to or at": row["site"],
            "quantity": row["ordered"],
            "pallets": row["pallets"],
            "leaves at once": row["released"] if held_back else None,
        }

    largest_first = result.table("orders_now").sort_values("ordered", ascending=False)
    held_back = (largest_first["released"] < 0.999 * largest_first["ordered"]).head(most).any()
    return first_rows("To order, make and ship now", largest_first, most, shown)


def rules(frame: pd.DataFrame, most: int, title: str = "Rules") -> Listing:
    """Of any model. Shares are left out where no route has to share."""
    if "share" in frame and frame["share"].fillna(1).eq(1).all():
        frame = frame.drop(columns="share")
    if "item" in frame:  # decisions, each in a unit of its own; the general ones come first
        frame = frame.sort_values("item", key=lambda items: items.fillna("").ne(""), kind="stable")
        frame = frame.assign(value=pd.Series(map(number, frame["value"]), frame.index, object))
    return table(title, frame, most)


def table(title: str, frame: pd.DataFrame, most: int, note: str = "") -> Listing:
    """A frame with our own column names, as it stands."""

    def shown(row: Row) -> Row:
        return {label(n): percent(value) if n in SHARES else value for n, value in row.items()}

    return first_rows(title, frame, most, shown, note)


def front(result: StoredRun, most: int) -> Listing:
    points = records(result.front)
    if not points:
        return listing("Pareto front", ())
    places, names = spread(len(points), most), result.front_axes
    rows = (
        {"point": point["point"]}
        | {label(n): measured(n, Estimate(point[n], point[f"{n}_half_width"])) for n in names}
        for point in (points[place] for place in places)
    )
    more = f"{len(places)} of {len(points)} points. " if len(places) < len(points) else ""
    note = f"{more}`hybrid export {result.run} --pick POINT --out DIR` writes a point's rules."
    return listing("Pareto front", rows, note)


def stock_name(row: Row) -> str:
    return f"{row['product']} at {row['site']}"


def _solver(row: Row) -> str:
    status = label(row["solver_status"] or "")
    return f"{status}, gap {row['gap']:.1%}" if (row["gap"] or 0) >= 0.0005 else status
