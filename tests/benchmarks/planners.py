"""The planners' objectives and processor times, at mean demand and mean lead times.

python -m tests.benchmarks.planners [SCENARIO ...]     such as scenarios/network or real/pharma-1
python -m tests.benchmarks.planners --size             building and solving real/willems-38
"""

import resource
import sys
import time

import numpy as np
from scipy.stats import norm

from hybrid.exchange.problem import planning_problem
from hybrid.scenario import load
from lp_models.planner import Planner
from tests.paths import located, references

WITH_FIXED_CHARGES = ("scenarios/chains", "scenarios/network", "real/pharma")


def timed(work, **options):
    start = time.process_time()
    return work(**options), time.process_time() - start


def quality(names):
    print("Per cent above the cheapest of the three plans, and processor seconds")
    print(f"{'':26}{'cheapest':>10}{'slopes':>13}{'LP':>13}{'MIP':>13}{'MIP gap':>9}")
    for name in filter(lambda name: located(name).is_dir(), names):
        planner = Planner(planning_problem(load(located(name)).model))
        runs = [
            timed(planner.combine_lots, effort=0),
            timed(planner.combine_lots),
            timed(planner.solve_mip, effort=1.5, seed=1),
        ]
        best = min(plan.objective for plan, _ in runs)
        cells = "".join(f"{100 * (p.objective / best - 1):7.2f}{s:6.1f}" for p, s in runs)
        print(f"{name:26}{best:10.0f}{cells}{100 * runs[-1][0].gap:9.2f}", flush=True)


def size():
    network = load(located("real/willems-38")).model
    quantiles = norm.ppf((np.arange(12) + 0.5) / 12)
    selling = network.mean_demand.any(axis=1)
    risk = {
        "errors": {s: 2 * np.outer(network.demand_sd[s], quantiles) for s in selling.nonzero()[0]},
        "floors": np.outer(
            [s.initial / 10 for s in network.stocks] * ~selling, [1] * network.periods
        ),
        "floor_penalty": np.array([3 * stock.holding_cost for stock in network.stocks]),
    }
    print(f"{'':10}{'variables':>10}{'build s':>9}{'solve s':>9}{'peak GB':>9}")
    for name, figures in ("plain", {}), ("with risk", risk):
        planner = Planner(planning_problem(network, **figures))
        variables, building = timed(lambda planner=planner: len(planner._plain.cost))
        solving = timed(planner.solve_lp)[1]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{name:10}{variables:10}{building:9.1f}{solving:9.1f}{peak:9.1f}", flush=True)
        del planner


if __name__ == "__main__":
    if sys.argv[1:] == ["--size"]:
        size()
    else:
        quality(sys.argv[1:] or sorted(n for n in references() if n.startswith(WITH_FIXED_CHARGES)))
