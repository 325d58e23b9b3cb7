import numpy as np
import pytest

from hybrid.tuning.calendar_search import search_calendar
from hybrid.tuning.draft import Averages, Draft, Wiring
from tests.small_networks import Sketch

NONE = np.nan


def orders(bench, rules):
    return bench.paths(rules).ordered[0].round(6).tolist()


@pytest.fixture
def depot_and_shop(bench_for):
    """The shop sells 10 a period, and gets 20 in periods 1 and 3. The depot gets 40 at first."""
    sketch = Sketch(4).vendor().stock("Depot").stock("Shop", demand=10, holding_cost=1)
    sketch.lane("Vendor", "Depot", {"order_up_to": [20, NONE, NONE, NONE]}, fixed_cost=5)
    sketch.lane("Depot", "Shop", {"order_up_to": [20, NONE, 20, NONE]}, fixed_cost=5)
    network, rules = sketch.build()
    bench = bench_for(network)
    return bench, Draft(Averages(bench, Wiring(bench), rules))


def test_a_drafts_rules_order_the_lot_where_it_was_moved(depot_and_shop):
    bench, draft = depot_and_shop
    draft.move(np.array([1]), 2, 0)
    assert draft.first_shortage() is None
    assert orders(bench, draft.rules()) == [[40, 0, 0, 0], [40, 0, 0, 0]]


def test_a_draft_finds_the_stock_that_a_move_leaves_short(depot_and_shop):
    _, draft = depot_and_shop
    draft.move(np.array([0]), 0, 2)
    assert draft.first_shortage() == (1, 0, pytest.approx(20))


def test_the_search_finds_the_economic_lot(bench_for):
    # A lot for 3 periods costs (45 + 30) / 3 = 25 a period; for 2 it is 27.5, for 4 it is 26.25.
    sketch = Sketch(6).vendor().stock("Shop", demand=10, holding_cost=1, shortage_cost=50)
    network, rules = sketch.lane("Vendor", "Shop", {"order_up_to": 10}, fixed_cost=45).build()
    bench = bench_for(network)
    found = search_calendar(bench, rules, bench.budget(0.6))
    assert orders(bench, found) == [pytest.approx([30, 0, 0, 30, 0, 0], abs=0.5)]
