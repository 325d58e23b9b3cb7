"""The dynamic programs against published costs, and against totals computed elsewhere."""

from functools import cache

import numpy as np
import pytest

import hybrid
from tests.optima import PUBLISHED, lot_sizing, read_optima, solve
from tests.paths import located

TOTALS = read_optima(PUBLISHED / "optima.csv")


@cache
def optimum(name):
    room = 1.3 if name == "joint-setting-5" else 1.0  # its lots are large
    return solve(name, hybrid.load(PUBLISHED / name).model, room)


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("lost-poisson-p4-L4", 4.73),
        ("lost-fixed-K5-p14-L2", 11.46),
        ("dual-L2-c20", 23.07),
        ("dual-L3-c10", 20.34),
        ("outage-snyder", 2737.07),
    ],
)
def test_the_long_run_rate_is_the_published_one(name, rate):
    assert optimum(name).rate == pytest.approx(rate, abs=0.005)


@pytest.mark.parametrize(("name", "rate"), [("reorder-6", 8.034112), ("reorder-10", 35.021555)])
def test_steady_lot_sizing_costs_what_zheng_and_federgruens_method_gives(name, rate):
    network = hybrid.load(located(f"scenarios/exact/{name}")).model
    assert lot_sizing.solve(network).rate == pytest.approx(rate, abs=1e-5)


def test_four_periods_cost_what_rossi_gives_to_within_a_fiftieth_of_a_percent():
    assert optimum("lots-4") == (pytest.approx(332.12, rel=2e-4), None)


@pytest.mark.parametrize(("name", "best"), [("owmr-kaynov-1", 16.09), ("owmr-kaynov-4", 18.57)])
def test_the_warehouses_bound_lies_a_little_under_the_best_published_policy(name, best):
    assert 0.96 * best < optimum(name).rate < best


@pytest.mark.parametrize("name", [name for name in TOTALS if name != "outage-snyder"])
def test_the_total_is_the_listed_one(name):
    assert optimum(name).total == pytest.approx(
        TOTALS[name], abs=0.005 if name == "lots-4" else 0.05
    )


def test_the_listed_total_under_outages_keeps_its_base_stock_to_the_end():
    """The optimum runs it down in the last three periods, which saves about 0.1%."""
    closing = 8000 - 2000 * np.arange(1, 1002)  # by the periods that the supplier has been down
    costs = np.maximum(0.25 * closing, -3 * closing)
    down_for, total = np.array([1.0]), 0.0
    for period in range(1000):
        up, down = down_for[0], down_for[1:]
        down_for = np.array([0.96 * up + 0.25 * down.sum(), 0.04 * up, *0.75 * down])
        total += down_for @ costs[: period + 2]
    assert total == pytest.approx(TOTALS["outage-snyder"], rel=1e-5)
    assert 0.998 * total < optimum("outage-snyder").total < total
