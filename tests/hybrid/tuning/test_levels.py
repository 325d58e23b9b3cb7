import pandas as pd
import pytest
from scipy.stats import poisson

import hybrid
from hybrid.tuning.levels import tune_levels
from sim_models.distributions import Distribution
from tests.shops import shop_tables
from tests.small_networks import Sketch


def test_the_bank_rules_cover_comes_to_the_lead_time_plus_one(objective_for):
    tables, shop = shop_tables(periods=30), {"site": "Shop", "product": "Tea"}
    tables["history"] = pd.DataFrame([shop | {"period": 0, "quantity": 10}])
    tables["rules"] = pd.DataFrame([shop | {"cover_periods": 6, "average_periods": 4}])
    scenario = hybrid.Scenario.from_tables(**tables)
    objective = objective_for(scenario.model)
    tuned = tune_levels(objective, scenario.rules, objective.budget(1.0))
    assert tuned.cover_periods[0, 0] == pytest.approx(3, abs=0.15)


def test_whole_demand_gets_the_whole_level_of_the_critical_fractile(objective_for):
    sketch = Sketch(50).vendor()
    sketch.stock("Shop", demand=Distribution.of("poisson", 4), holding_cost=1, shortage_cost=5)
    network, rules = sketch.lane("Vendor", "Shop", {"order_up_to": 1.3}).build()
    objective = objective_for(network)
    tuned = tune_levels(objective, rules, objective.budget(1.0))
    assert (tuned.order_up_to == poisson.ppf(5 / 6, 4)).all()


@pytest.mark.parametrize(("initial", "kept"), [(60, True), (0, False)])
def test_spsa_leaves_todays_rules_alone_unless_a_change_pays(objective_for, initial, kept):
    """Reorder points of −5 are far too low. Today that matters only to an empty shop."""
    sketch, demand = Sketch(12).vendor().stock("Depot"), Distribution("normal", 10, 3)
    sketch.lane("Vendor", "Depot", {"order_up_to": 500})
    for name in "ABCDEFG":
        sketch.stock(name, initial=initial, demand=demand, holding_cost=0.2, shortage_cost=9)
        sketch.lane("Depot", name, {"reorder_point": -5, "order_up_to": 40}, fixed_cost=10)
    network, rules = sketch.build()
    objective = objective_for(network)
    tuned = tune_levels(objective, rules, objective.budget(1.0))
    assert (tuned.reorder_point[1:, 1] > 0).all()
    assert (tuned.reorder_point[1:, 0] == -5).all() == kept
