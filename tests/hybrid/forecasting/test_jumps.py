"""Great jumps, rare lumps and peaks that come again."""

import numpy as np
import pytest
from pytest import approx

import hybrid
from tests.sales import forecast, poisson
from tests.tables import CASES, said


def test_one_products_roll_out_leaves_the_others_near_their_means():
    found = hybrid.forecast(CASES / "roll-out").fitted
    means = found.history.sales[:, -52:].mean(axis=1, keepdims=True)
    assert found.history.names[0] == ("Shop", "P000")
    assert found.mean[0, 0] > 500
    assert (found.mean[1:] < 1.5 * means[1:] + 0.5).all()


@pytest.mark.parametrize("chance", [0.05, 0.2])
def test_lumpy_demand_keeps_its_mean(chance):
    dice = np.random.default_rng(0)
    sales = (dice.random((150, 110)) < chance) * dice.integers(20, 81, (150, 110))
    assert forecast(sales, 2).mean.mean() == approx(50 * chance, rel=0.1)


def test_easter_is_found_without_being_named():
    found = hybrid.forecast(CASES / "easter")
    assert found.mean[0] == approx([100] * 4 + [400] + [100] * 5, rel=0.1)
    assert found.drivers["driver"].tolist() == ["Easter"]


def test_last_summers_product_may_be_seasonal():
    warnings, notices = said(hybrid.load(CASES / "one-summer"))
    assert "may be seasonal: 'Parasol'" in warnings
    assert "ended" not in notices


def test_peaks_that_recur_are_kept_and_the_planner_is_asked_to_name_them():
    means = np.full(104, 100.0)
    means[[20, 50, 85]] = 300, 400, 500
    found = forecast(poisson(means))
    assert found.notes() == ["recurring peaks"]
    assert "event in drivers" in found.warnings[0][1]
