"""The closing stages, each alone on rules that leave it something to do."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.exchange.parameters import Parameters
from hybrid.loops.hybrid.request import Request
from hybrid.loops.hybrid.runner import Round, Task, run_stages
from hybrid.loops.hybrid.stages import CLOSING
from hybrid.tuning.selection import Candidate
from sim_models.distributions import Distribution
from sim_models.network.simulation import simulate
from tests.shops import shop_tables
from tests.small_networks import Sketch


def orders_after(name, network, rules, earlier=None):
    """[period]: what the first route orders, once this stage has had its turn."""
    request = Request(network, {"": earlier or rules}, restarted=earlier is not None)
    only = Round("", tuple(stage for stage in CLOSING.stages if stage.name == name))
    start = Candidate.named(rules, "", network.parts)
    task = Task(request, only, (1, 0), start, Parameters(), 1.0, np.inf, np.inf)
    best = run_stages(task).candidate.rules
    return simulate(network, best, 1, range(1), paths=True).paths.ordered[0, 0].tolist()


def shop(quantities, initial, demand=10, **lane):
    costs = {"holding_cost": 0.1, "shortage_cost": 50}
    sketch = Sketch(len(quantities)).vendor().stock("Shop", demand=demand, initial=initial, **costs)
    network, rules = sketch.lane("Vendor", "Shop", {}, fixed_cost=20, **lane).build()
    rules.quantity[0] = quantities
    return network, rules


def test_a_nearly_empty_vehicle_is_left_to_the_next_order():
    network, rules = shop([32, 0, 0, 28, 0, 0], 0, vehicle_size=30)
    assert orders_after("trim", network, rules) == pytest.approx([30, 0, 0, 30, 0, 0])


def test_a_nearly_empty_vehicle_that_averts_a_dear_shortage_stays():
    network, rules = shop([32, 0, 0, 28, 0, 0], -2, vehicle_size=30)
    assert orders_after("trim", network, rules)[0] == 32


def test_a_trimmed_order_is_still_in_whole_packs():
    network, rules = shop([36, 0, 24, 0, 0, 0], 0, vehicle_size=32, order_multiple=12)
    rules.quantity[0, 2] = 12
    assert orders_after("trim", network, rules)[:3] == [24, 0, 24]


def test_a_trimmed_load_keeps_a_line_at_its_price_break():
    """44 units are 4 too many. A has just reached its break, so they come off B."""
    sketch = Sketch(4).vendor("Vendor/A", supply_cost=2, price_breaks=((24, 1),)).vendor("Vendor/B")
    for name in "BA":
        sketch.stock(f"Shop/{name}", demand=6, holding_cost=0.1, shortage_cost=50)
    lane = {"fixed_cost": 20, "vehicle_size": 40}
    sketch.lane("Vendor/B", "Shop/B", {"quantity": [20, 0, 4, 0]}, **lane)
    sketch.lane("Vendor/A", "Shop/A", {"quantity": [24, 0, 0, 0]})
    assert orders_after("trim", *sketch.build()) == pytest.approx([16, 0, 8, 0])


@pytest.mark.parametrize(("price", "ordered"), [(2.5, [30, 0, 0, 30]), (2.999, [29, 0, 0, 31])])
def test_a_line_just_under_a_break_is_raised_if_that_pays(price, ordered):
    """One more unit is held for three periods at 0.1, and the next order keeps its price."""
    sketch = Sketch(4).vendor(supply_cost=3, price_breaks=((30, price),))
    sketch.stock("Shop", demand=[9, 10, 10, 31], holding_cost=0.1, shortage_cost=50)
    sketch.lane("Vendor", "Shop", {"quantity": [29, 0, 0, 31]})
    assert orders_after("buy_up", *sketch.build()) == ordered


def test_a_trifling_order_waits_for_the_next():
    network, rules = shop([3, 0, 37, 0, 0, 0], 20)
    assert orders_after("wait", network, rules) == [0, 0, 40, 0, 0, 0]


@pytest.mark.parametrize(("earlier", "kept"), [(40.06, True), (25, False)])
def test_an_earlier_order_is_kept_unless_a_change_clearly_pays(earlier, kept):
    demand = Distribution("normal", 10, 0.01)
    network, rules = shop([40.05, 0, 0, 0], 0, demand)
    _, before = shop([earlier, 0, 0, 0], 0, demand)
    assert orders_after("keep", network, rules, before)[0] == (earlier if kept else 40.05)


@pytest.mark.parametrize("after_horizon", ["stop", "continue"])
def test_with_the_same_data_a_restarted_run_keeps_the_rules(tmp_path, after_horizon):
    tables, db = shop_tables(periods=10, sd=1, fixed_cost=35), tmp_path / "runs.db"
    settings = {"setting": ["periods", "after_horizon"], "value": [10, after_horizon]}
    tables["settings"] = pd.DataFrame(settings)
    scenario = hybrid.Scenario.from_tables(**tables)
    first = hybrid.run(scenario, db=db, planner="lp", loop_options={"families": "no"})
    second = hybrid.run(scenario, db=db, start=1, seed=2)
    assert first.winner == "plan with tuned buffers"
    assert second.iterations["simulated"][0] < 1.005 * first.iterations["simulated"].min()
    assert len(first.table("orders_now"))
    assert second.table("orders_now")["ordered"].equals(first.table("orders_now")["ordered"])
