"""The one model of speed: the seconds that a job on a network should take on one core.

Work is shared out by these figures and never by a stopwatch, so a run repeats on any machine.
They are in proportion to Network.work.
"""

from sim_models.network.model import Network

CALL_SECONDS = 1.2e-4  # to enter the kernel
GRADIENT_RUNS = 3.0  # a gradient costs as much as this many runs
MIP_SECONDS = 15.0  # for an effort of 1 in the MIP's search, which sizes its steps to the network


def run_seconds(network: Network, *, compiled: bool) -> float:
    """For the cost of one replication, among many in one call."""
    return 6e-9 * network.work if compiled else 2e-4 + 4e-6 * network.work


def replication_seconds(network: Network, *, compiled: bool) -> float:
    """For one replication with all its measures. Limits are kept by this, so it is cautious."""
    return 3e-7 + 2e-8 * network.work if compiled else run_seconds(network, compiled=False)


def storing_seconds(network: Network) -> float:
    """To write and read an iteration's tables."""
    return 8e-6 * network.work


def shortest_run_seconds(network: Network) -> float:
    """To make the textbook's rules, and to store and evaluate them."""
    return 1.3e-5 * network.work


def lp_seconds(network: Network) -> float:
    """To build and solve the LP once."""
    return 4e-5 * network.work


def lot_search_seconds(network: Network) -> float:
    """For an effort of 1 in the LP's search for lots."""
    return float(min(max(0.17 * (network.work / 600) ** 1.5, 0.17), 4.0))
