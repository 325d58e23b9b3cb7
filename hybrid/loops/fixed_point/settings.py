"""The loop options of `paper` and `once`, and of an outer loop around the first."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, Self

from hybrid.core.errors import UsageError
from hybrid.core.options import MOST_REPLICATIONS, Options, require_choice, whole_number
from hybrid.scenario import Scenario
from lp_models import PlanningError, SolverSettings

_OF_ANY_PLAN = ("replications", "mip_gap", "solver_options")
_OF_THE_LOOP = ("damping", "tolerance", "answer")
OPTIONS = {
    ("once", "network"): (*_OF_ANY_PLAN, "delay_margin"),
    ("paper", "network"): (*_OF_THE_LOOP, *_OF_ANY_PLAN, "delay_margin", "safety_factor"),
    ("once", "coupling"): (*_OF_ANY_PLAN, "solver"),
    ("paper", "coupling"): (*_OF_THE_LOOP, *_OF_ANY_PLAN, "solver"),
}
_RANGES = {
    "damping": (0.0, 1.0),
    "tolerance": (0.0, 1.0),
    "mip_gap": (0.0, 1.0),
    "delay_margin": (-10.0, 10.0),
    "safety_factor": (-10.0, 10.0),
}


@dataclass(frozen=True)
class LoopSettings:
    """The options of a fixed-point loop. None leaves the choice to the models that are coupled."""

    damping: float = 0.0  # how much of the old parameters is kept
    tolerance: float | None = None  # the relative change under which a figure is stable
    answer: str | None = None  # of a loop that converged: its `stable` rules, or the `cheapest`
    replications: int | None = None  # for each iteration
    delay_margin: float | None = None  # in standard deviations
    safety_factor: float | None = None
    solver: SolverSettings = field(default_factory=SolverSettings)
    seconds_a_solve: float = math.inf

    @classmethod
    def of(
        cls, options: Mapping[str, Any], loop: str, model: str, solver: str | None = None
    ) -> Self:
        """The settings in `loop_options`, whose values may be text, as on a command line."""
        for name in options:
            require_choice(f"option for a {model}'s `{loop}` called", name, OPTIONS[loop, model])
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() & _RANGES:
            given[name] = _number(name, given[name], *_RANGES[name])
        if "replications" in given:
            count = _parse_json(given["replications"])
            given["replications"] = whole_number("replications", count, 1, MOST_REPLICATIONS)
        if "answer" in given:
            require_choice("answer", given["answer"], ("stable", "cheapest"))
        native, solver = _as_dict(given.pop("solver_options", {})), given.pop("solver", solver)
        gap = given.pop("mip_gap", None)
        if solver is None:  # these two hold for a whole plan, which may take many solves
            if "mip_rel_gap" in native:
                gap = _number("mip_rel_gap", native.pop("mip_rel_gap"), *_RANGES["mip_gap"])
            seconds = native.pop("time_limit", math.inf)
            given["seconds_a_solve"] = _number("time_limit", seconds, 0.0, math.inf)
        return cls(
            **given, solver=_check_solver(SolverSettings(gap, native, solver and str(solver)))
        )


def settings_of(options: Options, scenario: Scenario) -> LoopSettings:
    """The fixed point's settings. Under an outer loop, options that it lacks are the search's."""
    loop, model = str(options.loop), scenario.kind
    own = {
        name: value
        for name, value in options.loop_options.items()
        if options.outer is None or name in OPTIONS[loop, model]
    }
    return LoopSettings.of(own, loop, model, scenario.model.solver if model == "coupling" else None)


def search_options(options: Options, model: str) -> Options:
    """The options as the outer loop's search reads them. `iterations` are each inner loop's."""
    rest = {n: x for n, x in options.loop_options.items() if n not in OPTIONS["paper", model]}
    return replace(options, loop=options.outer, outer=None, iterations=None, loop_options=rest)


def _check_solver(settings: SolverSettings) -> SolverSettings:
    if settings.name is None and not settings.options:
        return settings
    from lp_models.own_model import check_solver

    try:
        check_solver(settings)
    except PlanningError as error:
        raise UsageError(str(error)) from error
    return settings


def _number(name: str, value: Any, least: float, most: float) -> float:
    with suppress(TypeError, ValueError):
        if not isinstance(value, bool) and least <= float(value) <= most:
            return float(value)
    raise UsageError(
        f"The loop option {name} is {value!r}. Give a number from {least:g} to {most:g}."
    )


def _parse_json(value: Any) -> Any:
    with suppress(TypeError, ValueError):
        return json.loads(value)
    return value


def _as_dict(options: Any) -> dict[str, Any]:
    """Solver options as a dict, also from JSON or from `presolve=off,random_seed=2`."""
    options = _parse_json(options)
    if isinstance(options, str) and all("=" in pair for pair in options.split(",")):
        pairs = (pair.partition("=") for pair in options.split(","))
        return {name.strip(): _parse_json(value.strip()) for name, _, value in pairs}
    if not isinstance(options, Mapping):
        raise UsageError(
            f"solver_options is {options!r}. Give a dict, or on a command line "
            "solver_options=presolve=off,random_seed=2."
        )
    return dict(options)
