"""Opening what a database holds. This loads neither a simulation nor a solver."""

import os

import pandas as pd

from hybrid.api.backtest_result import result_of
from hybrid.api.result import Comparison, Result
from hybrid.core.options import DEFAULT_DB
from hybrid.store import Store


def open_run(run: int | None = None, *, db: str | os.PathLike[str] = DEFAULT_DB) -> Result:
    """A stored run; by default the last."""
    with Store.existing(db) as store:
        return result_of(store.run(run))


def open_comparison(
    number: int | None = None, *, db: str | os.PathLike[str] = DEFAULT_DB
) -> Comparison:
    """A stored comparison; by default the last."""
    with Store.existing(db) as store:
        return Comparison(store.comparison(number))


def runs(db: str | os.PathLike[str] = DEFAULT_DB) -> pd.DataFrame:
    """The table `runs`."""
    with Store.existing(db) as store:
        return store.runs()
