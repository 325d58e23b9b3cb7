"""Numba, with a cache that can't go stale, mends itself, and needn't be writable."""

import hashlib
import inspect
import pickle
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import config, event, serialize, types
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys
from numba.extending import overload, register_jitable

from sim_models import processes, quantiles, sampling

Function = TypeVar("Function", bound=Callable[..., Any])
Announce = Callable[[str], None]
_JIT_IS_OFF = config.DISABLE_JIT  # type: ignore[attr-defined]
_CALLEE = {"error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "Compiling the simulation. This takes some seconds, and is cached for later runs."
_INTERPRETING = "NUMBA_DISABLE_JIT is set, so the simulation is not compiled, and is far slower."


def share(*functions: Callable[..., Any]) -> None:
    """Let compiled code call these plain functions, which stay as they are in Python."""
    for function in functions:
        register_jitable(forceinline=True, **_CALLEE)(function)


def step(function: Function) -> Function:
    """Mark a part of a compiled function, which is copied into it and takes its options."""
    share(function)
    return function


share(sampling.split, sampling.variate, sampling.interpolate, sampling.invert, processes.variate_of)
overload(sampling.each, strict=False)(lambda count: lambda count: range(count))
overload(sampling.anywhere, strict=False)(lambda condition: lambda condition: condition)


class Announcer(event.Listener):
    """A context that announces the first compile which happens within it."""

    def __init__(self, announce: Announce) -> None:
        self._announce, self.compiling = announce, False

    def __enter__(self) -> "Announcer":
        event.register("numba:compile", self)
        if _JIT_IS_OFF:
            self._announce(_INTERPRETING)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister("numba:compile", self)

    def on_start(self, _: event.Event) -> None:
        if not self.compiling:
            self.compiling = True
            self._announce(_COMPILING)

    def on_end(self, _: event.Event) -> None:
        pass


class _CheckedEntries(CompileResultCacheImpl):
    """Cache entries with a checksum each, as damaged machine code would load, and crash."""

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        content = serialize.dumps(super().reduce(cres))
        return zlib.crc32(content), content

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, content = payload
        if zlib.crc32(content) != checksum:
            raise pickle.UnpicklingError("The cached code is damaged.")
        return super().rebuild(target_context, pickle.loads(content))


class _MendingCache(FunctionCache):
    """A cache that forgets what it cannot load, so that it is compiled and saved anew."""

    _impl_class = _CheckedEntries

    def _load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super()._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None


class _QuickCache(_MendingCache):
    """Numba's cache, for code that handles nothing but numbers and arrays that it is given.

    Before each load, Numba's own imports all that it could compile, which takes longer than the
    loads do. Such code needs only the runtime, and a compile still imports the rest for itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class Compiled:
    """A function that is compiled, or loaded from the cache, at its first call."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self._function: Any = numba.njit(function, **options)
        self._uncached: Any = numba.njit(function, **options)
        with suppress(RuntimeError):  # there is nowhere to write
            kind = _MendingCache if options["_nrt"] else _QuickCache
            self._function._cache = kind(function)  # type: ignore[attr-defined]

    def __call__(self, *arguments: Any) -> Any:
        if not self._function.overloads:
            self.prepare(arguments)
        return self._function(*arguments)

    def prepare(self, arguments: Iterable[Any], announce: Announce = lambda _: None) -> None:
        """Get ready for arguments like these, announcing a compile if one is needed."""
        with Announcer(announce):
            self._compile(tuple(map(numba.typeof, arguments)))

    def address(self, signature: tuple[types.Type, ...]) -> int:
        """The address of its code for these types, to be called by Numba's convention."""
        self._compile(signature)
        result: Any = self._function.overloads[signature]
        return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)

    def _compile(self, signature: tuple[types.Type, ...]) -> None:
        try:
            self._function.compile(signature)
        except Exception:  # a full disk; a real fault is raised again
            if not self._function.overloads:
                self._function = self._uncached
                self._function.compile(signature)


class _Interpreted(Compiled):
    """A function that stays plain Python under NUMBA_DISABLE_JIT, for a debugger to step
    through."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        with np.errstate(all="ignore"):  # compiled code overflows and divides by 0 in silence
            return self._function(*arguments)

    def address(self, signature: tuple[types.Type, ...]) -> int:
        return 0

    def _compile(self, signature: tuple[types.Type, ...]) -> None:
        pass


def compile_function(
    function: Callable[..., Any],
    sources: Iterable[ModuleType | Path] = (),
    allocates: bool = True,
    for_python: bool = True,
) -> Compiled:
    """Compile a function that calls into the `sources`, and into `sampling`.

    Numba notices changes only in the function's own file, so the cache entry is named after a
    hash of them all. A function that allocates nothing is spared reference counting, which
    otherwise costs more than the simulation does. One that isn't for Python has only an `address`.
    """
    assert isinstance(function, FunctionType)
    if _JIT_IS_OFF:
        return _Interpreted(function)
    digest = hashlib.sha256()
    for source in (Path(__file__), function, sampling, quantiles, *sources):
        digest.update(_digest(source if isinstance(source, Path) else inspect.getfile(source)))
    renamed = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    renamed.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
    options = {"nogil": True, "_nrt": allocates, "no_cpython_wrapper": not for_python}
    return Compiled(renamed, _CALLEE | options)


@cache
def _digest(file: Path | str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()
