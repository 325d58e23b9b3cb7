"""What only the kernel does: gradients, and many variants of the rules in one call."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.stats import norm

from sim_models.distributions import Distribution
from sim_models.network.kernel import Kernel, Smoothing, routines
from sim_models.network.kernel.bank_rule import set_bank_level
from sim_models.network.rules import COLUMNS, Changes, Rules
from sim_models.network.simulation import simulate
from tests.engines import continuous, gradient_and_differences
from tests.generated import any_rules, elaborated, generate, rules_of_every_family
from tests.small_networks import Sketch


@pytest.mark.parametrize("seed", range(30))
def test_the_gradient_equals_finite_differences_in_every_cell(seed):
    assert_allclose(*gradient_and_differences(*continuous(seed), seed), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_so_it_does_with_outages_waiting_orders_a_run_out_and_stock_change(seed):
    network, rules = continuous(seed)
    network = replace(elaborated(network, seed), whole_units=False, continues=True)
    first_come = tuple(replace(stock, fair_share=False) for stock in network.stocks)
    network = replace(network, stocks=first_come)
    assert_allclose(*gradient_and_differences(network, rules, seed), rtol=1e-4, atol=1e-4)


def depot_with_shops(dice):
    """One lane is often full, and the depot often short, though not at the sure start."""
    sketch = Sketch(12).vendor().stock("Depot", holding_cost=1, fair_share=True, initial=100.3)
    sketch.lane("Vendor", "Depot", {"order_up_to": dice.uniform(20, 60, 12)}, lead_time=2)
    for mean, capacity in {4: np.inf, 7: 8.1, 12: np.inf}.items():
        terms = {"demand": Distribution("gamma", mean, mean / 2), "lost_sales": mean == 4}
        sketch.stock(f"Shop {mean}", holding_cost=2, shortage_cost=30 / mean, **terms)
        rule = {"order_up_to": mean * dice.uniform(2, 4, 12)}
        sketch.lane("Depot", f"Shop {mean}", rule, lead_time=1, capacity=capacity)
    return sketch.build()


@pytest.mark.parametrize("seed", range(5))
def test_so_it_does_under_fair_share(seed):
    network, rules = depot_with_shops(np.random.default_rng(seed))
    assert_allclose(*gradient_and_differences(network, rules, seed), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("fair_share", [False, True])
def test_in_whole_units_it_is_near_the_cost_of_one_more_unit(fair_share):
    """By route, over a few sets of rules."""
    slopes, differences = np.zeros((2, 4))
    for seed in range(6):
        network, rules = depot_with_shops(np.random.default_rng(seed))
        stocks = tuple(replace(stock, fair_share=fair_share) for stock in network.stocks)
        kernel = Kernel(replace(network, stocks=stocks, whole_units=True))
        slopes += kernel.gradient(rules, 1, range(500)).by.order_up_to.sum(axis=1)
        for route, step in product(range(4), (1, -1)):
            changed = rules.copy()
            changed.order_up_to[route] += step
            differences[route] += step / 2 * kernel.run(changed, 1, range(500)).costs.mean()
    assert slopes == approx(differences, abs=0.05 * abs(differences).max())


def test_the_gradient_says_which_rules_it_takes():
    kernel, rules = newsvendor(100)
    assert kernel.differentiates(rules)
    rules.fill_level[:] = 120
    assert not kernel.differentiates(rules)
    with pytest.raises(ValueError, match="fill_level"):
        kernel.gradient(rules, 1, range(1))


def newsvendor(level, **lane):
    terms = {"demand": Distribution("normal", 100, 10), "holding_cost": 1, "shortage_cost": 9}
    sketch = Sketch(1).vendor().stock("Shop", **terms)
    network, rules = sketch.lane("Vendor", "Shop", {"order_up_to": level}, **lane).build()
    return Kernel(network), rules


@pytest.mark.parametrize("level", [90, 100, 112.8155])
def test_the_newsvendors_slope_is_that_of_theory(level):
    kernel, rules = newsvendor(level)
    slope = kernel.gradient(rules, 1, range(20_000)).by.order_up_to[0, 0]
    assert slope == approx(10 * norm.cdf(level, 100, 10) - 9, abs=0.1)


def test_smoothing_prices_missed_demand_and_spreads_a_fixed_cost():
    kernel, rules = newsvendor(10, fixed_cost=80)
    smoothing = Smoothing(np.array([0.0, 5.0]), np.array([40.0]), np.zeros(1), smooth=False)
    slope = kernel.gradient(rules, 1, range(8), smoothing).by.order_up_to[0, 0]
    assert slope == approx(-9 - 5 + 2 * 80 * (40 - 10) / 40**2)


@pytest.mark.parametrize("seed", range(10))
def test_a_gradient_is_finite_prices_the_rules_and_leaves_the_kernel_as_it_was(seed):
    network = generate(seed)
    kernel, rules, replications = Kernel(network), any_rules(network, seed), range(70)
    first, again = (kernel.gradient(rules, seed, replications) for _ in range(2))
    assert np.isfinite(first.by.cells).all()
    assert (first.by.cells == again.by.cells).all()
    assert (first.outcome.costs == kernel.run(rules, seed, replications).costs).all()


@pytest.mark.parametrize("seed", range(10))
def test_each_variant_costs_what_simpy_says_of_those_rules_on_its_own_draws(seed):
    network, dice = generate(seed), np.random.default_rng(seed)
    rules = any_rules(network, seed)
    cells = dice.permutation(np.flatnonzero(~np.isnan(rules.cells)))[:40]
    cells = cells[cells % len(COLUMNS) != COLUMNS.index("average_periods")]
    changes = Changes(cells, rules.cells.flat[cells] * dice.uniform(0.5, 2, (3, len(cells))))
    costs = Kernel(network).variants(rules, changes, seed, np.arange(6).reshape(3, 2)).costs
    for number, pair in enumerate(costs.reshape(3, 2)):
        own = range(2 * number, 2 * number + 2)
        assert pair == approx(simulate(network, changes.variant(rules, number), seed, own).costs)


@pytest.mark.parametrize("seed", range(8))
def test_variants_may_differ_in_any_column_and_share_their_paths(seed):
    """The rules are blank, so whatever family a variant is of comes from its changes."""
    network = elaborated(generate(seed), seed)
    kernel, blank = Kernel(network), Rules.blank(network)
    variants = [rules_of_every_family(network, number) for number in range(3)] + [blank]
    cells = np.array([rules.cells.ravel() for rules in variants])
    changes, sample = Changes(np.arange(blank.cells.size), cells), kernel.draw(seed, range(20))
    apart = [kernel.run(rules, seed, range(20)).part_costs for rules in variants]
    assert_allclose(kernel.variants_on(blank, changes, sample).part_costs, np.concatenate(apart))


def test_results_are_the_same_in_any_batch_thread_or_copy():
    network = generate(4)
    kernel, rules = Kernel(network), any_rules(network, 4)
    whole = kernel.run(rules, 1, range(150)).costs.tolist()
    pieces = [range(1), range(1, 8), range(8, 38), range(38, 150)]
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(lambda piece: kernel.run(rules, 1, piece).costs, pieces)
    assert np.concatenate(list(parts)).tolist() == whole
    assert pickle.loads(pickle.dumps(kernel)).run(rules, 1, range(150)).costs.tolist() == whole


def test_rules_made_for_another_network_are_refused():
    with pytest.raises(ValueError, match="another network"):
        Kernel(generate(1)).run(Rules(np.zeros((1, 1, len(COLUMNS)))), 1, range(1))


def test_a_routine_that_was_not_linked_raises(monkeypatch):
    """Another routine calls this one, so the error has to pass through that."""
    sketch = Sketch(3).vendor().stock("Shop", demand=1)
    network, rules = sketch.lane("Vendor", "Shop", {"cover_periods": 2}).build()
    monkeypatch.setattr(routines._ROUTINES[set_bank_level].pointer, "value", None)
    monkeypatch.setattr("sim_models.network.kernel.link", lambda _: None)
    with pytest.raises(RuntimeError, match="set_bank_level was called before it was linked"):
        Kernel(network).run(rules, 1, range(2))
