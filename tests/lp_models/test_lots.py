"""Minimum orders, multiples and whole units, and goods that nobody wants."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

import hybrid
from hybrid.exchange.problem import planning_problem
from hybrid.scenario import load
from hybrid.scenario.rules_table import read_rules
from lp_models import Planner
from sim_models.network.simulation import simulate
from tests.lp_models.by_hand import planner, shop
from tests.paths import located
from tests.small_networks import Sketch

METHODS = ["solve_lp", "combine_lots", "solve_mip"]


@cache
def case(name):
    return planning_problem(load(located(f"scenarios/cases/{name}")).model)


def ordered(name):
    """[route, period], by the default loop's rules."""
    scenario = load(located(f"scenarios/cases/{name}"))
    rules = read_rules(scenario.model, hybrid.run(scenario).rules)
    return simulate(scenario.model, rules, 0, range(1), paths=True).paths.ordered[0]


@pytest.mark.parametrize(("name", "cost"), [("huge-moq", 700), ("moq-one-lane", 462)])
def test_the_default_loop_finds_the_cheapest_lots(name, cost):
    assert hybrid.run(located(f"scenarios/cases/{name}")).cost.mean == approx(cost, rel=1e-4)


def test_the_default_loop_makes_only_what_can_be_sold():
    assert ordered("plant-shutdown").sum(axis=1) == approx([120, 120], abs=0.01)


def test_the_default_loop_orders_ahead_of_a_vendors_holiday():
    assert ordered("supplier-holiday")[0] == approx([20, 60, 0, 0, 20, 20, 20, 0], abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_cheap_vendor_with_a_huge_minimum_is_passed_over(method):
    plan = getattr(Planner(case("huge-moq")), method)()
    assert plan.release.sum(axis=1) == approx([140, 0])
    assert plan.objective == approx(140 * 5)


@pytest.mark.parametrize("method", METHODS)
def test_one_order_above_the_minimum_beats_two_at_it(method):
    plan = getattr(Planner(case("moq-one-lane")), method)()
    assert plan.release[0] == approx([140] + [0] * 7)
    assert plan.objective == approx(140 * 3 + 0.1 * sum(range(0, 140, 20)))


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_made_that_cannot_arrive(method):
    assert getattr(Planner(case("plant-shutdown")), method)().release.sum(axis=1) == approx(120)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("terms", "made"), [({}, 60), ({"order_multiple": 25}, 75), ({"min_order": 70}, 70)]
)
def test_no_more_is_made_than_is_needed_though_making_and_holding_are_free(method, terms, made):
    sketch = shop([0, 20, 20, 20]).stock("Plant").resource("Line", 500)
    sketch.process("Plant", {}, {}, resource=0, **terms).lane("Plant", "Shop", {}, lead_time=1)
    assert getattr(planner(sketch), method)().release.sum(axis=1) == approx([made, 60])


@pytest.mark.parametrize("method", ["solve_lp", "combine_lots"])
def test_every_product_of_a_wide_range_gets_the_right_vendor(method):
    """They share a truck, so the network is one, and too large for one small MIP."""
    sketch = Sketch(4)
    for product in "ABCDEFGHIJKL":
        sketch.stock(f"Shop/{product}", demand=10, holding_cost=1, shortage_cost=100)
        sketch.vendor(f"Near/{product}", supply_cost=5).vendor(f"Far/{product}", supply_cost=4)
        sketch.lane(f"Near/{product}", f"Shop/{product}", {}, capacity=500)
        sketch.lane(f"Far/{product}", f"Shop/{product}", {}, min_order=1000)
    assert getattr(planner(sketch), method)().objective == approx(12 * 40 * 5)


def test_a_long_horizon_is_planned_in_windows():
    sketch = shop([10] * 150).vendor("Near", supply_cost=5).vendor("Far", supply_cost=4)
    sketch.lane("Near", "Shop", {}).lane("Far", "Shop", {}, min_order=100)
    assert planner(sketch).solve_lp().objective == approx(1500 * 5)  # a lot saves 100, for 450


def test_a_truck_too_large_to_be_worth_filling_stays():
    sketch = shop([10, 10]).vendor("Near", supply_cost=5).vendor("Far", supply_cost=4)
    sketch.lane("Near", "Shop", {}).lane("Far", "Shop", {}, vehicle_size=500, full_vehicles=True)
    assert planner(sketch).solve_lp().objective == approx(20 * 5)


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_different_packs_share_their_lanes_fixed_cost(method):
    sketch = Sketch(2)
    for product, pack in ("A", 6), ("B", 10):
        sketch.stock(f"Shop/{product}", demand=5, holding_cost=1, shortage_cost=100)
        sketch.vendor(f"Vendor/{product}")
        sketch.lane(f"Vendor/{product}", f"Shop/{product}", {}, fixed_cost=50, order_multiple=pack)
    plan = getattr(planner(sketch), method)()
    assert plan.release.tolist() == [[12, 0], [10, 0]]
    assert plan.costs_by_kind == approx({"fixed": 50, "holding": 7 + 2 + 5})


@pytest.mark.parametrize("method", METHODS)
def test_whole_units_are_built_ahead_of_a_fractional_capacity(method):
    sketch = shop([0, 0.4, 4.8]).resource("Line", 2.6).process("Shop", {}, {}, resource=0)
    network = replace(sketch.build()[0], whole_units=True)
    plan = getattr(Planner(planning_problem(network)), method)()
    assert plan.release[0].tolist() == [2, 2, 2]
    assert plan.objective == approx(2 + 3.6 + 0.8)


def test_a_calendar_is_kept_to_when_lots_are_chosen_again():
    sketch = (
        shop([20] * 4).vendor(supply_cost=2).lane("Vendor", "Shop", {}, min_order=50, fixed_cost=1)
    )
    plan = planner(sketch).solve_on_calendar(np.array([[True, False, True, False]]))
    assert plan.release[0] == approx([80, 0, 0, 0])  # 50 twice holds 20 less, and buys 20 more
