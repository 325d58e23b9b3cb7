"""A user's function as the simulation of a problem."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.core.errors import HybridError, UsageError
from hybrid.core.workers import Workers
from hybrid.replications import generator_seed
from hybrid.search.problem.variables import Point
from sim_models.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

Function = Callable[[Point, int], Any]
VALUE = "value"  # the name of a function's only output


class FunctionError(HybridError):
    """The function raised, or gave no number. `evaluations` are those made until then."""

    evaluations: "pd.DataFrame | None" = None


@dataclass
class FunctionSimulator:
    """Calls the function for each point and replication, and checks what it returns."""

    function: Function
    seed: int
    workers: Workers
    named: bool  # whether the caller has said which outputs count
    _names: list[str] | None = None

    def __call__(self, points: Sequence[Point], replications: range) -> dict[str, Floats]:
        numbers = [generator_seed(self.seed, each) for each in replications]
        calls = [(point, number) for point in points for number in numbers]
        size = math.ceil(len(calls) / self.workers.count)
        batches = (calls[at : at + size] for at in range(0, len(calls), size))
        answers = self.workers.map(partial(_call_each, self.function), batches)
        outputs = [output for answer in answers for output in answer]
        names = self._names = self._names or list(outputs[0])
        if not self.named and VALUE not in names:
            raise UsageError(
                f"The function returns {', '.join(names)}. Say which counts, with minimize= or "
                "maximize=."
            )
        for (point, number), output in zip(calls, outputs, strict=True):
            if output.keys() != set(names):
                raise FunctionError(
                    f"The function returned {', '.join(output)} at {point}, replication {number}, "
                    f"but {', '.join(names)} before. Return the same outputs every time."
                )
        shape = (len(points), len(replications))
        return {name: np.reshape([output[name] for output in outputs], shape) for name in names}


def _call_each(function: Function, calls: list[tuple[Point, int]]) -> list[dict[str, float]]:
    return [_call(function, point, number) for point, number in calls]


def _call(function: Function, point: Point, number: int) -> dict[str, float]:
    try:
        returned = function(dict(point), number)
    except Exception as error:
        raise FunctionError(
            f"The function raised {error!r} at {point}, replication {number}. "
            "Mend it, or narrow the bounds to where it works."
        ) from error
    given = returned if isinstance(returned, Mapping) else {VALUE: returned}
    outputs = {str(name): _as_float(value) for name, value in given.items()}
    if not outputs or not all(map(math.isfinite, outputs.values())):
        raise FunctionError(
            f"The function returned {returned!r} at {point}, replication {number}. It must return "
            "a finite number, not NaN, or a dict of them; give a bad point a high cost instead."
        )
    return outputs


def _as_float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
