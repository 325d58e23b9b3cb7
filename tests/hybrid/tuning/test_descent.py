import numpy as np
import pytest
from scipy.stats import norm

from hybrid.tuning.descent import descend
from hybrid.tuning.levels import is_stationary
from hybrid.tuning.settings import BOLD, STATIONARY
from sim_models.distributions import Distribution
from tests.small_networks import Sketch

SAFETY = norm.ppf(9 / 10)


def newsvendor(means, level):
    demand = [Distribution("normal", mean, 20) for mean in means]
    sketch = Sketch(len(means)).vendor()
    sketch.stock("Shop", demand=demand, holding_cost=1, shortage_cost=9)
    return sketch.lane("Vendor", "Shop", {"order_up_to": level}).build()


@pytest.mark.parametrize(("engine", "seconds"), [("compiled", 0.15), ("simpy", 1.0)])
def test_descent_finds_the_newsvendors_level(objective_for, engine, seconds):
    network, rules = newsvendor([100] * 10, level=90)
    objective = objective_for(network, engine)
    tuned = descend(objective, rules, objective.budget(seconds), STATIONARY)
    assert is_stationary(objective, tuned).all()
    assert tuned.order_up_to[0, 0] == pytest.approx(100 + 20 * SAFETY, abs=3)


def test_gradients_find_a_level_for_each_period(objective_for):
    means = np.array([100, 110, 130, 160])  # rising, so that no leftover stock is in the way
    network, rules = newsvendor(means, level=130)
    objective = objective_for(network)
    tuned = descend(objective, rules, objective.budget(0.3), BOLD)
    assert tuned.order_up_to[0] == pytest.approx(means + 20 * SAFETY, abs=2)
