"""Every later version opens, shows, exports, reports and resumes a released database."""

from dataclasses import replace

import pytest

import hybrid
from hybrid.store import Store, schema
from tests.commands import command  # noqa: F401

PAPER, DEFAULT_LOOP, SEARCH, SALES_HISTORY, DISPATCH, SEASON = range(3, 9)
INTERRUPTED, KILLED_PAPER, KILLED_DEFAULT_LOOP, KILLED_SEARCH = range(9, 13)
BACKTEST, PAPER_AT_ITS_LIMIT = 13, 15  # from format 2 on


def layout(store):
    return store.rows(
        "SELECT m.type, m.name, c.name AS member, c.type AS kind "
        "FROM sqlite_master AS m LEFT JOIN pragma_table_info(m.name) AS c ORDER BY m.name, c.name"
    )


def row_counts(db, runs):
    with Store(db) as store:
        records = [store.run(number) for number in range(1, runs + 1)]
        return [{name: len(each.read(name)) for name in each.tables()} for each in records]


def test_it_is_whole_before_and_after_its_migration(db, release):
    then = release["stored_runs"]
    assert row_counts(db, len(then)) == then
    with Store(db) as old:
        old.create_comparison()
        assert layout(old) == layout(Store())
    assert row_counts(db, len(then)) == then


def test_reading_leaves_it_as_it_is(db, release, command):  # noqa: F811
    before = db.read_bytes()
    lines = ["runs", *(f"show {number + 1}" for number in range(len(release["stored_runs"])))]
    lines += ["show --comparison 1", f"show {PAPER} --iteration 1"]
    for place, run in enumerate(("--comparison 1", DEFAULT_LOOP, SEARCH, KILLED_PAPER)):
        lines += [f"export {run} --out {place}", f"report {run} --out {place}.html"]
    for line in (*lines, f"export {SALES_HISTORY} --out plan.xlsx"):
        said = command(line, "--db", db)
        assert said.status == 0, (line, said.err)
    result = hybrid.open_run(PAPER, db=db)
    assert result.table("trials").empty
    assert result.iterations["kernel_cost"].isna().all() == (release["format"] == 1)
    assert db.read_bytes() == before


def test_its_backtest_keeps_the_cover_of_its_time(db, release, tmp_path):
    if release["format"] == 1:
        pytest.skip("its database has no such run")
    found = hybrid.open_run(BACKTEST, db=db)
    assert (found.covers["cover"].cover, found.covers["cover"].order_interval) == (2, 1)
    assert found.methods["cover"].turns is None and found.equal_service == {}
    assert found.export(tmp_path / "old.xlsx") and found.report(tmp_path / "old.html").exists()


def test_its_comparison_is_as_worked_out_by_hand(db):
    # Four trips at 35 against two, which hold 20 more.
    assert hybrid.open_comparison(db=db).summary["cost"].tolist() == pytest.approx([230, 180])


def test_a_migration_is_made_whole_or_not_at_all(db, release, monkeypatch):
    if release["format"] == schema.FORMAT:
        pytest.skip("there is nothing to migrate")
    before = db.read_bytes()
    monkeypatch.setattr(schema, "VIEWS", (*schema.VIEWS, replace(schema.VIEWS[0], select=" no")))
    with pytest.raises(hybrid.HybridError, match="refused a statement"):
        hybrid.simulate("tiny", db=db)
    assert db.read_bytes() == before
    monkeypatch.undo()
    hybrid.simulate("tiny", db=db)
    formats = [release["format"]] * len(release["stored_runs"]) + [schema.FORMAT]
    assert hybrid.runs(db)["format"].fillna(1).tolist() == formats


@pytest.mark.parametrize("number", [PAPER, DEFAULT_LOOP, SEARCH, SALES_HISTORY, DISPATCH, SEASON])
def test_a_seed_keeps_its_draws(db, number):
    then = hybrid.open_run(number, db=db)
    now = hybrid.simulate(then.scenario(), then.rules, replications=then.replications)
    for name, estimate in then.measures.items():
        assert now.measures[name].mean == pytest.approx(estimate.mean, rel=1e-9)


def test_an_interrupted_run_resumes(db):
    assert hybrid.resume(INTERRUPTED, db=db).cost.mean == pytest.approx(90)  # just in time


@pytest.mark.parametrize("number", [KILLED_PAPER, KILLED_DEFAULT_LOOP, KILLED_SEARCH])
def test_a_killed_run_resumes_and_keeps_its_iterations(db, number):
    kept = hybrid.open_run(number, db=db).iterations["simulated"].tolist()
    resumed = hybrid.resume(number, db=db)
    assert resumed.status == "finished"
    assert resumed.iterations["simulated"][: len(kept)].tolist() == pytest.approx(kept)
    assert resumed.saving.mean > -resumed.saving.half_width


def test_a_loop_that_met_its_limit_goes_on_under_a_higher_one(db, release):
    if release["format"] == 1:
        pytest.skip("its database has no such run")
    assert len(hybrid.resume(PAPER_AT_ITS_LIMIT, db=db, iterations=3).iterations) > 2
