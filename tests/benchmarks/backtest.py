"""The backtest on a retailer's real sales: the last 28 weeks of the VN2 challenge's 599 series.

python -m tests.benchmarks.backtest [--periods N] [--series N] [--workers N] [--db FILE]

The terms are the challenge's: a lead time of 2 weeks, 0.2 for a unit held for a week, and 1 for a
lost sale. The time is set against that of a cold `hybrid run`, with its forecast. The data has no
prices, so stock and turns are in units. `cover:2` is the untuned rule: four weeks of mean sales.
"""

import argparse
import time

import pandas as pd

import hybrid
from hybrid.output.text import backtest as text
from sim_models.network import kernel
from tests.paths import REAL

LEAD_TIME, HOLDING_COST = 2, 0.2


def read_vn2(name):
    return pd.read_csv(REAL / "vn2" / name).set_index(["Store", "Product"])


def vn2_tables(series=None, sales=None):
    sales, in_stock = read_vn2("sales.csv") if sales is None else sales, read_vn2("in-stock.csv")
    sales = sales.iloc[:: len(sales) // (series or len(sales))]
    weeks = pd.to_datetime(sales.columns)
    shops = pd.DataFrame([(f"S{s}", f"P{p}") for s, p in sales.index], columns=["site", "product"])
    vendor = pd.DataFrame({"site": "Vendor", "product": shops["product"].unique()})
    stocked = in_stock.loc[sales.index, sales.columns].to_numpy(bool).ravel()
    return {
        "settings": {
            "periods": 8,
            "start_date": (weeks[-1] + pd.Timedelta(days=7)).date(),
            "period_days": 7,
            "after_horizon": "continue",
            "whole_units": "yes",
        },
        "stocks": pd.concat(
            [vendor, shops.assign(holding_cost=HOLDING_COST, unmet="lost", shortage_cost=1)]
        ),
        "supply": vendor,
        "lanes": pd.DataFrame({"origin": "Vendor", "destination": shops["site"].unique()}).assign(
            lead_time=LEAD_TIME
        ),
        "demand": shops.assign(distribution="forecast"),
        "history": shops.loc[shops.index.repeat(len(weeks))].assign(
            period=list(weeks.date) * len(shops),
            quantity=sales.to_numpy().ravel(),
            in_stock=["yes" if each else "no" for each in stocked],
        ),
    }


def timed(call):
    wall, cpu = time.monotonic(), time.process_time()
    return call(), time.monotonic() - wall, time.process_time() - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=28)
    parser.add_argument("--series", type=int, help="about so many, evenly spaced; by default all")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--db", help="a database that keeps the backtest")
    arguments = parser.parse_args()
    tables, options = vn2_tables(arguments.series), {"workers": arguments.workers}
    kernel.prepare(print, gradients=True)

    def load():
        return hybrid.Scenario.from_tables(**tables)

    _, *cold = timed(lambda: hybrid.run(load(), **options))
    methods = ["hybrid", "cover", "cover:2"]
    found, *whole = timed(
        lambda: hybrid.backtest(load(), arguments.periods, methods, db=arguments.db, **options)
    )
    ours = found.methods["hybrid"]
    print(found.summary.to_string(index=False))
    print(found.equal_service_summary.to_string(index=False))
    print(*text.verdict(found), *text.covers(found), sep="\n")
    print(
        f"fill rate: promised {ours.promised_fill_rate:.1%}, achieved {ours.achieved_fill_rate:.1%}"
        f" in those periods and {ours.fill_rate:.1%} in all"
    )
    for clock, one, all_periods in zip(("wall", "CPU"), cold, whole, strict=True):
        print(f"{clock}: {all_periods:.0f} s, or {all_periods / one:.1f} cold runs of {one:.1f} s")


if __name__ == "__main__":
    main()
