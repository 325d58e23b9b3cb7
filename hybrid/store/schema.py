"""The database's format, and the steps that bring an older file up to it."""

from collections.abc import Callable

from sqlite_utils import Database

from hybrid.store.tables import TABLES
from hybrid.store.views import VIEWS

APPLICATION_ID = int.from_bytes(b"HYSO")  # in the file's header: tells our files from others

# Step n turns format n into format n + 1. A released format changes only by a new step.
MIGRATIONS: tuple[Callable[[Database], None], ...] = ()


def current_format() -> int:
    return 1 + len(MIGRATIONS)


def bring_up_to_date(db: Database, found: int) -> None:
    """From the format `found`, which is 0 for an empty file. The caller holds a transaction."""
    if found == 0:
        for table in TABLES.values():
            for statement in table.statements():
                db.execute(statement)
        db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    else:
        for migrate in MIGRATIONS[found - 1 :]:
            migrate(db)
    for view in VIEWS:
        db.execute(f"DROP VIEW IF EXISTS {view.name}")
        db.execute(view.statement())
    db.execute(f"PRAGMA user_version = {current_format()}")
