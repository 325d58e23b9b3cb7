import pytest

from sim_models.network.kernel import Kernel
from sim_models.network.simulation import simulate


@pytest.fixture(params=["simpy", "compiled"])
def engine(request):
    """Each engine in turn, called as `simulate` is."""

    def compiled(network, rules, seed, replications, paths=False):
        return Kernel(network).run(rules, seed, replications, paths)

    return simulate if request.param == "simpy" else compiled
