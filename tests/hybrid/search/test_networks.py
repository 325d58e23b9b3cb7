"""The searches on a network's rules."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.search.problem.space import Space
from hybrid.systems import system_for
from hybrid.systems.network.batch import outcomes
from hybrid.systems.network.space import search_space
from tests.paths import SCENARIOS
from tests.small_networks import Sketch


def newsvendor(**stock):
    """Normal demand, 100 ± 20, and no lead time. The best level is the 0.9 quantile, 125.6."""
    shop = {"site": "Shop", "product": "Item", "holding_cost": 1, "shortage_cost": 9} | stock
    return hybrid.Scenario.from_tables(
        settings={"periods": 20},
        stocks=pd.DataFrame([{"site": "Vendor", "product": "Item"}, shop]),
        supply=pd.DataFrame([{"site": "Vendor", "product": "Item"}]),
        lanes=pd.DataFrame([{"origin": "Vendor", "destination": "Shop"}]),
        demand=pd.DataFrame([{"site": "Shop", "product": "Item", "quantity": 100, "sd": 20}]),
        rules=pd.DataFrame([{"site": "Shop", "product": "Item", "order_up_to": 80}]),
    )


def level(result):
    return result.rules["order_up_to"].item()


@pytest.mark.parametrize("loop", ["sa", "nrs", "spsa", "aspsa", "ga"])
def test_each_loop_finds_the_newsvendors_level(loop):
    result = hybrid.run(newsvendor(), loop, budget=4000, iterations=None if loop != "spsa" else 300)
    assert level(result) == pytest.approx(125.6, abs=4)
    assert result.table("evaluations")["replications"].sum() <= 4000
    assert result.table("variables")["best"].item() == pytest.approx(level(result))


def test_a_least_fill_rate_raises_the_level_as_theory_says():
    """The normal loss function is 0.01 at 1.94, and 20 × 0.01 is the 0.2% of demand allowed."""
    asked = hybrid.run(newsvendor(), "aspsa", budget=8000, constraints="fill_rate>=99.8%")
    targeted = hybrid.run(newsvendor(fill_rate_target=0.998), "aspsa", budget=8000)
    assert 137 < level(asked) < 145
    assert level(targeted) == pytest.approx(level(asked))


def test_a_point_of_the_front_has_rules_that_cost_what_it_says():
    result = hybrid.run(newsvendor(), "nsga2", budget=10_000, replications=200)
    assert result.front["cost"].is_monotonic_increasing
    assert result.front["fill_rate"].is_monotonic_increasing
    choice = result.pick("fill_rate>=0.998")
    priced = hybrid.simulate(newsvendor(), choice.rules, replications=200)
    assert priced.cost.mean == pytest.approx(choice.measures["cost"].mean)
    assert priced.fill_rate == pytest.approx(choice.measures["fill_rate"].mean)
    assert priced.fill_rate >= 0.998


def test_a_search_can_start_from_an_earlier_runs_dated_rules(tmp_path):
    dated = pd.DataFrame({"site": "Shop", "product": "Item", "period": range(1, 21)})
    dated["order_up_to"] = [110, 112] * 10
    first = hybrid.simulate(newsvendor(), dated, db=tmp_path / "a.db")
    second = hybrid.run(newsvendor(), "aspsa", start=first.run, budget=1000, db=tmp_path / "a.db")
    shifts = second.rules["order_up_to"] - dated["order_up_to"]
    assert shifts.tolist() == pytest.approx([shifts[0]] * 20)
    assert shifts[0] == pytest.approx(125.6 - 111, abs=4)


@pytest.mark.parametrize("name", ["network", "truckloads", SCENARIOS / "exact" / "tangle-1"])
def test_the_start_is_the_starting_rules_and_every_point_is_a_valid_table(name):
    system = system_for(hybrid.load(name))
    model = system.search_space()
    space = Space(model.variables)
    positions = np.vstack([space.start, np.random.default_rng(1).integers(2, size=(3, space.size))])
    candidates = [model.rules_at(space.point(values)) for values in space.values(positions)]
    batch = outcomes(system.kernel, candidates, 1, range(3))
    written = [system.read_rules(system.rules_table(rules)) for rules in candidates[1:]]
    for together, rules in zip(batch, [system.starting_rules(), *written], strict=True):
        assert together.costs == pytest.approx(system.kernel.run(rules, 1, range(3)).costs)


def test_the_bank_rule_is_searched_by_its_n_and_m():
    variables = system_for(hybrid.load("bank-ledger")).search_space().variables
    kinds = {(name.split("[")[0], type(each)) for name, each in variables.items()}
    assert kinds == {("cover_periods", hybrid.Real), ("average_periods", hybrid.Integer)}


@pytest.mark.parametrize("around", [False, True])
def test_a_rule_that_only_fills_vehicles_is_kept_and_its_level_searched(around):
    sketch = Sketch(3).vendor("Vendor/A").vendor("Vendor/B")
    sketch.stock("Shop/A", demand=5).stock("Shop/B", demand=5)
    sketch.lane("Vendor/A", "Shop/A", {"order_up_to": 9, "fill_level": 20}, vehicle_size=30)
    sketch.lane("Vendor/B", "Shop/B", {"fill_level": 40, "can_order_point": 25})
    network, rules = sketch.build()
    space = search_space(network, rules, around)
    start = {name: each.start for name, each in space.variables.items()}
    assert start == {"level[Shop/A]": 9, "level[Shop/B]": 40}
    np.testing.assert_array_equal(space.rules_at(start).cells, rules.cells)
    moved = space.rules_at({"level[Shop/A]": 10, "level[Shop/B]": 43})
    assert (moved.fill_level[:, 0].tolist(), moved.can_order_point[1, 0]) == ([20, 43], 28)
