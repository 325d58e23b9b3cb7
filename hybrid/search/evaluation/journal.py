"""Keeps every evaluation, and hands stored ones back to a search that is replayed."""

import json
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hybrid.core.clock import Clock
from sim_models.arrays import Floats

Row = dict[str, Any]  # a row of the `evaluations` table
_SECONDS_BETWEEN_WRITES = 1.0


class Journal:
    """The record of a search's evaluations.

    A search is a function of its seed and of what it is told, so one that is started again
    asks for the stored evaluations in their order. Should it ask for another, that is simulated.
    """

    def __init__(self, write: Callable[[list[Row]], object], earlier: Sequence[Row] = ()) -> None:
        self._write = write
        self._count = len(earlier)
        self._waiting: list[Row] = []
        self._until_write = Clock(_SECONDS_BETWEEN_WRITES)
        self._earlier: dict[tuple[bytes, int, int], list[Row]] = {}
        for row in reversed(earlier):
            values = np.array(json.loads(row["variables"]), dtype=float)
            key = values.tobytes(), row["first_replication"], row["replications"]
            self._earlier.setdefault(key, []).append(row)

    def recall(self, values: Floats, replications: range) -> Row | None:
        if not self._earlier:
            return None
        rows = self._earlier.get((values.tobytes(), replications.start, len(replications)))
        return rows.pop() if rows else None

    def add(self, row: Row) -> None:
        self._count += 1
        self._waiting.append({"evaluation": self._count, **row})
        if self._until_write.expired:
            self.flush()

    def flush(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows:
            self._write(rows)
        self._until_write = Clock(_SECONDS_BETWEEN_WRITES)
