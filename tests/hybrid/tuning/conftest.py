from types import SimpleNamespace

import pytest

from hybrid.clock import Clock
from hybrid.simulator import Simulator
from hybrid.systems.network import NetworkSystem
from hybrid.tuning.bench import Bench
from hybrid.tuning.flows import Flows
from hybrid.workers import Workers


@pytest.fixture
def bench_for():
    def build(network, engine="compiled"):
        system = NetworkSystem(SimpleNamespace(model=network, rules=None, calendar=None))
        return Bench(Simulator(system, 1, engine, Workers()), Flows(network), Clock())

    return build
