"""What a caller may choose for a run."""

import math
import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import UsageError
from hybrid.progress import Notice, Progress, silent

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from sim_models.network.functions import Functions

DEFAULT_DB = "hybrid.db"
PLANNING_LOOPS = ("hybrid", "paper", "once")
SIMULATE = "simulate"  # the method of a run that only evaluates rules
FORESIGHT = "foresight"  # a method that finds no rules, but a bound on their cost
PLANNERS = ("lp", "mip")
ENGINES = ("auto", "simpy", "compiled")
MOST_REPLICATIONS = 100_000_000

_WHOLE_NUMBERS = {
    "seed": (0, 2**63 - 1),
    "evaluation_seed": (0, 2**63 - 1),
    "replications": (1, MOST_REPLICATIONS),
    "iterations": (1, 10**9),
    "budget": (1, 10**12),
    "workers": (1, 1024),
    "start": (1, 2**63 - 1),
}


@dataclass(frozen=True)
class Options:
    """A run's options, which are stored with it.

    None leaves the choice to the loop or to the scenario's size.
    """

    loop: str | Callable[..., Any] | None = None
    planner: str = "lp"
    seed: int = 1
    replications: int | None = None  # for the reported cost
    iterations: int | None = None
    budget: int | None = None  # replications that a search may spend
    time_limit: float | None = None  # seconds for the whole run
    engine: str = "auto"
    workers: int | None = None  # processes; without any, a thread for each core
    scheduler: str | None = None
    start: int | None = None  # an earlier run, from whose rules to start
    minimize: Any = None
    maximize: Any = None
    goals: Any = None
    constraints: Any = None
    loop_options: Mapping[str, Any] = field(default_factory=dict)
    write_model: str | None = None  # an .lp or .mps file for the planner's model
    always_plan: bool = False  # even where it can add nothing: set by naming the planner
    outer: str | Callable[..., Any] | None = None  # a search around the fixed point
    evaluation_seed: int | None = None  # if not `seed`: set by a comparison over several seeds

    def __post_init__(self) -> None:
        require_choice("planner", self.planner, PLANNERS)
        require_choice("engine", self.engine, ENGINES)
        for name, (least, most) in _WHOLE_NUMBERS.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, whole_number(name, value, least, most))
        if self.time_limit is not None:
            object.__setattr__(self, "time_limit", _seconds(self.time_limit))
        if not isinstance(self.scheduler, str | None):
            raise UsageError(f"Write the scheduler as tcp://HOST:PORT, not {self.scheduler!r}.")
        if self.write_model is not None:
            object.__setattr__(self, "write_model", _model_file(self.write_model))
        if not isinstance(self.loop_options, Mapping):
            raise UsageError("Give loop_options as a dict, such as {'damping': 0.5}.")

    @property
    def reported_seed(self) -> int:
        """The seed of the draws that evaluate the answer."""
        return self.seed if self.evaluation_seed is None else self.evaluation_seed


@dataclass(frozen=True)
class Hooks:
    """A caller's Python objects. They can't be stored, so a resume is given them again."""

    functions: "Functions | None" = None  # delays, costs and policies for the SimPy model
    model_hook: Callable[..., None] | None = None  # adds to the Pyomo model before it is solved
    executor: "Executor | None" = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        for name in ("model_hook", "progress"):
            if (hook := getattr(self, name)) is not None and not callable(hook):
                raise UsageError(f"{name} must be a function, not {hook!r}.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise UsageError(f"executor must be a concurrent.futures.Executor: {self.executor!r}.")

    def announce(self, text: str) -> None:
        self.progress(Notice(text))


def sort_arguments(arguments: Mapping[str, Any]) -> tuple[Options, Hooks]:
    """The options and hooks among a call's keyword arguments; None stands for the default."""
    options, hooks = ([each.name for each in fields(kind)] for kind in (Options, Hooks))
    if "seeds" in arguments:
        raise UsageError("`seeds` is an option of `compare`, which also takes a single method.")
    for name in arguments:
        require_choice("option", name, options + hooks)
    given = {name: value for name, value in arguments.items() if value is not None}
    given.setdefault("always_plan", "planner" in given)
    return (
        Options(**{name: given[name] for name in options if name in given}),
        Hooks(**{name: given[name] for name in hooks if name in given}),
    )


def method_name(loop: str | None, planner: str | None, outer: str | None) -> str:
    """`[outer+]loop[:planner]`, as a comparison names it."""
    around, inner = f"{outer}+" if outer else "", f":{planner}" if planner else ""
    return f"{around}{loop}{inner}" if loop else SIMULATE


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    close = get_close_matches(str(value).lower(), choices, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    raise UsageError(f"There is no {what} {value!r}.{guess} Choose from {', '.join(choices)}.")


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        raise UsageError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _seconds(value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise UsageError(f"The time limit must be a number of seconds above 0, not {value!r}.")
    return float(value)


def _model_file(path: str) -> str:
    if os.path.splitext(path)[1].lower() not in (".lp", ".mps"):
        raise UsageError(f"Cannot write the model to {path}: name an .lp or .mps file.")
    return os.path.abspath(path)
