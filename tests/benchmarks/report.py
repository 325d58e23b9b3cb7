"""The report of a distributor with 10,000 stocks: its size, and the time to write and to use it."""

import shutil
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import sync_playwright

import hybrid

SITES = ["Warehouse", "North", "South", "East", "West"]
WEEKS, VENDORS = 104, 40


def distributor(products):
    """Two years of weekly sales at four shops, which a warehouse supplies."""
    draws, names = np.random.default_rng(1), [f"Article {number}" for number in range(products)]
    vendors = [f"Vendor {number % VENDORS}" for number in range(products)]
    stocks = pd.DataFrame({"site": SITES}).merge(pd.DataFrame({"product": names}), how="cross")
    shelves = stocks[stocks["site"] != "Warehouse"]
    rates = draws.lognormal(2, 1, (len(shelves), 1))
    sales = shelves.merge(pd.DataFrame({"period": range(1 - WEEKS, 1)}), how="cross")
    lanes = [(vendor, "Warehouse", 2) for vendor in dict.fromkeys(vendors)]
    lanes += [("Warehouse", shop, 1) for shop in SITES[1:]]
    initial = draws.integers(0, 30, len(stocks)) * np.where(stocks["site"] == "Warehouse", 10, 1)
    return hybrid.Scenario.from_tables(
        settings={"periods": 13, "start_date": "2026-03-02", "period_days": 7},
        stocks=stocks.assign(initial=initial, holding_cost=0.1, shortage_cost=5, unmet="lost"),
        supply=pd.DataFrame({"site": vendors, "product": names, "unit_cost": 2}),
        lanes=pd.DataFrame(lanes, columns=["origin", "destination", "lead_time"]),
        demand=shelves.assign(distribution="forecast"),
        history=sales.assign(quantity=draws.poisson(rates, (len(shelves), WEEKS)).ravel()),
    )


@contextmanager
def timed(what):
    began = time.perf_counter()
    yield
    print(f"{what}: {time.perf_counter() - began:.2f} s")


def use(path, product):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with timed("opening it"):
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-drawn]")
        with timed("from typing a product's name to its view"):
            page.fill("input", product)
            page.press("input", "Enter")
            page.wait_for_selector("#product-view .js-line")
        with timed("back to the orders"):
            page.go_back()
            page.wait_for_selector("body[data-drawn] #today")


def main(stocks=10_000, kept_as=None):
    products = int(stocks) // len(SITES)
    with tempfile.TemporaryDirectory() as folder:
        result = hybrid.simulate(distributor(products), db=Path(folder, "runs.db"))
        with timed("simulating the details"):
            result.tables()
        with timed("writing the report"):
            path = result.report(Path(kept_as or Path(folder, "report.html")).resolve())
        lines = len(result.table("orders_now"))
        print(f"{path.stat().st_size / 1e6:.1f} MB, with {lines:,} order lines")
        use(path, f"Article {products - 1}")


if __name__ == "__main__":
    main(*sys.argv[1:])
