"""Quantile loss on SupplyGraph's sales, by week and by day, beside moving averages and AutoETS.

python -m tests.benchmarks.forecast_quantiles PEER_PYTHON [DAYS]

PEER_PYTHON has statsforecast installed, which needs an older pandas. Every method is fitted anew
at each origin in the last third of the first DAYS days (all, by default).
"""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hybrid.forecasting import History, fit
from tests.paths import REAL

CHANCES = np.arange(1, 10) / 10
# Days in a period, periods ahead, periods between origins, and the moving averages' spans.
GRAINS = {"week": (7, 3, 1, (4, 8, 13)), "day": (1, 7, 6, (7, 14, 28))}

AUTO_ETS = """
import io, sys, warnings
import numpy as np
from statsforecast.models import AutoETS
warnings.simplefilter("ignore")
given = np.load(io.BytesIO(sys.stdin.buffer.read()))
names = [f"lo-{n}" for n in (80, 60, 40, 20)] + ["mean"] + [f"hi-{n}" for n in (20, 40, 60, 80)]
def quantiles(sales):
    model = AutoETS(season_length=int(given["season"]))
    found = model.forecast(sales, int(given["ahead"]), level=[20, 40, 60, 80])
    return [found[name] for name in names]
found = [[quantiles(row[:origin]) for row in given["sales"]] for origin in given["origins"]]
result = io.BytesIO()
np.save(result, np.nan_to_num(found).swapaxes(1, 2))
sys.stdout.buffer.write(result.getvalue())
"""


def ours(sales, days, ahead):
    """[chance, series, period], as for the other methods."""
    names = tuple(("Company", str(number)) for number in range(len(sales)))
    history = History(names, sales, period_days=days)
    forecast = fit(history).predict(history, ahead)
    return np.array([forecast.quantile(chance) for chance in CHANCES])


def moving_average(sales, span, ahead, spread):
    """Its spread is normal, or that of its own past errors, or that of the periods averaged."""
    averages = pd.DataFrame(sales.T).rolling(span, min_periods=1).mean().to_numpy().T
    errors = sales[:, 1:] - averages[:, :-1]
    found = {
        "normal": averages[:, -1] + np.outer(ndtri(CHANCES), np.sqrt((errors**2).mean(axis=1))),
        "past errors": averages[:, -1] + np.quantile(errors, CHANCES, axis=1),
        "window": np.quantile(sales[:, -span:], CHANCES, axis=1),
    }
    return np.repeat(found[spread][:, :, None], ahead, axis=2)


def auto_ets(python, **given):
    arrays = io.BytesIO()
    np.savez(arrays, **given)
    command = [python, "-I", "-c", AUTO_ETS]
    done = subprocess.run(command, input=arrays.getvalue(), stdout=subprocess.PIPE, check=True)
    return np.load(io.BytesIO(done.stdout))


def losses(quantiles, sales, origins):
    """As a share of all demand, and the mean of that share over the series that sell."""
    actual = np.array([sales[:, origin : origin + quantiles.shape[-1]] for origin in origins])
    errors, chances = actual[:, None] - np.maximum(quantiles, 0), CHANCES[:, None, None]
    loss = np.maximum(chances * errors, (chances - 1) * errors).mean(axis=(0, 1, 3))
    scale = sales.mean(axis=1)
    return loss.sum() / actual.mean(axis=(0, 2)).sum(), (loss[scale > 0] / scale[scale > 0]).mean()


def main(python, length=None):
    daily = pd.read_csv(REAL / "supplygraph-sales.csv", index_col=0).to_numpy().T
    daily = daily[:, : length and int(length)]
    print(f"{'':36}{'all demand':>12}{'by series':>12}")
    for grain, (days, ahead, step, spans) in GRAINS.items():
        periods = daily.shape[1] // days
        sales = daily[:, : periods * days].reshape(len(daily), periods, days).sum(axis=2)
        origins = np.arange(periods - periods // 3, periods - ahead + 1, step)
        season = 7 // days
        methods = {
            "forecast": [ours(sales[:, :origin], days, ahead) for origin in origins],
            "AutoETS": auto_ets(python, sales=sales, origins=origins, ahead=ahead, season=season),
        } | {
            f"average of {span}, {spread}": [
                moving_average(sales[:, :origin], span, ahead, spread) for origin in origins
            ]
            for span in spans
            for spread in ("normal", "past errors", "window")
        }
        for method, quantiles in methods.items():
            pooled, by_series = losses(np.array(quantiles), sales, origins)
            print(f"{grain:6}{method:30}{pooled:12.4f}{by_series:12.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
