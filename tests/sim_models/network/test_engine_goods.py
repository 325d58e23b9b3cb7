"""Shelf life, yields, loads and rebalancing in both engines, against hand calculations."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from sim_models.distributions import Distribution
from sim_models.network.model import DatedLot, Load
from sim_models.network.sample_paths import path_source
from tests.engines import gradient_and_differences
from tests.small_networks import Sketch

NAN = np.nan


def test_goods_go_at_the_close_of_their_last_period_before_holding(run):
    """30 come in period 2, and last through period 3. Of those, 20 are sold."""
    terms = {"shelf_life": 2, "waste_cost": 7, "holding_cost": 1, "lost_sales": True}
    sketch = Sketch(4).vendor().stock("Shop", demand=10, shortage_cost=5, **terms)
    costs, paths = run(sketch.lane("Vendor", "Shop", {"quantity": [30, 0, 0, 0]}, lead_time=1))
    assert paths.waste[0, 1].tolist() == [0, 0, 10, 0]
    assert costs == {"holding": 20, "waste": 70, "shortage": 100}


def test_the_oldest_leave_first_and_age_on_the_lane(run):
    """The shop gets the 4 that expire on the way, the 6 of period 3, and 2 that keep."""
    lots = DatedLot(6, 2), DatedLot(4, 0)
    sketch = Sketch(4).stock("Depot", initial=15, dated_lots=lots).stock("Shop", waste_cost=1)
    costs, paths = run(sketch.lane("Depot", "Shop", {"quantity": [12, 0, 0, 0]}, lead_time=1))
    assert paths.waste[0].tolist() == [[0, 0, 0, 0], [4, 0, 6, 0]]
    assert paths.net_stock[0].tolist() == [[3, 3, 3, 3], [0, 8, 2, 2]]
    assert costs == {"waste": 10}


def test_what_a_process_makes_of_old_goods_is_fresh(run):
    sketch = (
        Sketch(3).stock("Works/Milk", initial=10, shelf_life=1).stock("Works/Curd", shelf_life=3)
    )
    _, paths = run(sketch.process("Works/Curd", {"Works/Milk": 2}, {"quantity": [4, 0, 0]}))
    assert paths.waste[0].tolist() == [[2, 0, 0], [0, 0, 4]]


@pytest.mark.parametrize(("use_rate", "order"), [(20, 20), (15, 30), (NAN, 0)])
def test_a_use_rate_leaves_out_what_will_expire_unused(run, use_rate, order):
    sketch = Sketch(4).vendor().stock("Clinic", initial=200, dated_lots=(DatedLot(200, 1),))
    rule = {"order_up_to": 60, "use_rate": use_rate}
    assert run(sketch.lane("Vendor", "Clinic", rule, lead_time=2))[1].ordered[0, 0, 0] == order


def test_a_rule_orders_what_must_go_in_and_counts_what_will_come_out(run):
    sketch = Sketch(3).vendor(supply_cost=1).stock("Shop")
    costs, paths = run(
        sketch.lane("Vendor", "Shop", {"order_up_to": 100}, lead_time=2, mean_yield=0.8)
    )
    assert paths.ordered[0, 0] == approx([125, 0, 0])
    assert paths.net_stock[0, 1] == approx([0, 0, 100])
    assert costs == approx({"supply": 125})


def test_a_random_yield_is_made_up_for_once_it_has_arrived(run):
    sketch = Sketch(3).vendor().stock("Shop")
    sketch.lane("Vendor", "Shop", {"order_up_to": 100}, lead_time=2, mean_yield=0.5, yield_sd=0.2)
    _, paths = run(sketch)
    arrived = paths.net_stock[0, 1, 2]
    assert arrived != approx(100)
    assert paths.ordered[0, 0] == approx([200, 0, max(100 - arrived, 0) / 0.5])


@pytest.mark.parametrize(("mean", "sd"), [(0.8, 0.15), (0.98, 0.01), (0.9, 0.28)])
def test_a_drawn_yield_is_a_share_with_its_mean_and_sd(mean, sd):
    sketch = (
        Sketch(50).vendor().stock("Shop").lane("Vendor", "Shop", {}, mean_yield=mean, yield_sd=sd)
    )
    drawn = path_source(sketch.build()[0]).draw(1, range(4000)).table
    assert 0 <= drawn.min() <= drawn.max() <= 1
    assert (drawn.mean(), drawn.std()) == approx((mean, sd), abs=0.01 * sd)


def test_a_process_needs_all_its_resources_and_sets_each_up(run):
    """The line has time for 10, and the operator for (8 + 2 − 2) ÷ 2, two hours of it overtime."""
    sketch = Sketch(1).stock("Works").resource("Line", 10).resource("Operator", 8, 2, 30)
    sketch.process("Works", {}, {"quantity": 20}, resource=0, further_loads=(Load(1, 2, 2),))
    costs, paths = run(sketch)
    assert (paths.released[0, 0, 0], costs) == (4, {"overtime": 60})


def two_shops(back, forth=None, periods=3, **east):
    """West sells 10 a period, and the lane from East to it rebalances."""
    sketch = Sketch(periods).stock("East", **({"initial": 50} | east)).stock("West", demand=10)
    sketch.lane("East", "West", back, lead_time=1)
    sketch.lanes[0] = replace(sketch.lanes[0], rebalance=True)
    return sketch.lane("West", "East", forth or {}, lead_time=1)


@pytest.mark.parametrize(
    ("rule", "moved"),
    [
        ({"order_up_to": 100}, 34),  # East keeps its demand of two periods
        ({"order_up_to": 100, "keep": 45}, 5),
        ({"order_up_to": 12, "keep": 0}, 12),
        ({"quantity": 70}, 50),
    ],
)
def test_only_surplus_moves_and_nothing_waits(run, rule, moved):
    _, paths = run(two_shops(rule, demand=8))
    assert paths.released[0, 0, 0] == moved
    assert (paths.ordered[0, 0] == paths.released[0, 0]).all()


def test_goods_that_came_one_way_do_not_go_back(run):
    """West sends all that it has, and East's rule would return it at once."""
    sketch = two_shops({"quantity": 30}, {"quantity": [30, 0, 0, 0]}, periods=4, initial=0)
    sketch.stocks[1] = replace(sketch.stocks[1], initial=30, demand=())
    assert run(sketch)[1].released[0].tolist() == [[0, 0, 0, 0], [30, 0, 0, 0]]


