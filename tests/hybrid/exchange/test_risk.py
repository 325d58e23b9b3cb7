import numpy as np
import pytest

from hybrid.exchange.levels import planned_levels
from hybrid.exchange.parameters import Parameters
from hybrid.exchange.problem import planning_problem
from hybrid.exchange.risk import delay_quantiles, stock_errors
from hybrid.policies.flows import Flows
from lp_models import Planner
from sim_models.distributions import Distribution
from sim_models.network.simulation import observe
from tests.generated import generate
from tests.small_networks import Sketch


def shop(lead_time):
    sketch = Sketch(4).vendor().stock("Shop", demand=10, initial=20)
    return sketch.lane("Vendor", "Shop", {"quantity": 10}, lead_time=lead_time).build()


def test_goods_that_take_longer_than_planned_are_an_error():
    network, rules = shop(lead_time=2)
    paths = observe(network, rules, 1, range(2)).paths
    errors = stock_errors(network, paths, lead_times=np.array([1.0]))["stock_error"]
    assert np.isnan(errors[0]).all()  # the vendor has no customers
    assert errors[1].mean(axis=1).tolist() == [0, 10, 10, 10]


def test_delay_quantiles_are_those_of_the_delays_seen():
    network, rules = shop(Distribution("uniform", 2, 2 / 12**0.5))  # from 1 to 3
    seen = observe(network, rules, 1, range(200))
    quantiles = delay_quantiles(Flows(network), seen, Parameters(), random=True)
    assert [each[0] for each in quantiles.values()] == pytest.approx([2, 2.6, 2.9], abs=0.1)


def test_a_few_shipments_leave_the_quantiles_of_the_stated_lead_time():
    network, rules = shop(Distribution("normal", 3, 0.5))
    quantiles = delay_quantiles(
        Flows(network), observe(network, rules, 1, range(1)), Parameters(), random=True
    )
    expected = [3, 3 + 0.8416 * 0.5, 3 + 1.6449 * 0.5]
    assert [each[0] for each in quantiles.values()] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_without_randomness_planned_levels_order_what_the_plan_releases(seed):
    network = generate(seed, random=False, plannable=True, further=False)
    plan = Planner(planning_problem(network)).solve_mip()
    rules = planned_levels(Flows(network), plan)
    assert observe(network, rules, 1, range(1)).costs[0] == pytest.approx(plan.objective, rel=1e-5)
