"""Launches, ends, empty shelves and freak orders: each has its forecast, and a notice."""

import numpy as np
import pytest

import hybrid
from hybrid.forecasting import resampling_warnings
from tests.sales import forecast, history, poisson, wave
from tests.tables import CASES, said

STEADY = [68, 73, 70, 66, 74, 69, 71, 70, 72, 67] * 3


@pytest.mark.parametrize(
    ("name", "product", "mean", "within", "words"),
    [
        ("new-product", "Flask", 67, 2, "Launched"),
        ("never-sold", "Flask", 0, 0, "no sales"),
        ("stock-outs", "Mug", 70, 0, "empty shelf"),
        ("return-next-week", "Mug", 70, 0, "cancelled"),
    ],
)
def test_the_cases_have_their_right_values(name, product, mean, within, words):
    found = hybrid.forecast(CASES / name)
    means = found.table.loc[found.table["product"] == product, "mean"]
    assert means.to_numpy() == pytest.approx(mean, abs=within)
    lines = "\n".join(said(found.scenario)).splitlines()
    assert any(words in line and f"'{product}' at 'Shop'" in line for line in lines)


@pytest.mark.parametrize(
    ("sales", "mean", "note"),
    [
        ([0] * 30 + [20, 70, 68, 72], 70, "launched"),
        (STEADY + [0] * 8, 0, "ended"),
        ([*STEADY, 900, *STEADY[:2]], 70, "lone spike"),
        ([*STEADY, 900], 70, "lone spike"),
        ([*STEADY, 970, 70, 71, 69, -830, 70], 70, "cancelled order"),
    ],
)
def test_an_event_is_named_and_history_would_mislead(sales, mean, note):
    found = forecast(sales)
    assert found.mean == pytest.approx(mean, abs=2)
    assert found.quantile(0.9).max() <= 1.5 * mean
    assert found.notes() == [note]
    assert "'P000' at 'Shop'" in found.notices[0]
    problem, remedy = resampling_warnings(history(sales))[0]
    assert "'P000' at 'Shop'" in problem
    assert "forecast" in remedy


@pytest.mark.parametrize(
    "sales",
    [
        [0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0],
        ([50] * 30 + [0] * 22) * 2,
        [*STEADY, 200, 210],
        [*STEADY, 0, 0, *STEADY],
    ],
    ids=["slow", "out of season", "a new level", "a holiday"],
)
def test_ordinary_ups_and_downs_are_no_events(sales):
    assert forecast(sales).notes() == [""]


def test_a_peak_that_all_series_share_is_no_lone_spike():
    sales = np.tile(STEADY, (5, 1))
    sales[:, 12] = 400
    assert not any(forecast(sales).notes())


def test_a_shelf_that_emptied_after_strong_sales_still_shows_them():
    sales = np.tile([50.0, 90.0], 20)
    assert forecast(sales, in_stock=(sales < 90)[None]).mean == pytest.approx(70, abs=4)


def test_an_ended_product_leaves_the_others_alone():
    alone, beside = forecast(STEADY * 2), forecast([STEADY * 2, STEADY + [0] * 30])
    assert beside.sd[0] == pytest.approx(alone.sd[0], rel=0.25)


def test_history_warns_of_a_trend_or_a_season_but_not_of_noise():
    assert not resampling_warnings(history(poisson(np.full((50, 60), 20.0))))
    for means in (20 + np.arange(60.0), 100 * wave(70)):
        ((problem, _),) = resampling_warnings(history(poisson(means)))
        assert "trend or a season" in problem
