from dataclasses import replace

import pytest
from pytest import approx

from sim_models.network.kernel import Kernel
from sim_models.network.outcome import COST_KINDS
from sim_models.network.simulation import simulate


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    """Each engine in turn, called as `simulate` is."""

    def compiled(network, rules, seed, replications, paths=False):
        return Kernel(network).run(rules, seed, replications, paths)

    return simulate if request.param == "simpy" else compiled


@pytest.fixture
def run(engine):
    """One replication of a sketch with these settings: its costs by kind, and its paths."""

    def once(sketch, **settings):
        network, rules = sketch.build()
        outcome = engine(replace(network, **settings), rules, 1, range(1), paths=True)
        costs = dict(zip(COST_KINDS, outcome.site_costs.sum(axis=0), strict=True))
        assert outcome.part_costs.sum() == approx(outcome.costs[0])
        return {kind: cost for kind, cost in costs.items() if cost}, outcome.paths

    return once
