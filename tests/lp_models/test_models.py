"""Each column of a scenario, in a plan that can be worked out by hand."""

import numpy as np
import pytest
from pytest import approx

from hybrid.exchange.parameters import Parameters
from tests.lp_models.by_hand import DEMAND, cheapest_lots, planner, shop
from tests.small_networks import Sketch


def test_a_peak_is_built_ahead_and_time_has_the_price_of_holding():
    sketch = shop([5, 5, 18]).resource("Line", 10).process("Shop", {}, {}, resource=0)
    plan = planner(sketch).solve_lp()
    assert plan.release[0] == approx([8, 10, 10])
    assert (plan.objective, plan.status, plan.gap) == (approx(3 + 8), "optimal", approx(0))
    assert plan.resource_price[0] == approx([0, 1, 2])
    assert plan.resource_use[0] == approx([8, 10, 10])


def test_overtime_is_used_where_it_is_cheaper_than_building_ahead():
    sketch = shop([0, 10, 16]).resource("Line", 10, overtime=4, overtime_cost=1.5)
    plan = planner(sketch.process("Shop", {}, {}, resource=0)).solve_lp()
    assert plan.release[0] == approx([2, 10, 14])
    assert plan.objective == approx(2 * 2 + 4 * 1.5)


@pytest.mark.parametrize(("lost_sales", "cost"), [(False, 100 * (4 + 8)), (True, 100 * 8)])
def test_demand_before_the_first_arrival_waits_or_is_lost(lost_sales, cost):
    sketch = shop([4, 4, 4], lost_sales=lost_sales).vendor().lane("Vendor", "Shop", {}, lead_time=2)
    assert planner(sketch).solve_lp().objective == approx(cost)


def test_the_cheaper_route_is_filled_first_and_its_capacity_is_worth_the_difference():
    sketch = shop([10]).vendor("Near", supply_cost=5).vendor("Far", supply_cost=2)
    sketch.lane("Near", "Shop", {}).lane("Far", "Shop", {}, capacity=6, unit_cost=1)
    plan = planner(sketch).solve_lp()
    assert plan.release[:, 0] == approx([4, 6])
    assert plan.objective == approx(4 * 5 + 6 * 3)
    assert plan.lane_price[:, 0] == approx([0, 2])


def test_components_are_bought_a_lead_time_ahead_and_transit_is_paid():
    sketch = shop([0, 0, 3]).vendor("Vendor/Part").stock("Shop/Part", holding_cost=1)
    sketch.lane("Vendor/Part", "Shop/Part", {}, lead_time=1, transit_cost=0.5)
    plan = planner(sketch.process("Shop", {"Shop/Part": 2}, {}, lead_time=1)).solve_lp()
    assert plan.release == approx(np.array([[6, 0, 0], [0, 3, 0]]))
    assert plan.objective == approx(3)
    assert plan.position[0] == approx([0, 3, 3])


def test_stock_above_a_sites_limit_pays_overflow():
    sketch = shop([2, 2], initial=10).site("Shop", 7, overflow_cost=3)
    plan = planner(sketch).solve_lp()
    assert plan.objective == approx(8 + 6 + 3 * 1)
    assert plan.site_price[0] == approx([3, 0])


@pytest.mark.parametrize(("penalty", "closing"), [(2, 0), (4, 5)])
def test_closing_stock_is_bought_if_missing_it_costs_more(penalty, closing):
    sketch = shop([1], final_stock=5, final_shortage_cost=penalty).vendor(supply_cost=2)
    plan = planner(sketch.lane("Vendor", "Shop", {})).solve_lp()
    assert plan.net_stock[0, 0] == approx(closing)


def test_priced_risk_gives_the_newsvendors_quantile():
    sketch = shop([10], shortage_cost=4).process("Shop", {}, {})
    plan = planner(sketch, errors={0: np.array([[-3.0, -1, 1, 3]])}).solve_lp()
    assert plan.net_stock[0, 0] == approx(3)  # the first error at or above the 0.8 quantile
    assert plan.objective == approx((6 + 4 + 2 + 0) / 4)
    assert plan.costs_by_kind == approx({"holding": 3})


@pytest.mark.parametrize(("penalty", "held"), [(0.5, 0), (2, 4)])
def test_a_floor_is_kept_if_its_penalty_is_above_the_holding_cost(penalty, held):
    floor = {"floors": np.array([[4.0]]), "floor_penalty": np.array([penalty])}
    plan = planner(shop([10]).process("Shop", {}, {}), **floor).solve_lp()
    assert plan.net_stock[0, 0] == approx(held)
    assert plan.floor_penalty == approx(penalty * (4 - held))
    assert plan.costs_by_kind.get("risk", 0) == approx(plan.floor_penalty)


