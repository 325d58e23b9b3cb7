"""Opening the file, and short transactions on it."""

import os
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sqlite_utils import Database

from hybrid.core.errors import UsageError
from hybrid.store import faults, schema

Values = Sequence[Any] | Mapping[str, Any]

PATIENCE = 15.0  # seconds to wait for another writer
_WAIT = 0.2  # SQLite's own wait is deaf to Ctrl-C, so it is short and repeated
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_HEADER = b"SQLite format 3\0"


class Connection:
    """In memory without a path. A file is opened when it is first used, and again after `close`.

    Reading never changes a file. The first write brings it up to the current format.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        in_memory = path is None or path == ":memory:"
        self.path = None if in_memory else Path(path or "").expanduser().absolute()
        self.name = "in memory" if in_memory else path
        self._db: Database | None = None
        self._outdated = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the file. A database in memory lives as long as this object."""
        if self.path is not None and self._db is not None:
            self._db.close()
            self._db = None

    @contextmanager
    def opened(self) -> Iterator[Database]:
        with faults.explained(self.name):
            if self._db is None:
                self._db, self._outdated = _open(self.path, to_write=self.path is None)
            yield self._db

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        with faults.explained(self.name):
            if self._outdated:
                self.close()
            if self._db is None:
                self._db, self._outdated = _open(self.path, to_write=True)
            with _writing(self._db):
                yield self._db

    def query(self, sql: str, values: Values = ()) -> pd.DataFrame:
        columns, rows = self._select(sql, values)
        return pd.DataFrame.from_records(rows, columns=columns)

    def rows(self, sql: str, values: Values = ()) -> list[dict[str, Any]]:
        columns, rows = self._select(sql, values)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def _select(self, sql: str, values: Values) -> tuple[list[str], list[Any]]:
        # A NumPy integer would be bound as a blob, and match nothing.
        if isinstance(values, Mapping):
            values = {name: _native(value) for name, value in values.items()}
        else:
            values = [_native(value) for value in values]
        with self.opened() as db:
            cursor = patiently(db, sql, values)
            return [column[0] for column in cursor.description or ()], cursor.fetchall()


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _open(path: Path | None, to_write: bool) -> tuple[Database, bool]:
    """The database, and whether it is of an older format and was left so."""
    if path is not None:
        _refuse_other_files(path)
    raw = sqlite3.connect(
        _address(path), uri=True, timeout=_WAIT, isolation_level=None, check_same_thread=False
    )
    try:
        db = Database(raw, execute_plugins=False)
        outdated = _is_outdated(db, path)
        if outdated and to_write:
            patiently(db, "PRAGMA journal_mode = WAL")
            with _writing(db):
                if _is_outdated(db, path):  # another process may have got here first
                    schema.migrate(db)
        elif outdated:
            schema.overlay(db)
        db.execute("PRAGMA foreign_keys = ON")
        patiently(db, "PRAGMA synchronous = NORMAL")  # with WAL, a crash still leaves it whole
    except BaseException:
        raw.close()
        raise
    return db, outdated and not to_write


@contextmanager
def _writing(db: Database) -> Iterator[None]:
    """All or nothing. The lock is taken at the start, so that two writers take turns."""
    if db.conn.in_transaction:
        yield
        return
    try:
        patiently(db, "BEGIN IMMEDIATE")
        yield
        patiently(db, "COMMIT")
    except BaseException:
        db.conn.rollback()
        raise


def patiently(db: Database, sql: str, values: Values = ()) -> sqlite3.Cursor:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return db.conn.execute(sql, values)
        except sqlite3.OperationalError as error:
            if faults.primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _refuse_other_files(path: Path) -> None:
    """SQLite itself would take a file of one byte for an empty database, and overwrite it."""
    size = path.stat().st_size if os.path.isfile(path) else 0
    if (os.path.exists(path) and not os.path.isfile(path)) or 0 < size < len(_HEADER):
        raise faults.foreign_file(path)
    if size == 0 and path.suffix.lower() in _TABLE_FILES:  # it could pass for a scenario's table
        raise UsageError(f"'{path}' is a name for a table, not for a database. End it in .db.")


def _address(path: Path | None) -> str:
    if path is None:
        return ":memory:"
    writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    if os.path.exists(path) and not writable and not os.path.exists(f"{path}-wal"):
        # To read a WAL database the usual way, SQLite must make two files beside it.
        return f"{path.as_uri()}?immutable=1"
    return path.as_uri()


def _is_outdated(db: Database, path: Path | None) -> bool:
    """An empty database is. One that is not ours to change raises."""
    application, found, objects = patiently(
        db,
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version",
    ).fetchone()
    if (application, found, objects) == (0, 0, 0):
        return True
    if application != schema.APPLICATION_ID:
        raise faults.foreign_file(path)
    if found > schema.FORMAT:
        raise faults.newer_file(path, found, schema.FORMAT)
    return found < schema.FORMAT or bool(schema.missing_columns(db))
