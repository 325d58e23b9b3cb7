"""Retailer dispatch: python -m tests.benchmarks.dispatch [paper] [large] [--seeds N]"""

import argparse
import time
from statistics import mean

import numpy as np
import pandas as pd

import hybrid

# Table 1 of Subramaniam and Gosavi. All else is as in the bundled example.
SYSTEMS = {
    "system 1": {"holding_cost": [0.01, 0.09], "shortage_cost": [1.5, 1.4]},
    "system 2": {"holding_cost": [0.01, 0.009], "shortage_cost": [3, 3.1]},
}


def many_retailers(count):
    """The example's costs, fleet and customers, with short hops between more retailers."""
    random, names = np.random.default_rng(count), [f"Shop {n}" for n in range(1, count + 1)]
    retailers = {
        "retailer": names,
        "arrival_rate": random.uniform(90, 110, count) / (count / 10 if count > 10 else 1),
        "demand": 5,
        "demand_sd": 2,
        "demand_distribution": "gamma",
        "holding_cost": random.uniform(0.01, 0.09, count),
        "shortage_cost": random.uniform(1.4, 3.1, count),
    }
    hops = np.r_[0.5, np.full(count, 1 / count)]
    tour = {"stop": ["Warehouse", *names], "travel_time": hops, "travel_time_sd": hops / 5}
    tour |= {"service_time": hops / 3, "service_time_sd": hops / 15}
    return hybrid.Scenario.from_tables(
        settings=hybrid.load("dispatch").tables["settings"],
        retailers=pd.DataFrame(retailers),
        tour=pd.DataFrame(tour),
    )


def report(label, scenario, loop, seeds, **options):
    began = time.process_time()
    results = [hybrid.run(scenario, loop, seed=seed, **options) for seed in range(1, seeds + 1)]
    start, end = (
        mean(getattr(each, when)["cost_per_time"].mean for each in results)
        for when in ("start", "measures")
    )
    seconds = (time.process_time() - began) / seeds
    spread = mean(each.saving.half_width / each.start["cost"].mean for each in results)
    print(
        f"{label}, {loop}: heuristic {start:,.1f}, found {end:,.1f} a unit of time, "
        f"{1 - end / start:.1%} ± {spread:.1%} less, {seconds:.0f} CPU s",
        flush=True,
    )


def paper(seeds):
    tables = hybrid.load("dispatch").tables
    for label, costs in SYSTEMS.items():
        retailers = tables["retailers"].assign(**costs)
        scenario = hybrid.Scenario.from_tables(**tables | {"retailers": retailers})
        for loop in ("sa", "nrs"):
            report(label, scenario, loop, seeds, replications=300)


def large(seeds):
    for count, loop in ((10, "sa"), (10, "nrs"), (10, "aspsa"), (50, "aspsa")):
        report(f"{count} retailers", many_retailers(count), loop, seeds, replications=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*", default=["paper", "large"])
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    for part in arguments.parts:
        {"paper": paper, "large": large}[part](arguments.seeds)
