"""The default loop on made-up weeks, against the best of the LP, the MIP and a single plan.

python -m tests.benchmarks.weeks [FIRST [END]] [--jobs N]

All four sets of rules are priced on the same fresh draws.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import hybrid
from tests.benchmarks.made_up import week

RIVALS = {"lp": {"planner": "lp"}, "mip": {"planner": "mip"}, "once": {"loop": "once"}}
PRICING = {"replications": 4000, "seed": 271_828, "engine": "compiled"}


def cost(scenario, **options):
    rules = hybrid.run(scenario, replications=2, engine="compiled", **options).rules
    return hybrid.simulate(scenario, rules=rules, **PRICING).cost.mean


def excess(seed, rivals=RIVALS):
    """The default's cost as a share above the cheapest rival's, and that rival."""
    scenario = week(seed)
    costs = {name: cost(scenario, **options) for name, options in rivals.items()}
    cheapest = min(costs, key=costs.get)
    return cost(scenario) / costs[cheapest] - 1, cheapest


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("end", type=int, nargs="?", default=200)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    seeds, shares = range(arguments.first, arguments.end), []
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        for seed, (share, rival) in zip(seeds, pool.map(excess, seeds), strict=True):
            shares.append(share)
            if share > 0.005:
                print(f"week {seed}: {share:.2%} dearer than {rival}", flush=True)
    print(
        f"{len(shares)} weeks: {np.mean(shares):+.2%} on average, {max(shares):+.2%} at worst, "
        f"and {sum(share > 0.01 for share in shares)} over 1%"
    )


if __name__ == "__main__":
    main()
