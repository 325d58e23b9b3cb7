import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hybrid
from hybrid.core.intervals import Moments, mean_of
from tests.shops import shop, shop_tables, substance, uncertain_shop

NO_ORDERS = pd.DataFrame({"site": ["Shop"], "product": "Tea", "quantity": 0})


def test_the_tiny_example_costs_what_a_hand_count_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = hybrid.simulate("tiny")
    # Orders of 30 in periods 2 and 4 arrive a period later, so the closing stock is 5, -5, 5, -5.
    assert result.cost.by_kind == {"supply": 120, "fixed": 60, "holding": 10, "shortage": 100}
    assert (result.cost.mean, result.fill_rate) == (290, pytest.approx(0.8))
    assert os.listdir() == []


def test_the_interval_is_students_and_covers_the_theoretical_mean():
    # One period and ample stock: the cost is 20 less a normal demand, with mean 10 and sd 2.
    result = hybrid.simulate(shop(periods=1, sd=2), NO_ORDERS, replications=400)
    costs = result.table("replications")["cost"]
    low, high = stats.ttest_1samp(costs, 0).confidence_interval()
    assert result.cost.half_width == pytest.approx((high - low) / 2)
    assert result.cost.half_width == pytest.approx(1.966 * 2 / 20, rel=0.1)
    assert abs(result.cost.mean - 10) < 1.5 * result.cost.half_width


def test_moments_in_chunks_keep_their_precision_beside_a_large_mean():
    sample = 1e12 + np.arange(10.0)
    moments = Moments()
    for chunk in np.split(sample, [3, 4]):
        moments.add({"cost": chunk})
    estimate = moments.estimate(moments.mean("cost"))
    assert estimate.mean == 1e12 + 4.5
    assert estimate.half_width == pytest.approx(2.2622 * (82.5 / 9 / 10) ** 0.5, rel=1e-4)
    assert mean_of(sample[:1]).half_width is None


def test_a_seed_decides_the_result():
    first, again, other = (
        substance(hybrid.run(uncertain_shop(), "paper", replications=10, seed=seed))
        for seed in (4, 4, 5)
    )
    assert first == again
    assert first["cost"] != other["cost"]


def test_results_are_json_with_the_agreed_keys():
    evaluated = hybrid.simulate(uncertain_shop(), replications=1).to_dict()
    planned = hybrid.run(uncertain_shop(), "paper", replications=10).to_dict()
    common = {"run", "replications", "seconds", "engine", "cost", "fill_rate", "measures"}
    assert common <= evaluated.keys() and not {"iterations", "stopped"} & evaluated.keys()
    assert common | {"iterations", "stopped"} <= planned.keys()
    assert planned["iterations"][0]["objective"] is None
    assert sum(planned["cost"]["by_kind"].values()) == pytest.approx(planned["cost"]["mean"])
    for answer in (evaluated, planned):
        assert json.loads(json.dumps(answer, allow_nan=False)) == answer


@pytest.mark.parametrize(
    ("options", "engine"),
    [
        ({"replications": 10}, "simpy"),
        ({"replications": 20_000}, "compiled"),
        ({"replications": 10, "engine": "compiled"}, "compiled"),
    ],
)
def test_auto_compiles_only_for_a_job_that_is_worth_it(options, engine):
    assert hybrid.simulate(uncertain_shop(), **options).engine == engine


def test_a_users_function_keeps_the_run_on_simpy():
    toll = hybrid.Functions(cost=lambda shipment: 7)
    result = hybrid.run(shop(), "once", functions=toll, replications=5)
    assert (result.engine, result.cost.by_kind["custom"]) == ("simpy", 4 * 7)
    with pytest.raises(hybrid.UsageError, match="Python functions"):
        hybrid.simulate(shop(), functions=toll, engine="compiled")


def test_a_trace_follows_the_evaluated_rules():
    toll = hybrid.Functions(cost=lambda shipment: 7)
    result = hybrid.run(shop(), "once", functions=toll, replications=2)
    events = result.trace(functions=toll)
    assert events["period"][events["event"] == "release"].tolist() == [1, 2, 3, 4]
    with pytest.raises(hybrid.UsageError, match="functions="):
        result.trace()


