"""What the detail tables add to a run, and what making the rest on demand takes, in CPU seconds.

`python -m tests.benchmarks.details`
"""

import time

import pandas as pd

import hybrid
from hybrid.store import Store
from hybrid.systems import system_for
from tests.paths import SCENARIOS


def shelves(count, periods):
    """Products at a vendor and a shop."""
    products = pd.DataFrame({"product": [f"P{number}" for number in range(count)]})
    vendor, shop = products.assign(site="Vendor"), products.assign(site="Shop")
    return hybrid.Scenario.from_tables(
        settings={"periods": periods, "name": f"{count:,} products, {periods} periods"},
        stocks=pd.concat([vendor, shop.assign(initial=15, holding_cost=0.2, shortage_cost=1)]),
        supply=vendor,
        demand=shop.assign(quantity=5, sd=3),
        lanes=pd.DataFrame([{"origin": "Vendor", "destination": "Shop", "lead_time": 2}]),
    )


def main():
    named = [hybrid.load(name) for name in (SCENARIOS / "exact" / "lost-sales", "network")]
    print("| scenario | in the run | tables stored | the rest, on demand |\n|---|--:|--:|--:|")
    for scenario in (*named, shelves(599, 8), shelves(1000, 365)):
        result = hybrid.simulate(scenario, engine="compiled", replications=2, workers=1)
        system, record = system_for(scenario), Store().create_run(options={})
        rules = system.starting_rules()
        system.prepare("compiled", print)
        system.measure([rules], 1, range(1), "compiled")
        began = time.process_time()
        tables = system.details(rules, 1, float("inf"))
        record.keep_if_possible(tables)
        stored = time.process_time()
        result.tables()
        later = time.process_time() - stored
        print(f"| {scenario.name} | {stored - began:.2f} | {len(tables)} | {later:.2f} |")


if __name__ == "__main__":
    main()
