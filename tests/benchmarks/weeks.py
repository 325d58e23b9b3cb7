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


def run(scenario, **options):
    return hybrid.run(scenario, replications=2, engine="compiled", workers=1, **options)


def excess(scenario, rivals=RIVALS):
    """The default's cost as a share above the cheapest rival's, that rival, and whether the
    default planned every part. Then `--planner lp` is the very same run."""
    default = run(scenario)
    planned = default.table("parts")["planned"].all()
    results = {"default": default} | {
        name: default if planned and name == "lp" else run(scenario, **options)
        for name, options in rivals.items()
    }
    costs = {
        name: hybrid.simulate(scenario, rules=result.rules, **PRICING).cost.mean
        for name, result in results.items()
    }
    cheapest = min(rivals, key=costs.get)
    return costs["default"] / costs[cheapest] - 1, cheapest, planned


def excess_in_week(seed):
    return excess(week(seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=0)
    parser.add_argument("end", type=int, nargs="?", default=200)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    seeds, shares, planned = range(arguments.first, arguments.end), [], 0
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        for seed, (share, rival, plans) in zip(seeds, pool.map(excess_in_week, seeds), strict=True):
            shares.append(share)
            planned += plans
            if share > 0.005:
                print(f"week {seed}: {share:.2%} dearer than {rival}", flush=True)
    print(
        f"{len(shares)} weeks: {np.mean(shares):+.2%} on average, {max(shares):+.2%} at worst, "
        f"and {sum(share > 0.01 for share in shares)} over 1%; the default planned {planned}"
    )


if __name__ == "__main__":
    main()
