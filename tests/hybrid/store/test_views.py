"""The views, on rows written by hand."""

import pytest

from hybrid.store import Store

TEA, RUM = ({"site": "Shop", "product": name} for name in ("Tea", "Rum"))


def test_lp_against_mip_lists_no_run_twice():
    store = Store()
    same = {"options": {}, "fingerprint": "a", "loop": "paper", "seed": 1}
    first, second = store.create_comparison(), store.create_comparison()
    for comparison in (first, second):
        for planner in ("lp", "mip"):
            store.create_run(**same, planner=planner, comparison=comparison)
    for planner in ("lp", "lp", "mip"):
        store.create_run(**same, planner=planner)
    for number in range(1, 8):
        store.run(number).update(status="finished")
    pairs = store.query("SELECT lp_run, mip_run FROM lp_against_mip ORDER BY lp_run")
    assert pairs.to_numpy().tolist() == [[1, 2], [3, 4], [6, 7]]


def test_the_gaps_by_kind_and_the_gain_of_tuning():
    store = Store()
    record = store.create_run(options={})
    costs = {"kind": ["holding", "shortage"], "planned": [30, 0], "simulated": [20, 80]}
    record.write("iteration_costs", costs, 1)
    record.write("trials", [{"trial": 1, "cost_before": 200, "cost_after": 150}], 1)
    gaps = store.query("SELECT gap, share FROM cost_gaps ORDER BY kind")
    assert gaps.to_numpy().tolist() == [[-10, -0.1], [80, 0.8]]
    assert store.rows("SELECT tuning_gain FROM plans_tried") == [{"tuning_gain": 0.25}]


def test_each_part_is_set_against_the_plan_behind_its_own_rules():
    store = Store()
    record = store.create_run(options={}, best_iteration=3)
    first = {"route": "van", "period": 1}
    for iteration in (1, 2):
        planned = [stock | first | {"quantity": 10 * iteration} for stock in (TEA, RUM)]
        record.write("plan", [*planned, TEA | {**first, "period": 2, "quantity": 5}], iteration)
        record.write("plan_stocks", [stock | {"period": 1} for stock in (TEA, RUM)], iteration)
    record.write("flows", [stock | first | {"released": 12} for stock in (TEA, RUM)])
    parts = [TEA | {"part": 0, "planned": 1, "plan_iteration": 2}, RUM | {"part": 1, "planned": 0}]
    record.write("parts", parts)
    [row] = store.rows("SELECT * FROM plan_against_actual")  # period 2 lies past the horizon
    assert (row["product"], row["difference"]) == ("Tea", pytest.approx(12 - 20))
    outcomes = store.query("SELECT planned, parts FROM part_outcomes ORDER BY planned")
    assert outcomes.to_numpy().tolist() == [[0, 1], [1, 1]]
