"""What both engines must do, step by step of a period. Every figure is worked out by hand."""

import hashlib
import json
import math
from statistics import NormalDist

import numpy as np
import pytest
from pytest import approx

from sim_models.distributions import Distribution
from sim_models.network.outcome import COST_KINDS
from tests.small_networks import Sketch


@pytest.fixture
def run(engine):
    """One replication: its costs by kind, and its paths."""

    def once(sketch):
        outcome = engine(*sketch.build(), 1, range(1), paths=True)
        costs = dict(zip(COST_KINDS, outcome.site_costs.sum(axis=0), strict=True))
        assert sum(costs.values()) == approx(outcome.costs[0])
        return {kind: cost for kind, cost in costs.items() if cost}, outcome.paths

    return once


def shop(periods, rule, lane=None, **terms):
    return (
        Sketch(periods).vendor().stock("Shop", **terms).lane("Vendor", "Shop", rule, **lane or {})
    )


def test_goods_arrive_after_the_lead_time_and_backlog_is_served_first(run):
    terms = {"initial": 6, "demand": 5, "holding_cost": 1, "shortage_cost": 10}
    costs, paths = run(shop(4, {"quantity": [7, 12, 0, 0]}, {"lead_time": 2}, **terms))
    assert paths.net_stock[0, 1] == approx([1, -4, -2, 5])
    assert paths.served[0, 1] == approx([5, 1, 3, 5])
    assert costs == approx({"holding": 6, "shortage": 60})


def test_a_lost_sale_is_charged_once(run):
    terms = {"initial": 6, "demand": 5, "lost_sales": True, "shortage_cost": 10}
    costs, paths = run(shop(3, {"quantity": [0, 0, 7]}, **terms))
    assert paths.net_stock[0, 1] == approx([1, 0, 2])
    assert costs == approx({"shortage": 40})


def test_an_opening_backlog_costs_until_it_is_served(run):
    costs, _ = run(shop(3, {"quantity": [0, 3, 9]}, initial=-5, shortage_cost=2))
    assert costs == approx({"shortage": 2 * (5 + 2)})


@pytest.mark.parametrize(
    ("rule", "lane", "orders"),
    [
        ({}, {}, [0, 0, 0]),
        ({"order_up_to": 12}, {}, [2, 4, 4]),
        ({"order_up_to": 20, "max_order": 7}, {}, [7, 7, 4]),
        ({"order_up_to": 20, "share": 0.5}, {}, [5, 4.5, 4.25]),
        ({"reorder_point": 6, "order_up_to": 12}, {}, [0, 6, 0]),
        ({"reorder_point": 5.99995, "order_up_to": 12}, {}, [0, 6, 0]),
        ({"reorder_point": 16, "quantity": 3}, {}, [9, 3, 3]),
        ({"order_up_to": 12}, {"min_order": 7}, [7, 0, 7]),
        ({"order_up_to": 12}, {"min_order": 7, "order_multiple": 5}, [10, 0, 0]),
        ({"order_up_to": 12}, {"order_multiple": 5, "round_down": True}, [0, 5, 5]),
        ({"quantity": [5.00005, 0.00005, 5.001]}, {"order_multiple": 5}, [5, 0, 10]),
        ({"order_up_to": [12, math.nan, 12]}, {}, [2, 0, 8]),
    ],
)
def test_each_form_of_rule_orders_what_it_should(run, rule, lane, orders):
    _, paths = run(shop(3, rule, {"lead_time": 1, **lane}, initial=10, demand=4))
    assert paths.ordered[0, 0] == approx(orders)


def test_receipts_count_in_the_position_from_the_start_and_supply_when_it_comes(run):
    terms = {"receipts": [0, 0, 6], "supply": [0, 3, 0], "supply_cost": 2, "demand": 4}
    costs, paths = run(shop(3, {"order_up_to": 10}, **terms))
    assert paths.ordered[0, 0] == approx([4, 1, 4])
    assert costs == approx({"supply": 6})


def test_two_routes_apply_their_shares_to_one_reading_of_the_position(run):
    sketch = shop(1, {"order_up_to": 10, "share": 0.7}).vendor("Other")
    _, paths = run(sketch.lane("Other", "Shop", {"order_up_to": 10, "share": 0.3}))
    assert paths.ordered[0, :, 0] == approx([7, 3])


