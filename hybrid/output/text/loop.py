"""The tables that tell how a run came to its rules."""

import json
from dataclasses import replace

import pandas as pd

from hybrid.output.text.figures import duration, interval, label, percent, signed_percent
from hybrid.output.text.listing import Listing, first_rows, listing, sample_evenly
from hybrid.output.text.words import aim
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun

_LEAST_GAP = 0.0005  # that is shown
_SOLVER = {"time_limit": "stopped by the time limit", "feasible": "not proven best"}


def iterations(result: StoredRun, most: int) -> Listing:
    """The table of iterations. It has the plan's error only where the rules are the plan."""
    rows = records(result.iterations)
    if result.outer:  # the loop at the point that won
        spans = result.table("points").query("best_iteration == @result.best_iteration")
        for first, last in spans[["first_iteration", "last_iteration"]].to_numpy():
            rows = rows[int(first) : int(last) + 1]
    chosen = [place for place, row in enumerate(rows) if row["iteration"] == result.best_iteration]
    places = sample_evenly(len(rows), most, chosen)
    predicts = result.seeks_agreement
    corrected = any(row["objective"] != row["predicted"] for row in rows)
    changes = result.table("changes").groupby(["side", "iteration"])["change"].max()
    searched = result.planner is None
    simulated = aim(result) if searched else "simulated"
    shown = [
        {
            "#": row["iteration"],
            "after" if searched else "rules": row["label"],
            "objective": row["objective"] if corrected or not predicts else None,
            "predicted": row["predicted"] if predicts else None,
            simulated: interval(row["simulated"], row["half_width"]),
            "off by": _relative_error(row["predicted"], row["simulated"]) if predicts else None,
            "rules moved": percent(changes.get(("rules", row["iteration"]))),
            "parameters moved": percent(changes.get(("parameters", row["iteration"]))),
            "fill rate": percent(row["fill_rate"]),
            "time": duration(row["seconds"]),
            "solver": solver(row["solver_status"], row["gap"] if predicts else None),
        }
        for row in (rows[place] for place in places)
    ]
    note = f"{len(places)} of {len(rows):,} iterations." if len(places) < len(rows) else ""
    if result.continues:
        note = f"{note} These costs include the run-out beyond the horizon.".strip()
    if predicts and any((rows[place]["gap"] or 0) >= _LEAST_GAP for place in places):
        note = f"{note} A solver's gap is within its own model, not in simulated cost.".strip()
    marked = places.index(chosen[0]) if chosen else None
    optional = (
        ("time", "solver", "objective", "rules")
        if len(changes)
        else ("time", "solver", "objective")
    )
    return replace(listing("Iterations", shown, note, marked), optional=optional)


def points(result: StoredRun, most: int) -> Listing:
    """The table of an outer loop's points, each with the cost of its settled rules."""
    costs = result.iterations.set_index("iteration")
    rows = [row for row in records(result.table("points")) if row["stopped"]]
    chosen = [at for at, row in enumerate(rows) if row["best_iteration"] == result.best_iteration]
    places = sample_evenly(len(rows), most, chosen)
    shown = (
        {f"{name} ": value for name, value in json.loads(row["variables"]).items()}
        | {
            "iterations": f"{row['first_iteration']:.0f}–{row['last_iteration']:.0f}",
            "stopped": row["stopped"],
            "simulated": interval(*costs.loc[row["best_iteration"], ["simulated", "half_width"]]),
            "": "chosen" if row["best_iteration"] == result.best_iteration else None,
        }
        for row in (rows[place] for place in places)
    )  # the space keeps a variable called `stopped` apart from that heading
    note = "Simulated is each loop's own estimate. The search ranks the points on other draws."
    if len(places) < len(rows):
        note += f" {len(places)} of {len(rows):,} points; the table `points` has all."
    return listing("Outer loop", shown, note, places.index(chosen[0]) if chosen else None)


def solver(status: str | None, gap: float | None) -> str:
    words = _SOLVER.get(status or "", label(status or ""))
    return f"{words}, gap {gap:.1%}" if gap and gap >= _LEAST_GAP else words


def cost_gaps(result: StoredRun, most: int) -> Listing:
    """The table of planned and simulated costs: two rows an iteration, and a column a kind."""
    costs = result.iteration_costs
    numbers = list(dict.fromkeys(costs["iteration"]))
    chosen = [place for place, n in enumerate(numbers) if n == result.planned_iteration]
    places, kinds = sample_evenly(len(numbers), most, chosen), kinds_by_size(costs)
    rows: list[Row] = []
    for place in places:
        of_it = costs[costs["iteration"] == numbers[place]].set_index("kind")
        for side in ("planned", "simulated"):
            figures = of_it[side].reindex(kinds).fillna(0.0)
            first = {"#": numbers[place] if side == "planned" else None, "": side}
            rows.append(first | dict(figures.rename(label)) | {"total": figures.sum()})
    notes = [f"{len(places)} of {len(numbers):,} iterations."] if len(places) < len(numbers) else []
    if "risk" in kinds:
        notes.append("Risk is the planner's allowance for uncertainty.")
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
    """The table of independent parts, in which those that fared alike share a row.

    It is empty if the whole network is one planned part.
    """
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


def _relative_error(planned: float | None, simulated: float | None) -> str:
    return (
        ""
        if planned is None or not simulated
        else signed_percent((planned - simulated) / abs(simulated))
    )
