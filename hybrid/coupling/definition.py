"""A coupling, and the calls to its functions."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybrid.core.errors import HybridError, UsageError
from hybrid.coupling.values import Unstorable, Values, check_values
from hybrid.search.problem.space import Space
from hybrid.search.problem.variables import Point, Variable

FUNCTIONS = ("simulate", "aggregate", "build", "decide")
COST_BY_KIND = "cost_by_kind"  # an optional observation, and an optional part of the model


@dataclass(frozen=True, kw_only=True, eq=False)
class Coupling:
    """A simulation and a Pyomo model of your own, which `hybrid.run` alternates.

    Observations, parameters and rules are dicts by name. A value is a number, or a dict of numbers
    whose keys are text, whole numbers or tuples of those.

    Attributes:
        simulate: From rules and a replication's number, to seed a generator with, to what that
            replication observed. `cost` must be among it.
        aggregate: From a list of observations to parameters. By default, the mean of each.
        build: From parameters to a Pyomo model with one objective.
        decide: From the solved model to rules.
        rules: Those that iteration 0 simulates.
        variables: What an outer loop may move, as `hybrid.Real` or `hybrid.Integer` by name. They
            reach `build` among the parameters.
        parameters: What the loop `once` plans with, in place of any feedback.
        solver: One of Pyomo's solvers, by name, in place of HiGHS.
        name: What its runs are listed as. By default, the name that it has in its module.
    """

    simulate: Callable[[Values, int], Mapping[str, Any]]
    aggregate: Callable[[list[Values]], Mapping[str, Any]] | None = None
    build: Callable[[Values], Any]
    decide: Callable[[Any], Mapping[str, Any]]
    rules: Values
    variables: Mapping[str, Variable] = field(default_factory=dict)
    parameters: Values | None = None
    solver: str | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        for name in FUNCTIONS:
            function = getattr(self, name)
            if not callable(function) and (function is not None or name != "aggregate"):
                raise UsageError(f"A coupling's `{name}` must be a function, not {function!r}.")
        for name in ("solver", "name"):
            if not isinstance(getattr(self, name), str | None):
                raise UsageError(f"A coupling's `{name}` must be text.")
        object.__setattr__(self, "rules", given_values("rules", self.rules))
        if self.parameters is not None:
            object.__setattr__(self, "parameters", given_values("parameters", self.parameters))
        object.__setattr__(self, "variables", Space(self.variables or {}).variables)

    @property
    def start(self) -> Point:
        """Each variable's value, where no outer loop moves it."""
        return Space(self.variables).starting_point


class CouplingError(HybridError):
    """One of a coupling's functions failed, or gave something that cannot be used."""


def given_values(name: str, values: object) -> Values:
    try:
        return check_values(values)
    except Unstorable as error:
        raise UsageError(f"For `{name}`, you gave {error}") from None


def call(name: str, function: Callable[..., Any], *arguments: Any, on: str = "") -> Any:
    """The function's answer; or an error that names it, and the line at which it failed."""
    try:
        return function(*arguments)
    except (Exception, SystemExit) as error:
        if isinstance(error, MemoryError):
            raise
        what = f"{type(error).__name__}: {error}".removesuffix(": ").rstrip(".")
        raise CouplingError(f"`{name}`{on} raised {what}{_line_of(error)}.") from error


@contextmanager
def returned_by(name: str) -> Iterator[None]:
    """Name that function in the error, if the block meets a value that cannot be stored."""
    try:
        yield
    except Unstorable as error:
        raise CouplingError(f"`{name}` returned {error}") from None


def _line_of(error: BaseException) -> str:
    """The deepest line in the function's own file. SimPy raises a process's error as a copy."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    if error.__cause__ is not None:
        frames += traceback.extract_tb(error.__cause__.__traceback__)
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" (in {Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
