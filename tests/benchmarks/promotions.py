"""A backtest on promoted sales, with and without their drivers: Dominick's orange juice.

python -m tests.benchmarks.promotions [--stores N] [--periods N] [--workers N]

The sales, prices, deals and features are real; the stores are those with the fewest missing weeks.
The terms are assumed: a lost carton costs 1, and one held for a week 0.1 in a store or 0.03 in the
warehouse. The vendor takes two weeks, to a store or to the warehouse, which takes one more.
"""

import argparse
import time

import pandas as pd

import hybrid
from tests.paths import REAL

KEY = ["site", "product", "period"]
CARTON = 64  # ounces
HORIZON = 5


def orange_juice(stores):
    """The last week is period 0."""
    rows = pd.read_csv(REAL / "orange-juice.csv.gz")
    rows = rows[rows["store"].isin(rows.groupby("store").size().nlargest(stores).index)]
    return rows.assign(
        site="S" + rows["store"].astype(str),
        product="B" + rows["brand"].astype(str),
        period=rows["week"] - rows["week"].max(),
        quantity=(rows["quantity"] / CARTON).round(),
    )


def tables(rows, warehouse, drivers):
    shelves = rows[KEY[:2]].drop_duplicates()
    products, stores = shelves[["product"]].drop_duplicates(), shelves["site"].unique()
    history = shelves.merge(rows[["period"]].drop_duplicates(), how="cross").merge(rows, how="left")
    history["in_stock"] = history["quantity"].notna()
    stocks = [
        products.assign(site="Vendor"),
        shelves.assign(holding_cost=0.1, unmet="lost", shortage_cost=1),
    ]
    lanes = [("Vendor", store, 2) for store in stores]
    if warehouse:
        stocks.append(products.assign(site="Warehouse", holding_cost=0.03))
        lanes = [("Vendor", "Warehouse", 2), *(("Warehouse", store, 1) for store in stores)]
    return {
        "settings": {"periods": HORIZON, "period_days": 7, "after_horizon": "continue"},
        "stocks": pd.concat(stocks),
        "supply": products.assign(site="Vendor"),
        "lanes": pd.DataFrame(lanes, columns=["origin", "destination", "lead_time"]),
        "demand": shelves.assign(distribution="forecast"),
        "history": history[[*KEY, "quantity", "in_stock"]].fillna(0),
    } | ({"drivers": rows[[*KEY, "price", "deal", "feature"]]} if drivers else {})


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=5)
    parser.add_argument("--periods", type=int, default=26)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    rows = orange_juice(arguments.stores)
    print("| supply | drivers | cost | fill rate | promised | achieved | mean stock | seconds |")
    for warehouse in False, True:
        for drivers in False, True:
            began = time.monotonic()
            scenario = hybrid.Scenario.from_tables(**tables(rows, warehouse, drivers))
            result = hybrid.backtest(
                scenario, arguments.periods, "hybrid", workers=arguments.workers
            )
            found = result.methods["hybrid"]
            print(
                f"| {'through a warehouse' if warehouse else 'direct'} "
                f"| {'with' if drivers else 'without'} | {found.cost:,.0f} | {found.fill_rate:.1%} "
                f"| {found.promised_fill_rate:.1%} | {found.achieved_fill_rate:.1%} "
                f"| {found.mean_stock:,.0f} | {time.monotonic() - began:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
