from types import SimpleNamespace

import pytest

from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.policies.flows import Flows
from hybrid.systems.network.system import NetworkSystem
from hybrid.systems.simulator import Simulator
from hybrid.tuning.objective import SampleObjective


@pytest.fixture
def objective_for():
    def build(network, engine="compiled"):
        system = NetworkSystem(SimpleNamespace(model=network, rules=None, calendar=None))
        return SampleObjective(Simulator(system, 1, engine, Workers()), Flows(network), Clock())

    return build
