"""The small language that kernels are written in.

A kernel is a plain function marked `@kernel` or `@inline`. It sees only signed 64-bit integers, `Struct`
records, `Array` pointers and the vectors of `vectors`, so it allocates nothing, counts no references and can
never mix signed with unsigned into a float. Marking a function does not import numba: `compiler` does that,
and only when no compiled code is cached.
"""

import ctypes
import typing
from collections.abc import Callable
from typing import Any, Generic, TypeAlias, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")

# Narrow unsigned fields. They widen to 64 bits when read.
Byte: TypeAlias = typing.Annotated[int, 8]
Half: TypeAlias = typing.Annotated[int, 32]

WORD_BYTES = 8

# Every marked function, and whether it is forced inline.
MARKED: dict[Callable[..., Any], bool] = {}


def kernel(function: Function) -> Function:
    """Mark a function that compiled code calls."""
    MARKED[function] = False
    return function


def inline(function: Function) -> Function:
    """Mark a function that compiled code always inlines."""
    MARKED[function] = True
    return function


class Array(Generic[Item]):
    """A bare pointer: no length, no bounds check, no negative indexing. Python sees only its address."""

    if typing.TYPE_CHECKING:

        def __getitem__(self, index: int) -> Item: ...
        def __setitem__(self, index: int, item: Item) -> None: ...
        def __add__(self, offset: int) -> "Array[Item]": ...


class Struct(ctypes.Structure):
    """A record that Python and kernels share. A field that is a `Struct` or an `Array` holds an address."""


def struct(record: type[Item]) -> type[Item]:
    """Lay out a `Struct` from its annotations."""
    record._fields_ = [(name, _ctype(kind)) for name, kind in record.__annotations__.items()]  # type: ignore[attr-defined]
    return record


def _ctype(kind: Any) -> Any:
    return {Byte: ctypes.c_uint8, Half: ctypes.c_uint32}.get(kind) or getattr(kind, "ctype", ctypes.c_int64)


def size_of(kind: Any) -> int:
    """Bytes that one item of an `Array[kind]` takes."""
    is_struct = isinstance(kind, type) and issubclass(kind, Struct)
    return ctypes.sizeof(kind if is_struct else _ctype(kind))
