"""A user's coupling behind the System interface."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.coupling.definition import COST_BY_KIND, Coupling, CouplingError, call, returned_by
from hybrid.coupling.rows import from_rows, to_rows
from hybrid.coupling.values import Values, by_key, check_values, copy_values, means
from hybrid.progress import Progress, silent
from hybrid.replications import generator_seed
from hybrid.systems.base import Arrays, Engine, SearchSpace, Sense

_NOMINAL_SECONDS = 0.025  # of a replication, whose real time nothing foretells
_MOST_KEYS = 50  # of an observation, for each to be a measure of its own


class CouplingSystem:
    """The System of a user's coupling."""

    loops: tuple[str, ...] = ("paper", "once")
    objectives: tuple[tuple[str, Sense], ...] = (("cost", "min"),)
    engines: tuple[Engine, ...] = ("simpy",)
    random = True

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling

    def seconds_per_replication(self, engine: Engine) -> float:
        return _NOMINAL_SECONDS

    def prepare(self, engine: Engine, progress: Progress = silent) -> None:
        """Do nothing, as there is nothing to compile."""

    def starting_rules(self) -> Values:
        return copy_values(self.coupling.rules)

    def within_horizon(self, rules: Values) -> Values:
        return rules

    def rules_table(self, rules: Values) -> pd.DataFrame:
        return to_rows(check_values(rules), "rule")

    def read_rules(self, table: pd.DataFrame) -> Values:
        return from_rows(table, "rule")

    def observe(self, rules: Values, seed: int, replications: range) -> list[Values]:
        """What the user's simulation returns in each replication."""
        return [self._replicate(rules, generator_seed(seed, each)) for each in replications]

    def measure(
        self, candidates: Sequence[Values], seed: int, replications: range, engine: Engine
    ) -> Arrays:
        each = self.itemize(candidates, seed, replications, engine)[0]
        shared = (name for name in each[0] if all(name in measures for measures in each))
        return {name: np.array([measures[name] for measures in each]) for name in shared}

    def itemize(
        self, candidates: Sequence[Values], seed: int, replications: range, engine: Engine
    ) -> tuple[list[Arrays], Arrays]:
        observed = [self.observe(rules, seed, replications) for rules in candidates]
        return list(map(_measures, observed)), cost_totals(observed[0])

    def breakdown(self, sums: Arrays, count: int) -> dict[str, pd.DataFrame]:
        costs = {"kind": list(sums), "cost": [float(total) / count for total in sums.values()]}
        return {"costs": pd.DataFrame(costs)}

    def search_space(self, around: Values | None = None) -> SearchSpace:
        raise UsageError(
            "A search cannot move a coupling's rules. Name it as `outer`, to move its variables."
        )

    def details(self, rules: Values, seed: int, seconds: float) -> dict[str, pd.DataFrame]:
        return {}

    def aggregate(self, observations: list[Values]) -> Values:
        if self.coupling.aggregate is None:
            with returned_by("simulate"):
                return means(observations)
        with returned_by("aggregate"):
            own = [copy_values(each) for each in observations]
            return check_values(call("aggregate", self.coupling.aggregate, own))

    def _replicate(self, rules: Values, number: int) -> Values:
        on = f", on replication {number},"
        with returned_by("simulate"):
            seen = check_values(
                call("simulate", self.coupling.simulate, copy_values(rules), number, on=on)
            )
        if not isinstance(seen.get("cost"), int | float):
            given = "a dict of that name" if "cost" in seen else ", ".join(seen) or "nothing"
            raise CouplingError(
                f"`simulate` returned no number called `cost`, only {given}. Return the total as "
                "`cost`, as it decides between rules."
            )
        return seen


def cost_totals(observations: Sequence[Values]) -> Arrays:
    """The cost by kind, summed over the replications, if the simulation tells kinds apart."""
    totals: Arrays = {}
    for seen in observations:
        for kind, cost in by_key(seen.get(COST_BY_KIND, {})).items():
            totals[str(kind)] = totals.get(str(kind), np.zeros(())) + cost
    return totals


def _measures(observations: Sequence[Values]) -> Arrays:
    """The figures that every replication has, by names such as `flow_time[A]`."""
    flat = [
        {
            _measure_name(name, key): figure
            for name, value in seen.items()
            if name != COST_BY_KIND and len(by_key(value)) <= _MOST_KEYS
            for key, figure in by_key(value).items()
        }
        for seen in observations
    ]
    shared = (name for name in dict.fromkeys(["cost", *flat[0]]) if all(name in f for f in flat))
    return {name: np.array([each[name] for each in flat], dtype=float) for name in shared}


def _measure_name(name: str, key: object) -> str:
    parts = key if isinstance(key, tuple) else [key]
    return name if key is None else f"{name}[{','.join(map(str, parts))}]"
