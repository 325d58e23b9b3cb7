"""What each loop's rules cost, against the reference costs.

python -m tests.benchmarks.plan_quality SET [SCENARIO ...] [--jobs N]

SET is one of those in SETS. Each run has a process of its own, and its rules are priced once more,
on enough draws for about ±0.2%.
"""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import median

from scipy.stats import gmean

import hybrid
from tests.paths import located, references

KNOWN = references()
CHAINS = [name for name in KNOWN if "/chains/" in name] + ["scenarios/network"]
REAL = [name for name in KNOWN if "pharma" in name or "willems" in name]
TEXTBOOK = [name for name in KNOWN if "/exact/" in name and "best_known" in KNOWN[name]]
SETS = {
    "default": (CHAINS, {}),
    "mip": (CHAINS, {"planner": "mip", "time_limit": 90}),
    "real": (REAL[:-1], {"time_limit": 120}),
    "large": (REAL[-1:], {"time_limit": 600}),
    "textbook": (TEXTBOOK, {}),
    "paper": (CHAINS, {"loop": "paper"}),
    "once": (CHAINS, {"loop": "once"}),
    "paper-mip": (CHAINS, {"loop": "paper", "planner": "mip", "time_limit": 15}),
    "once-mip": (CHAINS, {"loop": "once", "planner": "mip", "time_limit": 10}),
}


def measure(name, options):
    tables = hybrid.load(located(name)).tables
    scenario = hybrid.Scenario.from_tables(
        **{k: table for k, table in tables.items() if k != "rules"}
    )
    result = hybrid.run(scenario, **options)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    replications = min(max(100_000_000 // scenario.model.work, 500), 20_000)
    cost = hybrid.simulate(
        scenario, rules=result.rules, replications=replications, engine="compiled"
    ).cost
    return {
        "best": cost.mean / KNOWN[name]["best_known"],
        "interval": cost.half_width / KNOWN[name]["best_known"],
        "mip": cost.mean / KNOWN[name].get("mip", float("nan")),
        "policy": cost.mean / KNOWN[name].get("policy", float("nan")),
        "seconds": result.seconds,
        "gigabytes": gigabytes,
        "winner": result.winner,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("scenarios", nargs="*", help="ends of names; by default, all of the set")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    names, options = SETS[arguments.set]
    if arguments.scenarios:
        names = [name for name in KNOWN if name.endswith(tuple(arguments.scenarios))]
    names, rows = [name for name in names if located(name).is_dir()], []
    print("| scenario | ÷ best known | ÷ mip | ÷ policy | seconds | GB | winner |")
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        for name, row in zip(
            names, pool.map(partial(measure, options=options), names), strict=True
        ):
            rows.append(row)
            print(
                "| {} | {best:.3f} ± {interval:.3f} | {mip:.3f} | {policy:.3f} "
                "| {seconds:.1f} | {gigabytes:.1f} | {winner} |".format(name, **row),
                flush=True,
            )
    means = (gmean([row[column] for row in rows]) for column in ("best", "mip", "policy"))
    cells = " | ".join(f"{mean:.3f}" for mean in means)
    seconds = median(row["seconds"] for row in rows)
    print(f"| {arguments.set}: means, median | {cells} | {seconds:.1f} | | |")


if __name__ == "__main__":
    main()
