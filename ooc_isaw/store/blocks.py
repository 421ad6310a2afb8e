"""Blocks through the msgpack package, for the few entries that Python handles. See `codec` for the layout."""

import io
from collections.abc import Iterator

import msgpack

from ooc_isaw.store.codec import FIXARRAY, UINT_64, unfold_sign
from ooc_isaw.store.keys import EntryKey, KeyLayout


def first_block(layout: KeyLayout, numbers: int, count: int) -> bytes:
    """A block whose one entry has the least key and this count. It is never stored, so its checksum is 0."""
    counts = [count] if numbers == 1 else [2 * count] + [0] * (numbers - 1)  # A signed number is stored doubled.
    groups = [[bytes(layout.major + layout.minor), [0, 0, *counts]]]
    return bytes([FIXARRAY | 2, UINT_64]) + bytes(8) + msgpack.packb(groups)


def entries_of(
    blocks: bytes | memoryview, layout: KeyLayout, numbers: int = 1
) -> Iterator[tuple[EntryKey, int, list[int]]]:
    """Of blocks that lie end to end, each entry as (key, first k, counts). Of several numbers, the count is first."""
    for group_key, *entries in (group for _, groups in msgpack.Unpacker(io.BytesIO(blocks)) for group in groups):
        major, minor, label = layout.unpack(group_key)
        for step, first_k, *counts in entries:
            label += step
            yield (major, minor, label), first_k, counts if numbers == 1 else list(map(unfold_sign, counts[::numbers]))