def test_only_the_plain_lp_uses_the_simulations_estimates():
    sketch = shop([10]).resource("Line", 12)
    sketch.process("Shop", {}, {}, resource=0, setup_cost=7, setup_time=1)
    estimates = Parameters(unit_cost=np.array([2.0]), unit_setup_time=np.array([[1 / 3]]))
    planning = planner(sketch, parameters=estimates)
    assert planning.solve_lp().objective == approx(9 * 2 + 100)
    assert planning.combine_lots().objective == planning.solve_mip().objective == approx(7)


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
@pytest.mark.parametrize("setup_cost", [40, 100, 300])
def test_one_product_gets_wagner_and_whitins_lots(method, setup_cost):
    plan = getattr(planner(shop(DEMAND).process("Shop", {}, {}, setup_cost=setup_cost)), method)()
    assert plan.objective == approx(cheapest_lots(DEMAND, setup_cost, 1))


def test_setup_times_force_products_to_take_turns():
    sketch = Sketch(2).resource("Line", 12)
    for name in "Shop/A", "Shop/B":
        sketch.stock(name, demand=[0, 5], holding_cost=1, shortage_cost=100)
        sketch.process(name, {}, {}, resource=0, setup_time=7)
    plan = planner(sketch).solve_mip()
    assert plan.calendar.sum(axis=0).tolist() == [1, 1]
    assert plan.objective == approx(5)


@pytest.mark.parametrize(
    ("terms", "release", "cost"),
    [
        ({"min_order": 12}, [14, 0], 7),
        ({"order_multiple": 5}, [10, 5], 3 + 1),
        ({"fixed_cost": 20}, [14, 0], 20 + 7),
        ({"fixed_cost": 20, "vehicle_size": 10}, [7, 7], 40),
        ({"vehicle_size": 4, "full_vehicles": True}, [8, 8], 1 + 2),
    ],
)
def test_the_mip_keeps_to_a_lanes_terms(terms, release, cost):
    plan = planner(shop([7, 7]).vendor().lane("Vendor", "Shop", {}, **terms)).solve_mip()
    assert plan.release[0] == approx(release)
    assert (plan.objective, plan.status) == (approx(cost), "optimal")


def test_a_given_calendar_is_kept_to():
    planning = planner(shop([4, 4, 4]).process("Shop", {}, {}, setup_cost=1))
    plan = planning.solve_on_calendar(np.array([[True, False, True]]))
    assert plan.release[0] == approx([8, 0, 4])
    assert plan.objective == approx(2 + 4)


@pytest.mark.parametrize("method", ["solve_lp", "combine_lots", "solve_mip"])
def test_a_scenario_with_nothing_to_decide_has_its_cost(method):
    assert getattr(planner(shop([2, 2], initial=3)), method)().objective == approx(1 + 100)
    assert getattr(planner(Sketch(2).vendor()), method)().objective == 0


@pytest.mark.parametrize("money", [1e-4, 1, 1e6])
@pytest.mark.parametrize("amount", [0.01, 1, 1e7])
def test_answers_do_not_depend_on_the_units(amount, money):
    demand = [amount * each for each in DEMAND]
    sketch = shop(demand, holding_cost=money, shortage_cost=100 * money)
    sketch.vendor().stock("Depot", holding_cost=money).lane("Vendor", "Depot", {})
    planning = planner(sketch.lane("Depot", "Shop", {}, fixed_cost=100 * amount * money))
    for plan in planning.combine_lots(), planning.solve_mip():
        assert plan.objective == approx(cheapest_lots(DEMAND, 100, 1) * amount * money, rel=1e-7)
    assert plan.status == "optimal"


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_tiny_and_huge_products_are_both_planned_right_on_one_line(method):
    sketch = Sketch(3).resource("Line", 1e10)
    sketch.stock("Shop/Grain", demand=1e9, holding_cost=1e-4, shortage_cost=1)
    sketch.stock("Shop/Gem", demand=0.01, holding_cost=1e4, shortage_cost=1e6)
    sketch.process("Shop/Grain", {}, {}, resource=0, setup_cost=5e4)
    sketch.process("Shop/Gem", {}, {}, resource=0, setup_cost=1e3)
    plan = getattr(planner(sketch), method)()
    assert plan.release == approx(np.array([[1e9, 1e9, 1e9], [0.03, 0, 0]]))
    assert plan.objective == approx(3 * 5e4 + 1e3 + 300)


@pytest.mark.parametrize("method", ["combine_lots", "solve_mip"])
def test_a_small_order_does_not_leak_through_the_setup_of_a_huge_one(method):
    sketch = shop([0.01, 0, 1e9], shortage_cost=1e6).process("Shop", {}, {}, setup_cost=500)
    plan = getattr(planner(sketch), method)()
    assert plan.release[0] == approx([0.01, 0, 1e9])
    assert plan.objective == approx(1000)
