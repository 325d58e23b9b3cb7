"""Sample paths: what is drawn, and that the engines depend on nothing else."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy.stats import spearmanr

from sim_models.distributions import Distribution, ForecastErrors
from sim_models.network.kernel import Kernel
from sim_models.network.model import Outage
from sim_models.network.rules import Rules
from sim_models.network.sample_paths import path_source
from sim_models.network.simulation import advance, simulate
from tests.generated import any_rules, elaborated, generate, rules_of_every_family
from tests.small_networks import Sketch

seeds = given(seed=st.integers(0, 10**6))


def case(seed):
    network = elaborated(generate(seed), seed)
    return network, rules_of_every_family(network, seed)


def forecast_demand(ratios, mean, whole=False, persistence=0.0):
    """[period, replication]"""
    errors = ForecastErrors(np.array(ratios, float), whole)
    demand = Distribution("forecast", mean, mean * np.std(ratios), errors=errors)
    network, _ = Sketch(4).stock("Shop", demand=demand, persistence=persistence).build()
    return path_source(network).draw(1, range(20_000)).table[:, 0]


@pytest.mark.parametrize("persistence", [0, 0.8])
def test_a_forecasts_errors_are_equally_likely_in_every_period(persistence):
    demand = forecast_demand([0, 0.5, 1, 2.5], 10, persistence=persistence)
    for value in (0, 5, 10, 25):
        assert (demand == value).mean(axis=1) == approx([0.25] * 4, abs=0.012)  # 4 standard errors


def test_errors_persist_as_a_gaussian_autoregression():
    """For a normal pair with correlation r, Spearman's is 6 ÷ π × arcsin(r ÷ 2)."""
    demand = forecast_demand(np.linspace(0, 2, 1000), 10, persistence=0.7)
    theory = 6 / np.pi * np.arcsin(0.7 ** np.arange(4) / 2)
    assert spearmanr(demand, axis=1).statistic[0] == approx(theory, abs=0.025)


def test_one_products_errors_go_together_across_sites_and_no_others_move():
    errors = ForecastErrors(np.linspace(0, 2, 1000))
    demand = Distribution("forecast", 10, 10 * errors.ratios.std(), errors=errors)

    def drawn(correlation):
        sketch = Sketch(1).stock("A/Mug", demand=demand)
        for name in "A/Tea", "B/Tea", "A/Jam":
            sketch.stock(name, demand=demand, correlation=correlation)
        return path_source(sketch.build()[0]).draw(1, range(20_000)).table[0]

    together = drawn(0.6)
    theory = [0, 1, 6 / np.pi * np.arcsin(0.3), 0]
    assert spearmanr(together, axis=1).statistic[1] == approx(theory, abs=0.025)
    assert together.std(axis=1) == approx(20 / 12**0.5, rel=0.02)
    assert_array_equal(together[0], drawn(0)[0])


def test_rounding_at_random_keeps_the_mean_and_is_blind_to_the_error():
    demand = forecast_demand([0.5, 1.5], 4.6, whole=True)  # 2.3 or 6.9
    shares = [(demand == value).mean() for value in (2, 3, 6, 7)]
    assert shares == approx([0.35, 0.15, 0.05, 0.45], abs=0.007)


def test_failures_follow_their_markov_chain_and_their_name():
    failing = Outage("site", "Vendor", (), chance=0.1, duration=4)
    network = replace(Sketch(30).vendor().build()[0], outages=(failing,))
    down = path_source(network).draw(1, range(5000)).table[:, 0]
    steady = 0.1 / (0.1 + 0.25)
    assert network.random
    assert down.mean(axis=1) == approx(steady * (1 - 0.65 ** np.arange(1, 31)), abs=0.025)
    assert down[1:][down[:-1] == 1].mean() == approx(0.75, abs=0.01)
    both = replace(network, outages=(replace(failing, name="Other"), failing))
    other, same = path_source(both).draw(1, range(5000)).table.swapaxes(0, 1)
    assert_array_equal(same, down)
    assert (other != down).any()


@settings(max_examples=15)
@seeds
def test_numpy_and_the_kernel_draw_the_same_bits(seed):
    network, _ = case(seed)
    plain, compiled = (
        path_source(network).draw(seed, range(5)),
        Kernel(network).draw(seed, range(5)),
    )
    assert_array_equal(plain.table, compiled.table)


