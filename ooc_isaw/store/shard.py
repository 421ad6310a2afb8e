"""A shard: a write-once LMDB file of blocks in key order. A table is a set of shards.

LMDB has no checksums and trusts its file, so a damaged one could crash it. A shard is therefore opened only
after its size and its B-tree pages have been checked. Its blocks carry checksums of their own.
"""

import contextlib
import errno
import itertools
import os
import re
import struct
import threading
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lmdb

from ooc_isaw.errors import DamageError, StorageError
from ooc_isaw.store import files
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.units import KiB, MiB

NAME = re.compile(r"\d+-[0-9a-f]{16}\.lmdb")

# A block fills whole pages, after LMDB's header. Larger ones cost less Python for each entry, but a chunk
# reads half of one too many at each end of its range.
PAGE_HEADER = struct.Struct("=8x2xHI")  # Flags, and the length of a run of overflow pages.
BLOCK_BYTES = 32 * KiB - PAGE_HEADER.size
_OVERFLOW_PAGE = 0x04

# A write transaction keeps its pages on the heap, so it is committed at this size.
TRANSACTION_BYTES = 1 * MiB
# Pages that were read count as resident until the file is closed, so it is opened again after this many.
MAPPED_BYTES = 4 * MiB
# Whole files are checksummed in pieces of this size, each seeded with the checksum before. Part of the format.
PIECE_BYTES = 256 * KiB

# py-lmdb bundles two engines with incompatible files. Its own locks fail on network file systems.
_OPTIONS: dict[str, Any] = {"subdir": False, "lock": False, "lib_version": 0, "mode": 0o666}
# It also refuses to open a file twice in one process.
_OPEN_LOCKS = [threading.Lock() for _ in range(1021)]


@dataclass(frozen=True, slots=True)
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
    tree_checksum: int


@dataclass(frozen=True)
class Hasher:
    """A buffer of PIECE_BYTES, and the function that gives the checksum of its first bytes from a seed."""

    buffer: memoryview
    digest: Callable[[int, int], int]


def new_name(lane: int) -> str:
    """Never used before, so that two attempts at one chunk cannot collide."""
    return f"{lane:02}-{os.urandom(8).hex()}.lmdb"


def seed_of(name: str) -> int:
    """Seeding checksums with the name exposes a file that has taken another's place."""
    return int(name[-21:-5], 16) >> 1


def damage(folder: Path, shard: Shard, reason: str) -> DamageError:
    return DamageError(f"{folder / shard.name} is damaged: {reason}")


def write_blocks(path: Path, blocks: Iterator[tuple[bytes, memoryview]]) -> int:
    """Write a new file, without syncing it, and return its page size."""
    with files.writing_in(path.parent):
        path.touch(exist_ok=False)
    try:
        with lmdb.open(os.fsencode(path), sync=False, meminit=True, create=False, **_OPTIONS) as env:
            block = next(blocks, None)
            while block is not None:
                # The map counts against `ulimit -v`, so it grows with the data. Tiny blocks need the slack.
                env.set_mapsize(path.stat().st_size + 8 * TRANSACTION_BYTES)
                with env.begin(write=True) as transaction:
                    size = 0
                    while block is not None and size < TRANSACTION_BYTES:
                        if not transaction.put(*block, append=True):
                            raise AssertionError("blocks were made out of order")
                        size += len(block[1])
                        block = next(blocks, None)
            return env.stat()["psize"]
    except (lmdb.Error, OSError) as error:
        failure = files.write_failure(path.parent, files.probe(path) or error)
        files.remove(path)
        raise failure from error


def fingerprint(path: Path, page_bytes: int, hasher: Hasher) -> tuple[int, int, tuple[int, ...], int]:
    """Read a whole file for its size, its checksum, its tree pages and theirs."""
    checksum, size, page, tree_pages, tree_checksum = seed_of(path.name), 0, 0, [], 0
    with path.open("rb") as file:
        while count := file.readinto(hasher.buffer):
            checksum = hasher.digest(count, checksum)
            while (at := page * page_bytes - size) + page_bytes <= count:
                flags, run = PAGE_HEADER.unpack_from(hasher.buffer, at)
                if flags & _OVERFLOW_PAGE:
                    page += max(run, 1)
                else:
                    tree_pages.append(page)
                    tree_checksum = zlib.crc32(hasher.buffer[at : at + page_bytes], tree_checksum)
                    page += 1
            size += count
    return size, checksum % (1 << 64), tuple(tree_pages), tree_checksum


