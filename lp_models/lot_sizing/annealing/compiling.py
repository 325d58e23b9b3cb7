"""Numba's options for the annealing.

Nothing in it allocates, and counting references would take most of its time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_CALLEE: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    return cast(Function, njit(**_CALLEE)(function))


def inlined(function: Function) -> Function:
    return cast(Function, njit(forceinline=True, **_CALLEE)(function))


@contextmanager
def announcing(announce: Callable[[str], None]) -> Iterator[None]:
    """Says so, once, if anything has to be compiled."""
    news = ["Compiling the planner. This takes some seconds, and is cached for later runs."]

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            if news:
                announce(news.pop())

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
