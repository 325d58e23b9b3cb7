"""A database of format 1, which every later version must open. Never make it anew: when a table
changes, add a step to `schema.MIGRATIONS`."""

import shutil
from pathlib import Path

import pytest

import hybrid
from hybrid.store import Store, schema


@pytest.fixture
def db(tmp_path):
    """Of tests.shops: 1 and 2 compare `paper`'s LP and MIP at a fixed cost of 35; 3 is `paper`
    without that cost, interrupted after iteration 0; 4 is `nsga2` on the uncertain shop."""
    return shutil.copy(Path(__file__).with_name("format-1.db"), tmp_path)


def layout(store):
    return store.rows(
        "SELECT m.type, m.name, c.name AS member, c.type AS kind "
        "FROM sqlite_master AS m LEFT JOIN pragma_table_info(m.name) AS c ORDER BY m.name, c.name"
    )


def test_once_opened_it_has_the_tables_of_a_new_one(db):
    with Store(db) as old:
        assert layout(old) == layout(Store())


def test_its_runs_can_be_read_reported_and_resumed(db, tmp_path):
    comparison = hybrid.open_comparison(db=db)
    assert comparison.summary["cost"].tolist() == pytest.approx([230, 180])
    assert comparison.report(tmp_path / "report.html").exists()
    resumed = hybrid.resume(db=db)
    assert (resumed.run, resumed.cost.mean) == (3, pytest.approx(90))


def test_a_seed_keeps_its_draws(db):
    then = hybrid.open_run(4, db=db)
    now = hybrid.simulate(then.scenario(), then.rules, replications=then.replications)
    assert now.cost.mean == pytest.approx(then.cost.mean, rel=1e-9)
    assert len(then.front)


def test_an_upgrade_is_made_whole_or_not_at_all(db, monkeypatch):
    def add_a_column(database):
        database.execute("ALTER TABLE runs ADD COLUMN remark TEXT")

    def fail(database):
        database.execute("no statement")

    steps = schema.MIGRATIONS
    monkeypatch.setattr(schema, "MIGRATIONS", (*steps, add_a_column, fail))
    with pytest.raises(hybrid.HybridError):
        hybrid.runs(db)
    monkeypatch.setattr(schema, "MIGRATIONS", (*steps, add_a_column))
    for _ in range(2):  # the step is taken once
        assert hybrid.runs(db)["remark"].tolist() == [None] * 4
