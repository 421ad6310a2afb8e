"""The pieces of LLVM code that `lowering` and `avx2` both build with."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ooc_isaw.native.pointers import WORD, WORDS

BIT, BYTE, HALF = ir.IntType(1), ir.IntType(8), ir.IntType(32)


def intrinsic(builder: Any, name: str, *args: Any, returns: Any = None) -> Any:
    signature = ir.FunctionType(returns or args[0].type, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), args)


def byte_address(builder: Any, base: Any, offset: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(base, [offset]), kind.as_pointer())


def load_vector(builder: Any, array: Any, start: Any, layout: Any = WORDS) -> Any:
    """`start` counts in the vector's places."""
    size = layout.element.width // BYTE.width
    return builder.load(byte_address(builder, array, builder.mul(start, WORD(size)), layout), align=size)


def store_vector(builder: Any, array: Any, start: Any, vector: Any) -> None:
    size = vector.type.element.width // BYTE.width
    builder.store(vector, byte_address(builder, array, builder.mul(start, WORD(size)), vector.type), align=size)


def shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(HALF, len(order))(order))


def splat(builder: Any, value: Any, layout: Any) -> Any:
    first = builder.insert_element(layout(ir.Undefined), value, HALF(0))
    return builder.shuffle_vector(first, layout(ir.Undefined), ir.VectorType(HALF, layout.count)(None))
