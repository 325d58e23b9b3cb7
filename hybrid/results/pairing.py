"""Means over runs, and differences between runs, paired replication by replication."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Protocol

import numpy as np
import pandas as pd

from hybrid.core.intervals import Estimate, Moments, Series, mean_of, measure_statistic


class EvaluatedRules(Protocol):
    """Rules that were simulated on an evaluation's draws, such as a run's."""

    seed: int
    replications: int | None
    measures: dict[str, Estimate]

    def by_replication(self) -> pd.DataFrame: ...


def pool_seeds(runs: Sequence[EvaluatedRules]) -> dict[str, Estimate]:
    """The mean of each measure over one method's seeds."""
    return runs[0].measures if len(runs) == 1 else _contrast(runs)


def paired_differences(
    runs: Sequence[EvaluatedRules], bases: Sequence[EvaluatedRules]
) -> dict[str, Estimate]:
    """The mean of each measure in `runs` less that in `bases`, on the replications that all
    have."""
    return _contrast(runs, bases) if bases else {}


def _contrast(*sides: Sequence[EvaluatedRules]) -> dict[str, Estimate]:
    """The first side's means, less any second's. Two kinds of noise add up in the interval.

    The runs share their evaluation's draws, so their means are taken within each replication.
    Where each method ran with several seeds, the seeds' own means show the noise of its search.
    """
    everyone = [run for side in sides for run in side]
    if not all(run.measures for run in everyone):
        return {}
    count = min(run.replications or 0 for run in everyone)
    tables = [_mean_replications(side, count) for side in sides]
    moments: Moments[Series] = Moments()
    moments.add({(n, name): t[name].to_numpy() for n, t in enumerate(tables) for name in t})
    stored = set.intersection(*({*t, "fill_rate"} if "served" in t else {*t} for t in tables))
    estimates = {}
    for name in (name for name in everyone[0].measures if name in stored):
        first, *second = (measure_statistic(moments, n, name) for n in range(len(sides)))
        of_draws = moments.estimate(first - second[0] if second else first)
        means, *base_means = (_means_by_seed(side, name) for side in sides)
        of_seeds = mean_of(means - base_means[0] if base_means else means).half_width
        half_width = math.hypot(of_draws.half_width or 0.0, of_seeds) if of_seeds else None
        estimates[name] = Estimate(of_draws.mean, half_width or of_draws.half_width)
    return estimates


def _mean_replications(runs: Sequence[EvaluatedRules], count: int) -> pd.DataFrame:
    tables = [each.by_replication().head(count).dropna(axis=1) for each in runs]
    return pd.DataFrame(np.mean(tables, axis=0), columns=tables[0].columns)


def _means_by_seed(runs: Sequence[EvaluatedRules], name: str) -> np.ndarray:
    means = defaultdict(list)
    for run in runs:
        means[run.seed].append(run.measures[name].mean)
    return np.array([fmean(each) for each in means.values()])
