import sqlite3
from contextlib import closing

import pandas as pd
import pytest
from scipy.stats import norm

import hybrid
from hybrid.exchange.parameters import DEFINITIONS
from hybrid.loops.network_calls import NetworkCalls
from hybrid.progress import Iteration, Step
from tests.paths import located, references
from tests.shops import (
    NEWSVENDOR_COST,
    newsvendor,
    run,
    shop,
    shop_tables,
    substance,
    uncertain_shop,
)


@pytest.mark.parametrize("planner", ["lp", "mip"])
def test_without_randomness_it_is_wagner_and_whitins_plan(planner):
    # One trip costs 35 + 60 of holding, two cost 70 + 20, four cost 140.
    result = hybrid.run(shop(fixed_cost=35), planner=planner)
    assert result.cost.mean == pytest.approx(90 + 70 + 20)
    assert result.stopped == "converged"


def test_it_finds_the_newsvendors_cost():
    result = run(newsvendor(), replications=20_000)
    assert result.cost.mean == pytest.approx(8 * NEWSVENDOR_COST, rel=0.015)


def test_a_users_cost_function_is_tuned_for_without_gradients():
    """It makes holding as dear as shortage, so the best level falls from 127 to the median."""

    functions = hybrid.Functions(stock_cost=lambda stock: 9 * stock.on_hand)
    result = run(newsvendor(periods=4), functions=functions)
    assert result.engine == "simpy"
    assert result.cost.mean == pytest.approx(4 * 20 * 20 * norm.pdf(0), rel=0.12)


def test_it_finds_the_optimal_reorder_point_and_level():
    tables = hybrid.load(located("scenarios/exact/reorder-6")).tables
    result = run({name: table for name, table in tables.items() if name != "rules"}, iterations=1)
    best_known = references()["scenarios/exact/reorder-6"]["best_known"]
    assert result.cost.mean < 1.015 * best_known
    assert result.winner == "tuned stationary policy"


def test_it_beats_both_the_mip_and_the_tuned_policy_on_a_chain(work):
    work(2.0)
    name = "scenarios/chains/06-high"
    result, known = hybrid.run(located(name), iterations=1), references()[name]
    assert result.cost.mean < 0.9 * min(known["mip"], known["policy"])
    assert result.winner == "plan with tuned buffers"


def test_the_scenarios_own_rules_win_where_nothing_beats_them():
    tables = shop_tables()
    tables["rules"] = pd.DataFrame({"site": "Shop", "product": "Tea", "period": [1, 2, 3, 4]})
    tables["rules"]["quantity"] = 10
    assert run(tables).iterations["label"][0] == "the scenario's own rules"


def test_a_fill_rate_target_is_met_at_the_level_that_theory_gives():
    # A fill rate of 95% leaves 5 = 20 × L(z) units unmet, so z = 0.345; 20 z + 5 are left over.
    tables = newsvendor(shortage_cost=0, unmet="lost", fill_rate_target=0.95)
    result = run(tables, replications=20_000)
    assert result.fill_rate == pytest.approx(0.95, abs=0.005)
    assert result.cost.mean == pytest.approx(8 * (20 * 0.345 + 5), rel=0.08)
    assert not result.notes


def test_cheap_rules_that_miss_the_target_do_not_compete():
    tables = newsvendor(shortage_cost=0, fill_rate_target=0.9)
    tables["rules"] = pd.DataFrame([{"site": "Shop", "product": "Tea", "order_up_to": 0}])
    assert run(tables, iterations=1).fill_rate > 0.895


def test_a_target_that_capacity_forbids_names_the_limit():
    result = run(newsvendor(capacity=70, unmet="lost", fill_rate_target=0.95), iterations=1)
    assert result.fill_rate == pytest.approx(0.7, abs=0.02)
    assert "the capacity of the lane Ferry" in result.notes[0]


def test_a_target_that_the_opening_stock_forbids_says_so():
    tables = shop_tables(sd=2)
    tables["stocks"].loc[1, ["initial", "unmet", "fill_rate_target"]] = 0, "lost", 0.9
    assert "opening stock runs out" in run(tables, iterations=1).notes[0]


