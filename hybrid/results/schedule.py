"""The schedule as a grid."""

import json

import pandas as pd


def grid(stored: pd.DataFrame) -> pd.DataFrame:
    """The stored schedule with a column for each period, named by its number."""
    figures = pd.DataFrame(list(map(json.loads, stored["figures"])), dtype=float)
    figures.columns += 1
    return stored.drop(columns="figures").join(figures)


def periods_of(schedule: pd.DataFrame) -> list[int]:
    return [name for name in schedule if isinstance(name, int)]
