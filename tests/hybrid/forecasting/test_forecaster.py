"""What holds for any history."""

import json

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from hybrid.forecasting import Forecast, fit, resampling_warnings
from tests.sales import MONTH, history, poisson, wave


def awkward(seed):
    """Short or long, huge or tiny, with gaps, returns and empty shelves."""
    generator = np.random.default_rng(seed)
    shape = generator.integers(1, 5), generator.choice([0, 1, 2, 3, 5, 9, 15, 30, 70])
    sales = generator.gamma(generator.choice([0.05, 1, 400]), 1, shape)
    sales *= generator.choice([1e-7, 1, 30, 1e12], (shape[0], 1))
    sales = sales.round() if seed % 2 else sales
    for value in (0.0, np.nan, -3.0):
        sales[generator.random(shape) < generator.choice([0, 0, 0, 0.1, 0.9])] = value
    in_stock = generator.random(shape) < generator.choice([0, 0.7, 1, 1])
    days = [None, 0.25, 1, 3.5, 7, MONTH, 91, 400][generator.integers(8)]
    return history(sales, days, in_stock=in_stock)


def laws(forecast):
    return [
        (each.family, each.mean, each.sd, each.errors and (each.errors.whole, *each.errors.ratios))
        for series in range(len(forecast.mean))
        for each in forecast.demand(series)
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_any_history_gives_distributions_that_can_be_stored(seed):
    past = awkward(seed)
    found = fit(past).predict(past, 5)
    resampling_warnings(past)
    low, high = found.quantile(0.1), found.quantile(0.9)
    assert np.isfinite([found.mean, found.sd, high]).all()
    assert ((found.mean >= 0) & (low >= 0) & (low <= high)).all()
    assert ((found.persistence >= 0) & (found.persistence < 1)).all()
    for ratios in found.ratios:
        assert ratios.mean() == pytest.approx(1)
        assert (np.diff(ratios, prepend=0) >= 0).all()

    tables = json.loads(json.dumps(found.to_tables(), allow_nan=False))
    backwards = {name: {c: v[::-1] for c, v in table.items()} for name, table in tables.items()}
    rebuilt = Forecast.from_tables(backwards, past)
    assert laws(rebuilt) == laws(found)
    assert rebuilt.to_tables() == tables


@pytest.fixture(scope="module")
def shops():
    sizes = np.random.default_rng(0).lognormal(1.5, 1, (90, 1))
    return history(poisson(sizes * wave(90)))


@pytest.fixture(scope="module")
def fitted(shops):
    forecaster = fit(shops.until(80))
    assert len(forecaster.models) == 2
    return forecaster


def test_neither_threads_nor_the_order_of_rows_matter(shops, fitted):
    backwards = np.arange(90)[::-1]
    past = shops.until(80).only(backwards)
    with threadpool_limits(3):
        other = fit(past).predict(past, 4)
    found = fitted.predict(shops.until(80), 4)
    assert np.array_equal(other.mean[backwards], found.mean)
    assert np.array_equal(other.sd[backwards], found.sd)


def test_a_period_has_one_forecast_whatever_the_horizon(shops, fitted):
    past = shops.until(80)
    assert laws(fitted.predict(past, 30).first(2)) == laws(fitted.predict(past, 2))


def test_later_sales_move_the_forecast_without_a_new_fit(shops, fitted):
    sales = shops.sales.copy()
    sales[:, 80:] *= 2
    usual, doubled = (fitted.predict(past, 1).mean.sum() for past in (shops, history(sales)))
    assert usual == pytest.approx(shops.sales.sum() / wave(90).sum() * wave(91)[-1], rel=0.1)
    assert 1.1 * usual < doubled < 2 * usual
