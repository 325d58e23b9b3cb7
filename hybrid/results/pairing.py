"""Differences between runs, paired replication by replication."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hybrid.core.intervals import Estimate, Moments, Series, measure_statistic
from hybrid.results.run import StoredRun


def paired(runs: Sequence[StoredRun], bases: Sequence[StoredRun]) -> dict[str, Estimate]:
    """By measure: the mean of `runs` less that of `bases`, on the replications that all have.

    Runs of one seed share their draws, so their means are taken within each replication.
    """
    if not (bases and all(each.measures for each in (*runs, *bases))):
        return {}
    count = min(each.replications or 0 for each in (*runs, *bases))
    sides = [_mean_replications(side, count) for side in (runs, bases)]
    moments: Moments[Series] = Moments()
    moments.add({(n, name): side[name].to_numpy() for n, side in enumerate(sides) for name in side})
    stored = {*sides[0], *["fill_rate"] * ("served" in sides[0])}
    return {
        name: moments.estimate(
            measure_statistic(moments, 0, name) - measure_statistic(moments, 1, name)
        )
        for name in runs[0].measures
        if name in stored
    }


def _mean_replications(runs: Sequence[StoredRun], count: int) -> pd.DataFrame:
    tables = [each.record.read("replications").head(count).dropna(axis=1) for each in runs]
    return pd.DataFrame(np.mean(tables, axis=0), columns=tables[0].columns)