def test_an_order_passes_up_and_goods_pass_down_a_chain_within_one_period(run):
    sketch = Sketch(1).vendor(supply_cost=3).stock("Depot").stock("Shop", demand=8)
    sketch.lane("Depot", "Shop", {"order_up_to": 8}).lane("Vendor", "Depot", {"order_up_to": 1})
    costs, paths = run(sketch)
    assert paths.net_stock[0, 1:, 0] == approx([1, 0])
    assert costs == approx({"supply": 27})


def test_scarce_stock_goes_to_the_oldest_order_then_in_route_order_then_to_customers(run):
    sketch = Sketch(2).stock("Depot", supply=[5, 6], demand=1).stock("A").stock("B")
    sketch.lane("Depot", "A", {"quantity": 4}).lane("Depot", "B", {"quantity": 4})
    _, paths = run(sketch)
    assert paths.released[0] == approx(np.array([[4, 3], [1, 3]]))
    assert paths.served[0, 0] == approx([0, 0])


def test_a_waiting_order_blocks_nobody_and_products_share_a_lane_by_size(run):
    sketch = Sketch(1).stock("D/Gone").vendor("D/Big", size=2).vendor("D/Small")
    sketch.stock("S/Gone").stock("S/Big", size=2).stock("S/Small")
    for product in ("Gone", "Big", "Small"):
        sketch.lane(f"D/{product}", f"S/{product}", {"quantity": 4}, capacity=11)
    _, paths = run(sketch)
    assert paths.released[0, :, 0] == approx([0, 4, 3])


def test_a_remainder_of_dust_is_cancelled_and_pays_no_second_trip(run):
    sketch = Sketch(2).stock("Depot", supply=[4.99995, 5]).stock("Shop")
    costs, _ = run(sketch.lane("Depot", "Shop", {"quantity": [5, 0]}, fixed_cost=100))
    assert costs == approx({"fixed": 100})


def test_the_scarcest_component_limits_a_batch(run):
    sketch = Sketch(2).stock("P/Bolt", initial=7, supply=[0, 9]).stock("P/Frame", initial=5)
    sketch.stock("P/Bike").process("P/Bike", {"P/Bolt": 2, "P/Frame": 1}, {"quantity": [6, 0]})
    _, paths = run(sketch)
    assert paths.released[0, 0] == approx([3.5, 1.5])
    assert paths.net_stock[0, :, 1] == approx([6, 0, 5])


def test_setups_take_time_once_a_period_and_only_with_a_release(run):
    sketch = Sketch(3).resource("Line", [10, 0, 20], overtime=[3, 0, 3], overtime_cost=7)
    terms = {"resource": 0, "setup_time": 3, "setup_cost": 100, "unit_time": 2, "unit_cost": 1}
    sketch.stock("P/A").process("P/A", {}, {"quantity": [4, 0, 0]}, **terms)
    sketch.stock("P/B").process("P/B", {}, {"quantity": [2, 3, 0]}, **terms)
    costs, paths = run(sketch)
    assert paths.released[0] == approx(np.array([[4, 0, 0], [0, 0, 5]]))
    assert costs == approx({"setup": 200, "production": 9, "overtime": 7})


def test_a_larger_batch_takes_longer_halves_round_up_and_may_be_overtaken(run):
    sketch = (
        Sketch(4)
        .stock("P")
        .process("P", {}, {"quantity": [20, 1, 0, 0]}, lead_time=0.5, lead_time_per_unit=0.1)
    )
    _, paths = run(sketch)
    assert paths.net_stock[0, 0] == approx([0, 0, 1, 21])


def test_a_lane_pays_by_the_vehicle_and_for_transit_inside_the_horizon(run):
    lane = {
        "lead_time": 2,
        "unit_cost": 1,
        "transit_cost": 0.5,
        "fixed_cost": 30,
        "vehicle_size": 10,
    }
    costs, _ = run(shop(3, {"quantity": [10.00005, 0, 21]}, lane))
    assert costs == approx({"shipping": 31, "transit": 0.5 * (20 + 21), "fixed": 120}, rel=1e-5)


def test_goods_that_take_no_room_pass_a_closed_lane_and_pay_its_fixed_cost(run):
    costs, paths = run(shop(2, {"quantity": [5, 0]}, {"capacity": 0, "fixed_cost": 9}, size=0))
    assert paths.released[0, 0] == approx([5, 0])
    assert costs == approx({"fixed": 9})


