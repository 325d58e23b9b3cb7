"""What both engines must do with the features that a scenario opts into, worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sim_models.network.model import Outage
from tests.small_networks import Sketch


def shop(periods, rule, lane=None, **terms):
    sketch = Sketch(periods).vendor(supply_cost=terms.pop("price", 0)).stock("Shop", **terms)
    return sketch.lane("Vendor", "Shop", rule, **lane or {})


def test_whole_orders_round_up_and_whole_releases_down(run):
    sketch = shop(3, {"quantity": [6.2, 0, 0]}, {"capacity": 3.7})
    _, paths = run(sketch, whole_units=True)
    assert paths.ordered[0, 0].tolist() == [7, 0, 0]
    assert paths.released[0, 0].tolist() == [3, 3, 1]
    _, paths = run(shop(1, {"quantity": 6.8}, {"round_down": True}), whole_units=True)
    assert paths.ordered[0, 0].tolist() == [6]


def test_customers_orders_consume_demand_and_overdue_ones_add_to_it(run):
    _, paths = run(shop(3, {}, demand=70, booked=(0, 5, 100), overdue=3))
    assert paths.demand[0, 1].tolist() == [73, 70, 100]


def test_waiting_orders_and_later_receipts_count_in_the_position(run):
    lane = {"waiting": (4, 0, 3), "capacity": 5}
    _, paths = run(shop(2, {"order_up_to": 20}, lane, later_receipts=11))
    assert paths.ordered[0, 0].tolist() == [2, 0]
    assert paths.released[0, 0].tolist() == [5, 4]


def test_a_business_that_goes_on_pays_for_what_it_sells_whenever_it_buys(run):
    """Each unit is worth 2 + 1, and 3 × 10 are sold, so every plan costs 90."""
    for orders in ([0, 0, 0], [50, 0, 0], [0, 0, 50]):
        lane, terms = {"lead_time": 1, "unit_cost": 1}, {"initial": 15, "receipts": [0, 5, 0]}
        costs, _ = run(
            shop(3, {"quantity": orders}, lane, demand=10, price=2, **terms), continues=True
        )
        assert sum(costs.values()) == approx(90)
        assert costs["stock change"] == approx(90 - 3 * sum(orders))


def test_final_stock_is_due_at_the_horizon_and_not_after_the_run_out(run):
    sketch = shop(4, {}, initial=10, demand=2, final_stock=7, final_shortage_cost=5)
    assert run(sketch, run_out=2)[0] == {"final_shortage": 5}


def test_service_is_counted_within_the_horizon_and_with_the_run_out(engine):
    """5 units meet a demand of 2 a period: all of the first two periods', and half the third's."""
    network, rules = shop(4, {}, initial=5, demand=2).build()
    for run_out, within in ((0, [8, 5]), (1, [6, 5]), (2, [4, 4])):
        seen = engine(replace(network, run_out=run_out), rules, 1, range(70))
        assert [seen.demand.sum() / 70, seen.served.sum() / 70] == [8, 5]
        assert [seen.horizon_demand.sum() / 70, seen.horizon_served.sum() / 70] == within


def depot(stock, shops, periods=1, **lanes):
    """Each shop is given as its mean demand and its orders."""
    sketch = Sketch(periods).stock("Depot", fair_share=True, **stock)
    for name, (demand, orders) in shops.items():
        sketch.stock(name, demand=demand)
        sketch.lane("Depot", name, {"quantity": orders}, **lanes.get(name, {}))
    return sketch


@pytest.mark.parametrize(
    ("on_hand", "released"),
    [(100, [40, 30, 2]), (56, [35, 20, 1]), (25, [25, 0, 0]), (40, [30, 10, 0]), (0, [0, 0, 0])],
)
def test_a_fair_share_leaves_all_short_by_the_same_time(run, on_hand, released):
    """With 56, each lacks half a period. With 25, A lacks 1.5: all that the others asked for."""
    _, paths = run(depot({"initial": on_hand}, {"A": (10, 40), "B": (20, 30), "C": (2, 2)}))
    assert paths.released[0, :, 0] == approx(released)


def test_an_old_order_has_no_more_right_than_a_new_one(run):
    shops = {"A": (5, [10, 0]), "B": (5, [0, 10])}
    _, paths = run(depot({"receipts": [0, 10]}, shops, periods=2))
    assert paths.released[0, :, 1] == approx([5, 5])


def test_what_a_route_cannot_take_is_shared_among_the_others(run):
    shops = {"A": (10, 20), "B": (10, 20), "C": (10, 20)}
    _, paths = run(depot({"initial": 30}, shops, A={"capacity": 4}))
    assert paths.released[0, :, 0] == approx([4, 13, 13])
    closure = Outage("lane", "Depot>A", (0,), closed=(0,))
    _, paths = run(depot({"initial": 30}, shops), outages=(closure,))
    assert paths.released[0, :, 0] == approx([0, 15, 15])


@pytest.mark.parametrize("names", ["ABC", "CAB"])
def test_the_odd_unit_goes_round_by_period_whatever_the_rows(run, names):
    for period, lucky in enumerate("ABCA"):
        once = np.eye(4)[period]
        sketch = depot({"receipts": list(4 * once)}, dict.fromkeys(names, (1, 9 * once)), 4)
        _, paths = run(sketch, whole_units=True)
        assert paths.released[0, :, period].tolist() == [1 + (name == lucky) for name in names]


def test_a_component_is_shared_with_a_deeper_process_in_periods_of_each_product(run):
    """One period of both products takes 10 + 2 × 5 bolts, and 10 bolts are missing."""
    sketch = Sketch(1).vendor("Vendor/Wood").stock("Plant/Wood")
    sketch.stock("Plant/Bolt", initial=30, fair_share=True)
    sketch.stock("Plant/Hook", demand=10).stock("Plant/Shelf", demand=5)
    sketch.lane("Vendor/Wood", "Plant/Wood", {"quantity": 10})
    sketch.process("Plant/Hook", {"Plant/Bolt": 1}, {"quantity": 20})
    sketch.process("Plant/Shelf", {"Plant/Bolt": 2, "Plant/Wood": 1}, {"quantity": 10})
    assert run(sketch)[1].released[0, 1:, 0] == approx([15, 7.5])


def test_orders_wait_out_a_closure_while_goods_under_way_arrive(run):
    closure = Outage("site", "Vendor", (0,), closed=(1, 2))
    _, paths = run(shop(5, {"quantity": 10}, {"lead_time": 1}), outages=(closure,))
    assert paths.released[0, 0].tolist() == [10, 0, 0, 30, 10]
    assert paths.net_stock[0, 1].tolist() == [0, 10, 10, 10, 40]


def two_sources(periods, slow, fast, **terms):
    sketch = Sketch(periods).vendor("Far").vendor("Near").stock("Shop", **terms)
    return sketch.lane("Far", "Shop", slow, lead_time=3).lane("Near", "Shop", fast, lead_time=1)


def test_the_dual_index_expedites_first_on_what_is_due_soon(run):
    """Period 1: 5 + 2 count for Near, which orders 3; Far sees 5 + 2 + 4 + 3. Period 2: Far's 16
    are two periods off, so Near counts −1 + 2 + 3 + 4. Period 3: they count."""
    rules = {"order_up_to": 30}, {"order_up_to": 10, "due_within": 1}
    _, paths = run(two_sources(3, *rules, initial=5, receipts=[0, 2, 4], demand=6))
    assert paths.ordered[0].tolist() == [[16, 4, 6], [3, 2, 0]]


def test_a_second_source_steps_in_while_the_first_is_down(run):
    rules = {"order_up_to": 20}, {"order_up_to": 10, "due_within": 3}
    closure = Outage("site", "Far", (0,), closed=(0, 1, 2))
    _, paths = run(two_sources(3, *rules, initial=10, demand=4), outages=(closure,))
    assert paths.ordered[0].tolist() == [[10, 0, 0], [0, 4, 4]]


def truck(products, periods=1, **lane):
    """Each product is given as its stock's terms and its rule."""
    sketch = Sketch(periods)
    for name, (terms, rule) in products.items():
        multiple = {"order_multiple": terms.pop("order_multiple", 0)}
        sketch.vendor(f"Vendor/{name}").stock(f"Shop/{name}", **terms)
        sketch.lane(f"Vendor/{name}", f"Shop/{name}", rule, **multiple, **lane)
    return sketch


