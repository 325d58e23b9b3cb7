"""The default loop on made-up buyers that mix all the terms.

python -m tests.benchmarks.buyers {certain,random} [FIRST [END]] [--jobs N]

`certain`: against the MIP's proven optimum, or else its best plan after 20 seconds.
`random`: against the loop with `--planner mip`, both priced on the same fresh draws.
Either way, every simulated order is checked against the terms.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from hybrid.exchange.problem import planning_problem
from hybrid.loops.hybrid import improve
from lp_models import Planner
from sim_models.network.kernel import Kernel
from sim_models.network.simulation import simulate
from tests.benchmarks.fresh_draws import SEED
from tests.buyers import broken_terms, buyer

SECONDS_FOR_A_PROOF, DRAWS = 20, range(4000)


def checked_cost(network, rules):
    """The mean on fresh draws, once the engines agree and no order breaks a term."""
    seen = simulate(network, rules, SEED, DRAWS[:10], paths=True)
    costs = Kernel(network).run(rules, SEED, DRAWS).costs
    assert np.allclose(seen.costs, costs[:10])
    assert not any(broken_terms(network, ordered) for ordered in seen.paths.ordered)
    return costs.mean()


def timed_cost(network, **options):
    began = time.process_time()
    rules = improve(network, **options)
    return checked_cost(network, rules), time.process_time() - began


def certain(seed):
    network = buyer(seed, random=False).planning_model
    plan = Planner(planning_problem(network)).solve_mip(seconds=SECONDS_FOR_A_PROOF)
    cost, seconds = timed_cost(network)
    return cost / plan.objective - 1, seconds, "" if plan.status == "optimal" else "(no proof)"


def random(seed):
    network = buyer(seed, random=True).planning_model
    cost, seconds = timed_cost(network)
    return cost / timed_cost(network, planner="mip")[0] - 1, seconds, ""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["certain", "random"])
    parser.add_argument("first", type=int, nargs="?", default=100)
    parser.add_argument("end", type=int, nargs="?", default=130)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    seeds, shares = range(arguments.first, arguments.end), []
    judge = certain if arguments.kind == "certain" else random
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        for seed, (share, seconds, remark) in zip(seeds, pool.map(judge, seeds), strict=True):
            shares.append(share)
            print(f"buyer {seed}: {share:+.2%} in {seconds:.1f} s {remark}", flush=True)
    print(
        f"{len(shares)} buyers: {np.mean(shares):+.2%} on average, {max(shares):+.2%} at worst, "
        f"and {sum(share > 0.01 for share in shares)} over 1%"
    )


if __name__ == "__main__":
    main()
