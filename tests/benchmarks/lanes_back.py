"""The default loop's cost with lanes back ÷ its cost without them, on the same fresh draws.

python -m tests.benchmarks.lanes_back [FIRST_SEED [COUNT]]
"""

import sys

import numpy as np

import hybrid
from hybrid.core.intervals import mean_of
from tests.goods import shops_with_lanes_back

REPLICATIONS = 2000


def crossings(result):
    """The periods of one replication in which a product leaves both ways between two sites."""
    releases = result.trace().query("event == 'release'")
    moves = set(zip(releases["period"], releases["product"], releases["route"], strict=True))
    return sum((*when, ">".join(route.split(">")[::-1])) in moves for *when, route in moves)


def main(first=100, count=12):
    print("| seed | shape | with ÷ without | crossings | winner |\n|--:|---|--:|--:|---|")
    ratios = []
    for seed in range(first, first + count):
        shape, one_way, both_ways = shops_with_lanes_back(seed)
        without, with_them = (
            hybrid.run(s, replications=REPLICATIONS) for s in (one_way, both_ways)
        )
        costs = [each.table("replications")["cost"].to_numpy() for each in (without, with_them)]
        change = mean_of((costs[1] - costs[0]) / costs[0].mean())
        ratios.append(1 + change.mean)
        ratio = f"{ratios[-1]:.4f} ± {change.half_width or 0:.4f}"
        print(
            f"| {seed} | {shape} | {ratio} | {crossings(with_them)} | {with_them.winner} |",
            flush=True,
        )
    print(f"\nMean {np.mean(ratios):.4f}; worst {max(ratios):.4f}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
