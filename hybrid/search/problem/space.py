"""Searches move in the unit cube; this turns their positions into the user's variables."""

from collections.abc import Callable, Mapping

import numpy as np

from hybrid.core.errors import UsageError
from hybrid.search.problem.variables import Integer, Point, Real, Variable
from sim_models.arrays import Floats

_DIGITS = 7  # of a variable's range. More would only swell the stored evaluations


class Space:
    """The unit cube of a search: one axis, from 0 to 1, for each variable whose bounds differ.

    An integer's axis is cut into equal cells, one for each value; `grain` is their width,
    and 0 on a real axis.
    """

    def __init__(
        self, variables: Mapping[str, Variable], repair: Callable[[Point], Point] | None = None
    ) -> None:
        _check(variables)
        self.variables = dict(variables)
        self.names = tuple(variables)
        self._repair = repair
        each = variables.values()
        self._low = np.array([variable.low for variable in each], dtype=float)
        self._high = np.array([variable.high for variable in each], dtype=float)
        self._whole = np.array([isinstance(variable, Integer) for variable in each], dtype=bool)
        self._integers = [name for name in variables if isinstance(variables[name], Integer)]
        self._free = self._high > self._low
        self._width = (self._high - self._low + self._whole)[self._free]
        self._origin = self._round_and_clip(
            np.array([(v.low + v.high) / 2 if v.start is None else v.start for v in each], float)
        )
        self._ticks = 10.0 ** (_DIGITS - np.floor(np.log10(self._width))).clip(0, 22)
        self.size = int(self._free.sum())
        self.grain = self._whole[self._free] / self._width
        self.start = (self._origin - self._low)[self._free] / self._width + self.grain / 2

    @property
    def starting_point(self) -> Point:
        return self.point(self.values(self.start[None])[0])

    def values(self, positions: Floats) -> Floats:
        """[position, variable]: within bounds, whole where they must be, and repaired."""
        values = np.tile(self._origin, (len(positions), 1))
        # Measured from the start, so that the start itself comes back exactly.
        moves, origin = (positions - self.start) * self._width, self._origin[self._free]
        shortened = np.round((origin + moves) * self._ticks) / self._ticks
        values[:, self._free] = np.where(
            (moves == 0) | (self._width < 1e-12), origin + moves, shortened
        )
        values = self._round_and_clip(values)
        if self._repair is None:
            return values
        return self._round_and_clip(
            np.array([self._apply_repair(self._repair, row) for row in values])
        )

    def positions(self, values: Floats) -> Floats:
        return self.start + (values - self._origin)[:, self._free] / self._width

    def point(self, values: Floats) -> Point:
        point = dict(zip(self.names, values.tolist(), strict=True))
        for name in self._integers:
            point[name] = int(point[name])
        return point

    def _round_and_clip(self, values: Floats) -> Floats:
        return np.where(self._whole, np.round(values), values).clip(self._low, self._high) + 0.0

    def _apply_repair(self, repair: Callable[[Point], Point], values: Floats) -> Floats:
        point = self.point(values)
        try:
            repaired = repair(dict(point))
            values = np.array([repaired[name] for name in self.names], dtype=float)
        except Exception as error:
            raise UsageError(
                f"repair failed at {point} with {error!r}. It must give each variable a number."
            ) from error
        if not np.isfinite(values).all():
            raise UsageError(f"repair turned {point} into {repaired}. It must return numbers.")
        return values


def _check(variables: Mapping[str, Variable]) -> None:
    example = "Give a dict such as {'s': hybrid.Real(0, 100), 'n': hybrid.Integer(1, 9)}."
    if not isinstance(variables, Mapping):
        raise UsageError(f"The variables are a {type(variables).__name__}. {example}")
    for name, variable in variables.items():
        if not isinstance(name, str) or not isinstance(variable, Real | Integer):
            raise UsageError(f"{name!r}: {variable!r} is not a named variable. {example}")
