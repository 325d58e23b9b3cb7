"""Each of today's lines adds up, and names what adjusted it."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from hybrid.store.tables.details import ORDERS
from hybrid.systems.network.details import Details
from sim_models.network.functions import Functions
from sim_models.network.model import OrderCalendar
from tests.generated import generate, rules_of_every_family, with_terms
from tests.goods import with_allowances, with_goods
from tests.small_networks import Sketch

FIGURES = ["ordered", "demand", "safety_stock", "position", "adjustment", "reason"]


def lines(network, rules, functions=None):
    frame = Details(network, rules, 1, functions=functions).tables(ORDERS)["orders_now"]
    return [tuple(row) for row in frame[FIGURES].fillna("").to_numpy()]


def shop(rule, **terms):
    """It has 12, and sells 10 a period. The next order could arrive after 30 are sold."""
    sketch = Sketch(6).vendor(supply_cost=10, price_breaks=((100, 7),))
    sketch.stock("Shop", initial=12, demand=10, history=(8, 12))
    return sketch.lane("Vendor", "Shop", rule, lead_time=2, **terms).build()


def two_items(rule, **terms):
    """A orders 20. B has 15, and sells 5 a period."""
    sketch = Sketch(4).vendor("Vendor/A", supply_cost=1).vendor("Vendor/B", supply_cost=2)
    sketch.stock("Shop/A").stock("Shop/B", initial=15, demand=5)
    sketch.lane("Vendor/A", "Shop/A", {"order_up_to": 20}, **terms)
    return sketch.lane("Vendor/B", "Shop/B", rule).build()


@pytest.mark.parametrize(
    ("rule", "terms", "ordered", "safety_stock", "adjustment", "reason"),
    [
        ({"order_up_to": 37}, {}, 25, 7, 0, ""),
        ({"order_up_to": 27, "reorder_point": 12}, {}, 15, -3, 0, ""),
        ({"order_up_to": 37}, {"order_multiple": 6}, 30, 7, 5, "pack"),
        ({"order_up_to": 37}, {"order_multiple": 5, "min_order": 10}, 25, 7, 0, ""),
        ({"order_up_to": 37}, {"order_multiple": 6, "min_order": 40}, 42, 7, 17, "minimum, pack"),
        ({"order_up_to": 37, "max_order": 20}, {}, 20, 7, -5, "cap"),
        ({"order_up_to": 37, "share": 0.6}, {}, 15, 7, -10, "share"),
        ({"reorder_point": 35, "quantity": 20}, {}, 40, 5, 17, "lot size"),
        ({"reorder_point": 35, "quantity": 100}, {}, 100, 5, 77, "price break"),
        ({"cover_periods": 4, "average_periods": 2}, {}, 28, 10, 0, ""),
        ({"quantity": 18}, {}, 18, 0, 0, ""),
        ({"quantity": 38}, {}, 38, 0, 20, "building ahead"),
        ({"quantity": 10}, {}, 10, 0, -8, "fixed quantity"),
        ({"quantity": 100}, {}, 100, 0, 82, "price break"),
        ({"quantity": 50}, {"min_order": 50}, 50, 0, 32, "minimum"),
        ({"order_up_to": 37}, {"firm_orders": ((0, 80),)}, 80, 7, 55, "firm order"),
    ],
)
def test_a_line_is_as_worked_out_by_hand(rule, terms, ordered, safety_stock, adjustment, reason):
    assert lines(*shop(rule, **terms)) == [(ordered, 30, safety_stock, 12, adjustment, reason)]


def test_demand_reaches_to_the_delivery_of_the_next_order_day():
    network, rules = shop({"order_up_to": 60}, calendar=OrderCalendar(every=3))
    assert lines(network, rules) == [(48, 50, 10, 12, 0, "")]


def test_a_depots_position_is_after_todays_transfers():
    sketch = Sketch(4).vendor().stock("Depot", initial=50).stock("Shop", initial=5, demand=10)
    sketch.lane("Vendor", "Depot", {"order_up_to": 45}, lead_time=2)
    sketch.lane("Depot", "Shop", {"order_up_to": 20}, lead_time=1)
    # The shop takes 15 today, and 10 in each of the two periods before the next order is in.
    assert lines(*sketch.build())[0] == (10, 20, 25, 35, 0, "")


def test_a_dual_index_names_what_each_rule_leaves_out():
    sketch = Sketch(6).vendor("Near").vendor("Far")
    sketch.stock("Shop", initial=5, demand=10, receipts=[0, 0, 0, 30, 0, 0])
    sketch.lane("Near", "Shop", {"order_up_to": 20, "due_within": 1}, lead_time=1)
    sketch.lane("Far", "Shop", {"order_up_to": 60}, lead_time=4)
    assert lines(*sketch.build()) == [
        (15, 20, 0, 35, 30, "open orders due later"),
        (10, 50, 10, 35, -15, "other route"),
    ]


def test_an_order_that_joins_others_goes_up_to_its_level():
    rule = {"reorder_point": 5, "can_order_point": 18, "order_up_to": 30}
    assert lines(*two_items(rule))[1] == (15, 5, 25, 15, 0, "")


def test_an_order_that_fills_a_vehicle_stops_when_that_is_full():
    network, rules = two_items({"fill_level": 40}, vehicle_size=28)
    assert lines(network, rules)[1] == (8, 5, 35, 15, -17, "full vehicle")


def test_a_top_up_names_the_minimum_order_value():
    network, rules = two_items({"reorder_point": 5, "order_up_to": 16})
    network = replace(network, lanes=(replace(network.lanes[0], min_order_value=40),))
    reason = "above the reorder point, minimum order value"
    assert lines(network, rules)[1] == (10, 5, 11, 15, 9, reason)


def test_a_policy_function_is_named():
    functions = Functions(policy=lambda review: review.proposed + 4)
    assert lines(*shop({"order_up_to": 37}), functions) == [(29, 30, 7, 12, 4, "policy function")]


@pytest.mark.parametrize("seed", range(24))
def test_any_line_adds_up_and_names_only_terms_that_it_has(seed):
    network = with_terms(generate(seed, random=False), seed)
    network = with_goods(network, seed, random=False) if seed >= 12 else network
    rules = with_allowances(rules_of_every_family(network, seed), seed)
    numbers = {network.route_key(route): route for route in range(len(network.routes))}
    for line in Details(network, rules, 1).tables(ORDERS)["orders_now"].itertuples():
        parts = line.demand + line.safety_stock - line.position + line.adjustment
        assert line.ordered == approx(parts, abs=1e-3)
        assert isinstance(line.reason, str) == (line.adjustment != 0)
        number = numbers[line.site, line.product, line.route]
        route = network.routes[number]
        has = {
            "pack": route.order_multiple,
            "minimum": route.min_order,
            "cap": rules.max_order[number, 0] >= 0,
            "share": rules.share[number, 0] != 1,
            "yield": route.mean_yield < 1,
            "expiring stock": network.perishable[route.stock],
            "surplus": network.rebalances[number],
            "firm order": not np.isnan(network.firm_orders[number, 0]),
        }
        assert all(has.get(reason, True) for reason in str(line.reason).split(", "))
