"""A database of format 1, which every later version must open. Never make it anew."""

import shutil
from dataclasses import replace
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


def test_once_written_to_it_has_the_tables_of_a_new_one(db):
    with Store(db) as old:
        old.create_comparison()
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


def test_reading_leaves_it_as_it_is(db, tmp_path):
    before = Path(db).read_bytes()
    result = hybrid.open_run(1, db=db)
    assert result.table("trials").empty
    assert result.iterations["kernel_cost"].isna().all()
    assert hybrid.runs(db)["format"].tolist() == [None] * 4
    result.export(tmp_path / "tables")
    result.report(tmp_path / "report.html")
    assert Path(db).read_bytes() == before


def test_a_migration_is_made_whole_or_not_at_all(db, monkeypatch):
    before = Path(db).read_bytes()
    monkeypatch.setattr(schema, "VIEWS", (*schema.VIEWS, replace(schema.VIEWS[0], select=" no")))
    with pytest.raises(hybrid.HybridError, match="refused a statement"):
        hybrid.simulate("tiny", db=db)
    assert Path(db).read_bytes() == before
    monkeypatch.undo()
    hybrid.simulate("tiny", db=db)
    assert hybrid.runs(db)["format"].fillna(1).tolist() == [1, 1, 1, 1, 2]
