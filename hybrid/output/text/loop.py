"""The tables that tell how a run came to its rules."""

from dataclasses import replace

import pandas as pd

from hybrid.output.text.figures import duration, interval, label, percent, signed_percent
from hybrid.output.text.listing import Listing, first_rows, listing, spread
from hybrid.output.text.words import aim
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun

_SOLVER = {"time_limit": "stopped by the time limit", "feasible": "not proven best"}


def iterations(result: StoredRun, most: int) -> Listing:
    """The gap between plan and simulation is shown only for the loops that work to close it."""
    rows = records(result.iterations)
    chosen = [place for place, row in enumerate(rows) if row["iteration"] == result.best_iteration]
    places = spread(len(rows), most, chosen)
    predicts = result.seeks_agreement
    corrected = any(row["objective"] != row["predicted"] for row in rows)
    searched = result.planner is None
    simulated = aim(result) if searched else "simulated"
    shown = [
        {
            "#": row["iteration"],
            "after" if searched else "rules": row["label"],
            "objective": row["objective"] if corrected or not predicts else None,
            "predicted": row["predicted"] if predicts else None,
            simulated: interval(row["simulated"], row["half_width"]),
            "off by": _off_by(row["objective"], row["simulated"]) if predicts else None,
            "fill rate": percent(row["fill_rate"]),
            "time": duration(row["seconds"]),
            "solver": solver(row["solver_status"], row["gap"]),
        }
        for row in (rows[place] for place in places)
    ]
    note = f"{len(places)} of {len(rows):,} iterations." if len(places) < len(rows) else ""
    if result.continues:
        note = f"{note} These costs include the run-out beyond the horizon.".strip()
    marked = places.index(chosen[0]) if chosen else None
    return replace(
        listing("Iterations", shown, note, marked), optional=("time", "solver", "objective")
    )


def solver(status: str | None, gap: float | None) -> str:
    words = _SOLVER.get(status or "", label(status or ""))
    return f"{words}, gap {gap:.1%}" if gap and gap >= 0.0005 else words


def cost_gaps(result: StoredRun, most: int) -> Listing:
    """Two rows for each iteration that has a plan, and a column for each kind of cost."""
    costs = result.iteration_costs
    numbers = list(dict.fromkeys(costs["iteration"]))
    chosen = [place for place, n in enumerate(numbers) if n == result.planned_iteration]
    places, kinds = spread(len(numbers), most, chosen), kinds_by_size(costs)
    rows: list[Row] = []
    for place in places:
        of_it = costs[costs["iteration"] == numbers[place]].set_index("kind")
        for side in ("planned", "simulated"):
            figures = of_it[side].reindex(kinds).fillna(0.0)
            first = {"#": numbers[place] if side == "planned" else None, "": side}
            rows.append(first | dict(figures.rename(label)) | {"total": figures.sum()})
    notes = [f"{len(places)} of {len(numbers):,} iterations."] * (len(places) < len(numbers))
    notes += ["Risk is the planner's allowance for uncertainty."] * ("risk" in kinds)
    shown = listing("Planned against simulated cost", rows, " ".join(notes))
    return replace(shown, optional=tuple(map(label, reversed(kinds[3:]))))


def kinds_by_size(costs: pd.DataFrame) -> list[str]:
    sizes = costs.set_index("kind")[["planned", "simulated"]].abs().sum(axis=1)
    sizes = sizes.groupby("kind").sum().sort_values(ascending=False)
    return list(sizes.index[sizes > 1e-9])


def trials(result: StoredRun, most: int, iteration: int | None = None) -> Listing:
    def shown(row: Row) -> Row:
        return {
            "#": row.get("iteration"),
            "plan": row["label"],
            "planner": row["planner"],
            "objective": row["objective"],
            "as planned": row["cost_before"],
            "after tuning": row["cost_after"],
            "": "chosen" if row["chosen"] else "",
        }

    note = "Simulated costs of each plan's rules, on the loop's own draws."
    rows = first_rows("Plans tried", result.table("trials", iteration), most, shown, note)
    return replace(rows, optional=("planner", "objective"))


def parts(result: StoredRun, most: int) -> Listing:
    """Parts that fared alike share a row. One planned part is the whole run, and needs none."""
    stocks = result.table("parts").fillna({"reason": "", "winner": ""})
    if stocks["part"].nunique() < 2 and stocks["planned"].all():
        return listing("", ())
    rows = [
        {
            "parts": each["part"].nunique(),
            "stocks": len(each),
            "such as": f"{each['product'].iloc[-1]} at {each['site'].iloc[-1]}",
            "rules": winner,
            "planned": "yes" if planned else f"no: {reason}".removesuffix(": "),
        }
        for (planned, reason, winner), each in stocks.groupby(["planned", "reason", "winner"])
    ]
    largest_first = pd.DataFrame(sorted(rows, key=lambda row: -row["stocks"]))
    note = "A part shares no stock, capacity, vehicle or fixed cost with another."
    return first_rows("Independent parts", largest_first, most, dict, note)


def _off_by(planned: float | None, simulated: float | None) -> str:
    return signed_percent(planned / simulated - 1) if planned is not None and simulated else ""
