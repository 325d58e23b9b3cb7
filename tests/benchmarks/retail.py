"""Retailers' scenarios of many small, independent parts, as tables or in a folder.

python -m tests.benchmarks.retail shelves|shelves-x10|catalogue FOLDER
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from tests.paths import REAL

VN2 = REAL / "vn2"
LEAD_TIME = 2


def shelves(copies=1, week=129):
    """The 599 shelves of Vandeput's VN2 challenge before that week, with their sales resampled.

    Each holds its recent weekly sales, and has as much due in each week of the lead time. A copy
    has stores of other names, and so other draws.
    """
    sales = pd.read_csv(VN2 / "sales.csv", index_col=["Store", "Product"])
    start, past = sales.columns[week], sales.iloc[:, :week]
    suffixes = ["", *(f"-{copy}" for copy in range(2, copies + 1))]
    names = [(f"S{store}{end}", f"P{product}") for end in suffixes for store, product in past.index]
    index = pd.MultiIndex.from_tuples(names, names=["site", "product"])
    past = pd.concat([past] * copies).set_axis(index).rename_axis(columns="period")

    keys = index.to_frame(index=False)
    recent = past.iloc[:, -8:].mean(axis=1).round().to_numpy()
    stocks = keys.assign(initial=recent, holding_cost=0.2, unmet="lost", shortage_cost=1.0)
    due = [keys.assign(period=period + 1, quantity=recent) for period in range(LEAD_TIME)]
    return _from_a_vendor(stocks, periods=8, start_date=start, period_days=7) | {
        "receipts": pd.concat(due).query("quantity > 0"),
        "demand": keys.assign(distribution="history"),
        "history": past.stack().rename("quantity").reset_index(),
    }


def catalogue(products=1000, periods=365):
    """Made-up products at one shop, from slow sellers to fast ones."""
    random = np.random.default_rng(0)
    mean = random.lognormal(2, 1, products).round(1).clip(0.5)
    holding = random.uniform(0.02, 0.2, products).round(3)
    keys = pd.DataFrame({"site": "Shop", "product": [f"P{n + 1}" for n in range(products)]})
    stocks = keys.assign(
        initial=np.ceil((LEAD_TIME + 2) * mean),
        holding_cost=holding,
        shortage_cost=(holding * random.uniform(5, 40, products)).round(2),
    )
    sd = (mean * random.uniform(0.2, 0.8, products)).round(2)
    demand = keys.assign(quantity=mean, sd=sd, distribution="gamma")
    return _from_a_vendor(stocks, periods=periods) | {"demand": demand}


def _from_a_vendor(stocks, **settings):
    vendor = pd.DataFrame({"site": "Vendor", "product": stocks["product"].unique()})
    lanes = {"origin": "Vendor", "destination": stocks["site"].unique(), "lead_time": LEAD_TIME}
    return {
        "settings": pd.DataFrame(settings.items(), columns=["setting", "value"]),
        "stocks": pd.concat([vendor, stocks]),
        "supply": vendor,
        "lanes": pd.DataFrame(lanes),
    }


def write(tables, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


BUILDERS = {"shelves": shelves, "shelves-x10": partial(shelves, 10), "catalogue": catalogue}

if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in BUILDERS:
        sys.exit(__doc__)
    write(BUILDERS[sys.argv[1]](), Path(sys.argv[2]))
