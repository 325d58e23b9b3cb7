"""What both engines must do with a buyer's terms, worked out by hand."""

import pytest
from numpy.testing import assert_allclose
from pytest import approx

from sim_models.network.kernel import Kernel
from sim_models.network.model import OrderCalendar
from sim_models.network.simulation import simulate
from tests.generated import elaborated, generate, rules_of_every_family, with_terms
from tests.small_networks import Sketch

BREAKS = ((100, 7), (200, 6))


def shop(periods, rule, breaks=(), **lane):
    sketch = Sketch(periods).vendor(supply_cost=10, price_breaks=breaks).stock("Shop", demand=10)
    return sketch.lane("Vendor", "Shop", rule, **lane)


def two_items(rule, first=None, second=None):
    """A costs 10 and has none on hand; B costs 5 and has 5. Each sells 10 a period."""
    sketch = Sketch(4).vendor("Vendor/A", supply_cost=10).vendor("Vendor/B", supply_cost=5)
    sketch.stock("Shop/A", demand=10).stock("Shop/B", demand=10, initial=5)
    sketch.lane("Vendor/A", "Shop/A", rule, min_order_value=300, **first or {})
    return sketch.lane("Vendor/B", "Shop/B", {}, **second or {})


def test_a_break_prices_every_unit(run):
    costs, _ = run(shop(3, {"quantity": [99, 100, 250]}, BREAKS))
    assert costs == {"supply": 990 + 700 + 1500}


def test_it_is_the_release_that_has_to_reach_a_break(run):
    assert run(shop(2, {"quantity": [100, 0]}, BREAKS, capacity=60))[0] == {"supply": 1000}


def test_a_short_order_is_topped_up_with_what_is_needed_soonest(run):
    """Two periods' needs are 20 and 15, worth 275. The other 25 go to the third period's."""
    _, paths = run(two_items({"quantity": [10, 0, 0, 0]}))
    assert_allclose(paths.ordered[0], [[22.5, 0, 0, 0], [15, 0, 0, 0]])


def test_a_top_up_keeps_to_each_items_lots(run):
    """B's minimum of 30 is worth 150, so 50 are still missing, which a pack of A makes up."""
    _, paths = run(two_items({"quantity": 10}, {"order_multiple": 10}, {"min_order": 30}))
    assert paths.ordered[0, :, 0].tolist() == [20, 30]


def test_a_firm_order_that_is_short_is_topped_up_with_the_other_items(run):
    _, paths = run(two_items({}, {"firm_orders": ((0, 10),)}))
    assert paths.ordered[0, :, 0] == approx([10, 40])


def test_a_top_up_allows_for_the_break_that_it_reaches(run):
    """100 units would be worth 1,000 at the list price, but only 700 at the break."""
    _, paths = run(shop(1, {"quantity": 5}, ((100, 7),), min_order_value=1050))
    assert paths.ordered[0, 0] == approx([150])


@pytest.mark.parametrize(
    ("calendar", "ordered"),
    [
        ({"every": 3}, [30, 0, 0, 30, 0, 0]),
        ({"every": 2, "phase": 1, "last": 3}, [0, 40, 0, 20, 0, 0]),
        ({"weekdays": (1, 4)}, [0, 40, 0, 0, 30, 0]),
        ({"frozen": 2}, [0, 0, 50, 10, 10, 10]),
        ({"first": 4}, [0, 0, 0, 0, 70, 10]),
    ],
)
def test_a_rule_orders_only_when_its_calendar_allows(run, calendar, ordered):
    _, paths = run(shop(6, {"order_up_to": 30}, calendar=OrderCalendar(**calendar)))
    assert paths.ordered[0, 0].tolist() == ordered


def test_a_firm_order_overrules_the_rule_and_the_terms(run):
    terms = {"min_order": 20, "calendar": OrderCalendar(frozen=1)}
    costs, paths = run(shop(3, {"order_up_to": 30}, firm_orders=((0, 7), (1, 0)), **terms))
    assert paths.ordered[0, 0].tolist() == [7, 0, 43]
    assert costs == {"supply": 500}


@pytest.mark.parametrize(("whole", "released"), [(True, [100, 100]), (False, [150, 50])])
def test_whole_lots_are_never_broken(run, whole, released):
    sketch = Sketch(2).stock("Plant").resource("Tank", 150)
    terms = {"resource": 0, "order_multiple": 100, "whole_lots": whole}
    _, paths = run(sketch.process("Plant", {}, {"quantity": [200, 0]}, **terms))
    assert paths.released[0, 0].tolist() == released


@pytest.mark.parametrize("seed", range(60))
def test_the_engines_agree_under_any_terms(seed):
    network = with_terms(elaborated(generate(seed), seed), seed)
    rules = rules_of_every_family(network, seed)
    simpy = simulate(network, rules, seed, range(2), paths=True)
    kernel = Kernel(network).run(rules, seed, range(2), True)
    assert_allclose(kernel.paths.released, simpy.paths.released, atol=1e-6)
    assert_allclose(kernel.costs, simpy.costs)
