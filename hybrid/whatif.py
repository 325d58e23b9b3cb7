"""Which inputs differ between the scenarios of a comparison."""

from collections.abc import Sequence

import pandas as pd

from hybrid.exchange.store import RunRecord

COLUMNS = ("scenario", "table", "row", "column", "before", "after")


def differing_inputs(records: Sequence[RunRecord]) -> pd.DataFrame:
    return pd.DataFrame(columns=COLUMNS)
