import math

import numpy as np
import pytest
from pytest import approx

from sim_models.network.functions import Functions, UserFunctionError
from sim_models.network.outcome import CUSTOM
from sim_models.network.simulation import observe
from tests.small_networks import Sketch


def watch(replications=range(1), rule=None, lane=None, **functions):
    sketch = Sketch(4).vendor().stock("Shop", initial=10, demand=[4, 6, 2, 0], history=(9,))
    sketch.lane("Vendor", "Shop", rule or {"quantity": [10, 30, 0, 0]}, lead_time=1, **lane or {})
    return observe(*sketch.build(), 1, replications, functions=Functions(**functions))


def test_a_delay_can_depend_on_the_load():
    seen = watch(delay=lambda shipment: shipment.delay + (shipment.load > 20))
    assert seen.paths.net_stock[0, 1] == approx([6, 10, 8, 38])


def test_a_delay_can_depend_on_what_is_under_way():
    seen = watch(delay=lambda shipment: 2 + shipment.under_way / 10)
    assert seen.delays[0, 0, :2] == approx([2, 3])


def test_a_functions_draws_vary_by_replication_and_not_with_the_rules():
    def draws(quantity):
        return watch(range(3), {"quantity": quantity}, delay=lambda each: each.uniform).delays

    assert len(np.unique(draws(1))) == 12
    assert (draws([0, 0, 5, 5])[:, :, 2:] == draws(1)[:, :, 2:]).all()


def test_a_shipments_cost_sees_its_delay_and_reaches_the_routes_cost_per_unit():
    seen = watch(delay=lambda _: 3, cost=lambda each: each.delay * each.quantity**2)
    assert seen.costs == approx([3000])
    assert seen.cost_per_unit == approx([3000 / 40])


def test_a_stock_cost_is_charged_at_each_close_and_never_for_a_vendor():
    seen = watch(stock_cost=lambda stock: stock.on_hand**2)
    assert seen.site_costs[:, CUSTOM] == approx([0, 6**2 + 10**2 + 2 * 38**2])


def test_a_policy_replaces_the_rule_and_lot_sizes_still_apply():
    seen = watch(lane={"order_multiple": 4}, policy=lambda review: review.stock.past_demand[-1])
    assert seen.paths.ordered[0, 0] == approx([12, 4, 8, 4])


def test_a_policy_can_adjust_the_rules_proposal_or_leave_it():
    seen = watch(policy=lambda review: review.proposed / 2 if review.stock.period == 2 else None)
    assert seen.paths.ordered[0, 0] == approx([10, 15, 0, 0])


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("delay", -1),
        ("cost", math.nan),
        ("stock_cost", "3"),
        ("policy", math.inf),
        ("cost", np.ones(2)),
    ],
)
def test_an_unusable_answer_is_reported_with_its_place(name, answer):
    with pytest.raises(UserFunctionError, match=f"The {name} function .* Item at Shop in period 1"):
        watch(**{name: lambda _: answer})


def test_a_number_in_place_of_a_function_is_refused_at_once():
    with pytest.raises(UserFunctionError, match="`delay` must be a function"):
        Functions(delay=3)
