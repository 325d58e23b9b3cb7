"""The one model of speed: the seconds that a job on a network should take on one core.

Work is shared out by these figures and never by a stopwatch, so a run repeats on any machine.
They are in proportion to Network.work, to which the kernel and the LP add the lots of dated goods.
"""

from sim_models.network.model import Network

CALL_SECONDS = 1.2e-4  # to enter the kernel
GRADIENT_RUNS = 3.0  # a gradient costs as much as this many runs
MIP_SECONDS = 15.0  # for an effort of 1 in the MIP's search, which sizes its steps to the network


def run_seconds(network: Network, *, compiled: bool) -> float:
    """The time to find the cost of one replication, among many in one call."""
    return 6e-9 * _work_with_lots(network) if compiled else 2e-4 + 4e-6 * network.work


def replication_seconds(network: Network, *, compiled: bool) -> float:
    """The time of one replication with all its measures. Limits rest on it, so it is cautious."""
    return (
        3e-7 + 2e-8 * _work_with_lots(network) if compiled else run_seconds(network, compiled=False)
    )


def storing_seconds(network: Network) -> float:
    """The time to write and read an iteration's tables."""
    return 8e-6 * network.work


def shortest_run_seconds(network: Network) -> float:
    """The time to make the textbook's rules, and to store and evaluate them."""
    return 1.3e-5 * network.work


def lp_seconds(network: Network) -> float:
    """The time to build and solve the LP once."""
    return 4e-5 * _work_with_lots(network)


def lot_search_seconds(network: Network) -> float:
    """The time of an effort of 1 in the LP's search for lots."""
    return float(min(max(0.17 * (_work_with_lots(network) / 600) ** 1.5, 0.17), 4.0))


def _work_with_lots(network: Network) -> int:
    dates = network.expiry_periods
    lots = (min(network.stocks[stock].shelf_life or 1, len(dates[stock])) for stock in dates)
    return network.work + network.periods * sum(2 + each // 2 for each in lots)
