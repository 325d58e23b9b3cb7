"""The runner, its record, and the cap on iterations."""

import pandas as pd
import pytest

import hybrid
from hybrid.loops.hybrid import improve
from hybrid.loops.hybrid.stages import SWITCHES
from hybrid.progress import Iteration
from hybrid.systems import system_for
from tests.shops import shop, uncertain_shop


def test_each_stage_is_recorded_and_its_saving_is_the_fall_in_cost():
    stages = hybrid.run(uncertain_shop(), planner="lp").table("stages")
    assert stages["stage"].tolist()[:2] == ["textbook", "families"]
    assert {"plan", "buffers", "periods"} <= set(stages["stage"])
    assert "useless_orders" in stages.loc[stages["iteration"].isna(), "stage"].tolist()
    assert (stages["accepted"] <= stages["tried"]).all()
    assert (stages.loc[stages["accepted"] == 0, "saving"] == 0).all()
    first = stages[stages["iteration"] == 0]
    assert (-first["cost"].diff()).tolist()[1:] == pytest.approx(first["saving"].tolist()[1:])


def test_a_cap_on_iterations_changes_none_of_those_under_it():
    free, short, long = (
        hybrid.run(uncertain_shop(), planner="lp", iterations=cap) for cap in (None, 1, 100)
    )
    costs = free.iterations["simulated"].tolist()
    assert (short.iterations["simulated"].tolist(), short.stopped) == (costs[:2], "iterations")
    assert (long.iterations["simulated"].tolist(), long.stopped) == (costs, free.stopped)


def test_the_loop_in_memory_gives_the_rules_of_the_stored_one():
    scenario = uncertain_shop()
    stored = hybrid.run(scenario, planner="lp", seed=3)
    rules = improve(scenario.planning_model, seed=3, always_plan=True)
    table = system_for(scenario).rules_table(rules)
    pd.testing.assert_frame_equal(table, stored.rules, check_dtype=False, check_like=True)


def test_a_resumed_run_has_the_stages_of_an_unbroken_one(tmp_path):
    def interrupt(event):
        if isinstance(event, Iteration) and event.iteration == 1:
            raise KeyboardInterrupt

    db, whole = tmp_path / "runs.db", hybrid.run(uncertain_shop(), planner="lp")
    assert hybrid.run(uncertain_shop(), planner="lp", db=db, progress=interrupt).stopped
    resumed = hybrid.resume(db=db)
    pd.testing.assert_frame_equal(
        *(each.table("stages").drop(columns="seconds") for each in (resumed, whole))
    )
    assert resumed.cost == whole.cost


def test_a_stage_that_is_switched_off_does_not_run():
    result = hybrid.run(uncertain_shop(), loop_options={"families": "no", "caps": False})
    assert not {"families", "caps", "policy_caps"} & set(result.table("stages")["stage"])


def test_without_replanning_no_iteration_is_left_empty():
    stages = hybrid.run(uncertain_shop(), planner="lp", loop_options={"replan": "no"}).table(
        "stages"
    )
    assert stages["stage"].tolist().count("buffers") == 1


def test_with_everything_switched_off_there_is_still_a_plan():
    # Without randomness or fixed costs, the 40 units beyond the opening stock cost 2 each.
    result = hybrid.run(shop(), planner="lp", loop_options=dict.fromkeys(SWITCHES, "no"))
    assert result.cost.mean == pytest.approx(80 + 10)
