"""Several methods on several scenarios: a row for each scenario, and means for groups of them.

This is the layout of Table 2 in Almeder and Preusser's paper on the hybrid loop.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

import pandas as pd

from hybrid.core.intervals import Estimate
from hybrid.core.options import method_name
from hybrid.results.pairing import paired_differences
from hybrid.results.run import StoredRun

ALL = "all"


@dataclass(frozen=True)
class GridCell:
    """One method's runs on a row's scenarios, with every seed. Its figures are means over them."""

    runs: Sequence[StoredRun]
    difference: Estimate | None  # in the objective, from the row's first method

    @property
    def mean(self) -> float | None:
        if not all(run.measures for run in self.runs):
            return None
        return fmean(run.measures[run.objective].mean for run in self.runs)

    @property
    def scenarios(self) -> int:
        return len({run.method for run in self.runs})

    @property
    def seconds(self) -> float:
        return mean_seconds(self.runs)

    def to_dict(self) -> dict[str, Any]:
        return {
            "runs": [run.run for run in self.runs],
            "mean": self.mean,
            "difference": self.difference and asdict(self.difference),
            "seconds": self.seconds,
        }


Cells = dict[str, GridCell]  # by method


@dataclass(frozen=True)
class ScenarioGrid:
    """Runs by scenario and method."""

    methods: list[str]
    scenarios: dict[str, Cells]
    groups: dict[str, Cells]  # of the scenarios that share a word in their names; last, all

    @property
    def is_survey(self) -> bool:
        """Whether its scenarios are too many to be a base case and a change to it."""
        return len(self.scenarios) > 2

    @property
    def rows(self) -> list[tuple[str, Cells]]:
        """The scenarios, then the groups' means."""
        means = [(f"mean, {w} ({c[self.methods[0]].scenarios})", c) for w, c in self.groups.items()]
        return [*self.scenarios.items(), *means]

    @property
    def summary(self) -> pd.DataFrame:
        def figures(method: str, cell: GridCell) -> dict[str, float | None]:
            named = {method: cell.mean, f"{method} seconds": cell.seconds}
            if cell.difference is not None:
                named[f"{method} difference"] = cell.difference.mean
                named[f"{method} difference_half_width"] = cell.difference.half_width
            return named

        return pd.DataFrame(
            {"scenario": name} | {k: v for each in cells.items() for k, v in figures(*each).items()}
            for name, cells in self.rows
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            title: {
                name: {m: cell.to_dict() for m, cell in row.items()} for name, row in rows.items()
            }
            for title, rows in (("by_scenario", self.scenarios), ("by_group", self.groups))
        }


def mean_seconds(runs: Sequence[StoredRun]) -> float:
    return fmean(run.seconds or 0.0 for run in runs)


def scenario_and_method(result: StoredRun) -> tuple[str, str]:
    """A run's scenario and method. Its label in a comparison names whichever of the two vary."""
    method = method_name(result.loop, result.planner, result.outer)
    scenario, _, last = result.method.rpartition(" / ")
    if re.fullmatch(rf"{re.escape(method)}( \(\d+\))?", last):
        return scenario or result.scenario_name, last
    return result.method, method


def grid_of(results: Sequence[StoredRun]) -> ScenarioGrid | None:
    """The runs as a grid; None unless all are labelled `scenario / method`, with several of
    each."""
    runs: dict[str, dict[str, list[StoredRun]]] = defaultdict(dict)
    for result in results:
        scenario, _, method = result.method.rpartition(" / ")
        runs[scenario].setdefault(method, []).append(result)
    methods = list(next(iter(runs.values())))
    if min(len(runs), len(methods)) < 2 or any(list(row) != methods for row in runs.values()):
        return None

    def cells(names: Sequence[str]) -> Cells:
        columns = {m: [run for name in names for run in runs[name][m]] for m in methods}
        first, objective = columns[methods[0]], results[0].objective
        return {
            method: GridCell(
                column,
                None if column is first else paired_differences(column, first).get(objective),
            )
            for method, column in columns.items()
        }

    groups = name_groups(list(runs)) | {ALL: list(runs)}
    return ScenarioGrid(
        methods,
        {name: cells([name]) for name in runs},
        {word: cells(names) for word, names in groups.items()},
    )


def name_groups(names: Sequence[str]) -> dict[str, list[str]]:
    """The names by each word that several have, but not all: `high` in `01-high`."""
    having: dict[str, list[str]] = defaultdict(list)
    for name in names:
        for word in dict.fromkeys(re.findall(r"[^\W\d_]+", name.casefold())):
            having[word].append(name)
    return {
        word: each for word, each in having.items() if 1 < len(each) < len(names) and word != ALL
    }
