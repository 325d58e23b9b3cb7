import pytest

from hybrid.exchange.problem import planning_problem
from hybrid.scenario import load
from tests.paths import located


@pytest.fixture(scope="session")
def chain():
    """Five fixed charges over 30 periods: too hard to prove optimal in a test's time."""
    return planning_problem(load(located("scenarios/chains/01-high")).model)