@contextlib.contextmanager
def _reading(folder: Path, shard: Shard) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise damage(folder, shard, "it is missing") from None
    except lmdb.MemoryError:
        raise MemoryError from None
    except lmdb.Error as error:
        raise damage(folder, shard, f"LMDB cannot read it ({error})") from error
    except OSError as error:
        if error.errno in (errno.EIO, errno.EISDIR):
            raise damage(folder, shard, f"it cannot be read ({error.strerror})") from error
        # Nothing says that the file is bad, so the work in it is not given up.
        raise StorageError(
            f"cannot read {folder / shard.name}: {error.strerror}. Put that right, and resume."
        ) from error


def check_size(folder: Path, shard: Shard) -> None:
    with _reading(folder, shard):
        size = (folder / shard.name).stat().st_size
    if size != shard.size:
        raise damage(folder, shard, f"it has {size} bytes, not {shard.size}")


def check_whole(folder: Path, shard: Shard, hasher: Hasher) -> None:
    with _reading(folder, shard):
        if fingerprint(folder / shard.name, shard.page_bytes, hasher)[:2] != (shard.size, shard.checksum):
            raise damage(folder, shard, "its checksum is wrong")


def _check_tree(folder: Path, shard: Shard) -> None:
    checksum = 0
    with (folder / shard.name).open("rb", buffering=0) as file:
        for page in shard.tree_pages:
            checksum = zlib.crc32(os.pread(file.fileno(), shard.page_bytes, page * shard.page_bytes), checksum)
    if checksum != shard.tree_checksum:
        raise damage(folder, shard, "the checksum of its index is wrong")


@contextlib.contextmanager
def _cursor(folder: Path, shard: Shard) -> Iterator[Any]:
    """Its keys and values are views of the map: touching one after the `with` would crash."""
    check_size(folder, shard)
    with _reading(folder, shard):
        _check_tree(folder, shard)
        with (
            _OPEN_LOCKS[hash(shard.name) % len(_OPEN_LOCKS)],
            lmdb.open(os.fsencode(folder / shard.name), readonly=True, map_size=1, **_OPTIONS) as env,
            env.begin(buffers=True) as transaction,
        ):
            yield transaction.cursor()


def copy_blocks(
    folder: Path, shard: Shard, keys: KeyRange, resume: bytes | None, room: memoryview
) -> tuple[list[int], bytes | None]:
    """Copy the blocks that may hold `keys` into `room`, end to end, from the block `resume` if one is given.

    Returns their sizes, and the key of the block to resume from if not all of them fitted.
    """
    sizes: list[int] = []
    used = 0
    while True:
        with _cursor(folder, shard) as cursor:
            start = resume or max(keys.start, shard.first)
            if not cursor.set_range(start):
                cursor.last()
            elif cursor.key() != start:
                cursor.prev()
            mapped = used + MAPPED_BYTES
            for key, block in cursor.iternext():
                resume = bytes(key)
                if keys.stop is not None and resume >= keys.stop:
                    return sizes, None
                if used + len(block) > len(room):
                    return sizes, resume
                if used > mapped:
                    break
                room[used : used + len(block)] = block
                used += len(block)
                sizes.append(len(block))
            else:
                return sizes, None


def block_keys(folder: Path, shard: Shard) -> list[bytes]:
    with _cursor(folder, shard) as cursor:
        return [bytes(key) for key in cursor.iternext(values=False)]


def sample(keys: list[bytes], most: int) -> bytes:
    """At most `most` evenly spaced block keys, joined: what the planner needs to know of a shard."""
    return b"".join(itertools.islice(keys, 0, None, -(-len(keys) // most)))
