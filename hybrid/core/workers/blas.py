"""BLAS on one thread. It splits a long sum among its threads, so their number shows in the last
bits, and a result would depend on where it was computed."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[object]:
    """A limit that holds already is left to whoever set it, as it may be the whole process's."""
    blas = _loaded(len(sys.modules))
    limited = all(each.num_threads == 1 for each in blas.lib_controllers)
    return nullcontext() if limited else blas.limit(limits=1)


def on_one_blas_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    with one_blas_thread():
        return function(*arguments)


@lru_cache(maxsize=1)
def _loaded(modules: int) -> Any:
    """The search takes milliseconds, so it is repeated only when more modules have been loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
