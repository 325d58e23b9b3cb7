"""What to tell a user when the database cannot be used."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from hybrid.core.errors import HybridError, UsageError

_ANOTHER = "name another file with --db"
_EXPLANATIONS = {
    sqlite3.SQLITE_FULL: "cannot grow, as the disk is full. What it held is intact. "
    "Free some space, then resume the run.",
    sqlite3.SQLITE_IOERR: "could not be read or written ({error}); the disk may be full. "
    "What it held is intact. Check the disk, then resume the run.",
    sqlite3.SQLITE_BUSY: "is locked by another program. Close that program, or end its "
    f"transaction, and try again; or {_ANOTHER}.",
    sqlite3.SQLITE_READONLY: f"is read-only. Make it and its folder writable, or {_ANOTHER}.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that its folder exists and that you may "
    f"write there, or {_ANOTHER}.",
    sqlite3.SQLITE_CORRUPT: f"is damaged. Restore it from a copy, or {_ANOTHER}.",
}


class StoreError(HybridError):
    """The database cannot be used just now."""


def foreign_file(name: object) -> UsageError:
    return UsageError(
        f"'{name}' is not a database of hybrid-simopt, and was left as it is. "
        f"{_ANOTHER.capitalize()}."
    )


def newer_file(name: object, found: int, known: int) -> UsageError:
    return UsageError(
        f"The database '{name}' is from a newer version: it has format {found}, and this version "
        f"knows up to {known}. It was left as it is. Upgrade hybrid-simopt, or {_ANOTHER}."
    )


def primary_code(error: sqlite3.Error) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


@contextmanager
def explaining_errors(name: object) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = primary_code(error)
        if code == sqlite3.SQLITE_NOTADB:
            raise foreign_file(name) from error
        explanation = _EXPLANATIONS.get(code, "refused a statement: {error}.")
        raise StoreError(f"The database '{name}' {explanation.format(error=error)}") from error
