"""Finds a search by name, among ours and the user's, and sets its options."""

import dataclasses
import math
import pkgutil
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any

from hybrid.core.errors import UsageError

if TYPE_CHECKING:
    from hybrid.core.options import Options
    from hybrid.search.evaluation.evaluator import Search

_OURS = {
    "sa": "Annealing",
    "nrs": "ResponseSurface",
    "spsa": "SPSA",
    "aspsa": "AugmentedSPSA",
    "ga": "GeneticAlgorithm",
    "nsga2": "NSGA2",
}
SEARCHES = tuple(_OURS)
_GROUP = "hybrid.searches"
_SWITCH = {"yes": True, "true": True, "on": True, "no": False, "false": False, "off": False}


def searches_led_by(default: str) -> tuple[str, ...]:
    return (default, *(name for name in SEARCHES if name != default))


def is_search(loop: object) -> bool:
    if not isinstance(loop, str):
        return callable(loop)
    return loop in SEARCHES or ":" in loop or loop in entry_points(group=_GROUP).names


def finds_a_front(search: object) -> bool:
    return bool(getattr(search, "front", False))


def chosen_search(options: "Options") -> "Search":
    """The search that the options name. If it is a dataclass, its fields are its options."""
    loop = options.loop
    search = _load(loop) if isinstance(loop, str) else loop
    if isinstance(search, type):
        search = search()
    if not callable(search):
        raise UsageError(f"The loop {loop!r} is not a function. A search takes an Evaluator.")
    steps = {"iterations": options.iterations} if options.iterations else {}
    return with_options(search, steps | dict(options.loop_options))


def with_options(search: Any, options: Mapping[str, object]) -> Any:
    defaults = option_defaults(search)
    for name in options:
        if name not in defaults:
            known = f"Its options are: {', '.join(defaults)}." if defaults else "It has none."
            raise UsageError(f"This loop has no option {name!r}. {known}")
    if not options:
        return search
    changes = {
        name: _convert_option(name, value, defaults[name]) for name, value in options.items()
    }
    return dataclasses.replace(search, **changes)


def option_defaults(search: object) -> dict[str, object]:
    if not dataclasses.is_dataclass(search):
        return {}
    return {field.name: getattr(search, field.name) for field in dataclasses.fields(search)}


def _load(name: str) -> Any:
    if name in _OURS:
        return pkgutil.resolve_name(f"hybrid.search.methods.{name}:{_OURS[name]}")
    if not is_search(name):
        raise UsageError(
            f"There is no search called {name!r}. Choose among {', '.join(SEARCHES)}, "
            "or give your own as module:function."
        )
    try:
        return (
            pkgutil.resolve_name(name) if ":" in name else entry_points(group=_GROUP)[name].load()
        )
    except Exception as error:
        raise UsageError(
            f"The loop {name} could not be loaded: {error}. Its module must be installed, "
            "or in a folder on PYTHONPATH."
        ) from error


def _convert_option(name: str, value: object, default: object) -> object:
    """The value in the type of the default; options that default to None are counts."""
    text = str(value).strip().lower()
    if isinstance(default, bool):
        if text not in _SWITCH:
            raise UsageError(f"The loop option {name} is {value!r}. Give yes or no.")
        return _SWITCH[text]
    if default is None or isinstance(default, int):
        if not text.isdecimal() or int(text) < 1:
            raise UsageError(f"The loop option {name} is {value!r}. Give a whole number above 0.")
        return int(text)
    if isinstance(default, float):
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise UsageError(f"The loop option {name} is {value!r}. Give a number above 0.")
        return number
    return value
