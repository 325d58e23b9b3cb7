import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.loops.exchange import Exchange
from hybrid.progress import Iteration
from sim_models.network.kernel import Kernel
from tests.shops import shop, uncertain_shop


def releases(result, iteration):
    plan = result.table("plan", iteration)
    return dict(zip(plan["period"], plan["quantity"].round(6), strict=True))


def parameter(result, iteration, name):
    return result.table("parameters", iteration).set_index("parameter")["value"][name]


@pytest.mark.parametrize("loop", ["paper", "once"])
def test_without_fixed_costs_the_plan_is_just_in_time(loop):
    result = hybrid.run(shop(), loop)
    assert releases(result, 1) == {1: 10, 2: 10, 3: 10, 4: 10}
    # 40 units at 2, and 10 held over the first period
    assert result.cost.by_kind == pytest.approx({"supply": 80, "holding": 10})
    assert (result.cost.half_width, result.fill_rate) == (0, 1)
    assert result.iterations["objective"].iloc[-1] == pytest.approx(90)


def test_the_mip_combines_lots_as_wagner_and_whitin_would():
    # One trip costs 35 + 60 of holding, two cost 70 + 20, four cost 140.
    result = hybrid.run(shop(fixed_cost=35), "paper", planner="mip")
    assert releases(result, 1) == {1: 20, 3: 20}
    assert result.cost.mean == pytest.approx(90 + 70 + 20)
    assert result.stopped == "converged"
    assert result.iterations["solver_status"].iloc[-1] == "optimal"


def test_the_lp_is_told_the_fixed_cost_per_unit_that_was_seen():
    result = hybrid.run(shop(fixed_cost=35), "paper")
    assert parameter(result, 1, "unit_cost") == pytest.approx(35 / 10)  # four trips of 10
    assert result.iterations["objective"][2] == pytest.approx(90 + 4 * 35)
    assert result.stopped == "converged"


@pytest.mark.parametrize(
    ("name", "value"), [("delay_mean", 3.0), ("delay_variance", (0.51 / 1.335) ** 2)]
)
def test_a_parameter_altered_between_the_halves_changes_the_plan(tmp_path, name, value):
    """Late costs 10 and early 1, so the delay is taken at its 10/11 quantile: the mean + 1.34 sd.
    Either edit makes that three periods."""
    db = tmp_path / "runs.db"

    def alter(event):
        if isinstance(event, Iteration) and event.iteration == 0:
            with closing(sqlite3.connect(db)) as other, other:
                other.execute("UPDATE parameters SET value = ? WHERE parameter = ?", [value, name])

    altered = hybrid.run(shop(), "paper", iterations=1, db=db, progress=alter)
    assert releases(altered, 1) == {1: 20, 2: 10, 3: 10}


def altered_run(db, statement, iterations=1):
    """The statement is run after every iteration, before the next one plans."""

    def alter(event):
        if isinstance(event, Iteration):
            with closing(sqlite3.connect(db)) as other, other:
                other.execute(statement)

    return hybrid.run(shop(), "paper", iterations=iterations, db=db, progress=alter)


@pytest.mark.parametrize(
    ("value", "which", "plan"),
    [
        # Ordering a period sooner costs 1 to hold, and saves the premium of 3.
        (3, "'period_premium' AND period = 2", {1: 20, 3: 10, 4: 10}),
        # A unit costs 2 + 15: more than it does to owe it for the last period, but not for two.
        (15, "'risk_cost'", {1: 10, 2: 10, 3: 10}),
        # Going without costs 3 a period: more than to order 4 a period sooner, and hold them.
        (4, "'safety_stock' AND site = 'Shop' AND period = 5", {1: 10, 2: 10, 3: 14, 4: 6}),
    ],
)
def test_the_plan_answers_to_each_stored_factor(tmp_path, value, which, plan):
    statement = f"UPDATE parameters SET value = {value} WHERE parameter = {which}"
    assert releases(altered_run(tmp_path / "runs.db", statement), 1) == plan


def test_a_plan_that_repeats_with_a_gap_has_not_converged(tmp_path):
    """The planner is always told of a charge of 1 on its 40 units, which is never paid."""
    statement = "UPDATE parameters SET value = 1 WHERE parameter = 'risk_cost'"
    result = altered_run(tmp_path / "runs.db", statement, iterations=5)
    assert (result.stopped, len(result.iterations)) == ("cycle", 3)
    assert "still 44.4% over" in result.notes[0]  # 130 against 90
    costs = result.table("iteration_costs", 2).set_index("kind").T.to_dict("list")
    assert costs == {"holding": [10, 10], "supply": [80, 80], "risk": [40, 0]}


@pytest.mark.parametrize("name", ["02-high", "12-low"])
def test_the_bare_objective_predicts_the_cost_on_fresh_draws(name):
    """As the paper reports. The objective is known before its plan is ever simulated."""
    scenario = hybrid.load(f"chains/{name}")
    result = hybrid.run(scenario, "paper", replications=10)
    first, last = (result.iterations.iloc[at] for at in (1, -1))
    assert result.stopped == "converged" and last["iteration"] <= 6
    rules = result.table("rules", last["iteration"])
    fresh = hybrid.simulate(scenario, rules, replications=10_000, seed=99, engine="compiled")
    assert last["objective"] == pytest.approx(fresh.cost.mean, rel=0.02)
    assert first["objective"] < 0.9 * first["simulated"]  # so there was something to learn
    said = any("The answer is iteration" in note for note in result.notes)
    assert said == (result.best_iteration != last["iteration"])


