"""The tables that describe a comparison."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any

import pandas as pd

from hybrid.output.text.figures import (
    Figure,
    capitalize,
    difference,
    duration,
    format_measure,
    label,
    percent,
    signed_percent,
)
from hybrid.output.text.listing import Listing, align_money, first_rows, listing
from hybrid.output.text.words import main_measures, origin_of_rules
from hybrid.results.comparison import StoredComparison
from hybrid.results.frames import Row
from hybrid.results.grid import Cells, ScenarioGrid, mean_seconds
from hybrid.results.run import StoredRun


def overview(comparison: StoredComparison) -> list[Listing]:
    """The tables that set the entries side by side, the main one last."""
    if comparison.grid is None:
        return [costs(comparison), side_by_side(comparison)]
    return [
        _winners(comparison.grid),
        _scenario_table(comparison.grid, comparison.results[0].objective, comparison.seeds),
    ]


def _scenario_table(grid: ScenarioGrid, name: str, seeds: int) -> Listing:
    def row(heading: str, cells: Cells) -> Row:
        first, *others = grid.methods
        shown: Row = {"scenario": heading} | {m: cell.mean for m, cell in cells.items()}
        for method in others:
            which = "difference" if len(others) == 1 else f"{method} difference"
            gap, base = cells[method].difference, cells[first].mean
            shown[which] = difference(name, gap)
            shown[f"{which} %"] = signed_percent(gap.mean / abs(base)) if gap and base else ""
        return shown | {f"{m} time": duration(cell.seconds) for m, cell in cells.items()}

    note = f"Differences are from {grid.methods[0]}, paired on the same draws."
    note = " ".join([note, *_note_seeds(seeds)])
    shown = listing(f"{capitalize(label(name))} by scenario", starmap(row, grid.rows), note)
    shares = tuple(heading for heading in shown.header if heading.endswith("%"))
    return replace(shown, optional=shares, ends_in_total=True)


def _winners(grid: ScenarioGrid) -> Listing:
    def describe(result: StoredRun) -> str:
        if result.is_bound:
            return "none: it is a lower bound"
        remarks = [origin_of_rules(result) or result.live_status]
        if result.stopped not in (None, "converged"):
            remarks.append(f"stopped: {result.stopped}")
        if gap := result.solver_gap:
            remarks.append(f"solver's gap {gap:.1%}")
        return "; ".join(remarks)

    rows = (
        {"scenario": name} | {method: describe(cell.runs[0]) for method, cell in cells.items()}
        for name, cells in grid.scenarios.items()
    )
    return listing("Where each method's rules came from", rows)


def side_by_side(comparison: StoredComparison) -> Listing:
    what_if = comparison.is_what_if
    base = comparison.base
    names = main_measures(comparison.best) if comparison.best else []
    rows = []
    for each in comparison.contenders:
        result, paired = each.result, each.changes if what_if else each.differences
        first, last = result.run, each.results[-1].run
        row: Row = {"scenario" if what_if else "method": each.method}
        row["run"] = Figure(first if first == last else f"{first}–{last}")
        for name in names or ["cost"]:
            row[label(name)] = format_measure(name, each.measures.get(name))
            if what_if or name == result.objective:
                heading = f"{label(name)} change" if what_if else "difference"
                row[heading] = Figure() if result is base else difference(name, paired.get(name))
        row |= {"time": duration(mean_seconds(each.results)), "stopped": _endings(each.results)}
        row["rules"] = result.winner if len({r.winner for r in each.results}) == 1 else "by seed"
        rows.append(row | {"solver's gap": percent(largest_gap(each.results))})
    notes = [f"Differences are from {base.method}, paired on the same draws."] if base else []
    for bound in (each.result for each in comparison.contenders if each.result.is_bound):
        if base and (bound.replications or 0) < (base.replications or 0):
            notes.append(f"That of {bound.method} is on the first {bound.replications} alone.")
    note = " ".join([*notes, *_note_seeds(comparison.seeds)])
    marked = next(
        (n for n, e in enumerate(comparison.contenders) if e.result is comparison.best), None
    )
    optional = (label("cost_per_time"), "stopped", "run", "time")
    return replace(listing("Side by side", rows, note, marked), optional=optional)


def largest_gap(results: Sequence[StoredRun]) -> float | None:
    return max((each.solver_gap for each in results if each.solver_gap), default=None)


def _ending(result: StoredRun) -> str | None:
    if result.status != "finished":
        return result.status
    return "one plan" if (result.loop, result.stopped) == ("once", "iterations") else result.stopped


def _endings(results: Sequence[StoredRun]) -> str:
    counts = Counter(_ending(each) for each in results)
    if len(counts) == 1:
        return next(iter(counts)) or ""
    return ", ".join(f"{count} {ending}" for ending, count in counts.most_common())


def _note_seeds(seeds: int) -> list[str]:
    return [f"Means of {seeds} seeds, whose own noise is in the intervals."] if seeds > 1 else []


def costs(comparison: StoredComparison) -> Listing:
    evaluated = {each.method: each.costs_by_kind for each in comparison.contenders}
    evaluated = {method: kinds for method, kinds in evaluated.items() if kinds}
    kinds = dict.fromkeys(kind for each in evaluated.values() for kind in each if each[kind])
    rows = (
        {"kind": label(kind)}
        | {f"{name} ": each.get(kind, 0.0) for name, each in evaluated.items()}
        for kind in kinds
    )  # the space keeps a scenario called `kind` apart from that heading
    return listing("Cost by kind", align_money(rows))


def service(comparison: StoredComparison, most: int) -> Listing:
    """Each customer's fill rate under each entry."""
    rates = pd.DataFrame(
        {
            f"{result.method} ": result.fill_rates.set_index(["site", "product"])["fill_rate"]
            for result in (each.result for each in comparison.contenders)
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
        return row | {side: _format_input(row[side], missing) for side in ("before", "after")}

    survey = comparison.grid is not None and comparison.grid.is_survey
    return first_rows("Inputs that differ", comparison.inputs, 0 if survey else most, shown)


def _format_input(cell: Any, missing: str) -> str:
    """A cell in full, since rounding could hide the very difference that is listed."""
    if cell is None:
        return f"({missing})"
    return f"{cell:,.12g}" if isinstance(cell, float) else str(cell)
