"""What follows from a network alone: its parts, values, mean flows and other horizons."""

from dataclasses import replace

import pytest
from pytest import approx
from scipy.stats import norm

from sim_models.distributions import Distribution
from sim_models.network.model import Delivery, Outage, State
from tests.small_networks import Sketch


def two_products(**lane):
    sketch = Sketch(3).vendor("Vendor/A").vendor("Vendor/B").stock("Shop/A").stock("Shop/B")
    return sketch.lane("Vendor/A", "Shop/A", {}, **lane).lane("Vendor/B", "Shop/B", {})


@pytest.mark.parametrize("shared", [{"capacity": 9}, {"fixed_cost": 1}, {"vehicle_size": 5}])
def test_a_lane_joins_its_products_only_if_they_share_something(shared):
    assert two_products().build()[0].parts.of_stock.tolist() == [-1, -1, 0, 1]
    assert two_products(**shared).build()[0].parts.of_stock.tolist() == [-1, -1, 0, 0]


def test_a_site_joins_its_stocks_if_overflow_costs():
    assert two_products().site("Shop", 10, 1).build()[0].parts.count == 1
    assert two_products().site("Shop", 10, 0).build()[0].parts.count == 2


def test_a_subnetwork_keeps_its_vendors_and_outages():
    network = replace(two_products().build()[0], outages=(Outage("site", "Vendor", (0, 1), (1,)),))
    smaller, stocks, routes = network.subnetwork([1])
    assert (stocks.tolist(), routes.tolist()) == ([1, 3], [1])
    assert (smaller.routes[0].stock, smaller.routes[0].inputs) == (1, ((0, 1),))
    assert smaller.closed.tolist() == [[False, True, False]]


def test_values_and_flows_pass_through_a_bill_of_materials():
    sketch = Sketch(2).vendor("Vendor/Leg", supply_cost=[3, 2]).vendor("Other/Leg", supply_cost=9)
    sketch.stock("Plant/Leg").stock("Plant/Stool", demand=[4, 6])
    sketch.lane("Vendor/Leg", "Plant/Leg", {}, unit_cost=0.5).lane("Other/Leg", "Plant/Leg", {})
    network, _ = sketch.process("Plant/Stool", {"Plant/Leg": 3}, {}, unit_cost=1).build()
    assert network.unit_values.tolist() == [2, 9, 2.5, 8.5]
    assert network.mean_flow.tolist() == [7.5, 7.5, 15, 5]


def test_booked_orders_cut_demand_off_from_below():
    demand = [70, 70, Distribution("normal", 100, 10)]
    network, _ = Sketch(3).stock("Shop", demand=demand, booked=(5, 100, 100)).build()
    assert network.mean_demand[0] == approx([70, 100, 100 + 10 * norm.pdf(0)], rel=1e-4)
    assert network.demand_sd[0] == approx([0, 0, 10 * (0.5 - norm.pdf(0) ** 2) ** 0.5], rel=2e-3)


def test_receipts_in_the_run_out_stay_on_order():
    network, _ = Sketch(3).stock("Shop", receipts=[1, 2, 4], demand=5).build()
    [shop] = replace(network, run_out=1).within_horizon().stocks
    assert (shop.receipts, shop.later_receipts, len(shop.demand)) == ((1, 2), 4, 2)


def test_a_planner_is_told_due_dates_and_not_arrivals():
    network, _ = Sketch(2).vendor().stock("Shop").lane("Vendor", "Shop", {}).build()
    under_way = (Delivery(1, 0, 5, -1, 3), Delivery(1, 0, 6, 1, 0), Delivery(1, 0, 7, 4, 1))
    started = network.starting_from(State((0, -2), ((3, 0),), under_way, ((), (8, 9))))
    shop = started.stocks[1]
    assert (shop.initial, shop.receipts, shop.later_receipts) == (-2, (5, 6), 7)
    assert (shop.history, started.routes[0].waiting) == ((8, 9), (3, 0))
