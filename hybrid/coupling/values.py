"""Observations, parameters and rules: dicts by name, of numbers or of dicts of numbers."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from statistics import fmean
from typing import Any

import numpy as np

Key = str | int | tuple["Key", ...]
Values = dict[str, Any]


class Unstorable(ValueError):
    """A name, key or value that the database cannot hold. Its message says what to give instead."""


def check_values(values: object) -> Values:
    """Check the values, and return a copy in Python's own types, as it will come back from the
    database.
    """
    if not isinstance(values, Mapping):
        raise Unstorable(f"{_describe(values)}, which is no dict. Give a dict by name.")
    plain: Values = {}
    for name, value in values.items():
        if not isinstance(name, str) or not name or not name.isprintable():
            raise Unstorable(f"the name {name!r}. A name must be printable text.")
        if isinstance(value, Mapping):
            plain[str(name)] = {
                _key(key, name): _number(each, f"{name}[{key!r}]") for key, each in value.items()
            }
        else:
            plain[str(name)] = _number(value, name)
    return plain


def copy_values(values: Values) -> Values:
    """A copy for a user's function, which may change what it is given."""
    return {name: dict(each) if isinstance(each, dict) else each for name, each in values.items()}


def means(observations: Sequence[Values]) -> Values:
    """Each figure's mean, over the replications that have it."""
    samples: dict[str, dict[Key | None, list[float]]] = {}
    for observation in observations:
        for name, value in observation.items():
            sample = samples.setdefault(name, {})
            for key, figure in by_key(value).items():
                sample.setdefault(key, []).append(figure)
    averaged: Values = {}
    for name, sample in samples.items():
        if None in sample and len(sample) > 1:
            raise Unstorable(f"{name} now as a number and now as a dict. Keep to one of them.")
        each = {key: fmean(figures) for key, figures in sample.items()}
        averaged[name] = each.get(None, each)
    return averaged


def by_key(value: Any) -> dict[Key | None, float]:
    """A dict as it is, and a single number under the key None."""
    return value if isinstance(value, dict) else {None: value}


def _key(key: object, name: str) -> Key:
    if isinstance(key, tuple):
        return tuple(_key(part, name) for part in key)
    if isinstance(key, str):
        return str(key)
    if isinstance(key, Integral) and not isinstance(key, bool):
        return int(key)
    raise Unstorable(
        f"the key {_describe(key)} in {name}, which cannot be stored. A key must be text, a whole "
        "number, or a tuple of those."
    )


def _number(value: Any, place: str) -> int | float:
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    remedy = "A value must be a number, or a dict of numbers."
    if isinstance(value, Real):
        remedy = "Give a finite number, or leave out what was not observed."
    elif hasattr(value, "is_expression_type"):
        remedy = "Give its value, from pyomo.environ.value()."
    raise Unstorable(f"{_describe(value)} for {place}, which cannot be stored. {remedy}")


def _describe(thing: object) -> str:
    text = repr(thing)
    return text if len(text) <= 40 and "\n" not in text else f"a {type(thing).__name__}"
