"""From frames to plain rows."""

from typing import Any

import pandas as pd

Row = dict[str, Any]


def records(frame: pd.DataFrame) -> list[Row]:
    """A frame's rows as dicts, with Python's own values and None for every gap."""
    names = list(map(str, frame))
    cells = frame.to_numpy(object, na_value=None).tolist()
    return [dict(zip(names, row, strict=True)) for row in cells]