def test_nor_does_an_ordinary_lane_return_a_surplus_but_only_its_origins_own_goods(run):
    """West sells the 30 that it was sent first, so its own 12 may go, but no more."""
    sketch = two_shops({"quantity": [30, 0, 0, 0]}, {"quantity": [0, 25, 0, 0]}, periods=4)
    sketch.stocks[1] = replace(sketch.stocks[1], initial=22)
    assert run(sketch)[1].released[0, 1].tolist() == [0, 12, 0, 0]


def test_goods_go_along_a_ring_but_not_all_the_way_round(run):
    sketch = Sketch(4).stock("A", initial=9).stock("B").stock("C")
    for origin, destination in ("AB", "BC", "CA"):
        sketch.lane(origin, destination, {"quantity": 9}, lead_time=1)
        sketch.lanes[-1] = replace(sketch.lanes[-1], rebalance=True)
    assert run(sketch)[1].released[0].sum(axis=1).tolist() == [9, 9, 0]


def test_no_two_trucks_cross(run):
    sketch = two_shops({"quantity": [20, 0, 0]}, {"quantity": [5, 5, 0]})
    sketch.stocks[1] = replace(sketch.stocks[1], initial=40)
    assert run(sketch)[1].released[0].tolist() == [[20, 0, 0], [0, 5, 0]]


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_of_transfers_equals_finite_differences(seed):
    """Two shops draw on the surplus of a third, on lanes that are sometimes full."""
    dice, sketch = np.random.default_rng(seed), Sketch(10).vendor(supply_cost=1)
    for shop in ("Big", "North", "South"):
        terms = {"demand": Distribution("gamma", 9, 7), "holding_cost": 1, "shortage_cost": 8}
        sketch.stock(shop, initial=20.3, shelf_life=5, lost_sales=shop == "North", **terms)
        level = dice.uniform(25, 40, 10) * (1.6 if shop == "Big" else 1)
        sketch.lane("Vendor", shop, {"order_up_to": level}, lead_time=2)
    for delay, shop in enumerate(("North", "South")):
        rule = {"order_up_to": dice.uniform(20, 45, 10), "keep": dice.uniform(5, 15, 10)}
        sketch.lane("Big", shop, rule, lead_time=delay, unit_cost=0.4, capacity=11.3)
        sketch.lanes[-1] = replace(sketch.lanes[-1], rebalance=True)
    assert_allclose(*gradient_and_differences(*sketch.build(), seed), rtol=1e-4, atol=1e-4)


def test_goods_of_size_0_ride_on_a_full_vehicle(run):
    sketch = Sketch(1).vendor("Vendor/Bulk").vendor("Vendor/Leaflet", size=0)
    sketch.stock("Shop/Bulk").stock("Shop/Leaflet", size=0)
    sketch.lane("Vendor/Bulk", "Shop/Bulk", {"quantity": 10}, vehicle_size=10, full_vehicles=True)
    sketch.lane("Vendor/Leaflet", "Shop/Leaflet", {"quantity": 3})
    assert run(sketch)[1].released[0, :, 0].tolist() == [10, 3]
