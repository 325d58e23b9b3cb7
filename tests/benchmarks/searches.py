"""The searches on networks: python -m tests.benchmarks.searches PART [--seeds N] [--seconds S]

exact       each loop against known optima, in 20,000 replications
aspsa       aspsa against spsa, and against ga with twelve times the budget
additions   aspsa without each of its additions
truckloads  the bank rule at N=6, the tuned bank rule, and the hybrid loop
equal-time  every loop with the same time limit
"""

import argparse
import time
from statistics import mean

import hybrid
from tests.paths import located, references

LOOPS = ("sa", "nrs", "spsa", "aspsa", "ga")
LARGE = ("real/willems-03", "scenarios/network")
ADDITIONS = ("presearch", "ordinal", "line_search", "memory", "non_uniform_gain")


def without_rules(name):
    tables = hybrid.load(located(name)).tables
    return hybrid.Scenario.from_tables(**{t: rows for t, rows in tables.items() if t != "rules"})


def mean_cost(name, loop, seeds, **options):
    """Prints, and returns, the mean over seeds of the cost that each run reports."""
    scenario, began = without_rules(name), time.process_time()
    costs = [
        hybrid.run(scenario, loop, seed=seed, replications=2000, **options).cost.mean
        for seed in range(1, seeds + 1)
    ]
    gap = mean(costs) / references()[name]["best_known"] - 1
    print(
        f"{name} {loop} {options}: {mean(costs):,.0f} ({min(costs):,.0f} to {max(costs):,.0f}), "
        f"{gap:+.2%} on the best known, {(time.process_time() - began) / seeds:.1f} CPU s a run",
        flush=True,
    )
    return mean(costs)


def exact(seeds, seconds):
    for name in ("scenarios/exact/reorder-10", "scenarios/exact/serial-3"):
        for loop in LOOPS:
            mean_cost(name, loop, seeds, budget=20_000)


def aspsa(seeds, seconds):
    for name in LARGE:
        ours, spsa = (mean_cost(name, loop, seeds, budget=20_000) for loop in ("aspsa", "spsa"))
        ga = mean_cost(name, "ga", seeds, budget=240_000)
        print(f"{name}: aspsa is {ours / spsa - 1:+.2%} on spsa, {ours / ga - 1:+.2%} on ga")


def additions(seeds, seconds):
    for addition in ADDITIONS:
        mean_cost(LARGE[1], "aspsa", seeds, budget=20_000, loop_options={addition: False})


def truckloads(seeds, seconds):
    scenario = hybrid.load("truckloads")
    at_six = scenario.tables["rules"].assign(cover_periods=6)
    ways = {
        "bank rule, N=6": lambda seed: hybrid.simulate(scenario, at_six, seed=seed),
        "bank rule, tuned": lambda seed: hybrid.run(scenario, "aspsa", seed=seed, budget=20_000),
        "hybrid": lambda seed: hybrid.run(scenario, "hybrid", seed=seed, time_limit=seconds),
    }
    for way, run in ways.items():
        results = [run(seed) for seed in range(1, seeds + 1)]
        print(
            f"{way}: {mean(each.cost.mean for each in results):,.0f} "
            f"± {mean(each.cost.half_width for each in results):,.0f} in a run, "
            f"fill rate {mean(each.fill_rate for each in results):.1%}, "
            f"{mean(each.seconds for each in results):.1f} s",
            flush=True,
        )


def equal_time(seeds, seconds):
    for name in LARGE:
        for loop in ("hybrid", *LOOPS, "nsga2"):
            mean_cost(name, loop, seeds, time_limit=seconds)


if __name__ == "__main__":
    parts = {
        f.__name__.replace("_", "-"): f for f in (exact, aspsa, additions, truckloads, equal_time)
    }
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.seeds, arguments.seconds)
