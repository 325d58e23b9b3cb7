"""Nanoseconds per stock-period and link as networks and horizons grow, and a gradient's cost.

python -m tests.benchmarks.simulation_scaling
"""

from functools import partial

import hybrid
from hybrid.policies.textbook import derived_rules
from sim_models.network.kernel import Kernel
from sim_models.network.simulation import simulate
from tests.benchmarks.stopwatch import seconds_each
from tests.paths import located

CASES = [
    ("scenarios/exact/serial-3", 50),
    ("scenarios/exact/serial-3", 500),
    ("scenarios/network", None),
    ("real/willems-15", 50),
    ("real/willems-15", 500),
    ("real/willems-15", None),
    ("real/willems-24", None),
    ("real/willems-38", None),
]


def main():
    print(f"{'':26}{'stocks':>7}{'periods':>8}{'SimPy':>8}{'kernel':>8}{'gradient ÷ run':>16}")
    for name, periods in CASES:
        if not located(name).is_dir():
            continue
        scenario = hybrid.load(located(name))
        if periods:
            tables = scenario.tables | {"settings": {"periods": periods}}
            scenario = hybrid.Scenario.from_tables(**tables)
        network = scenario.model
        rules, kernel = scenario.rules or derived_rules(network), Kernel(network)
        simpy = seconds_each(partial(simulate, network, rules, 1))
        run = seconds_each(partial(kernel.run, rules, 1), first=64)
        gradient = seconds_each(partial(kernel.gradient, rules, 1), first=64)
        print(
            f"{name:26}{len(network.stocks):7,}{network.periods:8}"
            f"{simpy / network.work * 1e9:8,.0f}{run / network.work * 1e9:8.1f}"
            f"{gradient / run:16.1f}"
        )


if __name__ == "__main__":
    main()
