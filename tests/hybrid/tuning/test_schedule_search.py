import numpy as np
import pytest

from hybrid.tuning.schedule.neighbour import Incidence, MeanFlows, Neighbour
from hybrid.tuning.schedule.search import search_schedule
from tests.small_networks import Sketch

NONE = np.nan


def orders(objective, rules):
    return objective.paths(rules).ordered[0].round(6).tolist()


@pytest.fixture
def depot_and_shop(objective_for):
    """The shop sells 10 a period, and gets 20 in periods 1 and 3. The depot gets 40 at first."""
    sketch = Sketch(4).vendor().stock("Depot").stock("Shop", demand=10, holding_cost=1)
    sketch.lane("Vendor", "Depot", {"order_up_to": [20, NONE, NONE, NONE]}, fixed_cost=5)
    sketch.lane("Depot", "Shop", {"order_up_to": [20, NONE, 20, NONE]}, fixed_cost=5)
    network, rules = sketch.build()
    objective = objective_for(network)
    return objective, Neighbour(
        MeanFlows(Incidence(objective.flows), rules, objective.paths(rules))
    )


def test_a_drafts_rules_order_the_lot_where_it_was_moved(depot_and_shop):
    objective, neighbour = depot_and_shop
    neighbour.move(np.array([1]), 2, 0)
    assert neighbour.first_shortage() is None
    assert orders(objective, neighbour.rules()) == [[40, 0, 0, 0], [40, 0, 0, 0]]


def test_a_draft_finds_the_stock_that_a_move_leaves_short(depot_and_shop):
    _, neighbour = depot_and_shop
    neighbour.move(np.array([0]), 0, 2)
    assert neighbour.first_shortage() == (1, 0, pytest.approx(20))


def test_the_search_finds_the_economic_lot(objective_for):
    # A lot for 3 periods costs (45 + 30) / 3 = 25 a period; for 2 it is 27.5, for 4 it is 26.25.
    sketch = Sketch(6).vendor().stock("Shop", demand=10, holding_cost=1, shortage_cost=50)
    network, rules = sketch.lane("Vendor", "Shop", {"order_up_to": 10}, fixed_cost=45).build()
    objective = objective_for(network)
    found = search_schedule(objective, rules, objective.budget(0.6))
    assert orders(objective, found) == [pytest.approx([30, 0, 0, 30, 0, 0], abs=0.5)]
