import re
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.controller.job import Job
from hybrid.core.options import Hooks, Options
from hybrid.progress import Iteration
from hybrid.results.inputs import stored_scenario
from hybrid.scenario import examples
from hybrid.store import Store
from hybrid.systems import system_for
from tests import database_page
from tests.paths import SCENARIOS
from tests.shops import shop, shop_tables

MANUAL = database_page.PAGE.read_text(encoding="utf-8")
QUERIES = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """Runs 1 and 2 are an LP's and a MIP's on a random shop, 3 and 4 on one without randomness."""
    db = tmp_path_factory.mktemp("store") / "runs.db"
    tables = shop_tables(sd=3, fixed_cost=35)
    tables["lanes"]["capacity"] = 25
    hybrid.compare(hybrid.Scenario.from_tables(**tables), loop="paper", replications=20, db=db)
    hybrid.compare(shop(fixed_cost=35), loop="paper", db=db)
    with Store(db) as store:
        yield store


def names(store, kinds):
    listed = store.query("SELECT name, type FROM sqlite_master WHERE name NOT LIKE 'sqlite%'")
    return listed["name"][listed["type"].isin(kinds)].tolist()


def test_the_manual_is_up_to_date():
    assert database_page.page() == MANUAL, "Run `python -m tests.database_page`."


def test_the_manual_has_every_table_view_and_column(store):
    entries = dict(re.findall(r"^### `(\w+)`\n(.*?)(?=^#|\Z)", MANUAL, re.DOTALL | re.MULTILINE))
    assert sorted(entries) == sorted(names(store, ["table", "view"]))
    for name, entry in entries.items():
        for column in store.query("SELECT name FROM pragma_table_info(?)", [name])["name"]:
            assert f"`{column}`" in entry, (name, column)


@pytest.mark.parametrize("query", QUERIES, ids=range(len(QUERIES)))
def test_the_manuals_queries_find_something(store, query):
    assert len(store.query(query))


def test_the_views_by_hand(store):
    pair = store.rows("SELECT * FROM lp_against_mip WHERE lp_run = 3")
    assert [(row["mip_run"], row["mip_saving"]) for row in pair] == [(4, pytest.approx(50 / 230))]
    last = store.rows("SELECT * FROM convergence WHERE run = 4 AND chosen")[0]
    assert (last["simulated"], last["best_so_far"], last["error"]) == pytest.approx((180, 180, 0))
    flows = store.query("SELECT * FROM plan_against_actual WHERE run = 4 ORDER BY period")
    for column in ("planned", "simulated"):
        assert flows[column].tolist() == pytest.approx([20, 0, 20, 0, 0, 0])
    stock = store.query("SELECT * FROM stock_against_plan WHERE run = 4 ORDER BY period")
    for column in ("planned", "simulated"):
        assert stock[column].tolist() == pytest.approx([10, 0, 10, 0, 10, 0])
    costs = store.query("SELECT * FROM parameter_changes WHERE run = 4 AND parameter = 'unit_cost'")
    assert costs["previous"][1] == costs["value"][0]
    assert costs["change"][1] == pytest.approx(70 / 40 - costs["value"][0])


def test_a_runs_rows_are_found_by_index_and_deleted_with_it(store):
    owned = [name for name in names(store, ["table"]) if name not in ("runs", "comparisons")]
    with closing(sqlite3.connect(":memory:")) as copy, store.opened() as db:
        db.conn.backup(copy)
        copy.executescript("PRAGMA foreign_keys = ON; DELETE FROM runs WHERE id = 1")
        for name in owned:
            query = f"SELECT * FROM {name} WHERE run = 1"
            assert "USING INDEX" in copy.execute(f"EXPLAIN QUERY PLAN {query}").fetchone()[-1]
            assert copy.execute(query).fetchall() == []


def test_a_reader_and_a_run_do_not_wait_for_each_other(tmp_path):
    db, seen = tmp_path / "runs.db", []
    hybrid.simulate("tiny", db=db)

    def look(event):
        if isinstance(event, Iteration):
            with closing(sqlite3.connect(db, timeout=0)) as other:
                seen.append(other.execute("SELECT max(iteration) FROM convergence").fetchone()[0])
                other.execute("BEGIN IMMEDIATE")  # the run holds no lock between its writes
            if event.iteration == 0:
                slow_reader.execute("BEGIN")
                slow_reader.execute("SELECT * FROM runs").fetchone()

    with closing(sqlite3.connect(db, isolation_level=None)) as slow_reader:
        hybrid.run(shop(fixed_cost=35), "paper", db=db, progress=look)
    assert seen == [0, 1, 2]


@pytest.mark.parametrize("name", ["007", "NA", "1e5", "=1+1", "'; DROP TABLE runs; --", "Köln 倉"])
def test_names_come_back_as_typed(tmp_path, name):
    tables = {title: table.replace("Shop", name) for title, table in shop_tables().items()}
    hybrid.run(hybrid.Scenario.from_tables(**tables), "paper", db=tmp_path / "runs.db")
    stored = hybrid.open_run(np.int64(1), db=tmp_path / "runs.db")
    assert set(pd.concat([stored.rules["site"], stored.plan["site"]])) == {name}
    assert hybrid.simulate(stored.scenario(), stored.rules).cost.mean == pytest.approx(90)


@pytest.mark.parametrize(
    "source", [*examples(), SCENARIOS / "bakery", SCENARIOS / "exact" / "tangle-1"]
)
def test_the_stored_copy_is_the_same_scenario(source):
    given = hybrid.load(source)
    record = Job.to_evaluate(given, Options(), Hooks()).register(Store())
    systems = [system_for(scenario) for scenario in (given, stored_scenario(record))]
    first, second = (
        each.measure([each.starting_rules()], 1, range(1), "simpy") for each in systems
    )
    np.testing.assert_equal(first, second)
