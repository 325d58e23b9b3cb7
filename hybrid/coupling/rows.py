"""A coupling's parameters and rules as rows that a person can read and edit, and back."""

import json
import math
from numbers import Real
from typing import Any

import pandas as pd

from hybrid.core.errors import HybridError
from hybrid.coupling.values import Key, Values, by_key


def to_rows(values: Values, name_column: str) -> pd.DataFrame:
    """The values as a table.

    A single number has no key, and an empty dict has a row with only its name.
    """
    rows: list[tuple[Any, ...]] = []
    for name, value in values.items():
        rows += [
            (name, None if key is None else key_text(key), figure, int(isinstance(figure, int)))
            for key, figure in by_key(value).items()
        ] or [(name, None, None, None)]
    table = pd.DataFrame(rows, columns=[name_column, "key", "value", "whole"])
    return table.astype({"value": float, "whole": "Int64"})


def from_rows(table: pd.DataFrame, name_column: str) -> Values:
    values: Values = {}
    cells = table.reindex(columns=[name_column, "key", "value", "whole"]).astype(object)
    for name, text, figure, whole in cells.to_numpy(na_value=None).tolist():
        if name and (text, figure, whole) == (None, None, None) and name not in values:
            values[name] = {}
            continue
        place = f"The stored {name_column} {name!r}"
        if text is not None:
            place += f" with the key {text}"
        if not name or not isinstance(figure, Real) or not math.isfinite(figure):
            raise HybridError(f"{place} has the value {figure!r}. Give it a name and a number.")
        number = int(float(figure)) if whole and float(figure).is_integer() else float(figure)
        if text is None and name not in values:
            values[name] = number
            continue
        keyed = values.setdefault(name, {})
        if text is None or not isinstance(keyed, dict) or (key := parse_key(str(text))) in keyed:
            raise HybridError(f"{place} clashes with an earlier row of that name. Delete one.")
        keyed[key] = number
    return values


def key_text(key: Key) -> str:
    """A key as it is stored: text as it is, unless it would read as another key; all else
    as JSON."""
    if isinstance(key, str) and key and key.isprintable() and parse_key(key) == key:
        return key
    text = json.dumps(key, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(key)


def parse_key(text: str) -> Key:
    try:
        return _as_key(json.loads(text))
    except ValueError:
        return text


def _as_key(parsed: Any) -> Key:
    if isinstance(parsed, list):
        return tuple(map(_as_key, parsed))
    if type(parsed) not in (str, int):
        raise ValueError("It is no key.")
    return parsed
