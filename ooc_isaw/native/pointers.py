"""Teach numba the `Struct` and `Array` of `language`: attribute access and indexing as bare loads and stores."""

import operator
import typing
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.imputils import lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from ooc_isaw.native.arena import record_at
from ooc_isaw.native.language import Array, Struct, size_of
from ooc_isaw.native.vectors import BYTE_PLACES, HALF_PLACES, WORD_PLACES, Bytes

WORD = ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()
BYTES = ir.VectorType(ir.IntType(8), BYTE_PLACES)
HALVES = ir.VectorType(ir.IntType(32), HALF_PLACES)
WORDS = ir.VectorType(WORD, WORD_PLACES)


class Vector(types.Type):
    def __init__(self, layout: Any) -> None:
        self.layout = layout
        super().__init__(f"Vector({layout})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.layout)


class Pointer(types.Type):
    """An `Array[item]`. A `Struct` is a pointer to its first item, so indexing an array of them copies nothing."""

    def __init__(self, item: Any) -> None:
        self.item = item
        self.is_struct = _is_struct(item)
        name = f"{item.__module__}.{item.__name__}" if self.is_struct else f"u{8 * size_of(item)}"
        super().__init__(f"Pointer({name})")


def _is_struct(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, Struct)


def numba_type(kind: Any) -> Any:
    """The type that a kernel sees for an annotation."""
    if typing.get_origin(kind) is Array:
        return Pointer(typing.get_args(kind)[0])
    if kind is Bytes:
        return Vector(BYTES)
    return Pointer(kind) if _is_struct(kind) else types.int64


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, ADDRESS)


def _stored_type(kind: Any) -> Any:
    if kind is Bytes:
        return BYTES
    return ADDRESS if isinstance(numba_type(kind), Pointer) else ir.IntType(8 * size_of(kind))


def _load(builder: Any, address: Any, kind: Any) -> Any:
    value = builder.load(builder.bitcast(address, _stored_type(kind).as_pointer()))
    return builder.zext(value, WORD) if numba_type(kind) == types.int64 else value


def _store(builder: Any, address: Any, kind: Any, value: Any) -> None:
    if numba_type(kind) == types.int64:
        value = builder.trunc(value, _stored_type(kind))
    builder.store(value, builder.bitcast(address, _stored_type(kind).as_pointer()))


def item_address(builder: Any, pointer: Pointer, base: Any, index: Any) -> Any:
    return builder.gep(base, [builder.mul(index, WORD(size_of(pointer.item)))], inbounds=True)


def _field(builder: Any, pointer: Pointer, base: Any, name: str) -> tuple[Any, Any]:
    address = builder.gep(base, [WORD(getattr(pointer.item, name).offset)], inbounds=True)
    return address, pointer.item.__annotations__[name]


def exact_cast(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """Cast, but refuse a float: numba would round it silently."""
    if isinstance(given, types.Float):
        raise TypeError("a kernel inferred a float")
    return context.cast(builder, value, given, wanted)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        if pointer.is_struct and name in pointer.item.__annotations__:
            return numba_type(pointer.item.__annotations__[name])
        return None


@lower_getattr_generic(Pointer)
def _get_field(context: Any, builder: Any, pointer: Pointer, base: Any, name: str) -> Any:
    return _load(builder, *_field(builder, pointer, base, name))


@lower_setattr_generic(Pointer)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    address, kind = _field(builder, signature.args[0], args[0], name)
    _store(builder, address, kind, exact_cast(context, builder, args[1], signature.args[1], numba_type(kind)))


def _is_indexed(pointer: Any, index: Any) -> bool:
    return isinstance(pointer, Pointer) and isinstance(index, types.Integer)


@type_callable(operator.getitem)
def _type_get_item(context: Any) -> Any:
    return lambda pointer, index: numba_type(pointer.item) if _is_indexed(pointer, index) else None


@type_callable(operator.add)
def _type_offset(context: Any) -> Any:
    return lambda pointer, index: pointer if _is_indexed(pointer, index) else None


@type_callable(operator.setitem)
def _type_set_item(context: Any) -> Any:
    def typer(pointer: Any, index: Any, value: Any) -> Any:
        fits = _is_indexed(pointer, index) and not pointer.is_struct and isinstance(value, types.Integer | Vector)
        return types.none if fits else None

    return typer


@lower_builtin(operator.add, Pointer, types.Integer)
def _offset(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    return item_address(builder, signature.args[0], args[0], index)


@lower_builtin(operator.getitem, Pointer, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer, address = signature.args[0], _offset(context, builder, signature, args)
    return address if pointer.is_struct else _load(builder, address, pointer.item)


@lower_builtin(operator.setitem, Pointer, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> None:
    value = context.cast(builder, args[2], signature.args[2], numba_type(signature.args[0].item))
    _store(builder, _offset(context, builder, signature, args), signature.args[0].item, value)


class RecordClass(types.Dummy):
    """A `Struct` class that a kernel names, as the first argument of `record_at`."""

    def __init__(self, record: type[Struct]) -> None:
        self.pointer = Pointer(record)
        super().__init__(f"Class({self.pointer})")


register_model(RecordClass)(models.OpaqueModel)
typeof_impl.register(type(Struct))(lambda record, context: RecordClass(record))
type_callable(record_at)(lambda context: lambda kind, array: kind.pointer)


@lower_builtin(record_at, RecordClass, types.Integer)
def _record_at(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.inttoptr(args[1], ADDRESS)
