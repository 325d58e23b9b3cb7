"""The default planner against the MIP, on made-up buyers with minimums, multiples and vendors.

python -m tests.benchmarks.lots [--first 100] [--count 50]     the cost of `hybrid.run`'s rules
python -m tests.benchmarks.lots --plans                        the plan against the MIP's bound

The planner's constants were chosen on seeds under 100.
"""

import argparse
import time

import numpy as np

import hybrid
from hybrid.exchange.problem import planning_problem
from lp_models import Planner
from tests.benchmarks.made_up import buyer


def runs(scenario):
    for options in {}, {"planner": "mip"}:
        yield hybrid.run(scenario, **options).cost.mean


def plans(scenario):
    problem = planning_problem(scenario.model)
    yield Planner(problem).combine_lots().objective
    yield Planner(problem).solve_mip(seed=1).bound  # the MIP's own plan starts from the LP's


def timed(costs):
    start = time.process_time()
    return next(costs), time.process_time() - start


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--first", type=int, default=100)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--plans", action="store_true")
    options, excess, seconds = parser.parse_args(), [], []
    print(f"{'seed':>5}{'default':>10}{'s':>6}{'MIP':>10}{'s':>6}{'above, %':>10}")
    for seed in range(options.first, options.first + options.count):
        costs = (plans if options.plans else runs)(buyer(seed))
        (default, quick), (mip, slow) = timed(costs), timed(costs)
        excess.append(100 * (default / mip - 1))
        seconds.append((quick, slow))
        print(
            f"{seed:5}{default:10.1f}{quick:6.1f}{mip:10.1f}{slow:6.1f}{excess[-1]:10.2f}",
            flush=True,
        )
    quick, slow = np.mean(seconds, axis=0)
    print(f"Above the MIP: {np.mean(excess):.2f}% on average, {max(excess):.2f}% at worst")
    print(f"Processor seconds on average: {quick:.1f}, and {slow:.1f} with the MIP")
