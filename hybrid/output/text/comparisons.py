"""The tables that describe a comparison."""

from dataclasses import replace
from typing import Any

import pandas as pd

from hybrid.output.text.figures import Figure, difference, duration, label, measured, percent
from hybrid.output.text.listing import Listing, first_rows, listing
from hybrid.output.text.words import main_measures
from hybrid.results.comparison import StoredComparison
from hybrid.results.frames import Row


def side_by_side(comparison: StoredComparison) -> Listing:
    what_if = comparison.is_what_if
    base = comparison.base
    names = main_measures(comparison.best) if comparison.best else []
    rows = []
    for entry in comparison.entries:
        result, paired = entry.result, entry.changes if what_if else entry.differences
        row: Row = {"scenario" if what_if else "method": entry.method, "run": result.run}
        for name in names:
            row[label(name)] = measured(name, result.measures.get(name))
            if what_if or name == result.objective:
                heading = f"{label(name)} change" if what_if else "difference"
                row[heading] = Figure() if result is base else difference(name, paired.get(name))
        ended = result.stopped if result.status == "finished" else result.status
        rows.append(row | {"time": duration(result.seconds), "stopped": ended})
    note = f"Differences are from {base.method}, paired on the same draws." if base else ""
    marked = comparison.results.index(comparison.best) if comparison.best else None
    optional = (label("cost_per_time"), "stopped", "run", "time")
    return replace(listing("Side by side", rows, note, marked), optional=optional)


def costs(comparison: StoredComparison) -> Listing:
    priced = {result.method: result.cost.by_kind for result in comparison.results if result.cost}
    kinds = dict.fromkeys(kind for each in priced.values() for kind in each if each[kind])
    rows = (
        {"kind": label(kind)} | {f"{name} ": each.get(kind, 0.0) for name, each in priced.items()}
        for kind in kinds
    )  # the space keeps a scenario called `kind` apart from that heading
    return listing("Cost by kind", rows)


def service(comparison: StoredComparison, most: int) -> Listing:
    """Each customer's fill rate under each entry."""
    rates = pd.DataFrame(
        {
            f"{result.method} ": result.fill_rates.set_index(["site", "product"])["fill_rate"]
            for result in comparison.results
            if not result.fill_rates.empty
        }
    )
    widest_first = (rates.max(axis=1) - rates.min(axis=1)).sort_values(ascending=False).index

    def shown(row: Row) -> Row:
        return {name: percent(cell) if name in rates else cell for name, cell in row.items()}

    rows = rates.loc[widest_first].reset_index()
    return first_rows("Fill rates, widest gap first", rows, most, shown)


def inputs(comparison: StoredComparison, most: int) -> Listing:
    def shown(row: Row) -> Row:
        missing = "no such row" if row["column"] is None else "blank"
        return row | {side: _as_typed(row[side], missing) for side in ("before", "after")}

    return first_rows("Inputs that differ", comparison.inputs, most, shown)


def _as_typed(cell: Any, missing: str) -> str:
    """In full: rounding could hide the very difference that is listed."""
    if cell is None:
        return f"({missing})"
    return f"{cell:,.12g}" if isinstance(cell, float) else str(cell)
