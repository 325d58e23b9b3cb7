from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from scipy.stats import norm

import hybrid
from hybrid.loops.hybrid import improve
from tests.shops import newsvendor, run, substance, uncertain_shop


def shelves(scales, ferried=0):
    """Newsvendors that share only a vendor. The first `ferried` have a lane with a capacity."""
    shops = pd.DataFrame({"site": [f"Shop {n}" for n in range(len(scales))], "product": "Tea"})
    tables = newsvendor(periods=4)
    stocks = shops.assign(holding_cost=scales, shortage_cost=[10 * scale for scale in scales])
    tables["stocks"] = pd.concat([tables["stocks"].head(1), stocks])
    tables["demand"] = shops.assign(quantity=100, sd=20)
    capacity = [500] * ferried + [None] * (len(scales) - ferried)
    tables["lanes"] = pd.DataFrame(
        {"origin": "Vendor", "destination": shops["site"], "capacity": capacity}
    )
    return tables


def test_a_small_part_is_tuned_as_well_as_one_that_costs_a_million_times_more():
    orders = run(shelves([1e6, 1.0])).table("orders_now")["ordered"]
    assert orders.tolist() == pytest.approx([100 + 20 * norm.ppf(10 / 11)] * 2, abs=3)


def test_only_the_part_that_needs_a_plan_gets_one_and_the_others_say_why():
    result = run(shelves([1, 1, 1], ferried=1))
    parts = result.table("parts")
    assert parts["planned"].tolist() == [1, 0, 0]
    assert parts["reason"].str.contains("One stock", na=False).tolist() == [False, True, True]
    assert set(result.table("plan")["site"]) == {"Shop 0"}
    kinds = result.table("iteration_costs", 1)
    assert kinds["simulated"].sum() == pytest.approx(result.cost.mean / 3, rel=0.1)


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ({"planner": "lp"}, 2),
        ({"loop": "hybrid:lp"}, 2),
        ({"model_hook": lambda model: None}, 1),
        ({"write_model": "model.lp"}, 1),
    ],
)
def test_whoever_asks_for_the_planner_gets_it(options, parts, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = run(shelves([1, 1]), iterations=1, **options).table("parts")
    assert table["planned"].all()
    assert table["part"].nunique() == parts


@pytest.mark.parametrize("tables", [shelves([1, 2, 3], ferried=2), uncertain_shop().tables])
def test_the_result_does_not_depend_on_threads_or_workers(tables):
    options = {"planner": "lp", "iterations": 2}
    alone = substance(run(tables, workers=1, **options))
    assert substance(run(tables, **options)) == alone
    with ThreadPoolExecutor(3) as executor:
        assert substance(run(tables, executor=executor, **options)) == alone


def test_given_rules_are_improved_without_a_database():
    scenario = hybrid.Scenario.from_tables(**shelves([1]))
    rules = improve(scenario.model, effort=0.3)
    rules.order_up_to[:] = 50
    improved = improve(scenario.model, rules, effort=0.3)
    assert improved.order_up_to[0, 0] == pytest.approx(100 + 20 * norm.ppf(10 / 11), abs=3)
