"""A run's result, as the database holds it."""

import json
import math
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hybrid.core.errors import Fault, UsageError
from hybrid.core.intervals import Estimate
from hybrid.core.options import FORESIGHT
from hybrid.coupling.rows import from_rows
from hybrid.results.details import LateDetails
from hybrid.results.frames import Row, records
from hybrid.results.inputs import stored_scenario
from hybrid.results.missed_targets import add_missed_targets
from hybrid.results.schedule import grid
from hybrid.scenario import Calendar, Scenario, calendar_of
from hybrid.search.selection.front import axes, pick
from hybrid.store import RunRecord
from hybrid.systems import rules_table_name

_OF_A_COUPLING = {"rules": "coupling_rules", "final_rules": "final_coupling_rules"}


@dataclass(frozen=True)
class Cost(Estimate):
    """The total cost over the horizon, and its parts."""

    by_kind: dict[str, float]


@dataclass(frozen=True)
class Choice:
    """A point of a Pareto front, with the rules that it stands for."""

    point: int
    variables: dict[str, float]
    measures: dict[str, Estimate]
    rules: pd.DataFrame


class StoredRun:
    """A stored run's figures, all evaluated on draws that no search has seen.

    A run that did not finish may have none: then `measures` is empty, and `cost` None.
    """

    def __init__(self, record: RunRecord) -> None:
        self.record = record
        facts = record.facts()
        self.run: int = record.id
        self.scenario_name: str = facts["scenario"]
        self.source = Path(facts["source"]) if facts["source"] else None
        self.input_paths = [self.source, record.store.path]  # which no output may replace
        self.options: dict[str, Any] = facts["options"]
        self.model: str = facts["model"]
        self.method: str = facts["method"]
        self.loop: str | None = facts["loop"]
        self.planner: str | None = facts["planner"]
        self.seed: int = facts["seed"]
        evaluation_seed = self.options.get("evaluation_seed")
        self.evaluation_seed: int = self.seed if evaluation_seed is None else evaluation_seed
        self.outer: str | None = self.options.get("outer")
        self.comparison: int | None = facts["comparison"]
        self.status: str = facts["status"]
        self.stopped: str | None = facts["stopped"]
        self.error: str | None = facts["error"]
        self.winner: str | None = facts["winner"]
        self.best_iteration: int | None = facts["best_iteration"]
        self.engine: str | None = facts["engine"]
        self.replications: int | None = facts["replications"]
        self.seconds: float | None = facts["seconds"]
        self.objective: str = facts["objective"]
        self.sense: str = facts["sense"]
        self.iterations = record.read("iterations").sort_values("iteration", ignore_index=True)
        self.fill_rates = record.read("fill_rates")
        notes = [row["note"] for row in record.rows("notes")]
        self.notes: tuple[str, ...] = add_missed_targets(notes, self.fill_rates)
        self.iteration_costs = record.read("iteration_costs")
        self.warnings = tuple(Fault(*row.values()) for row in record.rows("warnings"))
        self.details = LateDetails(record, self.evaluation_seed)
        self._horizon: int | None = facts["periods"]
        self._baseline: str | None = facts["baseline"]
        self.used_functions = "functions" in facts["hooks"]
        self._read_measures()
        self._read_rules()
        self.plan = self.planned("plan", self.best_iteration)
        self.choices = [_choice(row) for row in record.rows("front")]

    @property
    def front_axes(self) -> list[str]:
        return [measure for measure, _ in axes({"model": self.model, "options": self.options})]

    @property
    def live_status(self) -> str:
        """The `status`, or `killed`, which the database cannot tell from `running`."""
        if self.status != "running":
            return self.status
        with self.record.store:
            return "killed" if self.record.busy_process() is None else "running"

    @property
    def planned_iteration(self) -> int | None:
        """The iteration that gave the final rules; if that had no plan, the best one that had."""
        costs = self.iterations.dropna(subset="objective").set_index("iteration")["simulated"]
        if self.planner is None or costs.empty:
            return None
        return self.best_iteration if self.best_iteration in costs else int(costs.idxmin())

    @property
    def seeks_agreement(self) -> bool:
        """Whether its plans predict its cost. The default loop's are only places to start from."""
        return self.planner is not None and self.loop != "hybrid"

    @property
    def follows_its_plan(self) -> bool:
        """Whether the final rules are a planner's plan, and not tuned away from one."""
        return self.seeks_agreement and not self.plan.empty

    @property
    def solver_gap(self) -> float | None:
        """How far above its model's optimum the plan can be, if the solver stopped before a proof.

        None unless the rules are that plan: the default loop's are tuned far from it.
        """
        if not self.seeks_agreement:
            return None
        rows = self.iterations[self.iterations["iteration"] == self.best_iteration]
        gaps = rows["gap"][rows["solver_status"] != "optimal"].dropna()
        return float(gaps.iloc[0]) if len(gaps) and math.isfinite(gaps.iloc[0]) else None

    @property
    def under_todays_rules(self) -> dict[str, Estimate]:
        """The starting rules' measures, if somebody works by those: only then is a gain a saving.

        Derived rules, and a coupling's, only set the loop going.
        """
        return self.start if self.baseline == "own" and self.model != "coupling" else {}

    @property
    def is_bound(self) -> bool:
        """Whether its cost is a lower bound, with no rules behind it."""
        return self.loop == FORESIGHT

    @property
    def has_orders(self) -> bool:
        """Whether `orders_now` is known: an empty one then means that nothing is to be ordered."""
        known = self.status == "finished" or not self.used_functions
        return self.model == "network" and self.winner is not None and known

    @property
    def min_max_measures(self) -> dict[str, Estimate]:
        """The cost and fill rate of following the table `min_max`; empty if they are not known."""
        rows = records(self.table("min_max_measures"))
        return {row["measure"]: Estimate(row["mean"], row["half_width"]) for row in rows}

    @cached_property
    def baseline(self) -> str:
        """Whose the starting rules are: `own` or `derived`. Early runs did not store it."""
        if self._baseline is not None:
            return self._baseline
        with self.record.store:
            inputs = self.record.inputs()
        return "own" if not inputs or "rules" in inputs else "derived"

    @cached_property
    def calendar(self) -> Calendar | None:
        return None if self._settings is None else calendar_of(self._settings)

    @property
    def continues(self) -> bool:
        """Whether the business goes on, so that its iterations cover a run-out too."""
        settings = () if self._settings is None else self._settings.to_numpy().tolist()
        return ["after_horizon", "continue"] in settings

    @property
    def front(self) -> pd.DataFrame:
        """`nsga2`'s points: each measure with its half width, then the variables."""
        return pd.DataFrame(
            {"point": choice.point}
            | {name: estimate.mean for name, estimate in choice.measures.items()}
            | {f"{name}_half_width": e.half_width for name, e in choice.measures.items()}
            | choice.variables
            for choice in self.choices
        )

    def pick(self, wanted: int | str | list[str]) -> Choice:
        """A point of the front: by its number, or the best that meets, say, `fill_rate>=0.95`."""
        if not self.choices:
            raise UsageError(f"Run {self.run} has no front to pick from. The loop nsga2 makes one.")
        if isinstance(wanted, str | list | tuple | dict):
            return pick(self.choices, wanted, (self.objective, self.sense))
        for choice in self.choices:
            if choice.point == wanted:
                return choice
        raise UsageError(f"The front has points 1 to {len(self.choices)}, and no point {wanted}.")

    def table(self, name: str, iteration: int | None = None) -> pd.DataFrame:
        """This run's rows in a table of the database. Details that it left out are made now.

        The `schedule` comes as a grid, with a column for each period.
        """
        if self.model == "coupling":
            name = _OF_A_COUPLING.get(name, name)
        with self.record.store:
            self.details.make([name])
            if name in self.details.made:
                rows = self.details.made[name].copy()
            else:
                rows = self.record.read(name, iteration)
        return grid(rows) if name == "schedule" else rows

    def by_replication(self) -> pd.DataFrame:
        """The evaluation's figures in each of its replications."""
        return self.record.read("replications")

    def tables(self) -> list[str]:
        """The names of the tables in which it has rows."""
        with self.record.store:
            self.details.make()
            made = [name for name, frame in self.details.made.items() if len(frame)]
            return list(dict.fromkeys([*self.record.tables(), *made]))

    def planned(self, table: str, otherwise: int | None = None) -> pd.DataFrame:
        """A table of the plan behind the final rules, or else of iteration `otherwise`.

        It covers the horizon. Each independent part may have its rules from another iteration's
        plan, or from none.
        """
        parts = self.table("parts").rename(columns={"plan_iteration": "iteration"})
        parts = parts[["iteration", "site", "product"]].dropna().astype({"iteration": int})
        if parts.empty:
            rows = self.table(table, -1 if otherwise is None else otherwise)
        elif table == "plan_capacity":
            rows = self.table(table, parts["iteration"].mode()[0])
        else:
            rows = self.table(table).merge(parts).drop(columns="iteration")
        return self._within_horizon(rows)

    def started_from(self) -> "StoredRun | None":
        """The run of its option `start`, if the database still has it."""
        with self.record.store as store:
            known = store.rows("SELECT id FROM runs WHERE id = ?", [self.options.get("start")])
            return StoredRun(RunRecord(store, known[0]["id"])) if known else None

    def scenario(self) -> Scenario:
        """The scenario as it was then, from the database's copy."""
        with self.record.store:
            return stored_scenario(self.record)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        answer: dict[str, Any] = {
            "run": self.run,
            "scenario": self.scenario_name,
            "method": self.method,
            "status": self.status,
            "seed": self.seed,
            "replications": self.replications,
            "seconds": self.seconds,
            "engine": self.engine,
        }
        if self.cost is not None:
            answer |= {"cost": asdict(self.cost), "fill_rate": self.fill_rate}
        answer["measures"] = _as_dicts(self.measures)
        if self.model == "network":
            answer["fill_rates"] = records(self.fill_rates)
        if self.has_orders:
            answer["alerts"] = records(self.table("alerts"))
        if self.model == "coupling":
            answer["rules"] = records(self.rule_rows.drop(columns="whole"))
        if self.loop is not None:
            answer |= {
                "stopped": self.stopped,
                "winner": self.winner,
                "best_iteration": self.best_iteration,
                "baseline": self.baseline,
                "start": _as_dicts(self.start),
                "saving": self.saving and asdict(self.saving),
                "iterations": self._iteration_dicts(),
            }
        if self.choices:
            answer["front"] = [
                {"point": c.point, "variables": c.variables, "measures": _as_dicts(c.measures)}
                for c in self.choices
            ]
        return answer | {"notes": list(self.notes), "warnings": list(map(asdict, self.warnings))}

    def _read_measures(self) -> None:
        rows = {row["measure"]: row for row in self.record.rows("measures")}
        self.measures = {name: Estimate(r["mean"], r["half_width"]) for name, r in rows.items()}
        self.start = {
            name: Estimate(row["start_mean"], row["start_half_width"])
            for name, row in rows.items()
            if row["start_mean"] is not None
        }
        self.saving: Estimate | None = None  # in the objective, on the starting rules
        if self.objective in self.start:
            row = rows[self.objective]
            gain = (row["start_mean"] - row["mean"]) * (1 if self.sense == "min" else -1)
            self.saving = Estimate(gain, row["change_half_width"])
        self.fill_rate: float | None = rows["fill_rate"]["mean"] if "fill_rate" in rows else None
        self.cost: Cost | None = None
        if "cost" in rows:
            by_kind = self.record.read("costs").groupby("kind", sort=False)["cost"].sum()
            self.cost = Cost(rows["cost"]["mean"], rows["cost"]["half_width"], by_kind.to_dict())

    def _read_rules(self) -> None:
        rows = self.record.read(rules_table_name(self.model))
        killed = self.winner is None and rows.empty and not self.iterations.empty
        if killed and self.planner is not None:
            best = self.iterations["simulated"].idxmin()
            self.best_iteration = int(self.iterations["iteration"][best])
            rows = self.record.read(self.record.rules_by_iteration, self.best_iteration)
            rows = self._within_horizon(rows)
        self.rule_rows = rows.astype({"period": "Int64"}) if "period" in rows else rows
        # A coupling's are a dict, as `decide` returns them.
        self.rules: Any = from_rows(rows, "rule") if self.model == "coupling" else self.rule_rows

    @cached_property
    def _settings(self) -> pd.DataFrame | None:
        with self.record.store:
            return self.record.inputs().get("settings")

    def _within_horizon(self, rows: pd.DataFrame) -> pd.DataFrame:
        """An iteration's rows, without those of the run-out."""
        if self._horizon is None:
            return rows
        return rows[~(rows["period"].astype(float) > self._horizon)].reset_index(drop=True)

    def _iteration_dicts(self) -> list[Row]:
        rows = {row["iteration"]: row for row in records(self.iterations.replace(math.inf, None))}
        for cost in records(self.iteration_costs.fillna(0.0)):
            kinds = rows[cost["iteration"]].setdefault("by_kind", {})
            kinds[cost["kind"]] = {"planned": cost["planned"], "simulated": cost["simulated"]}
        return list(rows.values())


def _choice(row: dict[str, Any]) -> Choice:
    measures = json.loads(row["measures"]).items()
    return Choice(
        row["point"],
        json.loads(row["variables"]),
        {name: Estimate(each["mean"], each["half_width"]) for name, each in measures},
        pd.DataFrame(json.loads(row["rules"] or "[]")),
    )


def _as_dicts(estimates: dict[str, Estimate]) -> dict[str, dict[str, Any]]:
    return {name: asdict(estimate) for name, estimate in estimates.items()}
