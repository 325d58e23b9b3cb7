"""The forecast on Dominick's orange juice, by the protocol of Microsoft's TSPerf benchmark.

python -m tests.benchmarks.orange_juice

Twelve rounds, a fortnight apart, forecast two and three weeks ahead. The drivers are known that
far, and the sales are not. A week for which a store has no row is unknown.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

import hybrid
from tests.paths import REAL

SHELF, KEY = ["site", "product"], ["site", "product", "period"]
LAST_KNOWN_WEEKS = range(135, 158, 2)
WEEK_0 = pd.Timestamp("1989-09-07")


def read():
    rows = pd.read_csv(REAL / "orange-juice.csv.gz")
    return rows.assign(
        site="S" + rows["store"].astype(str), product="B" + rows["brand"].astype(str)
    )


def forecast_round(rows, last_week, with_drivers):
    """The forecasts that are scored, each beside what was sold."""
    rows = rows.assign(period=rows["week"] - last_week).query("period <= 3")
    past = rows.query("period <= 0")
    shelves = past[SHELF].drop_duplicates()
    weeks = pd.DataFrame({"period": range(past["period"].min(), 1)})
    history = shelves.merge(weeks, how="cross").merge(past[[*KEY, "quantity"]], how="left")
    start = (WEEK_0 + pd.Timedelta(weeks=last_week + 1)).date()
    scenario = hybrid.Scenario.from_tables(
        settings={"periods": 3, "start_date": start, "period_days": 7},
        stocks=shelves,
        demand=shelves.assign(distribution="forecast"),
        history=history.assign(in_stock=history["quantity"].notna()).fillna(0),
        drivers=shelves.merge(rows)[[*KEY, "price", "deal", "feature"]] if with_drivers else None,
    )
    return hybrid.forecast(scenario).table.query("period > 1").merge(rows[[*KEY, "quantity"]])


def score(found):
    sold, mean, median, high = (found[name] for name in ("quantity", "mean", "median", "high"))
    # The mode of a lognormal with this median and 0.9 quantile has the least percentage error.
    log_sd = np.log((high + 0.5) / (median + 0.5)).clip(lower=0) / ndtri(0.9)
    mode = median / np.exp(log_sd**2)
    return {
        "absolute error": (mean - sold).abs().sum() / sold.sum(),
        "bias": (mean - sold).sum() / sold.sum(),
        "quantile loss at 0.9": ((sold - high) * (0.9 - (sold < high))).sum() / sold.sum(),
        "above median": (sold > median).mean(),
        "above high": (sold > high).mean(),
        "percentage error": ((mode - sold).abs() / sold).mean(),
    }


def main():
    rows = read()
    cases = {
        "without drivers": (False, 0),
        "with drivers": (True, 0),
        "26 weeks earlier": (True, 26),
    }
    for case, (with_drivers, back) in cases.items():
        rounds = [forecast_round(rows, week - back, with_drivers) for week in LAST_KNOWN_WEEKS]
        scores = score(pd.concat(rounds).query("quantity > 0"))
        print(f"{case}:", ", ".join(f"{name} {x:.1%}" for name, x in scores.items()), flush=True)


if __name__ == "__main__":
    main()
