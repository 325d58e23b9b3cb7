"""Almeder and Preusser's Table 2: the LP's fixed point against one MIP, on the 12 chains.

python -m tests.benchmarks.table_2 [--seconds 30] [--margins 0 1 2] [--seed N]

The MIP plans once, with each delay at its known mean plus a margin of standard deviations. As in
the paper, a figure is the mean of the chains' percentages: the loop's cost over the MIP's, less 1.
"""

import argparse
from statistics import fmean

import hybrid
from hybrid.scenario import expand

PAPER = {"high": 0.0345, "low": 0.1459}
REPLICATIONS = 10_000


def measure(chain, margins, seconds, seed):
    """The loop's cost and time, and by rival its cost and its solver's gap."""
    shared = {"seed": seed, "replications": REPLICATIONS, "engine": "compiled"}
    loop = hybrid.run(chain, "paper", **shared)
    mips = {"planner": "mip", "time_limit": seconds, **shared}
    rivals = {
        f"once:mip, margin {margin:g}": hybrid.run(
            chain, "once", loop_options={"delay_margin": margin}, **mips
        )
        for margin in margins
    }
    return loop, rivals | {"paper:mip": hybrid.run(chain, "paper", **mips)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for each run with a MIP")
    parser.add_argument("--margins", type=float, nargs="+", default=[0, 1, 2])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rows = {}
    for chain in map(hybrid.load, expand("chains")):
        loop, rivals = measure(chain, arguments.margins, arguments.seconds, arguments.seed)
        rows[chain.name] = {name: loop.cost.mean / r.cost.mean - 1 for name, r in rivals.items()}
        cells = (
            f"{name}: {rival.cost} ({rival.stopped}, gap {rival.solver_gap or 0:.1%})"
            for name, rival in rivals.items()
        )
        print(f"{chain.name}: {loop.cost} in {loop.seconds:.1f} s", *cells, sep=" | ", flush=True)
    print("| paper:lp over | high demand | low demand |")
    for rival in next(iter(rows.values())):
        groups = ([row[rival] for name, row in rows.items() if word in name] for word in PAPER)
        cells = (f"{fmean(each):+.2%} ({min(each):+.0%} to {max(each):+.0%})" for each in groups)
        print(f"| {rival} |", " | ".join(cells), "|")
    print("| the paper |", " | ".join(f"{figure:+.2%}" for figure in PAPER.values()), "|")


if __name__ == "__main__":
    main()
