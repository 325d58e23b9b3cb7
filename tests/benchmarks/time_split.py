"""Where the hybrid loop's time goes on the largest network, and what its rules cost.

python -m tests.benchmarks.time_split [SECONDS]
"""

import resource
import sys
import time
from collections import Counter
from functools import wraps

import hybrid
from hybrid.loops.fixed_point import Exchange
from hybrid.store import RunRecord
from hybrid.systems.network.system import NetworkSystem
from lp_models import Planner
from sim_models.network.kernel import Kernel
from tests.paths import located, references

NAME = "real/willems-38"
PARTS = {
    "building the Pyomo models": (Planner, "_compiled"),
    "solving them": (Planner, "combine_lots", "solve_on_calendar"),
    "SimPy, in the loop": (Exchange, "observe"),
    "the kernel": (Kernel, "run", "gradient", "variants"),
    "writing and reading SQLite": (RunRecord, "write", "read"),
    "SimPy and tables for the result": (NetworkSystem, "details"),
}
spent = Counter()


def timed(part, method):
    """Counts the method's own time: that of timed calls inside it goes to their parts."""

    @wraps(method)
    def wrapper(*arguments, **keywords):
        began, inner = time.perf_counter(), spent.total()
        try:
            return method(*arguments, **keywords)
        finally:
            own = time.perf_counter() - began - (spent.total() - inner)
            spent[part] += own

    return wrapper


def main(seconds=600.0):
    for part, (owner, *methods) in PARTS.items():
        for method in methods:
            setattr(owner, method, timed(part, getattr(owner, method)))
    scenario = hybrid.load(located(NAME))
    result = hybrid.run(scenario, time_limit=seconds)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    for part, taken in [*spent.most_common(), ("the rest", result.seconds - spent.total())]:
        print(f"| {part} | {taken:.0f} |")
    print(result.iterations.to_string(), f"\n{result.seconds:.0f} s, {gigabytes:.1f} GB")
    cost = hybrid.simulate(scenario, result.rules, replications=4000).cost
    best = references()[NAME]["best_known"]
    print(
        f"{cost.mean / best:.3f} ± {cost.half_width / best:.3f} of the best known: {result.winner}"
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
