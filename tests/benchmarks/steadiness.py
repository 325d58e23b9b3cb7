"""How much of the value of today's purchases moves with the seed.

python -m tests.benchmarks.steadiness [SCENARIO ...] [--seeds 2 3]

It is the sum of the lines' changes in value, up or down, as a share of their value with seed 1.
"""

import argparse

import hybrid
from tests.paths import REAL


def purchases(scenario, seed):
    """The value of each line."""
    orders = hybrid.run(scenario, seed=seed, replications=2).table("orders_now")
    bought = orders[orders["action"] == "buy"]
    return bought.set_index(["site", "product", "route"])["value"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["shops", str(REAL / "distributor")])
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3])
    arguments = parser.parse_args()
    for name in arguments.scenarios:
        scenario = hybrid.load(name)
        first = purchases(scenario, 1)
        for seed in arguments.seeds:
            moved = first.sub(purchases(scenario, seed), fill_value=0).abs().sum()
            print(f"{scenario.name}, seed {seed}: {moved / first.sum():.1%} of {first.sum():,.0f}")


if __name__ == "__main__":
    main()