def test_the_engines_give_a_plan_the_same_cost():
    slow, fast = (
        hybrid.run(uncertain_shop(), "once", replications=30, engine=engine)
        for engine in ("simpy", "compiled")
    )
    assert slow.rules.equals(fast.rules)
    pd.testing.assert_frame_equal(slow.table("replications"), fast.table("replications"))


def test_ten_times_the_replications_take_no_more_memory(tmp_path, monkeypatch):
    def peak(replications):
        tracemalloc.start()
        options = {"engine": "compiled", "workers": 1}  # each thread holds a few chunks more
        hybrid.simulate(scenario, replications=replications, **options, db=tmp_path / "runs.db")
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    scenario = shop(sd=3)
    monkeypatch.setattr("hybrid.systems.network.system.NetworkSystem.details", lambda *_: {})
    monkeypatch.setattr("hybrid.systems.simulator._CHUNK_REPLICATIONS", 1024)
    hybrid.simulate(scenario, engine="compiled")
    assert peak(40_000) < 1.2 * peak(4_000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loop": "papr"}, "Did you mean 'paper'"),
        ({"planner": "milp"}, "Did you mean 'mip'"),
        ({"replicatons": 5}, "Did you mean 'replications'"),
        ({"replications": 0}, "whole number from 1"),
        ({"seed": -1}, "whole number from 0"),
        ({"workers": 1.5}, "whole number"),
        ({"time_limit": float("nan")}, "above 0"),
        ({"write_model": "model.txt"}, ".lp or .mps"),
        ({"loop": "paper", "minimize": "fill_rate"}, "is for the searches"),
        ({"loop_options": {"steps": 3}}, "no option for a network's `once`"),
        ({"loop": "hybrid", "loop_options": {"damping": 0.5}}, "option of the loop `paper`"),
        ({"progress": "yes"}, "must be a function"),
        ({"executor": 4}, "concurrent.futures"),
        ({"scheduler": 8786}, "tcp://"),
    ],
)
def test_a_bad_option_is_explained_before_anything_is_stored(tmp_path, options, message):
    with pytest.raises(hybrid.UsageError, match=message):
        hybrid.run(shop(), **{"loop": "once"} | options, db=tmp_path / "runs.db")
    assert os.listdir(tmp_path) == []


def test_tables_in_place_of_a_scenario_are_explained():
    with pytest.raises(hybrid.UsageError, match="from_tables"):
        hybrid.simulate(shop_tables())


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, hybrid; print({'pandas', 'pyomo', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", hybrid.__all__)
def test_every_public_name_resolves(name):
    assert getattr(hybrid, name).__name__ == name


def test_a_run_that_exhausts_the_memory_is_marked_as_failed(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("hybrid.systems.network.system.NetworkSystem.rules_table", exhausted)
    with pytest.raises(hybrid.HybridError, match="ran out of memory"):
        hybrid.simulate("tiny", db=tmp_path / "runs.db")
    assert hybrid.open_run(db=tmp_path / "runs.db").status == "failed"


def test_a_run_keeps_its_inputs_warnings_and_whose_the_starting_rules_are():
    tables = shop_tables()
    tables["stocks"]["shortage_cost"] = 0
    scenario = hybrid.Scenario.from_tables(**tables)
    derived, own = hybrid.simulate(scenario), hybrid.simulate("tiny")
    assert scenario.warnings
    assert derived.table("warnings")["problem"].tolist() == [w.problem for w in scenario.warnings]
    assert [each.record.facts()["baseline"] for each in (derived, own)] == ["derived", "own"]


def test_a_run_too_large_for_the_memory_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr("hybrid.controller.sizing.memory_limit", lambda: 10_000_000)
    long = shop(periods=1000)
    with pytest.raises(hybrid.UsageError, match="3,000 stock-periods and route-periods"):
        hybrid.run(long, "paper", db=tmp_path / "runs.db")
    assert os.listdir(tmp_path) == []
    assert hybrid.simulate(long).status == "finished"
