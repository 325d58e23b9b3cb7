"""How well time limits are kept, on many products that share a lane and in a backtest.

python -m tests.benchmarks.time_limits
"""

import hybrid
from hybrid.progress import Notice
from tests.benchmarks import retail


def shared_lane(products=1000, periods=52):
    """One fixed cost ties all the products together, so they cannot be planned apart."""
    tables = retail.catalogue(products, periods)
    tables["lanes"]["fixed_cost"] = 500
    return hybrid.Scenario.from_tables(**tables)


def measure(label, call, scenario, limit, **options):
    heard = []
    result = call(scenario, time_limit=limit, progress=heard.append, **options)
    warned = any(isinstance(each, Notice) and "cannot be kept" in each.text for each in heard)
    print(f"| {label} | {limit} | {result.seconds:.1f} | {'yes' if warned else ''} |", flush=True)


def main():
    hybrid.run("tiny", planner="lp")  # loads the kernel and Pyomo, which no limit covers
    print("| case | limit | seconds | warned |\n|---|--:|--:|---|")
    for periods in (13, 52):
        for limit in (3, 10, 30):
            label = f"1,000 products on one lane, {periods} periods"
            measure(label, hybrid.run, shared_lane(periods=periods), limit)
    for limit in (2, 5):
        measure("`network`", hybrid.run, "network", limit)
    for limit in (5, 15):
        measure("a backtest of `shops`, 8 periods", hybrid.backtest, "shops", limit, periods=8)


if __name__ == "__main__":
    main()
