"""Blocks through the msgpack package, for the few entries that Python handles. See `codec` for the layout."""

from collections.abc import Iterator

import msgpack

from ooc_isaw.store.codec import FIXARRAY, UINT_64
from ooc_isaw.store.keys import Key, KeyLayout


def unit_block(layout: KeyLayout) -> bytes:
    """A block whose one entry has the least key and the count 1. It is never stored, so its checksum is 0."""
    groups = [[bytes(layout.major + layout.minor), [0, 0, 1]]]
    return bytes([FIXARRAY | 2, UINT_64]) + bytes(8) + msgpack.packb(groups)


def entries_of(block: bytes | memoryview, layout: KeyLayout) -> Iterator[tuple[Key, int, list[int]]]:
    """Each entry as (key, first k, counts)."""
    _, groups = msgpack.unpackb(block)
    for group_key, *entries in groups:
        major, minor, label = layout.unpack(group_key)
        for step, first_k, *counts in entries:
            label += step
            yield (major, minor, label), first_k, counts