def test_overflow_and_closing_stock_are_charged_on_the_closing_figures(run):
    terms = {"size": 2, "demand": [1, 9], "final_stock": 4, "final_shortage_cost": 5}
    costs, _ = run(shop(2, {"quantity": [8, 0]}, **terms).site("Shop", 10, overflow_cost=3))
    assert costs == approx({"overflow": 3 * 4, "final_shortage": 5 * 6})


def test_costs_fall_to_the_sites_that_cause_them(engine):
    sketch = Sketch(1).vendor(supply_cost=3).stock("Shop", holding_cost=1)
    sketch.lane("Vendor", "Shop", {"quantity": 2}, unit_cost=5, fixed_cost=100)
    assert engine(*sketch.build(), 1, range(1)).site_costs.sum(axis=1) == approx([6, 112])


def test_the_bank_follows_history_then_demand_and_rounds_down(run):
    rule = {"cover_periods": 2.5, "average_periods": 3}
    _, paths = run(shop(4, rule, history=(3, 4), demand=[8, 12, 1, 0]))
    # Means of 3.5, 5, 8 and 7 give banks of 8, 12, 20 and 17, against positions of 0, 0, 0, 19.
    assert paths.ordered[0, 0] == approx([8, 12, 20, 0])


def test_a_depots_bank_follows_the_orders_placed_on_it(run):
    sketch = Sketch(2).vendor().stock("Depot", initial=6).stock("Shop")
    sketch.lane("Vendor", "Depot", {"cover_periods": 3, "average_periods": 5})
    _, paths = run(sketch.lane("Depot", "Shop", {"quantity": [6, 1]}))
    assert paths.ordered[0, 0] == approx([0, 18 + 1])


def test_only_full_trucks_leave_mixed_across_products_oldest_orders_first(run):
    sketch = Sketch(3)
    truck = {"vehicle_size": 5, "full_vehicles": True, "fixed_cost": 100}
    for product, pallet, pallets in (("A", 10, [2, 4, 0]), ("B", 16, [2, 1, 7])):
        sketch.vendor(f"V/{product}").stock(f"S/{product}", pallet=pallet, size=1 / pallet)
        rule = {"quantity": [pallet * count for count in pallets]}
        sketch.lane(f"V/{product}", f"S/{product}", rule, order_multiple=pallet, **truck)
    costs, paths = run(sketch)
    assert paths.released[0] / [[10], [16]] == approx(np.array([[0, 3, 3], [0, 2, 7]]))
    assert costs == approx({"fixed": 300})


def test_a_part_pallet_at_the_origin_is_not_loaded(run):
    sketch = Sketch(2).stock("Depot", initial=19, supply=[0, 1]).stock("S", pallet=10, size=0.1)
    terms = {"order_multiple": 10, "vehicle_size": 2, "full_vehicles": True}
    _, paths = run(sketch.lane("Depot", "S", {"quantity": [30, 0]}, **terms))
    assert paths.released[0, 0] == approx([0, 20])


def test_draws_belong_to_the_replication_whatever_the_rules_or_the_split(engine):
    def outcome(level, replications, seed=7):
        lane = {"lead_time": Distribution("gamma", 2, 1)}
        terms = {"demand": Distribution("normal", 10, 3), "holding_cost": 1, "shortage_cost": 9}
        return engine(*shop(20, {"order_up_to": level}, lane, **terms).build(), seed, replications)

    whole = outcome(40, range(6))
    assert len(set(whole.costs)) == 6
    assert list(outcome(40, range(4, 6)).costs) == list(whole.costs[4:])
    assert (outcome(5, range(6)).demand == whole.demand).all()
    assert not set(outcome(40, range(6), seed=8).costs) & set(whole.costs)


def test_a_seed_keeps_its_draws_in_every_release(engine):
    """The generator, written out again in whole numbers."""

    def key(*names):
        digest = hashlib.blake2b(json.dumps(names).encode(), digest_size=8).digest()
        return int.from_bytes(digest, "little")

    def splitmix(state, index):
        bits = state + index * 0x9E3779B97F4A7C15
        for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
            bits %= 2**64
            bits = (bits ^ bits >> shift) * factor
        return bits

    stream = splitmix(key("demand", "Shop", "Item") ^ key("seed", "7"), 3)
    chances = [splitmix(stream, period) / 2**64 for period in range(5)]
    sketch = Sketch(5).stock("Shop", demand=Distribution("normal", 100, 10))
    drawn = engine(*sketch.build(), 7, range(3, 4), paths=True).paths.demand[0, 0]
    assert drawn == approx([NormalDist(100, 10).inv_cdf(each) for each in chances], abs=0.01)
