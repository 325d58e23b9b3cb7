"""One iteration of the exchange: what went to the planner, what came back, and what changed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.exchange.parameters import DEFINITIONS, KEY_COLUMNS
from hybrid.output.text.figures import Figure, duration, interval, label, number, percent
from hybrid.output.text.listing import Listing, first_rows, listing
from hybrid.output.text.loop import solver
from hybrid.output.text.runs import stock_name
from hybrid.results.frames import Row, records
from hybrid.results.run import StoredRun

_ROUTE = ["site", "product", "route"]
_KEYS = {
    "parameters": ["parameter", *KEY_COLUMNS, "period", "quantile"],
    "plan": [*_ROUTE, "period"],
    "rules": [*_ROUTE, "period"],
}
_KEYS_OF_A_COUPLING = _KEYS | {"parameters": ["parameter", "key"], "rules": ["rule", "key"]}


@dataclass(frozen=True)
class Handover:
    """What one iteration gave the planner and got from it.

    Beside each figure stands that of the iteration before, in a column `previous_...`.
    """

    run: int
    figures: Row
    parameters: pd.DataFrame
    plan: pd.DataFrame
    rules: pd.DataFrame
    costs: pd.DataFrame
    predicts: bool
    of_a_coupling: bool

    @classmethod
    def of(cls, result: StoredRun, iteration: int) -> "Handover":
        rows = {row["iteration"]: row for row in records(result.iterations)}
        if iteration not in rows:
            held = f"Choose from {min(rows)} to {max(rows)}." if rows else "It has none at all."
            raise UsageError(f"Run {result.run} has no iteration {iteration}. {held}")
        return cls(
            result.run,
            rows[iteration],
            # An iteration plans with what the one before it measured.
            _join_previous(result, "parameters", iteration - 1),
            _join_previous(result, "plan", iteration),
            _join_previous(result, "rules", iteration),
            result.table("iteration_costs", iteration).fillna(0.0),
            result.seeks_agreement,
            result.model == "coupling",
        )

    def to_dict(self) -> dict[str, Any]:
        tables = {name: records(getattr(self, name)) for name in _KEYS}
        return {"run": self.run} | self.figures | tables | {"by_kind": self._by_kind()}

    def facts(self) -> dict[str, str]:
        row = self.figures
        lines = {
            "Rules": row["label"],
            "Planner's objective": number(row["objective"]),
            "Predicted": number(row["predicted"]) if self.predicts else "",
            "Simulated": interval(row["simulated"], row["half_width"]),
            "Fill rate": percent(row["fill_rate"]),
            "Solver": solver(row["solver_status"], row["gap"] if self.predicts else None),
            "Time": duration(row["seconds"]),
        }
        return {name: text for name, text in lines.items() if text}

    def listings(self, most: int) -> list[Listing]:
        planned = self.figures["objective"] is not None
        given = [self._overview(), self._parameters(most)] if planned else []
        if self.of_a_coupling:
            return [*given, self._own_rules(most), self._costs()]
        return [*given, self._plan(most), self._rules(most), self._costs()]

    def _by_kind(self) -> dict[Any, Any]:
        return self.costs.set_index("kind").to_dict("index")

    def _costs(self) -> Listing:
        rows = (
            {"kind": label(kind), **cost, "gap": cost["simulated"] - cost["planned"]}
            for kind, cost in self._by_kind().items()
            if any(cost.values())
        )
        return listing("Planned against simulated cost", sorted(rows, key=lambda r: -abs(r["gap"])))

    def _overview(self) -> Listing:
        rows = []
        for name, each in self.parameters.groupby("parameter", sort=False):
            compared = each["previous_value"].notna().any()
            rows.append(
                {
                    "parameter": name,
                    "figures": len(each),
                    "changed": int((_movement(each, ["value"]) > 0).sum()) if compared else None,
                    "mean": _format_change(each["value"].mean(), each["previous_value"].mean()),
                    "meaning": "" if self.of_a_coupling else meaning(str(name)),
                }
            )
        return listing("To the planner: parameters", rows)

    def _parameters(self, most: int) -> Listing:
        def shown(row: Row) -> Row:
            place = {name: row.get(name) for name in ("period", "quantile")}
            value = _format_change(row["value"], row["previous_value"])
            return {"parameter": row["parameter"], "of": subject(row), **place, "value": value}

        ranked, note = _rank_by_change(self.parameters, ["value"])
        return first_rows("To the planner: figures", ranked, most, shown, note)

    def _plan(self, most: int) -> Listing:
        def shown(row: Row) -> Row:
            total = _format_change(row["quantity"], row["previous_quantity"])
            return {"stock": stock_name(row), "route": row["route"], "over the horizon": total}

        columns = ["quantity", "previous_quantity"]
        totals = self.plan.groupby(_ROUTE, sort=False)[columns].sum(min_count=1).reset_index()
        ranked, note = _rank_by_change(totals, ["quantity"])
        return first_rows("From the planner: the plan", ranked, most, shown, note)

    def _own_rules(self, most: int) -> Listing:
        def shown(row: Row) -> Row:
            value = _format_change(row["value"], row["previous_value"])
            return {"rule": row["rule"], "key": row["key"], "value": value}

        ranked, note = _rank_by_change(self.rules, ["value"])
        if self.figures["objective"] is None:
            return first_rows("The rules simulated", ranked, most, shown)
        return first_rows("From the planner: the rules", ranked, most, shown, note)

    def _rules(self, most: int) -> Listing:
        cells = [name for name in self.rules if f"previous_{name}" in self.rules]
        if self.rules[["share", "previous_share"]].fillna(1).eq(1).all(axis=None):
            cells.remove("share")

        compared = self.rules[[f"previous_{name}" for name in cells]].notna().any(axis=None)

        def shown(row: Row) -> Row:
            place = {"stock": stock_name(row), "route": row["route"], "period": row["period"]}
            new = all(row[f"previous_{name}"] is None for name in cells)
            figures = {
                label(n): _format_change(row[n], row[f"previous_{n}"], not new) for n in cells
            }
            return place | figures | {"": "new" if new and compared else ""}

        ranked, note = _rank_by_change(self.rules, cells)
        title = "The rules simulated" if self.plan.empty else "From the planner: the rules"
        return first_rows(title, ranked, most, shown, note)


def meaning(parameter: str) -> str:
    return DEFINITIONS[parameter].meaning if parameter in DEFINITIONS else ""


def subject(row: Row) -> str:
    """What a row of `parameters` is about."""
    if "key" in row:
        return row["key"] or ""
    if row["resource"]:
        return str(row["resource"])
    if row["route"] and not row["origin"]:
        return f"{stock_name(row)} by {row['route']}"
    if row["route"]:
        return f"{row['route']} ({row['product']})" if row["product"] else str(row["route"])
    return stock_name(row) if row["site"] else "the whole network"


def _format_change(value: float | None, before: float | None, gaps_count: bool = False) -> Figure:
    """A figure, with the one before it if that reads differently."""
    now, then = number(value), number(before)
    changed = now != then and (then or gaps_count)
    return Figure(f"{now or 'none'} (was {then or 'none'})" if changed else now)


def _join_previous(result: StoredRun, table: str, iteration: int) -> pd.DataFrame:
    own = result.model == "coupling"
    key = (_KEYS_OF_A_COUPLING if own else _KEYS)[table]
    counts = {name: "Int64" for name in key if name in ("period", "quantile")}
    now, before = (
        result.table(table, each)
        .drop(columns="whole", errors="ignore")
        .astype(dict.fromkeys(key, object) | counts)
        for each in (iteration, iteration - 1)
    )
    before = before.rename(columns=lambda name: name if name in key else f"previous_{name}")
    if table == "rules" and not own:
        return _join_previous_rules(now, before)
    # A plan has no row where it releases nothing, so a row that has gone is a change too.
    how = "outer" if table == "plan" and len(now) and len(before) else "left"
    joined = now.merge(before.drop_duplicates(key), on=key, how=how)
    return joined.fillna({"quantity": 0.0, "previous_quantity": 0.0}) if how == "outer" else joined


def _join_previous_rules(now: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
    """Rules joined with the earlier ones, where one without a period holds for every period."""
    dated = now.merge(before, on=_KEYS["rules"], how="left", indicator=True)
    undated = before[before["period"].isna()].drop(columns="period")
    fallback = now.merge(undated, on=_ROUTE, how="left")
    matched = dated.pop("_merge") == "both"
    return dated.where(matched, fallback, axis=0)


def _movement(frame: pd.DataFrame, columns: list[str]) -> np.ndarray:
    """Each row's largest change, against its own size and that of its kind. Noise is none."""
    now = frame[columns].to_numpy(dtype=float)
    before = frame[[f"previous_{name}" for name in columns]].to_numpy(dtype=float)
    sizes = pd.DataFrame(np.fmax(np.fmax(np.abs(now), np.abs(before)), 1e-3))
    kinds = frame["parameter"].to_numpy() if "parameter" in frame else np.zeros(len(frame))
    scale = (sizes + sizes.groupby(kinds).transform("mean")).to_numpy()
    moved = np.abs(np.nan_to_num(now) - np.nan_to_num(before)) / scale
    moved = np.where(moved > 1e-6, moved, 1e-6 * (np.isnan(now) != np.isnan(before)))
    return moved.max(axis=1, initial=0.0)


def _rank_by_change(frame: pd.DataFrame, columns: list[str]) -> tuple[pd.DataFrame, str]:
    """The rows with the largest change first, and a note that says how many changed."""
    if frame[[f"previous_{name}" for name in columns]].isna().all(axis=None):
        return frame, ""
    moved = _movement(frame, columns)
    if not moved.any():
        return frame, "Nothing changed since the iteration before."
    note = f"{np.count_nonzero(moved):,} of {len(frame):,} changed; the largest changes come first."
    return frame.iloc[np.argsort(-moved, kind="stable")], note
