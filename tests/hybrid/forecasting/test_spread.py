"""The spread is that of the law that made the sales."""

import numpy as np
import pytest
from scipy import stats

from tests.sales import forecast, poisson


def test_counts_get_the_quantiles_of_their_law():
    rates = np.repeat([4.0, 15.0, 60.0], 10)[:, None]
    found = forecast(poisson(np.tile(rates, 100)), 3)
    assert stats.poisson.sf(found.quantile(0.9), rates).mean() == pytest.approx(0.1, abs=0.025)
    assert (found.sd / np.sqrt(rates)).mean() == pytest.approx(1, abs=0.12)
    assert (found.quantile(0.9) % 1 == 0).all()
    assert found.persistence.mean() < 0.15


def test_a_steady_and_a_lumpy_series_of_one_size_keep_their_own_spreads():
    generator = np.random.default_rng(1)
    steady, lumpy = generator.normal(50, 2.5, 120), 200.0 * (generator.random(120) < 0.25)
    found = forecast([steady, lumpy], 1)
    assert found.sd[0, 0] == pytest.approx(2.5, rel=0.3)
    assert found.sd[1, 0] == pytest.approx(200 * np.sqrt(0.25 * 0.75), rel=0.35)
    assert found.quantile(0.5)[1, 0] < 5
    assert found.whole.tolist() == [False, True]


def test_a_wandering_level_widens_the_spread_and_makes_errors_persist():
    steps = np.random.default_rng(2).normal(0, 10, (25, 100))
    found = forecast(1000 + steps.cumsum(axis=1), 9)
    # A random walk's error grows with the root of the horizon.
    assert found.sd[:, [0, 3, 8]].mean(axis=0) == pytest.approx([10, 20, 30], rel=0.2)
    assert (np.diff(found.sd / found.mean).round(9) >= 0).mean() > 0.97
    assert found.persistence.mean() > 0.6


def test_a_few_alike_periods_do_not_pass_for_certainty():
    assert forecast([70, 70, 70]).sd.min() > 7
    assert forecast([70] * 20).sd.max() == 0


def test_accuracy_is_that_of_the_later_half():
    found = forecast(np.arange(1.0, 41.0))
    # A 13-period average trails a rise of 1 by 7; periods 21 to 40 sell 30.5 on average.
    assert found.accuracy.tested[0] == 20
    assert found.accuracy.average_bias[0] == pytest.approx(-7 / 30.5)
    assert found.accuracy.average_error[0] == pytest.approx(7 / 30.5)
    assert found.accuracy.error[0] < 0.01