@pytest.mark.parametrize("loop", ["paper", "once"])
def test_engines_that_differ_stop_the_loop(loop, monkeypatch):
    last = hybrid.run(uncertain_shop(), loop, iterations=1, engine="compiled").iterations.iloc[-1]
    assert last["kernel_cost"] == pytest.approx(last["simpy_cost"])
    run = Kernel.run

    def slightly_off(*arguments, **options):
        outcome = run(*arguments, **options)
        return replace(outcome, costs=outcome.costs * 1.001)

    monkeypatch.setattr(Kernel, "run", slightly_off)
    with pytest.raises(hybrid.HybridError, match="engines differ"):
        hybrid.run(uncertain_shop(), loop, engine="compiled")


def test_rules_altered_between_the_halves_change_the_simulation(tmp_path):
    db = tmp_path / "runs.db"
    hybrid.simulate(shop(), db=db)
    with closing(sqlite3.connect(db)) as other:
        other.execute(
            "CREATE TRIGGER cancel AFTER INSERT ON rules WHEN new.iteration = 1 "
            "BEGIN UPDATE rules SET quantity = 0 WHERE rowid = new.rowid; END"
        )
    result = hybrid.run(shop(), "paper", iterations=1, db=db)
    # With no orders, 10 are held once and the backlog is 10, 20, 30 and 40.
    assert result.iterations["simulated"][1] == pytest.approx(10 + 10 * 100)
    assert result.best_iteration == 0


def test_the_best_iteration_is_returned_and_priced_on_other_draws():
    result = hybrid.run(uncertain_shop(), "paper", replications=20)
    simulated = result.iterations["simulated"]
    assert simulated[result.best_iteration] == simulated.min()
    pd.testing.assert_frame_equal(
        result.rules, result.table("rules", result.best_iteration), check_dtype=False
    )
    assert result.cost.mean != simulated.min()
    again = hybrid.simulate(uncertain_shop(), result.rules, replications=20, engine=result.engine)
    assert again.cost == result.cost


def scripted(levels, predicted=None):
    """A loop that tries these base-stock levels in turn, under the published stopping rules."""

    def loop(run):
        exchange = Exchange(run)
        for number, level in enumerate(levels):
            rules = exchange.system.read_rules(
                pd.DataFrame({"site": ["Shop"], "product": "Tea", "order_up_to": level})
            )
            exchange.put_rules(number, rules)
            cost = float(np.mean(exchange.observe(rules).costs))
            run.finish_iteration(Iteration(number, cost, predicted=predicted and predicted * cost))
            if stopped := exchange.reason_to_stop(len(levels) - 1):
                break
        return exchange.finding(stopped)

    return loop


@pytest.mark.parametrize(
    ("levels", "predicted", "stopped", "iterations"),
    [
        ([30, 40, 40, 50, 60], None, "converged", 3),
        ([30, 40, 50, 40, 60], None, "cycle", 4),
        ([30, 40, 40, 50, 60], 0.9, "cycle", 3),
        ([30, 40, 50], 1.02, "iterations", 3),
        ([30, 40, 50], 1.009, "converged", 1),
    ],
)
def test_the_loop_says_why_it_stopped(levels, predicted, stopped, iterations):
    result = hybrid.run(shop(), scripted(levels, predicted))
    assert (result.stopped, len(result.iterations)) == (stopped, iterations)
    assert result.rules["order_up_to"].tolist() == [30]


def test_a_time_limit_that_is_too_short_still_gives_priced_rules():
    result = hybrid.run(uncertain_shop(), "paper", time_limit=1e-3)
    assert (result.status, result.stopped) == ("finished", "time")
    assert result.cost.half_width > 0


def test_a_hook_adds_to_the_model_and_an_impossible_one_fails_the_run(tmp_path):
    def at_least(amount):
        def hook(model):
            model.release["Shop", "Tea", "Vendor>Shop", 1].setlb(amount)
            model.release["Shop", "Tea", "Vendor>Shop", 1].setub(25)

        return hook

    assert releases(hybrid.run(shop(), "once", model_hook=at_least(25)), 1) == {1: 25, 3: 5, 4: 10}
    with pytest.raises(hybrid.HybridError):
        hybrid.run(shop(), "paper", model_hook=at_least(26), db=tmp_path / "runs.db")
    failed = hybrid.open_run(db=tmp_path / "runs.db")
    assert failed.status == "failed" and failed.error
    assert len(failed.rules)


def test_the_model_is_written_on_request(tmp_path):
    hybrid.run(shop(fixed_cost=35), "once", planner="mip", write_model=tmp_path / "shop.lp")
    assert "trips" in (tmp_path / "shop.lp").read_text()
