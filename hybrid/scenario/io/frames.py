"""Between DataFrames and tables."""

import math
from datetime import date, datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.scenario.io.grid import FRAME, Grid
from hybrid.scenario.tables.findings import Unreadable
from hybrid.scenario.tables.schema import Kind, TableSpec
from hybrid.scenario.tables.spelling import tidy

if TYPE_CHECKING:
    from pandas import DataFrame, Series

ROW_IN_FILE = "row in file"  # the name of an index that holds the rows' numbers
_EXACT = 10**15  # larger integers are codes, whose last digits a float would lose


def frame_grid(frame: Any, spec: TableSpec) -> Grid:
    """A DataFrame as a grid.

    Rows are numbered as they would be in a file, with the header as row 1.
    """
    import pandas as pd

    if spec.name == "settings" and isinstance(frame, dict) and "setting" not in frame:
        frame = pd.DataFrame(list(frame.items()), columns=["setting", "value"], dtype=object)
    if not isinstance(frame, pd.DataFrame):
        problem = f"The table is of the type {type(frame).__name__}."
        raise Unreadable(problem, "Pass a pandas DataFrame.")
    numbers = list(range(2, len(frame) + 2))
    if frame.index.name == ROW_IN_FILE:
        numbers = frame.index.tolist()
    elif isinstance(frame.index, pd.DatetimeIndex) and "period" not in frame:
        frame = frame.rename_axis("period").reset_index()
    elif levels := [name for name in frame.index.names if name and name not in frame]:
        frame = frame.reset_index(levels)
    columns = [
        _column(series) for _, series in frame.set_axis(range(frame.shape[1]), axis=1).items()
    ]
    return Grid([_cell(title) for title in frame.columns], columns, numbers, FRAME)


def _column(series: "Series") -> Any:
    if series.dtype.kind in "fiu":
        values = series.to_numpy(dtype=float, na_value=np.nan)
        if series.dtype.kind == "f" or not (np.abs(values) >= _EXACT).any():
            return values
    cells = series.astype(object).where(series.notna(), "").tolist()
    if set(map(type, cells)) == {str}:
        tidied = {text: tidy(text) for text in set(cells)}
        return [tidied[text] for text in cells]
    return [_cell(value) for value in cells]


def _cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, Integral) and abs(int(value)) >= _EXACT:
        return str(value)
    if isinstance(value, Real | Decimal):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, date):  # pandas' blank date is one too, and equals nothing
        return "" if value != value else value.date() if isinstance(value, datetime) else value
    return "" if value is None else tidy(str(value))


def plain_value(value: Any) -> Any:
    """A value as the text or number that reads back as it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return value.isoformat() if isinstance(value, date) else value


def frame_of(columns: dict[str, list[Any]], spec: TableSpec) -> "DataFrame":
    import pandas as pd

    plain_numbers = {each.name for each in spec.columns if each.kind is Kind.NUMBER} - {
        each.name for each in spec.columns if each.words
    }
    return pd.DataFrame(
        {
            name: np.array(values, dtype=float)
            if name in plain_numbers
            else pd.Series([plain_value(value) for value in values], dtype=object)
            for name, values in columns.items()
        }
    )