def test_real_sales_take_the_place_of_demand():
    terms = {"initial": 10, "demand": Distribution("normal", 5, 2), "holding_cost": 1}
    network, rules = Sketch(3).vendor().stock("Shop", **terms).build()
    sample = path_source(network).replay(1, 0, np.array([[0, 0, 0], [1, 2, 3]]))
    assert Kernel(network).run_on(rules, sample).costs == [9 + 7 + 4]
    assert advance(network, rules, sample, network.opening_state, range(3))[0].costs == [9 + 7 + 4]
    with pytest.raises(ValueError, match="has demand"):
        path_source(network).replay(1, 0, np.ones((2, 3)))
    longer = network.with_periods(4)
    with pytest.raises(ValueError, match="another network"):
        Kernel(longer).run_on(Rules.blank(longer), sample)
    with pytest.raises(ValueError, match="another network"):
        advance(longer, Rules.blank(longer), sample, longer.opening_state, range(1))


@settings(max_examples=40)
@seeds
def test_no_rule_can_see_a_future_draw(seed):
    """From some period on, demand, delays and outages are another replication's. So are the
    delays of earlier shipments, as long as they keep those under way past that period."""
    (network, rules), dice = case(seed), np.random.default_rng(seed)
    kernel, now = Kernel(network), dice.integers(network.periods)
    sample, other = kernel.draw(seed, range(1)), kernel.draw(seed, range(1, 2))
    other.table[:now] = sample.table[:now]
    for row in set(kernel.source.delay_rows) - {-1}:
        delays = other.table[:now, row, 0]
        delays[np.arange(now) + delays >= now + 0.5] += dice.integers(1, 4)

    def in_simpy(paths):
        return advance(network, rules, paths, network.opening_state, range(network.periods))[0]

    for engine in (in_simpy, lambda paths: kernel.run_on(rules, paths, paths=True)):
        orders = [engine(each).paths.ordered[:, :, : now + 1] for each in (sample, other)]
        assert_allclose(*orders, atol=1e-9)


@settings(max_examples=30)
@seeds
def test_one_period_at_a_time_through_the_state_equals_one_run(seed):
    network, rules = case(seed)
    whole = simulate(network, rules, seed, range(3, 4), paths=True)
    sample, state, steps = path_source(network).draw(seed, range(3, 4)), network.opening_state, []
    for period in range(network.periods):
        step, state = advance(network, rules, sample, state, range(period, period + 1))
        steps.append(step)
    assert_allclose(sum(step.site_costs for step in steps), whole.site_costs, atol=1e-7)
    for name in ("net_stock", "demand", "served", "ordered", "released"):
        course = np.concatenate([getattr(step.paths, name) for step in steps], axis=2)
        assert_allclose(course, getattr(whole.paths, name), atol=1e-7, err_msg=name)


@settings(max_examples=15)
@seeds
def test_with_sure_lead_times_a_network_started_from_a_state_goes_on_alike(seed):
    network = elaborated(generate(seed, random=False), seed)
    network = network.starting_from(network.opening_state)  # which clears the overdue orders
    rules, periods = rules_of_every_family(network, seed), range(network.periods)
    sample = path_source(network).draw(seed, range(1))
    _, state = advance(network, rules, sample, network.opening_state, range(3))
    true, _ = advance(network, rules, sample, replace(state, elapsed=0), periods)
    planned = Kernel(network.starting_from(state)).run_on(rules, sample, paths=True)
    assert_allclose(planned.paths.ordered, true.paths.ordered, atol=1e-7)
    assert_allclose(planned.paths.net_stock, true.paths.net_stock, atol=1e-7)


@settings(max_examples=30)
@seeds
def test_a_part_costs_the_same_alone_as_in_its_network(seed):
    network = elaborated(generate(seed), seed)
    free = [
        replace(lane, capacity=np.inf, fixed_cost=0, vehicle_size=0, full_vehicles=False)
        for lane in network.lanes
    ]
    network = replace(network, lanes=(*free[:-1], network.lanes[-1]), limited_sites=())
    rules = any_rules(network, seed)
    together = Kernel(network).run(rules, seed, range(2)).part_costs
    for part in range(network.parts.count):
        alone, _, routes = network.subnetwork([part])
        costs = Kernel(alone).run(Rules(rules.cells[routes]), seed, range(2)).costs
        assert_allclose(costs, together[:, part], atol=1e-7)
