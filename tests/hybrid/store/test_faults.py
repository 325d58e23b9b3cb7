"""A database that cannot be used gets a clear error, and comes to no harm."""

import os
import resource
import shutil
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

import hybrid
from hybrid.progress import Iteration
from hybrid.store import Store, connection, schema
from tests.shops import shop, substance

NOBODY = 65534
CALLS = [
    lambda db: hybrid.simulate("tiny", db=db),
    lambda db: hybrid.resume(db=db),
    lambda db: hybrid.open_run(db=db),
    hybrid.runs,
]


@pytest.fixture
def db(tmp_path):
    hybrid.simulate("tiny", db=tmp_path / "runs.db")
    return tmp_path / "runs.db"


def execute(db, script):
    with closing(sqlite3.connect(db)) as other:
        other.executescript(script)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def assert_refused(db, message):
    before = contents(db.parent)
    for call in CALLS:
        with pytest.raises(hybrid.HybridError, match=message):
            call(db)
    assert contents(db.parent) == before


@pytest.mark.parametrize("content", [b"x", b"site,product\nShop,Tea\n" * 99, bytes(4096)], ids=len)
def test_a_file_that_is_no_database(tmp_path, content):
    (tmp_path / "notes.db").write_bytes(content)
    assert_refused(tmp_path / "notes.db", "not a database of hybrid-simopt")


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_another_programs_database(tmp_path, journal):
    execute(tmp_path / "their.db", f"PRAGMA journal_mode = {journal}; CREATE TABLE runs (id)")
    assert_refused(tmp_path / "their.db", "not a database of hybrid-simopt")


def test_a_database_from_a_newer_version(db):
    execute(db, f"PRAGMA user_version = {schema.FORMAT + 1}")
    assert_refused(db, "newer version.*Upgrade")


def test_a_database_that_was_cut_short(db):
    os.truncate(db, 6000)
    assert_refused(db, "is damaged")


@pytest.mark.parametrize(
    ("name", "message"),
    [(".", "not a database"), ("absent/runs.db", "folder exists"), ("demand.csv", "End it in .db")],
)
def test_a_path_that_cannot_be_a_database(tmp_path, name, message):
    with pytest.raises(hybrid.HybridError, match=message):
        hybrid.simulate("tiny", db=tmp_path / name)
    assert contents(tmp_path) == {}


def test_reading_makes_no_database(tmp_path):
    for call in CALLS[1:]:
        with pytest.raises(hybrid.UsageError, match="There is no database"):
            call(tmp_path / "runs.db")
    assert contents(tmp_path) == {}


def test_a_path_with_the_marks_of_an_address(tmp_path):
    db = tmp_path / "plan 100% #1?mode=ro é.db"
    hybrid.simulate("tiny", db=db)
    assert list(contents(tmp_path)) == [db.name]