def test_a_target_that_the_search_misses_is_not_blamed_on_the_network(monkeypatch):
    monkeypatch.setattr("hybrid.loops.hybrid.runner._Runner._versions", lambda *_: [])
    tables = newsvendor(shortage_cost=0, unmet="lost", fill_rate_target=0.95)
    tables["rules"] = pd.DataFrame([{"site": "Shop", "product": "Tea", "order_up_to": 50}])
    [note] = run(tables, loop_options={"tuning": "no"}).notes
    assert "Nothing shows that the network cannot meet it" in note


def test_every_plan_tried_is_stored_and_only_iterations_that_planned_have_one():
    result = hybrid.run(uncertain_shop(), planner="lp", loop_options={"replan": "no"})
    trials, steps = result.table("trials"), result.iterations
    assert len(trials) > 1
    assert set(result.table("trial_plans")["trial"]) == set(trials["trial"])
    assert (trials["cost_after"] <= trials["cost_before"]).all()
    [chosen] = trials[trials["chosen"] == 1].itertuples()
    assert chosen.cost_after == trials["cost_after"].min()
    assert steps["objective"].dropna().to_dict() == {1: chosen.objective}
    assert steps["simpy_cost"].tolist() == pytest.approx(steps["kernel_cost"].tolist())


def test_nothing_is_ordered_that_would_come_too_late_even_if_it_is_free():
    tables = shop_tables(sd=3)
    tables["supply"]["unit_cost"] = 0
    orders = run(tables).trace().query("event == 'order'")
    assert orders["period"].max() == 4  # of 6, with a lead time of 2


def test_the_same_seed_gives_the_same_result():
    first, second = (hybrid.run(uncertain_shop(), seed=4, iterations=2) for _ in range(2))
    assert substance(first) == substance(second)


def test_a_plan_that_prices_risk_predicts_the_newsvendors_cost():
    """At mean demand it would cost nothing. Twelve quantiles leave out a little of the tails."""
    result = run(newsvendor(), planner="lp", iterations=1)
    trials = result.table("trials").set_index("label")["objective"]
    assert trials["mean delays"] == 0
    assert trials.max() == pytest.approx(8 * NEWSVENDOR_COST, rel=0.06)
    names = set(result.table("parameters", 0)["parameter"])
    assert {"stock_error", "delay_p95", "lead_time"} <= names <= set(DEFINITIONS)


def test_errors_altered_in_the_database_change_the_plan(tmp_path, monkeypatch):
    db, planners = tmp_path / "runs.db", []
    make = NetworkCalls.planner
    monkeypatch.setattr(
        NetworkCalls, "planner", lambda *it: planners.append(make(*it)) or planners[-1]
    )

    def alter(event):
        if isinstance(event, Iteration) and event.iteration == 0:
            with closing(sqlite3.connect(db)) as other, other:
                other.execute("UPDATE parameters SET value = 500 WHERE parameter = 'stock_error'")

    run(newsvendor(), planner="lp", iterations=1, db=db, progress=alter)
    # Of the plans that are made side by side, one prices the risk.
    levels = max(planner.solve_lp().net_stock[1].tolist() for planner in planners)
    assert levels == pytest.approx([500] * 8)


def test_rules_keep_to_the_periods_that_a_hook_allows():
    def closed_in_period_2(model):
        model.release["Shop", "Tea", "Vendor>Shop", 2].setub(0)

    result = hybrid.run(shop(sd=3), model_hook=closed_in_period_2)
    assert result.rules["period"].notna().all()
    assert (
        2 not in result.rules.dropna(subset=["order_up_to", "quantity"], how="all")["period"].values
    )
    assert "hook" in result.notes[0]


def test_a_time_limit_too_short_for_a_plan_still_gives_rules():
    result = hybrid.run(uncertain_shop(), time_limit=0.01)
    assert result.stopped == "time"
    assert len(result.rules)


def test_an_unknown_ingredient_is_refused():
    with pytest.raises(hybrid.UsageError, match="Did you mean 'caps'"):
        hybrid.run(shop(), loop_options={"cap": "no"})


def test_a_network_without_routes_has_nothing_to_decide():
    tables = {name: table for name, table in shop_tables(sd=2).items() if name != "lanes"}
    assert run(tables).rules.empty


def test_the_mip_plans_even_where_only_one_iteration_explores():
    steps = []
    hybrid.run(uncertain_shop(), planner="mip", iterations=1, progress=steps.append)
    assert Step("Solving the MIP") in steps
