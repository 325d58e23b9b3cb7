import math

import numpy as np
import pytest
from pytest import approx

from sim_models.distributions import Distribution
from sim_models.network.simulation import observe, simulate, trace
from tests.small_networks import Sketch


def test_a_narrow_lane_shows_its_queue_and_waits():
    sketch = Sketch(4).vendor().stock("Shop")
    sketch.lane("Vendor", "Shop", {"quantity": [10, 0, 0, 0]}, capacity=4, lead_time=1.2)
    seen = observe(*sketch.build(), 1, range(1))
    assert seen.queued[0, 0] == approx([6, 2, 0, 0])
    assert seen.waits[0, 0] == approx([0, 1, 2, math.nan], nan_ok=True)
    assert seen.wait_mean == approx([(4 * 1 + 2 * 2) / 10])
    assert (seen.delay_mean, seen.delay_variance) == (approx([1.2]), approx([0]))


def test_observed_delays_have_their_distributions_moments():
    sketch = Sketch(100).vendor().stock("Shop")
    sketch.lane("Vendor", "Shop", {"quantity": 1}, lead_time=Distribution("gamma", 3, 1.5))
    seen = observe(*sketch.build(), 1, range(50))
    assert seen.delay_mean == approx([3], rel=0.03)
    assert seen.delay_variance == approx([2.25], rel=0.1)


def test_products_share_a_lanes_fixed_cost_by_the_room_that_they_take():
    sketch = Sketch(1)
    for product, size, quantity in (("A", 3, 10), ("B", 1, 10), ("C", 1, 0)):
        sketch.vendor(f"V/{product}").stock(f"S/{product}", size=size)
        sketch.lane(
            f"V/{product}", f"S/{product}", {"quantity": quantity}, fixed_cost=80, unit_cost=1
        )
    seen = observe(*sketch.build(), 1, range(2))
    assert seen.cost_per_unit == approx([7, 3, math.nan], nan_ok=True)


def test_setup_time_is_part_of_a_resources_time():
    sketch = Sketch(2).resource("Line", 10).stock("P")
    sketch.process("P", {}, {"quantity": [5, 0]}, resource=0, setup_time=2, unit_time=2)
    seen = observe(*sketch.build(), 1, range(1))
    assert np.stack([seen.resource_time, seen.setup_time]).ravel() == approx([10, 4, 2, 2])


def test_the_trace_follows_the_steps_of_a_period():
    sketch = Sketch(2).stock("Mill", supply=[3, 0]).stock("Shop", demand=[1, 4])
    sketch.lane("Mill", "Shop", {"quantity": [5, 0]}, lead_time=1)
    events = [(each.period, each.kind, each.quantity) for each in trace(*sketch.build(), 1, 0)]
    assert events == [
        *[(0, "supply", 3), (0, "order", 5), (0, "release", 3)],
        *[(0, "demand", 1), (0, "backorder", 1), (1, "arrive", 3), (1, "serve_backlog", 1)],
        *[(1, "demand", 4), (1, "serve", 2), (1, "backorder", 2)],
    ]


def test_rules_made_for_another_network_are_refused():
    network, _ = Sketch(2).stock("P").process("P", {}, {}).build()
    _, rules = Sketch(3).stock("P").process("P", {}, {}).build()
    with pytest.raises(ValueError, match="another network"):
        simulate(network, rules, 1, range(1))
