"""The loops: each takes a run and finds rules for it. Only the chosen one is imported."""

import inspect
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import UsageError
from hybrid.core.options import PLANNING_LOOPS, Options, require_choice
from hybrid.search.registry import SEARCHES, chosen_search, is_search, option_defaults

if TYPE_CHECKING:
    from hybrid.loops.base import Loop
    from hybrid.scenario import Scenario
    from hybrid.systems.base import System

LOOPS = (*PLANNING_LOOPS, *SEARCHES)
_FEWEST_ITERATIONS = 4  # that an outer loop's budget must pay for


def find_loop(options: Options, scenario: "Scenario", system: "System") -> "Loop":
    """The loop that `options` names, once they are known to suit it and the model."""
    loop: Any = options.loop
    if options.outer is not None:
        return _outer_loop(options, scenario, system)
    if callable(loop) and _takes_a_run(loop):
        return loop
    if scenario.kind == "coupling" and is_search(loop):
        raise UsageError(
            f"A search cannot move a coupling's rules. Give {loop_name(loop)} as `outer`, and it "
            "moves the coupling's variables."
        )
    _require_applicable(loop, scenario, system)
    if loop in PLANNING_LOOPS:
        _refuse_search_options(options)
        return _planning_loop(options, scenario)
    if not is_search(loop):
        require_choice("loop", loop, system.loops)
    from hybrid.loops.search.adapter import check_options, search_loop

    check_options(options, system.objectives)
    return search_loop


def loop_option_names(options: Options, model: str) -> Collection[str] | None:
    """The options that the method takes. None for a user's whole loop, which reads its own."""
    from hybrid.loops.fixed_point.settings import OPTIONS, search_options
    from hybrid.loops.hybrid.stages import SWITCHES

    loop: Any = options.loop
    if options.outer is not None:
        search = chosen_search(search_options(options, model))
        return (*OPTIONS["paper", model], *option_defaults(search))
    if loop in PLANNING_LOOPS:
        return SWITCHES if loop == "hybrid" else OPTIONS[loop, model]
    if callable(loop) and _takes_a_run(loop):
        return None
    return option_defaults(chosen_search(options)) if is_search(loop) else ()


def loop_name(loop: Any) -> str:
    return loop if isinstance(loop, str) else getattr(loop, "__name__", type(loop).__name__)


def _require_applicable(loop: Any, scenario: "Scenario", system: "System") -> None:
    if loop in LOOPS and loop not in system.loops:
        model = "coupling" if scenario.kind == "coupling" else f"{scenario.kind} scenario"
        raise UsageError(
            f"The loop {loop!r} does not apply to a {model}. These do: {', '.join(system.loops)}."
        )


def _planning_loop(options: Options, scenario: "Scenario") -> "Loop":
    if options.loop == "hybrid":
        from hybrid.loops.fixed_point.settings import OPTIONS
        from hybrid.loops.hybrid import hybrid_loop
        from hybrid.loops.hybrid.stages import read_settings

        if misplaced := options.loop_options.keys() & OPTIONS["paper", "network"]:
            raise UsageError(f"{min(misplaced)} is an option of the loop `paper`. Name that loop.")
        read_settings(options.loop_options)
        return hybrid_loop
    from hybrid.loops.fixed_point.loops import once_loop, paper_loop
    from hybrid.loops.fixed_point.settings import settings_of

    settings_of(options, scenario)
    return paper_loop if options.loop == "paper" else once_loop


def _outer_loop(options: Options, scenario: "Scenario", system: "System") -> "Loop":
    from hybrid.loops.fixed_point.outer import outer_loop
    from hybrid.loops.fixed_point.settings import search_options, settings_of
    from hybrid.loops.planned import PAPERS_REPLICATIONS
    from hybrid.loops.search.adapter import check_options

    if "paper" not in system.loops:
        raise UsageError(
            f"A {scenario.kind} scenario has no fixed point for an outer loop to go around. Give "
            "the search as `loop`."
        )
    if options.loop != "paper":
        raise UsageError(
            f"An outer loop goes around the loop 'paper', not {loop_name(options.loop)!r}."
        )
    if scenario.kind == "coupling" and not scenario.model.variables:
        raise UsageError(
            "An outer loop moves a coupling's variables, and this one has none. Give it some, "
            "as in variables={'safety': hybrid.Real(0, 3, start=1)}."
        )
    _refuse_start(options)
    check_options(search_options(options, scenario.kind), system.objectives)
    each = settings_of(options, scenario).replications or PAPERS_REPLICATIONS
    if options.budget and options.budget < _FEWEST_ITERATIONS * each:
        raise UsageError(
            f"A budget of {options.budget:,} is too small for iterations of {each:,} replications. "
            f"Give it about {100 * each:,}, or lower the loop option replications."
        )
    return outer_loop


def _takes_a_run(function: Any) -> bool:
    """Whether it is a user's whole loop, `f(run)`.

    Any other function is a search, `f(evaluator)`.
    """
    return list(inspect.signature(function).parameters)[:1] == ["run"]


def _refuse_search_options(options: Options) -> None:
    """Refuse a search's options, since to ignore one would answer another question."""
    _refuse_start(options)
    for name in ("minimize", "maximize", "goals", "constraints"):
        if getattr(options, name):
            remedy = "put a search around the loop `paper`, with `outer`"
            if options.loop == "hybrid":
                remedy = "give stocks a fill_rate_target"
            raise UsageError(
                f"`{name}` is for the searches ({', '.join(SEARCHES)}). The loop "
                f"{options.loop!r} minimizes cost; for service, {remedy}."
            )


def _refuse_start(options: Options) -> None:
    if options.start and options.loop != "hybrid":
        raise UsageError(
            f"`start` is for the searches and the default loop. The loop {options.loop!r} "
            "plans from the scenario alone."
        )
