"""The forecast on a retailer's last weeks: how often its 0.9 quantile is exceeded, and its error.

python -m tests.benchmarks.forecast_sales [FIRST_WEEK [WEEKS_BETWEEN_FITS]]

Each of 28 weeks is forecast from earlier ones only. Weeks with an empty shelf are not scored.
"""

import sys

import numpy as np
import pandas as pd

from hybrid.forecasting import History, fit
from hybrid.forecasting.averages import moving_average
from tests.paths import REAL

WEEKS, AHEAD, BRISK = 28, (1, 3), 3


def retailer():
    sales, in_stock = (
        pd.read_csv(REAL / "vn2" / name, index_col=[0, 1]) for name in ("sales.csv", "in-stock.csv")
    )
    names = tuple((str(store), str(product)) for store, product in sales.index)
    stocked = in_stock.loc[sales.index, sales.columns].to_numpy(bool)
    return History(names, sales.to_numpy(float), stocked, period_days=7)


def main(first=129, refit=1):
    history = retailer()
    demand = np.where(history.in_stock, history.sales, np.nan)
    averages, cases = moving_average(demand, 13), []
    for week in range(first, first + WEEKS):
        past = history.until(week)
        if (week - first) % refit == 0:
            forecaster = fit(past)
        forecast = forecaster.predict(past, max(AHEAD))
        high = forecast.quantile(0.9)
        for ahead in (each for each in AHEAD if week + each <= first + WEEKS):
            figures = {"mean": forecast.mean[:, ahead - 1], "high": high[:, ahead - 1]}
            figures |= {"actual": demand[:, week + ahead - 1], "average": averages[:, week - 1]}
            cases.append(pd.DataFrame(figures).assign(ahead=ahead).dropna())
    for ahead, rows in pd.concat(cases).groupby("ahead"):
        brisk = rows[rows["average"] >= BRISK]
        errors = rows[["mean", "average"]].sub(rows["actual"], axis=0) / rows["actual"].sum()
        print(
            f"{ahead} ahead: above the 0.9 quantile in {(brisk.actual > brisk.high).mean():.1%} of "
            f"{len(brisk):,} cases that averaged {BRISK} or more. Of all series, error "
            f"{errors['mean'].abs().sum():.1%} and bias {errors['mean'].sum():+.1%}; a 13-week "
            f"average's {errors['average'].abs().sum():.1%} and {errors['average'].sum():+.1%}."
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
