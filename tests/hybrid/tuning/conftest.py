import pytest

from hybrid.core.workers import Workers
from hybrid.tuning.engine import TuningEngine
from hybrid.tuning.objective import SampleObjective
from hybrid.tuning.settings import Settings


@pytest.fixture
def objective_for():
    def build(network, engine="compiled", threads=1):
        simulation = TuningEngine(
            network, 1, Workers(threads=threads), compiled=engine == "compiled"
        )
        return SampleObjective(simulation, Settings())

    return build
