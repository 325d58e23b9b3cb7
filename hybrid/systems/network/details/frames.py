"""From arrays to long tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sim_models.arrays import Floats
from sim_models.network.model import Network

_RANGE = (0.1, 0.9)


def stock_names(network: Network, stocks: Sequence[int]) -> pd.DataFrame:
    names = [(network.stocks[stock].site, network.stocks[stock].product) for stock in stocks]
    return pd.DataFrame(names, columns=["site", "product"])


def route_names(network: Network) -> pd.DataFrame:
    names = [network.route_key(route) for route in range(len(network.routes))]
    return pd.DataFrame(names, columns=["site", "product", "route"])


def origins(network: Network) -> list[str | None]:
    """[route]: the site that it ships from, or None for a process."""
    return [None if r.lane is None else network.lanes[r.lane].origin for r in network.routes]


def by_period(names: pd.DataFrame, periods: int, **figures: Floats) -> pd.DataFrame:
    """A row for each row of `names` and each period; the figures are [row, period]."""
    frame = names.loc[names.index.repeat(periods)].reset_index(drop=True)
    columns = {name: values.ravel() for name, values in figures.items()}
    return frame.assign(period=np.tile(np.arange(1, periods + 1), len(names)), **columns)


def with_range(name: str, samples: Floats) -> dict[str, Floats]:
    """The mean over the replications, and the band in which most of them lie."""
    low, high = np.quantile(samples, _RANGE, axis=0)
    return {name: mean(samples), f"{name}_low": low, f"{name}_high": high}


def mean(samples: Floats) -> Floats:
    """The mean over the replications.

    Where all agree it is that very number, with no float error.
    """
    return samples[0] + (samples - samples[0]).mean(axis=0)
