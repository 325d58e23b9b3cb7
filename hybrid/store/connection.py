"""Opening the file, and short transactions on it."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlite_utils import Database

from hybrid.core.errors import UsageError
from hybrid.store import faults, schema

PATIENCE = 15.0  # seconds to wait for another writer
_WAIT = 0.2  # SQLite's own wait is deaf to Ctrl-C, so it is short and repeated
_TABLE_FILES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_HEADER = b"SQLite format 3\0"


def connect(path: Path | None) -> Database:
    """A database of the current format: in memory without a path, and made if there is none."""
    if path is not None:
        _refuse_other_files(path)
    raw = sqlite3.connect(
        _address(path), uri=True, timeout=_WAIT, isolation_level=None, check_same_thread=False
    )
    try:
        db = Database(raw, execute_plugins=False)
        if _format(db, path) < schema.current_format():
            patiently(db, "PRAGMA journal_mode = WAL")
            with writing(db):
                # Asked again, as another process may have got here first.
                schema.bring_up_to_date(db, _format(db, path))
        db.execute("PRAGMA foreign_keys = ON")
        patiently(db, "PRAGMA synchronous = NORMAL")  # with WAL, a crash still leaves it whole
    except BaseException:
        raw.close()
        raise
    return db


@contextmanager
def writing(db: Database) -> Iterator[None]:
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


def patiently(db: Database, sql: str, values: object = ()) -> sqlite3.Cursor:
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return db.conn.execute(sql, values)  # type: ignore[arg-type]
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


def _format(db: Database, path: Path | None) -> int:
    """0 for an empty database. One that is not ours to change raises."""
    application, found, objects = patiently(
        db,
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version",
    ).fetchone()
    if (application, found, objects) == (0, 0, 0):
        return 0
    if application != schema.APPLICATION_ID:
        raise faults.foreign_file(path)
    if found > schema.current_format():
        raise faults.newer_file(path, found, schema.current_format())
    return int(found)
