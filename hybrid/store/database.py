"""A database of runs."""

import json
import os
import platform
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from typing import Any, Self

import numpy as np
import pandas as pd

from hybrid.core.errors import UsageError
from hybrid.store import schema, writer
from hybrid.store.connection import Connection
from hybrid.store.record import RunRecord
from hybrid.store.tables import TABLES

_LIBRARIES = ("hybrid-simopt", "numpy", "pandas", "simpy", "numba", "pyomo", "highspy")


class Store(Connection):
    """Creates and finds the runs of one database."""

    @classmethod
    def existing(cls, path: str | os.PathLike[str]) -> Self:
        store = cls(path)
        if store.path is None or not store.path.exists():
            raise UsageError(
                f"There is no database '{path}'. Make one with `hybrid run`, or name it with --db."
            )
        if store.path.is_file() and store.path.stat().st_size == 0:
            raise UsageError(f"The database '{path}' holds no runs. Start one with `hybrid run`.")
        return store

    @classmethod
    def from_bytes(cls, image: bytes) -> Self:
        """A database in memory with the content of another's `to_bytes`."""
        store = cls()
        with store.opened() as db:
            db.conn.deserialize(image)
        return store

    def to_bytes(self) -> bytes:
        with self.opened() as db:
            return bytes(db.conn.serialize())

    def runs(self) -> pd.DataFrame:
        return self.query("SELECT * FROM runs ORDER BY id")

    def run(self, number: int | None = None) -> RunRecord:
        """The last run, unless one is named."""
        return RunRecord(self, self._number("runs", "run", number))

    def run_to_resume(self) -> RunRecord:
        """The last unfinished run that no process is at work on; failing that, the last of all."""
        rows = self.rows("SELECT id FROM runs WHERE status != 'finished' ORDER BY id DESC")
        unfinished = (RunRecord(self, row["id"]) for row in rows)
        return next((each for each in unfinished if not each.busy_process()), None) or self.run()

    def comparison(self, number: int | None = None) -> list[RunRecord]:
        """The runs of the last comparison, unless one is named."""
        number = self._number("comparisons", "comparison", number)
        rows = self.rows("SELECT id FROM runs WHERE comparison = ? ORDER BY id", [number])
        return [RunRecord(self, row["id"]) for row in rows]

    def create_comparison(self) -> int:
        return self._insert("comparisons", {})

    def create_run(
        self, *, options: Mapping[str, Any], hooks: Sequence[str] = (), **facts: Any
    ) -> RunRecord:
        """Add a run. `facts` are further columns of `runs`."""
        as_json = {"options": dict(options), "hooks": list(hooks), "versions": _versions()}
        facts |= {name: json.dumps(value, default=_to_json) for name, value in as_json.items()}
        facts |= {"status": "running", "attempt": 1, "process": writer.this_process()}
        facts["format"] = schema.FORMAT
        return RunRecord(self, self._insert("runs", facts), attempt=1)

    def _insert(self, table: str, row: dict[str, Any]) -> int:
        row["created"] = datetime.now(UTC).isoformat(sep=" ", timespec="seconds")[:-6]
        with self.transaction() as db:
            cursor = db.execute(TABLES[table].insert(row), list(row.values()))
        return cursor.lastrowid or 0

    def _number(self, table: str, noun: str, wanted: int | None) -> int:
        numbers = [row["id"] for row in self.rows(f"SELECT id FROM {table} ORDER BY id")]
        if not numbers:
            raise UsageError(f"The database '{self.name}' holds no {table} yet.")
        if wanted is not None and wanted not in numbers:
            raise UsageError(
                f"The database '{self.name}' has no {noun} {wanted}; its last is {numbers[-1]}. "
                "`hybrid runs` lists them."
            )
        return int(numbers[-1] if wanted is None else wanted)


def _to_json(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    raise UsageError(f"The option {value!r} cannot be stored. Use text, numbers, lists and dicts.")


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
