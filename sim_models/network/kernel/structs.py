"""Named arrays that compiled code receives as one pointer.

Numba passes a named tuple of arrays by value: hundreds of machine words, in every call of every
step. Writing and optimizing that code took most of the kernel's compile, and much of a short call.
"""

from typing import Any, ClassVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

_WORDS = 5  # for each field: a whole number, or an array's address and up to four lengths
_WORD = ir.IntType(64)


class Struct:
    """The base of a dataclass of whole numbers and contiguous arrays.

    A field may be replaced between calls, but keeps the type that it had in the first instance.
    """

    _fields: ClassVar[dict[str, int]]
    _kinds: ClassVar[dict[str, tuple[np.dtype, int]]]
    _type: ClassVar["_StructType | None"]
    _words: np.ndarray

    def __init_subclass__(cls) -> None:
        cls._fields = {name: number for number, name in enumerate(cls.__annotations__)}
        cls._kinds, cls._type = {}, None

    def __new__(cls, *_: Any, **__: Any) -> Any:
        struct, words = super().__new__(cls), np.zeros((len(cls._fields), _WORDS), np.int64)
        vars(struct).update(_words=words, _address=words.ctypes.data)
        return struct

    def __setattr__(self, name: str, value: Any) -> None:
        if vars(self).get(name) is value:
            return
        words = [value]
        if isinstance(value, np.ndarray):
            kind = value.dtype, value.ndim
            if self._kinds.setdefault(name, kind) != kind or not value.flags.c_contiguous:
                raise TypeError(f"{name} must be a contiguous array of {self._kinds[name]}")
            words = [value.ctypes.data, *value.shape]
        self._words[self._fields[name], : len(words)] = words
        vars(self)[name] = value  # which keeps the array alive

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        """A copy has addresses of its own."""
        return type(self), tuple(getattr(self, name) for name in self._fields)

    @property
    def _numba_type_(self) -> "_StructType":
        return self.numba_type()

    @classmethod
    def numba_type(cls) -> "_StructType":
        """Numba's type for this class, which is known once there is an instance."""
        if cls._type is None:
            fields: dict[str, types.Type] = dict.fromkeys(cls._fields, types.int64)
            for name, (dtype, ndim) in cls._kinds.items():
                fields[name] = types.Array(numba.from_dtype(dtype), ndim, "C")
            cls._type = _StructType(cls.__name__, fields)
        return cls._type


class _StructType(types.Type):
    """Numba's type of a Struct."""

    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        super().__init__(name)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.name, *self.fields  # the cache is named after the code that sets their types


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _StructType) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(_StructType)
def _unbox(_: _StructType, struct: ir.Value, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(struct, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _StructFields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(_StructType)
def _read_field(
    context: Any, builder: ir.IRBuilder, kind: _StructType, words: ir.Value, name: str
) -> ir.Value:
    field, first = kind.fields[name], _WORDS * list(kind.fields).index(name)

    def word(number: int) -> ir.Value:
        loaded = builder.load(builder.gep(words, [_WORD(first + number)]))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))  # so loops hoist it
        return loaded

    if not isinstance(field, types.Array):
        return word(0)
    array = context.make_array(field)(context, builder)
    shape = [word(1 + axis) for axis in range(field.ndim)]
    item_size = _WORD(context.get_abi_sizeof(context.get_data_type(field.dtype)))
    strides = [item_size]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=item_size, meminfo=None
    )
    return array._getvalue()
