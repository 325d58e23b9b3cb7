import json

import pandas as pd
import pytest
from scipy import stats

import hybrid
from tests.shops import saved, shop, shop_tables, uncertain_shop


def test_lp_against_mip_by_hand(tmp_path):
    db = tmp_path / "runs.db"
    comparison = hybrid.compare(shop(fixed_cost=35), loop="once", db=db)
    # Four trips against two, which hold 20 more.
    differences = {entry.method: entry.difference.mean for entry in comparison.entries}
    assert differences == pytest.approx({"once:lp": 2 * 35 - 20, "once:mip": 0})
    stored = hybrid.open_comparison(db=db).to_dict()
    assert json.loads(json.dumps(stored, allow_nan=False)) == comparison.to_dict()


def test_differences_are_paired():
    comparison = hybrid.compare(uncertain_shop(), "once:lp, once:mip", replications=60)
    worse = max(comparison.entries, key=lambda entry: entry.difference.mean)
    tables = [each.table("replications") for each in (worse.result, comparison.best)]
    assert tables[0]["demand"].equals(tables[1]["demand"])
    low, high = stats.ttest_rel(tables[0]["cost"], tables[1]["cost"]).confidence_interval()
    assert worse.difference.mean == pytest.approx((low + high) / 2)
    assert worse.difference.half_width == pytest.approx((high - low) / 2)


def test_what_if_names_the_changed_cell_and_its_effect(tmp_path):
    base, changed = shop_tables(sd=3), shop_tables(sd=3)
    changed["supply"]["unit_cost"] = 3
    changed["stocks"] = changed["stocks"][::-1]  # the order of rows is no difference
    folders = [saved(base, tmp_path / "base"), saved(changed, tmp_path / "dearer")]
    comparison = hybrid.compare(folders, loop="once", replications=30)
    assert comparison.inputs.values.tolist() == [
        ["dearer", "supply", "site=Vendor, product=Tea", "unit_cost", 2, 3]
    ]
    # The same 40 units are bought, and meet the same demand: the interval is nil.
    changes = comparison.entries[1].changes
    assert (changes["cost"].mean, changes["cost"].half_width) == pytest.approx((40, 0), abs=0.01)
    assert changes["fill_rate"].mean == pytest.approx(0)
    assert comparison.results[1].cost.half_width > 1


def test_what_if_lists_new_rows_and_settings():
    changed = shop_tables(periods=7)
    changed["receipts"] = pd.DataFrame(
        [{"site": "Shop", "product": "Tea", "period": 2, "quantity": 5}]
    )
    comparison = hybrid.compare([shop(), hybrid.Scenario.from_tables(**changed)], ["simulate"])
    assert comparison.inputs.iloc[:, 1:].values.tolist() == [
        ["settings", "setting=periods", "value", "6", "7"],
        ["receipts", "site=Shop, product=Tea, period=2", None, None, "quantity=5"],
    ]


def test_each_method_runs_on_each_scenario(tmp_path):
    folders = [saved(shop_tables(holding_cost=h), tmp_path / f"h{h}") for h in (1, 2)]
    comparison = hybrid.compare(folders, ["once", "simulate"])
    assert comparison.summary["method"].tolist() == [
        *("h1 / once:lp", "h1 / simulate", "h2 / once:lp", "h2 / simulate")
    ]
    assert comparison.summary["cost"][[0, 2]].tolist() == pytest.approx([90, 100])


@pytest.mark.parametrize(
    ("scenarios", "methods", "message"),
    [
        ("tiny", ["once"], "at least two"),
        ([], None, "at least two"),
        ("tiny", ["once:lp", "once:nlp"], "no planner 'nlp'"),
        (["tiny", "season"], None, "same model"),
    ],
)
def test_a_comparison_that_cannot_be_made_stores_nothing(tmp_path, scenarios, methods, message):
    with pytest.raises(hybrid.UsageError, match=message):
        hybrid.compare(scenarios, methods, db=tmp_path / "runs.db")
    assert not (tmp_path / "runs.db").exists()