def test_a_locked_database_can_be_read_but_not_written(db, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE", 0.1)
    with closing(sqlite3.connect(db, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(hybrid.HybridError, match="locked by another program"):
            hybrid.simulate("tiny", db=db)
        assert hybrid.open_run(db=db).cost.mean == 290
    assert hybrid.simulate("tiny", db=db).run == 2


@contextmanager
def without_privilege():
    """Root may write to any file."""
    root = os.geteuid() == 0
    if root:
        os.setresuid(NOBODY, NOBODY, 0)
    try:
        yield
    finally:
        if root:
            os.setresuid(0, 0, 0)


@pytest.mark.parametrize(("file", "folder"), [(0o444, 0o777), (0o444, 0o555), (0o666, 0o555)])
def test_a_read_only_database_can_be_read_but_not_written(db, file, folder):
    scenario = hybrid.load("tiny")
    with tempfile.TemporaryDirectory() as shelf:
        copy = Path(shutil.copy(db, shelf))
        copy.chmod(file)
        copy.parent.chmod(folder)
        with without_privilege():
            with pytest.raises(hybrid.HybridError, match="is read-only"):
                hybrid.simulate(scenario, db=copy)
            assert hybrid.open_run(db=copy).cost.mean == 290
        assert contents(copy.parent) == {db.name: db.read_bytes()}


def test_a_finished_database_in_a_read_only_folder_answers_plain_sql(db):
    hybrid.open_run(db=db).report(db.with_suffix(".html"))  # which may store further tables
    with tempfile.TemporaryDirectory() as shelf:
        copy = Path(shutil.copy(db, shelf))
        copy.parent.chmod(0o555)
        with without_privilege(), closing(sqlite3.connect(copy)) as plain:
            assert plain.execute("SELECT cost FROM runs").fetchall() == [(290,)]


def test_a_disk_that_fills_in_mid_run_loses_nothing(db):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill(event):
        if isinstance(event, Iteration):
            resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(f"{db}-wal"), limits[1]))

    try:
        with pytest.raises(hybrid.HybridError, match=r"disk may be full.*resume"):
            hybrid.run(shop(), "paper", db=db, progress=fill)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert hybrid.open_run(1, db=db).cost.mean == 290
    assert len(hybrid.open_run(2, db=db).iterations) == 1
    assert substance(hybrid.resume(db=db)) == substance(hybrid.run(shop(), "paper"))


@pytest.mark.parametrize("killed", [False, True])
def test_a_database_on_a_full_disk_can_be_read(db, tmp_path, killed):
    copy = tmp_path / "copy.db"
    with Store(db) as store:
        store.run().update(winner="the latest write")
        if killed:  # that write is still in the log
            shutil.copy(f"{db}-wal", f"{copy}-wal")
            shutil.copy(db, copy)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        result = hybrid.open_run(db=copy if killed else db)
        result.record.keep_if_possible({"notes": pd.DataFrame({"note": ["no room"]})})
        notes = result.table("notes")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (result.cost.mean, result.winner, len(notes)) == (290, "the latest write", 0)


def test_tables_made_on_demand_are_kept_unless_the_file_is_locked(db):
    notes = {"notes": pd.DataFrame({"note": ["kept"]})}
    with Store(db) as store:
        with closing(sqlite3.connect(db, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            store.run().keep_if_possible(notes)
        assert store.run().read("notes").empty
        store.run().keep_if_possible(notes)
    assert hybrid.open_run(db=db).notes == ("kept",)


def test_the_address_of_a_windows_share_names_no_host(tmp_path):
    share = PureWindowsPath(r"\\server\plans\week 1.db")
    assert connection.address(share) == "file:////server/plans/week%201.db"
    assert connection.address(PureWindowsPath(r"C:\plans\a.db")) == "file:///C:/plans/a.db"


def journal_while_writing(db):
    with Store(db) as store:
        store.create_comparison()
        return store.rows("PRAGMA journal_mode")[0]["journal_mode"]


def test_a_database_on_a_share_does_without_wal(tmp_path):
    db = f"/{tmp_path}/runs.db"  # POSIX reads two slashes as one
    assert hybrid.simulate("tiny", db=db).cost.mean == 290
    assert journal_while_writing(db) == "delete"


def test_a_drive_letter_that_stands_for_a_share_does_without_wal(db, monkeypatch):
    monkeypatch.setattr(os.path, "realpath", lambda path: f"/{path}")
    assert journal_while_writing(db) == "delete"


@pytest.mark.parametrize(
    ("outer", "inner", "journal"),
    [
        ("ext4", "nfs4", "delete"),
        ("apfs", "smbfs", "delete"),
        ("ext4", "fuse.sshfs", "delete"),
        ("nfs", "ext4", "wal"),
    ],
)
def test_the_nearest_mount_decides_on_wal(db, monkeypatch, outer, inner, journal):
    places = {"/": outer, str(db.parent.resolve()): inner, str(db.resolve())[:-3]: "cifs"}
    mounts = [SimpleNamespace(mountpoint=place, fstype=kind) for place, kind in places.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)
    execute(db, "PRAGMA journal_mode = WAL")  # as the release left it
    assert journal_while_writing(db) == journal


def test_a_read_left_open_on_a_finished_database_locks_out_only_writers(db, monkeypatch):
    monkeypatch.setattr(connection, "PATIENCE", 0.1)
    with closing(sqlite3.connect(db, isolation_level=None)) as reader:
        reader.executescript("BEGIN; SELECT * FROM runs")
        with pytest.raises(hybrid.HybridError, match="locked by another program"):
            hybrid.simulate("tiny", db=db)
        hybrid.open_run(db=db).report(db.with_suffix(".html"))
        reader.execute("COMMIT")
        assert hybrid.simulate("tiny", db=db).run == 2


def test_a_write_that_finds_no_room_is_undone_whole(db):
    with Store(db) as store:
        store.query("PRAGMA max_page_count = 1")  # no more pages than it has
        with pytest.raises(hybrid.HybridError, match="the disk is full"):
            store.run().write("replications", {"replication": range(50_000)})
    assert len(hybrid.open_run(db=db).table("replications")) == 1000


def test_only_the_latest_attempt_may_write(db):
    with Store(db) as here, Store(db) as elsewhere:
        earlier, later = here.run(), elsewhere.run()
        earlier.take_over({})
        later.take_over({})
        with pytest.raises(hybrid.HybridError, match="resumed by another process"):
            earlier.update(status="finished")
