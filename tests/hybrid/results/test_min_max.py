"""The min and max sheet, as rules of its own."""

import pandas as pd
from pytest import approx

import hybrid
from tests.shops import NEWSVENDOR_COST, newsvendor, shop_tables
from tests.tables import CASES


def sheet(tables, **options):
    result = hybrid.simulate(hybrid.Scenario.from_tables(**tables), **options)
    return result.table("min_max")[["min", "max", "safety_stock"]].to_numpy().tolist()


def keeping(rules):
    """A loop that finds these rules."""
    return lambda run: hybrid.Finding(run.system.read_rules(rules))


def test_simulate_keeps_levels_that_are_plain_already():
    tables = shop_tables()
    tables["rules"] = tables["demand"][["site", "product"]].assign(reorder_point=37, quantity=40)
    assert sheet(tables) == [[37, 77, 37 - 3 * 10]]


def test_an_open_order_that_is_due_late_is_no_safety_stock():
    tables = shop_tables()
    shop = tables["demand"][["site", "product"]]
    tables["rules"] = shop.assign(order_up_to=287)
    tables["receipts"] = shop.assign(period=5, quantity=250)
    assert sheet(tables) == [[287, 287, 7]]


def test_a_fixed_plan_gets_the_levels_between_which_it_moves():
    tables = shop_tables()
    lots = {"site": "Shop", "product": "Tea", "period": [1, 4], "quantity": 30}
    assert sheet(tables | {"rules": pd.DataFrame(lots)}) == [[20, 50, 0]]


def test_a_loops_sheet_is_tuned_to_the_newsvendors_cost():
    scenario = hybrid.Scenario.from_tables(**newsvendor())
    poor = pd.DataFrame([{"site": "Shop", "product": "Tea", "quantity": 90}])
    result = hybrid.run(scenario, keeping(poor), engine="compiled")
    assert "min_max" not in result.record.tables()
    cost = result.min_max_measures["cost"]
    assert cost.mean == approx(8 * NEWSVENDOR_COST, abs=2 * cost.half_width)
    assert "min_max" in result.record.tables()


def test_followed_as_printed_it_costs_what_is_stated(tmp_path):
    shares = {"route": ["Far>DC", "Near>DC"], "order_up_to": 800, "share": [0.8, 0.2]}
    split = pd.DataFrame({"site": "DC", "product": "A"} | shares)
    options = {"replications": 200, "engine": "compiled"}
    result = hybrid.run(CASES / "two-sources", keeping(split), **options)
    result.export(tmp_path)
    levels = pd.read_csv(tmp_path / "min_max.csv")
    rules = levels[["site", "product", "route"]].assign(
        reorder_point=levels["min"], order_up_to=levels["max"]
    )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "min_max_rules.csv"), rules)
    followed = hybrid.simulate(CASES / "two-sources", rules, **options)
    for name, stated in result.min_max_measures.items():
        found = followed.measures[name]
        assert (stated.mean, stated.half_width) == approx((found.mean, found.half_width))
    assert followed.cost.mean < 52 * 100 * 11  # what the near vendor's goods alone would cost
