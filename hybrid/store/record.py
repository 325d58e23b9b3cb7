"""One run's rows in the database."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, astuple
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sqlite_utils import Database

from hybrid.core.errors import Fault, HybridError
from hybrid.core.options import require_choice
from hybrid.progress import Iteration
from hybrid.store import writer
from hybrid.store.connection import Connection
from hybrid.store.faults import StoreError
from hybrid.store.tables import EVALUATED, TABLES

Rows: TypeAlias = pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]

_OF_RUNS = {name: table for name, table in TABLES.items() if table.per}
_EVALUATION = ("engine", "replications", "cost", "half_width", "fill_rate")
_OF_THIS_DATABASE = ("id", "created", "method", "comparison", "attempt", "process", "format")
_AS_JSON = ("options", "hooks", "versions")


class RunRecord:
    """Reads and writes one run.

    Frames go in and come out without the column `run`; NaN and None are NULL.
    """

    def __init__(self, store: Connection, number: int, attempt: int | None = None) -> None:
        self.store = store
        self.id = number
        self._attempt = attempt

    def facts(self) -> dict[str, Any]:
        """Its row of `runs`, with the JSON columns decoded."""
        facts = self.store.rows("SELECT * FROM runs WHERE id = ?", [self.id])[0]
        return facts | {name: json.loads(facts[name]) for name in _AS_JSON}

    @property
    def rules_by_iteration(self) -> str:
        """The table that holds the rules of its iterations."""
        return "coupling_rules" if self._of_a_coupling else "rules"

    @cached_property
    def _of_a_coupling(self) -> bool:
        return bool(self.facts()["model"] == "coupling")

    def busy_process(self) -> int | None:
        """The id of another process on this machine that is still at work on the run."""
        facts = self.facts()
        running = facts["status"] == "running"
        return writer.other_living_process(facts["process"]) if running else None

    def read(self, table: str, iteration: int | None = None) -> pd.DataFrame:
        """A table's rows, in the order written.

        Without an iteration, the rows of all, with that column.
        """
        names, rows = self.store.select(*self._selection(table, iteration))
        reals = [each.name for each in _OF_RUNS[table].own_columns if each.type == "REAL"]
        cells = zip(*rows, strict=True) if rows else [np.zeros(0, object)] * len(names)
        try:  # reals are floats even where all are NULL
            return pd.DataFrame(
                {
                    name: np.array(column, float) if name in reals else column
                    for name, column in zip(names, cells, strict=True)
                }
            )
        except ValueError as error:
            raise HybridError(
                f"In the table {table}, run {self.id} has text where a number belongs, in "
                f"{' or '.join(reals)} ({error}). Correct that edit."
            ) from error

    def rows(self, table: str, iteration: int | None = None) -> list[dict[str, Any]]:
        return self.store.rows(*self._selection(table, iteration))

    def tables(self) -> list[str]:
        """The tables in which it has rows."""
        return [
            name
            for name in _OF_RUNS
            if self.store.rows(f"SELECT 1 FROM {name} WHERE run = ? LIMIT 1", [self.id])
        ]

    def iterations(self) -> list[Iteration]:
        rows = sorted(self.rows("iterations"), key=lambda row: row["iteration"])
        return [Iteration(**row) for row in rows]

    def inputs(self) -> dict[str, pd.DataFrame]:
        """The scenario's tables, as `keep_inputs` was given them."""
        return {
            row["table_name"]: pd.DataFrame(
                json.loads(row["rows"]), columns=json.loads(row["columns"]), dtype=object
            )
            for row in self.rows("inputs")
        }

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        """Several writes, all or none. Never hold it over a solve or a simulation."""
        with self.store.transaction() as db:
            latest = db.execute("SELECT attempt FROM runs WHERE id = ?", [self.id]).fetchone()
            if latest is None:
                raise StoreError(f"Run {self.id} was deleted from the database while it ran.")
            if self._attempt not in (None, latest[0]):
                raise StoreError(
                    f"Run {self.id} was resumed by another process, and goes on there."
                )
            yield db

    def update(self, **facts: Any) -> None:
        """Set columns of its row in `runs`."""
        settings = ", ".join(f'"{name}" = ?' for name in facts)
        with self.transaction() as db:
            db.execute(f"UPDATE runs SET {settings} WHERE id = ?", [*facts.values(), self.id])

    def write(self, table: str, rows: Rows, iteration: int | None = None) -> None:
        """Replace the rows that the run, or that iteration of it, has in the table."""
        where, values = self._where(iteration)
        with self.transaction() as db:
            db.execute(f"DELETE FROM {_OF_RUNS[table].name} WHERE {where}", values)
            self.append(table, rows, iteration)

    def append(self, table: str, rows: Rows, iteration: int | None = None) -> None:
        if not len(rows):
            return
        frame = pd.DataFrame(rows)
        owner = {"run": self.id} | ({} if iteration is None else {"iteration": int(iteration)})
        # Binding a cell is most of the cost, so columns that are all NULL are left out.
        cells = zip(frame, _cells(frame).T.tolist(), strict=True)
        columns = {name: column for name, column in cells if column.count(None) < len(column)}
        columns |= {name: [number] * len(frame) for name, number in owner.items()}
        with self.transaction() as db:
            insert = _OF_RUNS[table].insert(columns)
            db.conn.executemany(insert, zip(*columns.values(), strict=True))

    def keep_if_possible(self, tables: Mapping[str, pd.DataFrame]) -> None:
        """Store tables that can be made again, unless that would migrate the file, wait or fail."""
        with suppress(StoreError):
            if self.store.can_write_at_once():
                with self.transaction():
                    for name, table in tables.items():
                        self.write(name, table)

    def add_iteration(self, iteration: Iteration) -> None:
        self.write("iterations", [asdict(iteration)], iteration.iteration)

    def keep_inputs(self, tables: Mapping[str, pd.DataFrame]) -> None:
        rows = [
            {
                "table_name": name,
                "columns": json.dumps(list(frame)),
                "rows": json.dumps(_cells(frame).tolist(), ensure_ascii=False),
            }
            for name, frame in tables.items()
        ]
        with self.transaction():
            self.write("inputs", rows)
            self.update(fingerprint=fingerprint(rows))

    def keep_warnings(self, warnings: Sequence[Fault]) -> None:
        names = [column.name for column in TABLES["warnings"].own_columns]
        self.write("warnings", [dict(zip(names, astuple(each), strict=True)) for each in warnings])

    def forget_evaluation(self) -> None:
        with self.transaction():
            for name in EVALUATED:
                self.write(name, [])
            self.update(**dict.fromkeys(_EVALUATION))

    def take_over(self, options: Mapping[str, Any]) -> None:
        """Begin another attempt, without what an unfinished iteration left behind."""
        self._attempt = None
        with self.transaction() as db:
            attempt = self.facts()["attempt"] + 1
            self.update(attempt=attempt, process=writer.this_process(), options=json.dumps(options))
            self.update(status="running", stopped=None, error=None)
            self.forget_evaluation()
            last = max((each.iteration for each in self.iterations()), default=-1)
            for name, table in _OF_RUNS.items():
                if table.per == "iteration":
                    db.execute(
                        f"DELETE FROM {name} WHERE run = ? AND iteration > ?", [self.id, last]
                    )
        self._attempt = attempt

    def copy_from(self, other: "RunRecord") -> None:
        """Take all that a run in another database has found, as this run's."""
        facts = other.facts()
        own = _OF_THIS_DATABASE + _AS_JSON
        with self.transaction():
            for name in other.tables():
                self.write(name, other.read(name))
            self.update(**{name: value for name, value in facts.items() if name not in own})

    def _selection(self, table: str, iteration: int | None) -> tuple[str, list[int]]:
        require_choice("table", table, _OF_RUNS)
        columns = _OF_RUNS[table].columns[1 if iteration is None else 2 :]
        filled = (each for each in columns if each.of_couplings in (None, self._of_a_coupling))
        names = ", ".join(f'"{column.name}"' for column in filled)
        where, values = self._where(iteration)
        return f"SELECT {names} FROM {table} WHERE {where} ORDER BY rowid", values

    def _where(self, iteration: int | None) -> tuple[str, list[int]]:
        if iteration is None:
            return "run = ?", [self.id]
        return "run = ? AND iteration = ?", [self.id, int(iteration)]


def fingerprint(content: object) -> str:
    """A short hash of plain Python data."""
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def _cells(frame: pd.DataFrame) -> np.ndarray:
    """The cells as Python's own numbers, text and None, which SQLite and JSON know."""
    return frame.to_numpy(object, na_value=None)
