"""The network as a coupling: the loops `paper` and `once`."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pytest

import hybrid
from hybrid.progress import Iteration
from sim_models.network.kernel import Kernel
from tests.shops import shop, shop_tables, uncertain_shop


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
        (15, "'lateness_cost'", {1: 10, 2: 10, 3: 10}),
        # Going without costs 3 a period: more than to order 4 a period sooner, and hold them.
        (4, "'safety_stock' AND site = 'Shop' AND period = 5", {1: 10, 2: 10, 3: 14, 4: 6}),
    ],
)
def test_the_plan_answers_to_each_stored_factor(tmp_path, value, which, plan):
    statement = f"UPDATE parameters SET value = {value} WHERE parameter = {which}"
    assert releases(altered_run(tmp_path / "runs.db", statement), 1) == plan


@pytest.mark.parametrize("planner", ["lp", "mip"])
def test_a_constant_rent_changes_no_plan_and_shows_as_a_gap_of_its_own_kind(planner):
    options = {"planner": planner, "replications": 5, "loop_options": {"replications": 20}}
    rent = hybrid.Functions(stock_cost=lambda stock: 2000 * (stock.site == "Shop"))
    plain = hybrid.run(uncertain_shop(), "paper", **options)
    rented = hybrid.run(uncertain_shop(), "paper", functions=rent, **options)
    pd.testing.assert_frame_equal(rented.table("plan"), plain.table("plan"))
    assert (rented.stopped, rented.best_iteration) == (plain.stopped, plain.best_iteration)
    costs = rented.table("iteration_costs", 1).set_index("kind")
    assert costs.loc["custom", ["planned", "simulated"]].tolist() == [0, 6 * 2000]


def test_a_toll_on_shipments_is_learned_as_a_cost_of_its_own():
    toll = hybrid.Functions(cost=lambda shipment: 0.5 * shipment.quantity)
    result = hybrid.run(shop(), "paper", functions=toll)
    assert parameter(result, 1, "custom_cost") == pytest.approx(0.5)
    assert result.iterations["objective"].iloc[-1] == pytest.approx(90 + 20)


def test_the_lp_leaves_room_for_the_setups_that_were_seen():
    """Lots of 10 and a setup of 2 do not fit into 11 hours: the plan settles on lots of 9."""
    tables = shop_tables(periods=4)
    made = {"site": "Shop", "product": "Tea", "resource": "Kettle", "setup_time": 2}
    scenario = hybrid.Scenario.from_tables(
        settings=tables["settings"],
        stocks=tables["stocks"][1:].assign(initial=0),
        demand=tables["demand"],
        production=pd.DataFrame([made]),
        resources=pd.DataFrame([{"resource": "Kettle", "capacity": 11}]),
    )
    result = hybrid.run(scenario, "paper", loop_options={"tolerance": 1e-4, "answer": "stable"})
    assert result.stopped == "converged"
    assert result.plan["quantity"].tolist() == pytest.approx([9] * 4, rel=1e-3)


@pytest.mark.parametrize(("margin", "lead_time"), [(0, 2), (1.5, 3)])
@pytest.mark.parametrize("loop", ["paper", "once"])
def test_the_delay_margin_sets_the_lead_time_which_is_stored(loop, margin, lead_time):
    """The delay is 2 ± 0.8. In the first period, the plan orders all that falls due by then."""
    options = {"iterations": 1, "loop_options": {"delay_margin": margin}}
    result = hybrid.run(shop(lead_time_sd=0.8), loop, **options)
    assert parameter(result, 0, "lead_time") == lead_time
    assert releases(result, 1)[1] == 10 * (lead_time - 1)


def test_an_edited_lead_time_changes_the_next_plan_on_resume(tmp_path):
    db = tmp_path / "runs.db"
    last = len(hybrid.run(shop(), "paper", db=db).iterations) - 1
    with closing(sqlite3.connect(db)) as other, other:
        other.execute(
            "UPDATE parameters SET value = 3 WHERE parameter = 'lead_time' AND iteration = ?",
            [last],
        )
    assert releases(hybrid.resume(1, db=db), last + 1) == {1: 20, 2: 10, 3: 10}


@pytest.mark.parametrize(
    ("name", "value"), [("lead_time", "-1"), ("unit_cost", "NULL"), ("demand_sd", "-2")]
)
def test_an_impossible_edit_is_refused_by_name(tmp_path, name, value):
    statement = f"UPDATE parameters SET value = {value} WHERE parameter = '{name}'"
    with pytest.raises(hybrid.HybridError, match=f"{name} of Tea at .* Give it a number"):
        altered_run(tmp_path / "runs.db", statement)


@pytest.mark.parametrize("loop", ["paper", "once"])
def test_it_says_that_it_takes_no_heed_of_a_fill_rate_target(loop):
    tables = shop_tables()
    tables["stocks"].loc[1, "fill_rate_target"] = 0.9
    assert "no heed" in hybrid.run(hybrid.Scenario.from_tables(**tables), loop).notes[-1]


def test_the_safety_factor_moves_the_plan_by_standard_deviations_of_demand():
    def ordered(factor):
        options = {"iterations": 1, "loop_options": {"safety_factor": factor}}
        return releases(hybrid.run(shop(sd=2), "paper", **options), 1)[1]

    assert ordered(2) == pytest.approx(10 + 2 * 2 * 3**0.5, rel=0.05)  # for three periods' demand
    assert ordered(0) == pytest.approx(10)


def test_the_bare_objective_predicts_the_cost_on_fresh_draws():
    """The objective is known before its plan is ever simulated."""
    scenario = hybrid.load("chains/08-low")
    result = hybrid.run(scenario, "paper", replications=10)
    first, last = (result.iterations.iloc[at] for at in (1, -1))
    assert result.stopped == "converged"
    assert last["simulated"] == pytest.approx(result.iterations["simulated"].iloc[-2], rel=0.01)
    rules = result.table("rules", last["iteration"])
    fresh = hybrid.simulate(scenario, rules, replications=10_000, seed=99, engine="compiled")
    assert last["objective"] == pytest.approx(fresh.cost.mean, rel=0.03)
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


@pytest.mark.parametrize("name", ["shop.lp", "shop.mps"])
def test_each_iterations_model_is_written_on_request(tmp_path, capfd, caplog, name):
    result = hybrid.run(shop(fixed_cost=35), "paper", planner="mip", write_model=tmp_path / name)
    files = list(tmp_path.iterdir())
    assert len(files) == len(result.iterations)  # none for iteration 0, and the latest twice
    assert all("trips" in file.read_text() for file in files)
    assert capfd.readouterr() == ("", "") and not caplog.records
