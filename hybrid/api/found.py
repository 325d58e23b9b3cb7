"""What `hybrid.optimize` found."""

import json
from functools import cached_property

import pandas as pd

from hybrid.api.result import Result
from hybrid.core.intervals import Estimate
from hybrid.results.run import Choice
from hybrid.search.problem.variables import Point
from hybrid.store import RunRecord


class Found:
    """The answer of a search on a user's function.

    `measures` are the outputs at `best`, on replications that the search has not seen.
    """

    def __init__(self, record: RunRecord, best: Point, spent: int) -> None:
        self._result = Result(record)
        self.best = best
        self.spent = spent  # calls of the function
        self.run = record.id
        self.stopped = self._result.stopped
        self.notes = self._result.notes
        self.measures = self._result.measures
        self.value: Estimate | None = self.measures.get(self._result.objective)
        self.front = self._result.front
        self.iterations = self._result.iterations

    @cached_property
    def evaluations(self) -> pd.DataFrame:
        with self._result.record.store:
            return evaluations_of(self._result.record)

    def pick(self, wanted: int | str | list[str]) -> Choice:
        """A point of the front: by its number, or the best that meets, say, `late<=0.05`."""
        return self._result.pick(wanted)

    def __repr__(self) -> str:
        measures = "".join(f", {name} {estimate}" for name, estimate in self.measures.items())
        return f"<Found {self.best}{measures}>"


def evaluations_of(record: RunRecord) -> pd.DataFrame:
    """The points that a search tried: a row for each, with its variables and its outputs' means."""
    names = [row["variable"] for row in record.rows("variables")]
    return pd.DataFrame(
        {column: row[column] for column in ("evaluation", "stage", "replications", "objective")}
        | json.loads(row["measures"])
        | dict(zip(names, json.loads(row["variables"]), strict=True))
        for row in record.rows("evaluations")
    )
