"""The forecast finds the law that made the sales."""

import numpy as np
import pytest

from tests.sales import MONTH, WEEKS_A_YEAR, forecast, miss, poisson, wave

WEEKDAYS = np.array([1, 1, 1, 1, 1.5, 2, 0])
# The mean of every period, past and future; days in a period; the cycles; the miss allowed.
LAWS = {
    "level": (np.full(60, 70.0), 7, (), 0.05),
    "rise": (50 + 2.0 * np.arange(60), 7, (), 0.05),
    "fall": (300 - 2.0 * np.arange(78), 7, (), 0.07),
    "new level": (np.repeat([50.0, 100.0], [85, 27]), 7, (), 0.1),
    "season": (100 * wave(112), 7, (52.18,), 0.07),
    "season and rise": ((60 + 0.5 * np.arange(138)) * wave(138), 7, (52.18,), 0.07),
    "a feast": (np.where(np.arange(164) % 52 == 3, 250.0, 50.0), 7, (52.18,), 0.12),
    "off season": (160 * np.maximum(wave(164, 52, -0.3) - 1, 0), 7, (52.18,), 0.15),
    "months": (300 * wave(32, 12), MONTH, (12,), 0.07),
    "weekdays": (40 * np.tile(WEEKDAYS, 12), 1, (7,), 0.08),
    "weekdays and year": (40 * np.tile(WEEKDAYS, 116) * wave(812, 365.25), 1, (7, 365.25), 0.06),
    "no calendar": (100 * wave(56, 12), None, (12,), 0.06),
}


@pytest.mark.parametrize("name", LAWS)
def test_one_series(name):
    means, days, cycles, allowed = LAWS[name]
    found = forecast(poisson(means[:-8]), 8, days)
    assert miss(found, means[-8:]) < allowed
    assert found.seasons == cycles
    assert not any(found.notes())


def test_a_closing_day_has_no_demand():
    found = forecast(poisson(40 * np.tile(WEEKDAYS, 8)), 7, 1)
    assert found.quantile(0.9)[0, 6] == 0
    assert found.mean[0, 6] < 0.5


def test_slow_sellers_keep_their_rate():
    found = forecast(poisson(np.full((20, 104), 0.3)))
    assert found.mean.mean() == pytest.approx(0.3, rel=0.1)
    assert miss(found, 0.3) < 0.25  # a quarter's average would miss by 0.4


def test_groups_have_seasons_of_their_own_and_lend_them_to_a_new_product():
    means = 6 * np.array([wave(125, phase=np.pi * (number % 2)) for number in range(20)])
    means[:2] *= 10
    sales = poisson(means[:, :105])
    sales[:2, :-6] = 0
    found = forecast(sales, 20, groups=("summer", "winter") * 10)
    assert miss(found, means[:, 105:]) < 0.13
    growth, true = (values[:2, -8] / values[:2, -20] for values in (found.mean, means))
    assert growth == pytest.approx(true, rel=0.2)


def test_a_season_is_not_forced_on_a_series_without_one():
    means = np.array([100 * wave(128), 200 * wave(128), np.full(128, 80.0)])
    found = forecast(poisson(means[:, :120]))
    assert found.mean[2] == pytest.approx(80, rel=0.1)


def test_a_year_of_growth_is_not_taken_for_a_season():
    found = forecast(poisson(np.tile(50 + np.arange(round(WEEKS_A_YEAR) + 10.0), (10, 1))))
    assert miss(found, 112 + np.arange(8)) < 0.06


def test_many_series_teach_the_trees_what_smoothing_cannot_know():
    """Customers who stock up in one period stay away in the next."""
    generator = np.random.default_rng(0)
    swings = np.zeros((150, 71))
    for period in range(1, 71):
        swings[:, period] = -0.7 * swings[:, period - 1] + generator.normal(0, 0.15, 150)
    found = forecast(100 * (1 + swings[:, :70]).clip(0), 1)
    assert found.models["gradient boosting"] > 0.9
    assert miss(found, 100 * (1 - 0.7 * swings[:, 69:70])) < 0.08  # the level misses by 0.12
    assert found.accuracy.overall()["error"] < found.accuracy.overall()["average_error"]
