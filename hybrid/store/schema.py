"""The database's format. A file of an older one lacks some declared tables and columns.

So a new format is made by declaring them, and raising FORMAT. Nothing is ever dropped or renamed.
"""

from collections import defaultdict

from sqlite_utils import Database

from hybrid.store.table import ColumnDefinition
from hybrid.store.tables import TABLES
from hybrid.store.views import VIEWS

APPLICATION_ID = int.from_bytes(b"HYSO")  # in the file's header: tells our files from others
FORMAT = 3

_COMPLETE: set[str] = set()  # the definitions of files that were found to lack nothing


def is_complete(db: Database) -> bool:
    """Whether it has every table and column. A file is opened often, and the full check is slow."""
    [definitions] = db.execute("SELECT group_concat(sql) FROM main.sqlite_master").fetchone()
    if definitions not in _COMPLETE and not missing_columns(db):
        _COMPLETE.add(definitions)
    return definitions in _COMPLETE


def missing_columns(db: Database) -> dict[str, list[ColumnDefinition]]:
    """The columns that the file lacks, by table."""
    present = defaultdict(set)
    for table, column in db.execute(
        "SELECT t.name, c.name FROM main.sqlite_master AS t, "
        "pragma_table_info(t.name, 'main') AS c WHERE t.type = 'table'"
    ):
        present[table].add(column)
    return {
        name: missing
        for name, table in TABLES.items()
        if (missing := [each for each in table.columns if each.name not in present[name]])
    }


def migrate(db: Database) -> None:
    """Bring an older or empty file up to this format. The caller holds a transaction."""
    for name, missing in missing_columns(db).items():
        table = TABLES[name]
        absent = len(missing) == len(table.columns)
        for statement in table.statements() if absent else map(table.addition, missing):
            db.execute(statement)
    for view in VIEWS:
        db.execute(f"DROP VIEW IF EXISTS {view.name}")
        db.execute(view.statement())
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT}")


def overlay(db: Database) -> None:
    """Make an older file read as this format, with its new tables empty and new columns NULL.

    The file is not written: temporary views, which SQLite finds first, stand in for its tables.
    """
    for name, missing in missing_columns(db).items():
        table = TABLES[name]
        cells = [f'NULL AS "{c.name}"' if c in missing else f'"{c.name}"' for c in table.columns]
        absent = len(missing) == len(table.columns)
        if table.per:  # a run's rows are read in the order written
            cells.append("NULL AS rowid" if absent else "rowid")
        source = "WHERE 0" if absent else f"FROM main.{name}"
        db.execute(f"CREATE TEMP VIEW {name} AS SELECT {', '.join(cells)} {source}")
    for view in VIEWS:
        db.execute(view.statement().replace("CREATE", "CREATE TEMP", 1))
