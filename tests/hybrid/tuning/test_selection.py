"""The one test of acceptance. A shop sells 10 a period, and its order comes at once."""

import numpy as np
import pytest

from hybrid.tuning.selection import Candidate, Incumbent, shortlist
from sim_models.distributions import Distribution
from tests.small_networks import Sketch


def shop(level, demand=10, **terms):
    terms = {"holding_cost": 1, "shortage_cost": 9} | terms
    sketch = Sketch(4).vendor().stock("Shop", demand=demand, **terms)
    return sketch.lane("Vendor", "Shop", {"order_up_to": level}).build()


def wins(objective_for, held, new, *, strict=False, terms=None, **how):
    network, rules = shop(held, **(terms or {}))
    objective = objective_for(network)
    incumbent = Incumbent(objective, rules, objective.draws(512), strict=strict)
    return incumbent.challenge(shop(new, **(terms or {}))[1], **how).won.item()


def test_cheaper_rules_win_and_dearer_ones_lose(objective_for):
    assert wins(objective_for, 14, 12)
    assert not wins(objective_for, 12, 14, preferred=True)


def test_of_equals_the_incumbent_stays_unless_the_challenger_is_preferred(objective_for):
    # 9 too many cost as much as 1 too few.
    terms = {"lost_sales": True}
    assert not wins(objective_for, 19, 9, terms=terms)
    assert wins(objective_for, 19, 9, terms=terms, preferred=True)


@pytest.mark.parametrize(("margin", "won"), [(0.05, True), (0.2, False)])
def test_a_saving_must_exceed_the_margin(objective_for, margin, won):
    # Demand is all but fixed, so a level of 19 in place of 20 saves a tenth.
    terms = {"demand": Distribution("normal", 10, 0.1)}
    assert wins(objective_for, 20, 19, terms=terms, margin=margin) == won


def test_a_strict_test_puts_a_fill_rate_target_before_any_cost(objective_for):
    terms = {"shortage_cost": 0, "lost_sales": True, "fill_rate_target": 0.95}
    assert wins(objective_for, 9, 1000, terms=terms, strict=True)
    assert not wins(objective_for, 1000, 9, terms=terms, strict=True)


@pytest.mark.parametrize(("shops", "won"), [(10, False), (50, True)])
def test_one_target_among_very_many_vetoes_no_large_saving(objective_for, shops, won):
    sketch = Sketch(4).vendor().stock("Depot")
    sketch.lane("Vendor", "Depot", {"order_up_to": 10_000})
    for name in map(str, range(shops)):
        sketch.stock(name, demand=10, holding_cost=1, lost_sales=True, fill_rate_target=0.95)
        sketch.lane("Depot", name, {"order_up_to": 100})
    network, overstocked = sketch.build()
    lean = overstocked.copy()
    lean.order_up_to[1:], lean.order_up_to[1] = 10, 9  # the first shop then serves 90%
    objective = objective_for(network)
    incumbent = Incumbent(objective, overstocked, objective.draws(1), strict=True)
    assert incumbent.challenge(lean).won.item() == won


def test_the_shortlist_has_the_cheapest_distinct_rules_in_the_order_given(objective_for):
    objective = objective_for(shop(10)[0])
    levels = (30, 12, 12, 5, 11)
    entrants = [Candidate.named(shop(level)[1], "", objective.parts) for level in levels]
    listed = shortlist(objective, entrants, 2, objective.budget(1.0))
    assert [np.nanmax(each.rules.order_up_to) for each in listed] == [12, 11]
