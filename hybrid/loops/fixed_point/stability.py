"""Damping, and how far rules and parameters move. A value is a number, a dict or an array."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hybrid.coupling.values import Values, by_key
from sim_models.arrays import Floats

_NOISE = 1e-9  # a change this small, as a share or in itself, is rounding error
_FADED = 0.01  # of its largest size, under which a figure counts as near 0
_RECURRENCE = 0.01  # of its last step: nearer than this, a figure is back at an earlier value
_AT_REST = 1e-6  # a figure that drifts by less does not keep the others' cycle from being one


def damp(old: Values, new: Values, damping: float) -> Values:
    """The new figures, each with this share of its old value. One that had none is as it is."""
    return {name: _blend(old.get(name), value, damping) for name, value in new.items()}


def _blend(old: Any, new: Any, damping: float) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: _blend(old.get(key), value, damping) for key, value in new.items()}
    incomparable = old is None or isinstance(old, dict) or isinstance(new, dict)
    if not damping or incomparable or np.array_equal(old, new):
        return new
    return new + damping * (old - new)


def relative_changes(old: Values, new: Values, earlier: Iterable[Values] = ()) -> dict[str, float]:
    """By name: the sum of its figures' changes, over the sum of their sizes.

    A figure on its way to 0 always changes by a large share, so a size counts as no less than a
    hundredth of the largest that the name had `earlier`.
    """
    earlier, changes = list(earlier), {}
    for name in new | old:
        before, after = _align(old.get(name, {}), new.get(name, {}))
        largest = max((_size(each[name]) for each in earlier if name in each), default=0.0)
        size = max(_size(before), _size(after), _FADED * largest)
        moved = float(np.abs(after - before).sum())
        changes[name] = moved / size if moved > _NOISE * max(size, 1.0) else 0.0
    return changes


def has_come_back(earlier: Values, before: Values, now: Values) -> bool:
    """Whether each name is far nearer to its `earlier` value than to the one just `before`."""
    steps = relative_changes(before, now)
    return all(
        distance <= max(_RECURRENCE * steps.get(name, 0.0), _AT_REST)
        for name, distance in relative_changes(earlier, now).items()
    )


def _align(old: Any, new: Any) -> tuple[Floats, Floats]:
    """The figures of two values, as arrays that match. What one of them lacks is 0 there."""
    if isinstance(old, np.ndarray) and isinstance(new, np.ndarray):
        return np.nan_to_num(old), np.nan_to_num(new)
    old, new = by_key(old), by_key(new)
    keys = old | new
    return np.array([old.get(k, 0.0) for k in keys]), np.array([new.get(k, 0.0) for k in keys])


def _size(value: Any) -> float:
    return float(np.nansum(np.abs(list(value.values()) if isinstance(value, dict) else value)))
