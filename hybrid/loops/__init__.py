"""The outer loops: each takes a run and finds rules for it. Only the chosen one is imported."""

import inspect
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import UsageError
from hybrid.core.options import PLANNING_LOOPS, Options, require_choice
from hybrid.search.registry import SEARCHES, is_search

if TYPE_CHECKING:
    from hybrid.loops.base import Loop

LOOPS = (*PLANNING_LOOPS, *SEARCHES)


def find_loop(options: Options, model: str, applicable: tuple[str, ...]) -> "Loop":
    """The loop that `options` names. `applicable` are the built-in ones that suit the model."""
    loop: Any = options.loop
    if callable(loop) and _takes_a_run(loop):
        return loop
    if loop in LOOPS and loop not in applicable:
        raise UsageError(
            f"The loop {loop!r} does not apply to a {model} scenario. "
            f"These do: {', '.join(applicable)}."
        )
    if loop in PLANNING_LOOPS:
        _refuse_search_options(options)
        return _planning_loop(loop)
    if not is_search(loop):
        require_choice("loop", loop, applicable)
    from hybrid.loops.search.adapter import check_options, search_loop

    check_options(options)
    return search_loop


def loop_name(loop: Any) -> str:
    return loop if isinstance(loop, str) else getattr(loop, "__name__", type(loop).__name__)


def _planning_loop(name: str) -> "Loop":
    if name == "hybrid":
        from hybrid.loops.hybrid import hybrid_loop

        return hybrid_loop
    from hybrid.loops.once import once_loop
    from hybrid.loops.paper import paper_loop

    return paper_loop if name == "paper" else once_loop


def _takes_a_run(function: Any) -> bool:
    """A user's whole loop is `f(run)`; any other function is a search, `f(evaluator)`."""
    return list(inspect.signature(function).parameters)[:1] == ["run"]


def _refuse_search_options(options: Options) -> None:
    """To ignore one would answer another question than the one asked."""
    if options.loop_options and options.loop != "hybrid":
        raise UsageError(f"The loop {options.loop!r} has no loop options. Leave them out.")
    if options.start and options.loop != "hybrid":
        raise UsageError(
            f"`start` is for the searches and the default loop. The loop {options.loop!r} "
            "plans from the scenario alone."
        )
    for name in ("minimize", "maximize", "goals", "constraints"):
        if getattr(options, name):
            raise UsageError(
                f"`{name}` is for the searches ({', '.join(SEARCHES)}). The loop "
                f"{options.loop!r} minimizes cost; for service, give stocks a fill_rate_target."
            )