def test_a_can_order_rule_rides_on_another_products_order(run):
    rule = {"reorder_point": 5, "can_order_point": 12, "order_up_to": 20}
    products = {
        name: ({"initial": n, "demand": 3}, rule) for name, n in {"A": 12, "B": 8, "C": 16}.items()
    }
    costs, paths = run(truck(products, periods=2, fixed_cost=50))
    assert paths.ordered[0].tolist() == [[0, 11], [0, 15], [0, 0]]
    assert costs == approx({"fixed": 50})


def test_the_last_vehicle_is_filled_to_equal_distances_from_the_fill_levels(run):
    """A orders 25 by itself. The other 15 leave it 10 under its level, and B 20: 2 periods each."""
    products = {
        "A": ({"demand": 5}, {"quantity": 25, "fill_level": 40}),
        "B": ({"demand": 10}, {"fill_level": 30}),
        "C": ({"demand": 1, "initial": 9}, {"fill_level": 99, "can_order_point": 8}),
    }
    costs, paths = run(truck(products, vehicle_size=20, fixed_cost=50))
    assert paths.ordered[0, :, 0] == approx([30, 10, 0])
    assert costs == approx({"fixed": 100})


def test_a_vehicle_is_filled_in_packs_and_never_sent_for_the_filling_alone(run):
    products = {
        "A": ({"demand": 1}, {"quantity": [7, 0]}),
        "B": ({"demand": 1, "order_multiple": 6}, {"fill_level": 99}),
    }
    _, paths = run(truck(products, periods=2, vehicle_size=20))
    assert paths.ordered[0].tolist() == [[7, 0], [12, 0]]


def test_a_vendors_bill_falls_to_the_part_that_buys(engine):
    sketch = Sketch(1).vendor(supply_cost=2).stock("A", holding_cost=1).stock("B")
    sketch.lane("Vendor", "A", {"quantity": 3}).lane("Vendor", "B", {"quantity": 10})
    assert np.array_equal(engine(*sketch.build(), 1, range(1)).part_costs, [[9, 20]])
