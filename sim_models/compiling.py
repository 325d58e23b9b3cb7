"""Numba, with a cache that can't go stale and needn't be writable."""

import hashlib
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable

from sim_models import quantiles, sampling

Function = TypeVar("Function", bound=Callable[..., Any])
_CALLEE = {"error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "Compiling the simulation. This takes some seconds, and is cached for later runs."


def share(*functions: Callable[..., Any]) -> None:
    """Let compiled code call these plain functions, which stay as they are in Python."""
    for function in functions:
        register_jitable(forceinline=True, **_CALLEE)(function)


def step(function: Function) -> Function:
    """A part of a compiled function, which takes the options of its caller."""
    register_jitable(**_CALLEE)(function)
    return function


def inlined(function: Function) -> Function:
    """A step that is called so often that passing its arguments would cost more than its work."""
    share(function)
    return function


share(sampling.split, sampling.rank, sampling.interpolate)
step(sampling.draw_each)


class _Announcer(event.Listener):
    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce: Callable[[str], None] | None = announce

    def on_start(self, _: event.Event) -> None:
        if self._announce:
            self._announce(_COMPILING)
        self._announce = None

    def on_end(self, _: event.Event) -> None:
        pass


class Compiled:
    """A function that is compiled, or loaded from the cache, at its first call."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self._uncached = numba.njit(function, **options)
        try:
            self._function = numba.njit(function, cache=True, **options)
        except RuntimeError:  # there is nowhere to write
            self._function = self._uncached

    def __call__(self, *arguments: Any) -> Any:
        if not self._function.signatures:
            self.prepare(arguments)
        return self._function(*arguments)

    def prepare(
        self, arguments: Iterable[Any], announce: Callable[[str], None] = lambda _: None
    ) -> None:
        """Get ready for arguments like these, announcing a compile if one is needed."""
        signature = tuple(map(numba.typeof, arguments))
        with event.install_listener("numba:compile", _Announcer(announce)):
            try:
                self._function.compile(signature)
            except Exception:  # a full disk, or a damaged cache; a real fault is raised again
                if not self._function.signatures:
                    self._function = self._uncached
                    self._function.compile(signature)


def compiled(
    function: Callable[..., Any], sources: Iterable[ModuleType] = (), allocates: bool = True
) -> Compiled:
    """Compile a function that calls into the `sources` modules, and into `sampling`.

    Numba notices changes only in the function's own file, so the cache entry is named after a
    hash of them all. A function that allocates nothing is spared reference counting, which
    otherwise costs more than the simulation does.
    """
    assert isinstance(function, FunctionType)
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for file in (inspect.getfile(function), *map(inspect.getfile, (sampling, quantiles, *sources))):
        digest.update(Path(file).read_bytes())
    renamed = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    renamed.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
    return Compiled(renamed, {"error_model": "numpy", "nogil": True, "_nrt": allocates})
