"""The arithmetic that `Network` and `Rules` own, by hand and under a change of unit."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hybrid.exchange.problem import planning_problem
from lp_models.model.limits import typical_flows
from sim_models.network.arithmetic import whole_periods
from sim_models.network.model import in_whole_periods
from sim_models.network.rules import COLUMNS, Rules
from tests.generated import generate, rules_of_every_family
from tests.small_networks import Sketch

NOT_IN_UNITS = ("share", "cover_periods", "average_periods", "due_within")


def in_units(network, size):
    """Each stock counted in units `size[stock]` times as large, as far as the arithmetic reads."""

    def stock(old, k):
        return replace(
            old,
            supply=tuple(each / k for each in old.supply),
            supply_cost=tuple(each * k for each in old.supply_cost),
            demand=tuple(
                replace(d, mean=d.mean / k, sd=d.sd / k, values=tuple(v / k for v in d.values))
                for d in old.demand
            ),
        )

    def route(old, k):
        inputs = tuple((source, each * k / size[source]) for source, each in old.inputs)
        per_unit = ("unit_cost", "unit_time", "lead_time_per_unit")
        return replace(old, inputs=inputs, **{name: getattr(old, name) * k for name in per_unit})

    routes = tuple(route(each, size[each.stock]) for each in network.routes)
    return replace(network, stocks=tuple(map(stock, network.stocks, size)), routes=routes)


@pytest.mark.parametrize("seed", range(20))
def test_a_unit_twice_as_large_halves_amounts_doubles_costs_and_leaves_times(seed):
    old, dice = generate(seed), np.random.default_rng(seed)
    product = old.stocks[dice.choice(old.route_stock)].product
    size = np.array([2.0 if stock.product == product else 1.0 for stock in old.stocks])
    new, by_route = in_units(old, size), size[old.route_stock]

    amounts = dice.uniform(0, 40, len(old.routes))
    assert_allclose(new.brings(amounts / by_route), old.brings(amounts) / size)
    assert_allclose(new.draws(amounts / by_route), old.draws(amounts) / size)
    assert_allclose(new.mean_flow, old.mean_flow / size)
    terms = dice.random(len(old.routes)), dice.integers(3, size=len(size))
    before, after = (each.pass_upstream(each.mean_demand, *terms) for each in (old, new))
    assert_allclose(after, before / size[:, None])

    assert_allclose(new.unit_values, old.unit_values * size)
    for route, factor in enumerate(by_route):
        assert new.landed_cost(route) == pytest.approx(old.landed_cost(route) * factor)

    assert_array_equal(new.whole_lead_times(amounts / by_route), old.whole_lead_times(amounts))
    for name in ("quickest_delays", "has_capacity", "usable_routes", "useful_orders"):
        assert_array_equal(getattr(new, name), getattr(old, name))

    divisors = np.where(np.isin(COLUMNS, NOT_IN_UNITS), 1.0, by_route[:, None, None])
    rules, later = rules_of_every_family(old, seed), 2 + np.arange(old.periods)
    converted = Rules(rules.cells / divisors)
    assert_array_equal(converted.has_rule, rules.has_rule)
    assert_array_equal(converted.may_order, rules.may_order)
    assert_allclose(converted.shifted(later).cells, rules.shifted(later).cells / divisors)


@pytest.mark.parametrize("seed", range(10))
def test_the_planner_passes_demand_upstream_as_the_network_does(seed):
    """It also counts opening backlog and closing stock, and leaves supply out: so here are none."""
    network = generate(seed, plannable=True)
    stocks = (replace(each, initial=0, final_stock=0, supply=()) for each in network.stocks)
    network = replace(network, stocks=tuple(stocks))
    needed = network.mean_flow > 0
    assert needed.any()
    assert_allclose(typical_flows(planning_problem(network))[needed], network.mean_flow[needed])


def test_stools_by_hand():
    sketch = Sketch(3).vendor("Vendor/Leg", supply_cost=2).vendor("Shut/Leg", supply_cost=9)
    sketch.stock("Plant/Leg").stock("Plant/Stool", demand=[4, 6, 1], supply=2)
    sketch.lane("Vendor/Leg", "Plant/Leg", {}, unit_cost=0.5, lead_time=1.5)
    sketch.lane("Shut/Leg", "Plant/Leg", {}, capacity=0)
    sketch.process("Plant/Stool", {"Plant/Leg": 3}, {}, unit_cost=1, lead_time_per_unit=0.25)
    network, amounts = sketch.build()[0], np.array([5.0, 7, 2])
    assert network.brings(amounts).tolist() == [0, 0, 12, 2]
    assert network.draws(amounts).tolist() == [5, 7, 6, 0]
    assert [network.landed_cost(route) for route in range(3)] == [2.5, 9, 8.5]
    assert network.whole_lead_times(amounts).tolist() == [2, 0, 1]
    share = network.equal_shares
    assert share.tolist() == [1, 0, 1]
    assert network.pass_upstream(network.mean_demand, share)[0].tolist() == [6, 12, 0]
    early = network.pass_upstream(network.mean_demand, share, np.array([0, 0, 0, 1]))
    assert early[0].tolist() == [12, 0, 0]


def test_halves_round_up_in_arrays_as_in_the_simulation():
    delays, expected = [0.49, 0.5, 1.5 - 1e-12, 2.5, 99], [0, 1, 2, 3, 9]
    assert in_whole_periods([*delays, -1, nan], 9).tolist() == [*expected, 0, 0]
    assert [whole_periods(each, 9) for each in delays] == expected


@pytest.mark.parametrize(
    ("rule", "has_rule", "may_order", "orders_alone"),
    [
        ({}, False, False, False),
        ({"quantity": 0}, True, False, False),
        ({"order_up_to": 9, "share": 0}, True, False, False),
        ({"order_up_to": 9, "max_order": 0}, True, False, False),
        ({"fill_level": 9, "share": 0}, True, True, False),
        ({"order_up_to": 0}, True, True, True),
        ({"cover_periods": 2, "average_periods": 3}, True, True, True),
    ],
)
def test_what_a_rule_can_do(rule, has_rule, may_order, orders_alone):
    _, rules = Sketch(1).vendor().stock("Shop").lane("Vendor", "Shop", rule).build()
    assert rules.has_rule.item() == has_rule
    assert (rules.may_order.item(), rules.orders_alone.item()) == (may_order, orders_alone)
