import numpy as np
import pytest

import hybrid
from hybrid.policies.families import FAMILIES, Textbook, describe
from hybrid.policies.flows import Flows
from hybrid.policies.textbook import time_phased_rules
from sim_models.distributions import Distribution
from tests.paths import SCENARIOS
from tests.small_networks import Sketch


def test_the_dynamic_program_finds_rossis_levels():
    """Rossi's four periods of Poisson demand have the levels 67, 49, 109 and 49."""
    network = hybrid.load(SCENARIOS / "benchmarks" / "lots-4").model
    demand = np.random.default_rng(1).poisson(network.mean_demand, (20_000, 2, 4)).astype(float)
    textbook = Textbook(Flows(network), np.ones(2), np.ones(2), np.zeros(2, bool), lambda: demand)
    rules = dict(FAMILIES["dynamic_program"](textbook))["(s,S) by period"]
    assert rules.order_up_to[0] == pytest.approx([67, 49, 109, 49], abs=2)
    assert rules.reorder_point[0] == pytest.approx([15, 28, 55, 28], abs=2)


def depot_and_shop(demand, **shop):
    sketch = Sketch(len(demand)).vendor().stock("Depot")
    sketch.stock("Shop", demand=[Distribution("normal", each) for each in demand], **shop)
    sketch.lane("Vendor", "Depot", {}, lead_time=2)
    return sketch.lane("Depot", "Shop", {}, lead_time=1).build()[0]


def test_time_phased_levels_cover_the_demand_ahead():
    rules = time_phased_rules(Flows(depot_and_shop([1, 2, 4, 8, 16, 32])), np.zeros(3))
    assert rules.order_up_to[1, :3].tolist() == [1 + 2, 2 + 4, 4 + 8]
    assert rules.order_up_to[0, :2].tolist() == [4 + 8, 8 + 16]  # the shop's next two orders


def test_levels_run_down_to_the_demand_that_is_still_to_come():
    """From a stationary 35. The shop's last useful order is its fifth, the depot's its third."""
    sketch = Sketch(6).vendor(supply_cost=2).stock("Depot").stock("Shop", demand=10)
    sketch.lane("Vendor", "Depot", {}, lead_time=2).lane("Depot", "Shop", {}, lead_time=1)
    flows = Flows(sketch.build()[0])
    textbook = Textbook(flows, np.zeros(3), np.ones(3), np.zeros(3, bool), None)
    textbook.rules.order_up_to[:] += 15
    [(_, rules)] = FAMILIES["run_down"](textbook)
    assert np.nan_to_num(rules.order_up_to).tolist() == [
        [35, 30, 20, 0, 0, 0],
        [35, 35, 35, 30, 20, 0],
    ]


@pytest.mark.parametrize(("lost_sales", "last_orders"), [(True, [1, 3]), (False, [3, 5])])
def test_an_order_is_useful_until_its_goods_would_find_no_customer(lost_sales, last_orders):
    network = depot_and_shop([5, 5, 5, 5, 0, 0], lost_sales=lost_sales)
    assert network.useful_orders.sum(axis=1).tolist() == last_orders


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"order_up_to": 40, "max_order": 12}, "Order up to 40, at most 12 at a time."),
        ({"reorder_point": 3, "quantity": 6}, "order as many lots of 6 as lift it above"),
        ({"order_up_to": 4, "due_within": 0}, "what is due now"),
        ({"reorder_point": 2, "order_up_to": 9, "can_order_point": 5}, "already at 5"),
        ({"order_up_to": 4, "fill_level": 20}, "fill up toward 20"),
        ({"cover_periods": 6, "average_periods": 30}, "6 periods of cover"),
        ({"quantity": 0, "share": None}, "Order nothing."),
    ],
)
def test_each_family_is_said_in_words(rule, words):
    assert words in describe(rule)
