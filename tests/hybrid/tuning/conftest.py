from types import SimpleNamespace

import pytest

from hybrid.core.clock import Clock
from hybrid.core.workers import Workers
from hybrid.policies.flows import Flows
from hybrid.systems.network.system import NetworkSystem
from hybrid.systems.simulator import Simulator
from hybrid.tuning.bench import Bench


@pytest.fixture
def bench_for():
    def build(network, engine="compiled"):
        system = NetworkSystem(SimpleNamespace(model=network, rules=None, calendar=None))
        return Bench(Simulator(system, 1, engine, Workers()), Flows(network), Clock())

    return build
