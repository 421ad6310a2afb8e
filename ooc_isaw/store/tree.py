"""Check the pages of a shard's B-tree before LMDB, which trusts them, walks it.

A large shard has a leaf for each few MB, and a chunk reads a small part of hundreds of shards. So only the pages
that LMDB can reach on the way to a range of keys are checked. The layouts are LMDB 0.9's, on 64 bits.
"""

import bisect
import os
import struct
import zlib
from collections.abc import Sequence

from ooc_isaw.store.keys import KeyRange

PAGE_HEADER = struct.Struct("=Q2xHI")  # The page's number, its flags, and the length of a run of overflow pages.
OVERFLOW_PAGE = 0x04
_META = struct.Struct("=94xH32xQ8xQ")  # The depth of the tree, its root, and the transaction.
_NODES_END = struct.Struct("=12xH")  # The offsets of a page's nodes follow its header, up to here.
_NODE = struct.Struct("=IHH")  # In a branch: the two parts of a child's page number, and the length of its first key.
CHECKSUM = struct.Struct("<I")
# A tree of no more pages is checked whole, and needs no checksum for each.
FEW_PAGES = 12


class WrongPage(Exception):
    pass


def check_all(descriptor: int, page_bytes: int, pages: Sequence[int], expected: int) -> None:
    checksum = 0
    for page in pages:
        checksum = zlib.crc32(os.pread(descriptor, page_bytes, page * page_bytes), checksum)
    if checksum != expected:
        raise WrongPage


class Tree:
    """`checksums` holds the CRC-32 of all of `pages` as it stood after each, so it checks any one of them."""

    def __init__(self, descriptor: int, page_bytes: int, pages: Sequence[int], checksums: bytes) -> None:
        self._descriptor, self._page_bytes, self._pages, self._checksums = descriptor, page_bytes, pages, checksums

    def check(self, keys: KeyRange) -> None:
        depth, root, _ = max((_META.unpack_from(self._read(page)) for page in (0, 1)), key=lambda meta: meta[-1])
        self._descend(root, depth, keys)

    def _checksum(self, place: int) -> int:
        return CHECKSUM.unpack_from(self._checksums, place * CHECKSUM.size)[0] if place >= 0 else 0

    def _read(self, page: int) -> bytes:
        place = bisect.bisect_right(self._pages, page) - 1
        content = os.pread(self._descriptor, self._page_bytes, page * self._page_bytes)
        if zlib.crc32(content, self._checksum(place - 1)) != self._checksum(place):
            raise WrongPage
        return content

    def _descend(self, page: int, depth: int, keys: KeyRange) -> None:
        content = self._read(page)
        if depth == 1:
            return
        nodes = memoryview(content)[PAGE_HEADER.size : _NODES_END.unpack_from(content)[0]].cast("H")

        def first_key(node: int) -> bytes:
            return content[node + _NODE.size :][: _NODE.unpack_from(content, node)[-1]]

        def child_with(key: bytes | None) -> int:
            return (len(nodes) if key is None else bisect.bisect_right(nodes, key, 1, key=first_key)) - 1

        # A cursor may step into the leaf on either side.
        for node in nodes[max(child_with(keys.start) - 1, 0) : child_with(keys.stop) + 2]:
            low, high, _ = _NODE.unpack_from(content, node)
            self._descend(high << 32 | low, depth - 1, keys)
