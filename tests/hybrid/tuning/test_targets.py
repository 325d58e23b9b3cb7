"""A fill rate target holds over the horizon, and over the run-out with it."""

import numpy as np
import pytest

import hybrid
from hybrid.tuning.targets import fill_rates
from sim_models.network.outcome import Outcome
from tests.tables import CASES


def test_a_stock_is_judged_by_the_lower_of_its_two_fill_rates():
    """The first is short within the horizon, the second after it; the third has no demand."""
    demand, served, early_demand, early_served = np.array(
        [[[20.0, 20, 0]], [[17, 12, 0]], [[10, 10, 0]], [[7, 10, 0]]]
    )
    outcome = Outcome(
        np.zeros(1),
        demand,
        served,
        np.zeros((1, 1)),
        horizon_demand=early_demand,
        horizon_served=early_served,
    )
    assert fill_rates(outcome) == pytest.approx([0.7, 0.6, 1])


@pytest.mark.parametrize(("loop", "options"), [("hybrid", {}), ("aspsa", {"budget": 4000})])
def test_a_target_is_reached_over_the_horizon(loop, options):
    """110 of the horizon's 600 are lost before an order can arrive, so 81.7% is the most.
    A sale saves no cost, so good service in the run-out would stand in for the horizon's."""
    result = hybrid.run(CASES / "target-run-out", loop, replications=4000, **options)
    assert 0.795 <= result.fill_rate <= 0.82
