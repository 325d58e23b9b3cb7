"""Opening the file, and short transactions on it."""

import os
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any, Self

import numpy as np
import pandas as pd
from sqlite_utils import Database

from hybrid.core.errors import UsageError
from hybrid.store import faults, schema
from hybrid.store.drives import is_on_network

Values = Sequence[Any] | Mapping[str, Any]

PATIENCE = 15.0  # seconds to wait for another writer
_WAIT = 0.2  # SQLite's own wait is deaf to Ctrl-C, so it is short and repeated
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SHARE = "file:////"
_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_HEADER = b"SQLite format 3\0"


class Connection:
    """A SQLite file, or without a path a database in memory. A file is opened when it is first
    used, and again after `close`.

    Reading never changes a file. The first write brings it up to the current format.
    A file is in WAL mode only from the first write until `close`: in that mode, a reader has to
    make two files beside it, which in a read-only folder it cannot.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        in_memory = path is None or path == ":memory:"
        self.path = None if in_memory else Path(path or "").expanduser().absolute()
        self.name = "in memory" if in_memory else path
        self._db: Database | None = None
        self._only_reads = self._has_written = False
        self._holders = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._holders:
            self.close()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep the file open over many reads, each of which would else open it anew."""
        with self:
            self._holders += 1
            try:
                yield
            finally:
                self._holders -= 1

    def close(self) -> None:
        """Let go of the file. A database in memory lives as long as this object."""
        if self.path is not None and self._db is not None:
            db, self._db = self._db, None
            try:
                if self._has_written:
                    _leave_wal(db)
            finally:
                self._has_written = False
                db.close()

    @contextmanager
    def opened(self) -> Iterator[Database]:
        with faults.explaining_errors(self.name):
            if self._db is None:
                self._db, self._only_reads = _open(self.path, to_write=self.path is None)
            yield self._db

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        with faults.explaining_errors(self.name):
            if self._only_reads:
                self.close()
            if self._db is None:
                self._db, self._only_reads = _open(self.path, to_write=True)
            if self.path is not None and not self._has_written:
                _choose_journal(self._db, self.path)
                self._has_written = True
            with _writing(self._db):
                yield self._db

    def can_write_at_once(self) -> bool:
        """Whether a write would neither migrate the file nor have to wait."""
        with self.opened() as db:
            try:
                if not self._only_reads:
                    db.conn.executescript("BEGIN EXCLUSIVE; ROLLBACK")
            except sqlite3.OperationalError:
                return False
        return not self._only_reads

    def query(self, sql: str, values: Values = ()) -> pd.DataFrame:
        columns, rows = self.select(sql, values)
        return pd.DataFrame.from_records(rows, columns=columns)

    def rows(self, sql: str, values: Values = ()) -> list[dict[str, Any]]:
        columns, rows = self.select(sql, values)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def select(self, sql: str, values: Values) -> tuple[list[str], list[Any]]:
        """The columns' names, and the rows."""
        # A NumPy integer would be bound as a blob, and match nothing.
        if isinstance(values, Mapping):
            values = {name: _native(value) for name, value in values.items()}
        else:
            values = [_native(value) for value in values]
        with self.opened() as db:
            cursor = execute_patiently(db, sql, values)
            return [column[0] for column in cursor.description or ()], cursor.fetchall()


def _native(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _open(path: Path | None, to_write: bool) -> tuple[Database, bool]:
    """The database, and whether it has to be opened anew for a write."""
    if path is None:
        return _connect(":memory:", path, to_write)
    _refuse_other_files(path)
    writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    if writable or not os.path.exists(path) or os.path.exists(f"{path}-wal"):
        try:
            return _connect(address(path), path, to_write)
        except sqlite3.OperationalError as error:
            if to_write or faults.primary_code(error) not in _NO_ROOM or not path.exists():
                raise
    # The usual way to read a WAL database takes two more files beside it, and here there is no
    # right or no room to make them. With a lock of its own, a reader needs only the log.
    logged = os.path.exists(f"{path}-wal") and os.path.getsize(f"{path}-wal") > 0
    uri = address(path) + ("" if logged else "?immutable=1")
    return _connect(uri, path, to_write, alone=logged)[0], not to_write


def _connect(
    uri: str, path: Path | None, to_write: bool, alone: bool = False
) -> tuple[Database, bool]:
    raw = sqlite3.connect(
        uri, uri=True, timeout=_WAIT, isolation_level=None, check_same_thread=False
    )
    try:
        if alone:
            raw.execute("PRAGMA locking_mode = EXCLUSIVE")
        db = Database(raw, execute_plugins=False)
        db.execute("PRAGMA temp_store = MEMORY")
        outdated = _is_outdated(db, path)
        if outdated and to_write:
            with _writing(db):
                if _is_outdated(db, path):  # another process may have got here first
                    schema.migrate(db)
        elif outdated:
            schema.overlay(db)
        db.execute("PRAGMA foreign_keys = ON")
    except BaseException:
        raw.close()
        raise
    return db, outdated and not to_write


def _choose_journal(db: Database, path: Path) -> None:
    """Turn WAL on, which lets others read while a run writes; but not on a network drive, as it
    needs shared memory.
    """
    if is_on_network(path):
        _leave_wal(db)
    elif execute_patiently(db, "PRAGMA journal_mode = WAL").fetchall() == [("wal",)]:
        execute_patiently(
            db, "PRAGMA synchronous = NORMAL"
        )  # with WAL, a crash still leaves it whole


def _leave_wal(db: Database) -> None:
    """Turn WAL off, unless another program has the file open or the disk is full.

    Then a later writer does.
    """
    with suppress(sqlite3.OperationalError):
        db.conn.execute("PRAGMA journal_mode = DELETE").fetchall()


@contextmanager
def _writing(db: Database) -> Iterator[None]:
    """A transaction. The lock is taken at the start, so that two writers take turns."""
    if db.conn.in_transaction:
        yield
        return
    try:
        execute_patiently(db, "BEGIN IMMEDIATE")
        yield
        execute_patiently(db, "COMMIT")
    except BaseException:
        db.conn.rollback()
        raise


def execute_patiently(db: Database, sql: str, values: Values = ()) -> sqlite3.Cursor:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return db.conn.execute(sql, values)
        except sqlite3.OperationalError as error:
            if faults.primary_code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _refuse_other_files(path: Path) -> None:
    """Refuse what is no database.

    SQLite would take a file of one byte for an empty one, and overwrite it.
    """
    size = path.stat().st_size if os.path.isfile(path) else 0
    if (os.path.exists(path) and not os.path.isfile(path)) or 0 < size < len(_HEADER):
        raise faults.foreign_file(path)
    if size == 0 and path.suffix.lower() in _TABLE_FILES:  # it could pass for a scenario's table
        raise UsageError(f"'{path}' is a name for a table, not for a database. End it in .db.")


def address(path: PurePath) -> str:
    """The file's URI. SQLite refuses one that names a host, so a UNC path's server goes into the
    URI's path.
    """
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else _SHARE + uri.removeprefix("file://")


def _is_outdated(db: Database, path: Path | None) -> bool:
    """Whether it is of an older format, or empty.

    It raises for a file that is not ours to change.
    """
    application, found, objects = execute_patiently(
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
    return found < schema.FORMAT or not schema.is_complete(db)
