"""What a run costs outside its loop, and whether a time limit holds. It needs idle cores.

python -m tests.benchmarks.overhead
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hybrid
from tests.paths import located


def shop(products, periods, weeks_of_history=0):
    """Each product at a vendor and a shop."""
    names = pd.DataFrame({"product": [f"P{number}" for number in range(products)]})
    vendor, shelves = names.assign(site="Vendor"), names.assign(site="Shop")
    means = 10 + np.arange(products) % 7
    tables = {
        "settings": {"periods": periods},
        "stocks": pd.concat(
            [vendor, shelves.assign(initial=30, holding_cost=0.1, shortage_cost=3)]
        ),
        "supply": vendor.assign(unit_cost=2),
        "lanes": pd.DataFrame([{"origin": "Vendor", "destination": "Shop", "lead_time": 2}]),
        "demand": shelves.assign(quantity=means, sd=3),
    }
    if weeks_of_history:
        weeks = pd.DataFrame({"period": range(1 - weeks_of_history, 1)})
        sales = np.random.default_rng(1).poisson(means.repeat(weeks_of_history))
        tables["history"] = shelves.merge(weeks, how="cross").assign(quantity=sales)
        tables["demand"] = shelves.assign(distribution="history")
    return hybrid.Scenario.from_tables(**tables)


def no_work(run):
    return hybrid.Finding(run.system.starting_rules())


def timed(scenario, *arguments, **options):
    with tempfile.TemporaryDirectory() as folder:
        wall, processor = time.perf_counter(), time.process_time()
        result = hybrid.run(scenario, *arguments, **options, db=Path(folder) / "runs.db")
        return result, time.perf_counter() - wall, time.process_time() - processor


def main():
    hybrid.run("chain", time_limit=1)  # to load everything
    print("| scenario | run | seconds | processor seconds | replications | saving |")
    jobs = [
        ("reorder-6", hybrid.load(located("scenarios/exact/reorder-6")), no_work, None),
        ("599 shelves, 157 weeks of sales", shop(599, 8, 157), no_work, None),
        ("1,000 products, 365 periods", shop(1000, 365), None, 3),
    ]
    for name, scenario, loop, limit in jobs:
        result, wall, processor = timed(scenario, loop, time_limit=limit)
        run = f"default, --time-limit {limit}" if limit else "all but the loop"
        saving = result.saving.mean / result.start["cost"].mean
        print(
            f"| {name} | {run} | {wall:.2f} | {processor:.2f} | {result.replications} "
            f"| {saving:.1%} |"
        )


if __name__ == "__main__":
    main()
