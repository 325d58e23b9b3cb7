"""Two workers against one, by the wall clock. It needs two idle cores.

python -m tests.benchmarks.workers [SECONDS FOR EACH JOB ON ONE WORKER]
"""

import sys

import hybrid
from hybrid.systems import system_for
from tests.paths import located


def main(seconds=8.0):
    scenario = hybrid.load(located("scenarios/exact/serial-3"))
    print(f"{'engine':10}{'replications':>14}{'1 worker':>10}{'2 workers':>11}{'ratio':>7}")
    for engine in ("simpy", "compiled"):
        count = int(seconds / system_for(scenario).seconds_per_replication(engine))
        count *= 2 if engine == "compiled" else 1  # the figure is cautious for the kernel
        one, two = (
            hybrid.simulate(scenario, engine=engine, replications=count, workers=workers)
            for workers in (1, 2)
        )
        assert one.cost == two.cost
        ratio = one.seconds / two.seconds
        print(f"{engine:10}{count:14,}{one.seconds:9.1f}s{two.seconds:10.1f}s{ratio:7.2f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
