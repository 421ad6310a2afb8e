"""One anonymous mapping that holds all of a worker's arrays, so that its size is known exactly."""

import contextlib
import ctypes
import mmap
from typing import Any, TypeVar

from ooc_isaw.native.language import Struct, size_of

Record = TypeVar("Record", bound=Struct)

# Room on both sides of each array. Vector loads and stores run up to one k-array past the data they want,
# and the spacing keeps arrays of equal size from sharing cache sets.
_MARGIN_BYTES = 2048 + 192
_CACHE_LINE = 64


class Arena:
    """Hands out addresses. With `size=None` it has no memory, and only adds up what was asked of it."""

    def __init__(self, size: int | None) -> None:
        self.used = _MARGIN_BYTES
        self._records: list[Struct] = []
        self._base = 0
        if size is not None:
            try:
                self._memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
            except OSError as error:
                raise MemoryError from error
            with contextlib.suppress(AttributeError, OSError):
                self._memory.madvise(mmap.MADV_HUGEPAGE)
            self._base = ctypes.addressof(ctypes.c_char.from_buffer(self._memory))

    def array(self, kind: Any, count: int) -> Any:
        """The address of `count` zeroed items."""
        start = self.used
        self.used += -(-size_of(kind) * count // _CACHE_LINE) * _CACHE_LINE + _MARGIN_BYTES
        return self._base + start

    def record(self, kind: type[Record], **fields: Any) -> Record:
        """A record that lives as long as the arena. A field given as a record gets its address."""
        record = kind(**{name: address(v) if isinstance(v, Struct) else v for name, v in fields.items()})
        self._records.append(record)
        return record

    def view(self, array: Any, size: int) -> memoryview:
        """The first `size` bytes of an array."""
        return memoryview(self._memory)[array - self._base : array - self._base + size]


def record_at(kind: type[Record], array: Any, index: int = 0) -> Record:
    """The record at an address. A kernel may call this too, without an index."""
    return kind.from_address(array + index * ctypes.sizeof(kind))


def address(record: Struct) -> int:
    return ctypes.addressof(record)
