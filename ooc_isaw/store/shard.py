"""A shard: a write-once LMDB file of blocks in key order. A table is a set of shards."""

import functools
import os
import re
from dataclasses import dataclass
from pathlib import Path

from ooc_isaw.errors import DamageError
from ooc_isaw.store import pages
from ooc_isaw.units import KiB

NAME = re.compile(r"\d+-[0-9a-f]{16}\.lmdb")

# A block fills whole pages, after LMDB's header. Larger ones cost less for each entry to write, but a chunk
# reads half of one too many at each end of its range.
BLOCK_BYTES = 32 * KiB - pages.HEADER_BYTES


@dataclass(frozen=True)
class Shard:
    name: str
    size: int
    payload: int  # The bytes of its blocks.
    entries: int
    first: bytes  # The least and the greatest key.
    last: bytes
    checksum: int  # Of the whole file.
    page_bytes: int
    tree_pages: tuple[int, ...]  # The pages that hold no part of a large block.
    tree_checksum: int  # Their CRC-32,
    page_checksums: bytes = b""  # and its value after each. Format 1 lacks these, and so may a small tree.

    def listed_with(self, checksums: bytes) -> bytes:
        return pages.listing(self.name, self.size, seed_of(self.name), self.page_bytes, self.tree_pages, checksums)

    @functools.cached_property
    def listing(self) -> bytes:
        """What the kernels need to read it, or nothing if it lacks `page_checksums`."""
        return self.page_checksums and self.listed_with(self.page_checksums)


def new_name(lane: int) -> str:
    """Never used before, so that two attempts at one chunk cannot collide."""
    return f"{lane:02}-{os.urandom(8).hex()}.lmdb"


def seed_of(name: str) -> int:
    """Seeding checksums with the name exposes a file that has taken another's place."""
    return int(name[-21:-5], 16) >> 1


def damage(folder: Path, shard: Shard, reason: str) -> DamageError:
    return DamageError(f"{folder / shard.name} is damaged: {reason}")


def sample(keys: list[bytes], most: int) -> bytes:
    """At most `most` evenly spaced block keys, joined: what the planner needs to know of a shard."""
    return b"".join(keys[:: -(-len(keys) // most)])
