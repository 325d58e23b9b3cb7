"""The kernel's routines are compiled and cached one by one, and call each other through pointers.

Numba copies a function into each caller, and optimizes it there anew. Linking them ourselves
halves the first compile, and lets a routine that few networks need wait until one does.
"""

import ctypes
import inspect
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, overload, type_callable

from sim_models.arrays import Floats, Indexes
from sim_models.compiling import Compiled, Function, compile_function, share
from sim_models.network import arithmetic, order_value, outcome, rationing, rules

_SOURCES: list[ModuleType | Path] = [arithmetic, order_value, outcome, rationing, rules]
_SOURCES += sorted(Path(__file__).parent.glob("[a-z]*.py"))
_TYPES: dict[Any, types.Type] = {
    None: types.none,
    bool: types.boolean,
    int: types.int64,
    float: types.float64,
    Floats: types.Array(types.float64, 1, "C"),
    Indexes: types.Array(types.uint64, 1, "C"),
}

share(
    arithmetic.bank_level,
    arithmetic.break_price,
    arithmetic.excess,
    arithmetic.units_fitting,
    arithmetic.count_lots,
    arithmetic.round_to_lots,
    arithmetic.spare_room,
    arithmetic.top_up,
    arithmetic.transferable_part,
    arithmetic.transit_closes,
    arithmetic.count_trips,
    arithmetic.unbroken_part,
    arithmetic.rule_amount,
    arithmetic.round_down_to,
    arithmetic.whole_periods,
    order_value.add_value,
    order_value.order_value,
    order_value.top_up_value,
    rationing.periods_short,
    rationing.ration,
)
overload(arithmetic.floor, strict=False)(lambda number: lambda number: np.floor(number))


class _Routine:
    """A function that is compiled alone. Its annotations give its types, and it can't raise."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.pointer = function, ctypes.c_void_p()
        self._compiled: Compiled | None = None
        self._symbol = f"{function.__module__}.{function.__name__}.pointer"
        binding.add_symbol(self._symbol, ctypes.addressof(self.pointer))

        def typer(*_: types.Type) -> Any:
            return self._signature()

        typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: typer)
        lower_builtin(function, types.VarArg(types.Any))(lambda *given: self._call(*given))

    def load(self) -> None:
        if not self._compiled:  # it is kept, as the pointer leads into it
            self._compiled = compile_function(
                self.function, _SOURCES, allocates=False, for_python=False
            )
        self.pointer.value = self._compiled.address(self._signature().args)

    def _signature(self) -> Any:
        annotations = self.function.__annotations__.values()
        *arguments, returned = (_TYPES.get(each) or each.numba_type() for each in annotations)
        return returned(*arguments)

    def _call(self, context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> Any:
        convention, given = context.call_conv, (signature.return_type, signature.args)
        kind = convention.get_function_type(*given).as_pointer()
        pointer = builder.module.globals.get(self._symbol)
        pointer = pointer or ir.GlobalVariable(builder.module, kind, self._symbol)
        address = builder.load(pointer)
        # To check every call slows the kernel, so most are checked only here, as they are compiled.
        fault = f"The routine {self.function.__name__} was called before it was linked."
        if self.function in _ON_DEMAND:
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, address)):
                convention.return_user_exc(builder, RuntimeError, (fault,))
        elif not self.pointer:
            raise RuntimeError(fault)
        status, returned = convention.call_function(builder, address, *given, arguments)
        if _may_raise(self.function):
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
        return returned


_ROUTINES: dict[Callable[..., Any], _Routine] = {}
_ON_DEMAND: set[Callable[..., Any]] = set()
_LINKING = threading.Lock()
_LINKED: set[Callable[..., Any]] = set()


def routine(function: Function) -> Function:
    """Mark a routine, which is linked along with its callers."""
    _ROUTINES[function] = _Routine(function)
    return function


def routine_on_demand(function: Function) -> Function:
    """Mark a routine that must be given to `link` before a batch calls it, or the call raises."""
    _ON_DEMAND.add(function)
    return routine(function)


def entry_point(function: Callable[..., None]) -> Callable[..., None]:
    """Compile a function for Python to call. The call links it first."""
    code = compile_function(function, _SOURCES, allocates=False)

    def call(*arguments: Any) -> None:
        link(function)
        code(*arguments)

    return call


def unlinked_routines(*functions: Callable[..., Any]) -> list[Callable[..., Any]]:
    """The routines that have yet to be linked before these functions can run."""
    needed = dict.fromkeys(each for function in functions for each in _call_tree(function))
    return [each for each in needed if each in _ROUTINES and each not in _LINKED]


def link(function: Callable[..., Any]) -> None:
    """Load or compile the routines that a function needs, itself included."""
    if function not in _LINKED:
        with _LINKING:
            for each in unlinked_routines(function):
                _ROUTINES[each].load()
                _LINKED.add(each)
            _LINKED.add(function)


def _call_tree(function: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
    """What a function calls, and then the function."""
    for callee in _callees(function):
        if callee not in _ON_DEMAND:
            yield from _call_tree(callee)
    yield function


def _may_raise(function: Callable[..., Any]) -> bool:
    return any(callee in _ON_DEMAND or _may_raise(callee) for callee in _callees(function))


def _callees(function: Callable[..., Any]) -> list[Callable[..., Any]]:
    named = map(function.__globals__.get, function.__code__.co_names)
    return [each for each in named if isinstance(each, FunctionType)]
