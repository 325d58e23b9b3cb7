"""Each case is built to have one cause of shortage."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sim_models.distributions import Distribution
from sim_models.network.diagnosis import Cause, CauseKind, diagnose
from sim_models.network.model import DatedLot, Load, OrderCalendar, Outage
from sim_models.network.simulation import observe
from tests.generated import any_rules, elaborated, generate, rules_of_every_family
from tests.small_networks import Sketch

AMPLE = {"order_up_to": 30}  # for a demand of 10 a period, and a lead time of at most 2
ERRATIC = Distribution.empirical([1, 5], [9, 1])


def causes(sketch, replications=1):
    network, rules = sketch.build()
    found = diagnose(network, observe(network, rules, 1, range(replications)))
    return {cause: unmet.sum() for (_, cause), unmet in found.items()}


def shop(demand=10, periods=12):
    return Sketch(periods).stock("Shop", initial=30, demand=demand)


def test_no_shortage_has_no_cause():
    assert causes(shop().vendor().lane("Vendor", "Shop", AMPLE, lead_time=2)) == {}


def test_a_peak_outruns_the_buffer():
    sketch = shop([10, 10, 45, 0, 0], 5).vendor().lane("Vendor", "Shop", AMPLE, lead_time=1)
    assert causes(sketch) == approx({Cause(CauseKind.DEMAND, 0): 25})


def test_a_depot_that_holds_nothing_but_ships_on_time_is_not_blamed():
    sketch = shop([10, 10, 45, 0, 0], 5).vendor().stock("Depot").lane("Depot", "Shop", AMPLE)
    assert set(causes(sketch.lane("Vendor", "Depot", {"order_up_to": 0}))) == {
        Cause(CauseKind.DEMAND, 0)
    }


@pytest.mark.parametrize("rule", [AMPLE, {"quantity": 6}], ids=["queue", "plan at capacity"])
def test_a_narrow_lane(rule):
    sketch = shop().vendor().lane("Vendor", "Shop", rule, lead_time=1, capacity=6)
    assert set(causes(sketch)) == {Cause(CauseKind.LANE_FULL, 0, 0)}


@pytest.mark.parametrize(("calendar", "unmet"), [({"frozen": 4}, 20), ({"last": 0}, 30)])
def test_no_order_was_allowed(calendar, unmet):
    """The 30 on hand last for three periods. An order in the fifth arrives in the sixth."""
    terms = {"lead_time": 1, "calendar": OrderCalendar(**calendar)}
    sketch = shop(periods=6).vendor().lane("Vendor", "Shop", AMPLE, **terms)
    assert causes(sketch) == approx({Cause(CauseKind.ORDER_DAYS, 0, 0): unmet})


def test_a_shutdown():
    sketch = shop(periods=8).resource("Line", [99, 99, 0, 0, 0, 0, 99, 99])
    sketch.process("Shop", {}, AMPLE, resource=0)
    assert causes(sketch) == approx({Cause(CauseKind.RESOURCE_FULL, 0, 0, resource=0): 20})


def test_the_one_component_that_ran_out():
    sketch = shop().stock("Shop/Frame", initial=500).stock("Shop/Bolt", initial=40)
    sketch.process("Shop", {"Shop/Frame": 1, "Shop/Bolt": 2}, AMPLE)
    assert causes(sketch) == approx({Cause(CauseKind.COMPONENT_EMPTY, 2): 120 - 30 - 20})


def test_a_depot_that_orders_too_little():
    sketch = shop().vendor().stock("Depot").lane("Depot", "Shop", AMPLE)
    sketch.lane("Vendor", "Depot", {"quantity": 4})
    assert set(causes(sketch)) == {Cause(CauseKind.UPSTREAM_EMPTY, 2)}


def test_slow_deliveries():
    sketch = shop(periods=40).vendor().lane("Vendor", "Shop", AMPLE, lead_time=ERRATIC)
    assert set(causes(sketch, replications=10)) == {Cause(CauseKind.SLOW_DELIVERY, 0, 0)}


def test_a_truck_that_waits_to_fill():
    sketch = shop().vendor().lane("Vendor", "Shop", AMPLE, vehicle_size=60, full_vehicles=True)
    assert causes(sketch) == approx({Cause(CauseKind.TRUCK_FILLING, 0, 0): 60})


def test_a_lane_that_takes_too_few_full_trucks_is_full():
    terms = {"vehicle_size": 2, "full_vehicles": True, "capacity": 5}
    sketch = shop().vendor().lane("Vendor", "Shop", AMPLE, **terms)
    assert set(causes(sketch)) == {Cause(CauseKind.LANE_FULL, 0, 0)}


@pytest.mark.parametrize("planned", [False, True])
def test_a_shortage_is_followed_through_a_depot_and_a_plant_to_the_lane_at_its_root(planned):
    rule = {"quantity": 3} if planned else AMPLE
    sketch = shop().stock("Depot").stock("Plant/Item").stock("Plant/Part").vendor("Mill/Part")
    sketch.lane("Depot", "Shop", rule).lane("Plant/Item", "Depot", rule)
    sketch.lane("Mill/Part", "Plant/Part", rule, capacity=3)
    sketch.process("Plant/Item", {"Plant/Part": 1}, rule)
    assert set(causes(sketch)) == {Cause(CauseKind.LANE_FULL, 3, 2)}


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
def test_every_unit_of_unmet_demand_gets_a_cause(seed):
    network = generate(seed)
    seen = observe(network, any_rules(network, seed), seed, range(2))
    unexplained = (seen.paths.demand - seen.paths.served).mean(axis=0)
    for (stock, _), unmet in diagnose(network, seen).items():
        assert unmet.min() >= 0
        unexplained[stock] -= unmet
    assert abs(unexplained).max() < 1e-4


@pytest.mark.parametrize("rule", [AMPLE, {"quantity": [10] * 3 + [0] * 4 + [50] + [10] * 4}])
def test_an_outage_is_named_whether_or_not_anything_was_ordered_during_it(rule):
    sketch = shop().vendor().lane("Vendor", "Shop", rule, lead_time=2)
    network, rules = sketch.build()
    spare, holiday = Outage("lane", "Spare", ()), Outage("site", "Vendor", (0,), (3, 4, 5, 6))
    network = replace(network, outages=(spare, holiday))
    found = diagnose(network, observe(network, rules, 1, range(1)))
    assert set(found) == {(0, Cause(CauseKind.OUTAGE, 0, 0, outage=1))}


@settings(max_examples=25)
@given(seed=st.integers(0, 10**6))
def test_all_unmet_demand_has_a_cause_under_every_feature(seed):
    network = elaborated(generate(seed), seed)
    seen = observe(network, rules_of_every_family(network, seed), seed, range(1))
    explained = sum(unmet.sum() for unmet in diagnose(network, seen).values())
    assert explained == approx((seen.demand - seen.served).sum(), abs=0.01)


def test_stock_that_expired_before_it_could_be_replaced():
    """20 of the 30 go at the first close. The rule sees that in period 2, and is served in 4."""
    sketch = Sketch(6).vendor()
    sketch.stock("Shop", initial=30, demand=10, lost_sales=True, dated_lots=(DatedLot(30, 0),))
    found = causes(
        sketch.lane("Vendor", "Shop", {"order_up_to": [30, 60, 60, 60, 60, 60]}, lead_time=2)
    )
    assert found == approx({Cause(CauseKind.EXPIRED, 1): 20})


def test_a_low_yield():
    sketch = Sketch(20).vendor().stock("Shop", demand=10, lost_sales=True)
    sketch.lane("Vendor", "Shop", {"order_up_to": 10}, mean_yield=0.8, yield_sd=0.1)
    assert set(causes(sketch)) == {Cause(CauseKind.LOW_YIELD, 1, 0)}


def test_the_resource_that_is_full_is_named_among_several():
    sketch = shop().resource("Line", 50).resource("Operator", 5)
    sketch.process("Shop", {}, AMPLE, resource=0, further_loads=(Load(1),))
    assert set(causes(sketch)) == {Cause(CauseKind.RESOURCE_FULL, 0, 0, resource=1)}
