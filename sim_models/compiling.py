"""Numba, with a cache that can't go stale and needn't be writable."""

import ctypes
import hashlib
import inspect
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import event, types
from numba.extending import intrinsic, lower_builtin, overload, register_jitable, type_callable

from sim_models import bundles, quantiles, sampling

Function = TypeVar("Function", bound=Callable[..., Any])
Progress = Callable[[int, int], None]  # so many done, of so many
_STEPS: set[Callable[..., Any]] = set()
_CALLEE = {"error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "Compiling the simulation. This takes some seconds, and is cached for later runs."


def share(*functions: Callable[..., Any]) -> None:
    """Let compiled code call these plain functions, which stay as they are in Python."""
    for function in functions:
        register_jitable(forceinline=True, **_CALLEE)(function)


def step(function: Function) -> Function:
    """A part of a compiled function, which takes the options of its caller."""
    _STEPS.add(function)
    register_jitable(forceinline=False, **_CALLEE)(function)
    return function


def inlined(function: Function) -> Function:
    """A step that is called so often that passing its arguments would cost more than its work."""
    share(function)
    return function


@intrinsic
def _never_inline(_: Any) -> Any:
    def mark(context: Any, builder: ir.IRBuilder, *_: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.none(), mark


# Called in a step, it keeps that step from being copied into each caller and optimized anew.
never_inline = cast(Callable[[], None], _never_inline)

share(sampling.split, sampling.variate, sampling.interpolate, sampling.invert)
overload(sampling.each, strict=False)(lambda count: lambda count: range(count))


class _Announcer(event.Listener):
    def __init__(
        self, expected: set[CodeType], announce: Callable[[str], None], progress: Progress
    ) -> None:
        self._announce: Callable[[str], None] | None = announce
        self._left, self._total, self._progress = expected, len(expected), progress

    def on_start(self, _: event.Event) -> None:
        if self._announce:
            self._announce(_COMPILING)
        self._announce = None

    def on_end(self, ended: event.Event) -> None:
        if (code := ended.data["dispatcher"].py_func.__code__) in self._left:
            self._left.remove(code)
            self._progress(self._total - len(self._left), self._total)


def announcing(
    functions: Iterable["Compiled"], announce: Callable[[str], None], progress: Progress
) -> AbstractContextManager[Any]:
    """Within it, the first compile is announced, and `progress` counts these functions' steps."""
    expected: set[CodeType] = set()
    unread = [each.source for each in functions if not each.ready]
    while unread:
        function = unread.pop()
        if function.__code__ not in expected:
            expected.add(function.__code__)
            named = map(function.__globals__.get, function.__code__.co_names)
            unread += [each for each in named if isinstance(each, FunctionType) and each in _STEPS]
    return event.install_listener("numba:compile", _Announcer(expected, announce, progress))


class Compiled:
    """A function that is compiled, or loaded from the cache, at its first call."""

    def __init__(self, function: FunctionType, options: dict[str, Any]) -> None:
        self.source = function
        self._uncached = numba.njit(function, **options)
        try:
            self._function = numba.njit(function, cache=True, **options)
        except RuntimeError:  # there is nowhere to write
            self._function = self._uncached

    def __call__(self, *arguments: Any) -> Any:
        if not self.ready:
            self.prepare(arguments)
        return self._function(*arguments)

    @property
    def ready(self) -> bool:
        return bool(self._function.overloads)

    @property
    def address(self) -> int:
        """Of its C entry point, once it is prepared."""
        [result] = self._function.overloads.values()
        return types.CompileResultWAP(result).__wrapper_address__()

    def prepare(
        self, arguments: Iterable[Any], announce: Callable[[str], None] = lambda _: None
    ) -> None:
        """Get ready for arguments like these, announcing a compile if one is needed."""
        signature = tuple(map(numba.typeof, arguments))
        with announcing([], announce, lambda *_: None):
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
    for file in (
        inspect.getfile(function),
        *map(inspect.getfile, (bundles, sampling, quantiles, *sources)),
    ):
        digest.update(Path(file).read_bytes())
    renamed = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    renamed.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
    return Compiled(renamed, {"error_model": "numpy", "nogil": True, "_nrt": allocates})


class OnDemand:
    """A step that few simulations need, and so is compiled apart from its callers.

    They call it through a pointer, which is null until `prepare` has been called. It takes
    bundles and whole numbers, and returns nothing or a truth value.
    """

    def __init__(self, function: Callable[..., Any], sources: Iterable[ModuleType]) -> None:
        self._compiled = compiled(function, sources, allocates=False)
        self._arguments = function.__code__.co_argcount
        self._pointer = ctypes.c_void_p()
        symbol = f"{function.__module__}.{function.__name__}.pointer"
        binding.add_symbol(symbol, ctypes.addressof(self._pointer))
        returned = types.boolean if function.__annotations__["return"] is bool else types.none

        def typer(*_: types.Type) -> types.Type:
            return returned

        def call(context: Any, builder: ir.IRBuilder, _: Any, arguments: list[ir.Value]) -> Any:
            kind = ir.FunctionType(context.get_value_type(returned), [a.type for a in arguments])
            pointer = builder.module.globals.get(symbol)
            pointer = pointer or ir.GlobalVariable(builder.module, kind.as_pointer(), symbol)
            return builder.call(builder.load(pointer), arguments)

        typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: typer)
        lower_builtin(function, types.VarArg(types.Any))(call)

    def prepare(self, *given: bundles.Bundle) -> None:
        if not self._pointer:
            self._compiled.prepare([*given, *[0] * (self._arguments - len(given))])
            self._pointer.value = self._compiled.address
