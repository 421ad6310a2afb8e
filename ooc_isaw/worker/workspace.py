"""The memory that one worker computes in. It is allocated once, and nothing in it ever grows."""

import contextlib
import ctypes
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import new_gatherer
from ooc_isaw.native.language import Byte
from ooc_isaw.native.library import Library, cached_code, compile_code
from ooc_isaw.native.table import LIMB_BITS, LONGEST_SPAN, new_pool, new_table
from ooc_isaw.store.reader import new_reader
from ooc_isaw.store.shard import BLOCK_BYTES, PIECE_BYTES, Hasher, Shard, damage, seed_of
from ooc_isaw.store.writer import new_writer
from ooc_isaw.sweep.harvest import new_harvest
from ooc_isaw.sweep.rows.cell import new_sweep
from ooc_isaw.worker import kernels

# How a workspace is shared out, for each entry that a batch may hold. These follow what tables look like near
# N = 46. If one runs short, batches or shards come out smaller, and nothing else changes.
ENTRIES_PER_GROUP = 4
BATCH_WORDS = 24  # Counts read, and all the sums of a pass.
STASH_ENTRIES = 6
STASH_WORDS = 6  # For each stashed entry.
INPUT_BYTES = 96
# The shards that can be merged at once. A chunk that meets more takes them in turns.
CURSORS = 512


@dataclass(frozen=True)
class Shape:
    """All that determines a workspace. Tests shrink the last two to force every cut and carry."""

    batch_entries: int
    block_bytes: int = BLOCK_BYTES
    limb_bits: int = LIMB_BITS

    @property
    def input_bytes(self) -> int:
        return max(INPUT_BYTES * self.batch_entries, 2 * BLOCK_BYTES)

    def size(self) -> int:
        arena = Arena(None)
        _lay_out(arena, self)
        return arena.used


def _lay_out(arena: Arena, shape: Shape) -> kernels.Chunk:
    entries, groups = shape.batch_entries, shape.batch_entries // ENTRIES_PER_GROUP
    stashed = STASH_ENTRIES * entries
    # The batch's pool is idle while the stash is sorted, so it doubles as the scratch space.
    pool = new_pool(arena, max(BATCH_WORDS * entries, 2 * stashed) + 8 * LONGEST_SPAN)
    stash = new_table(arena, stashed // ENTRIES_PER_GROUP, stashed)
    stash_pool = new_pool(arena, STASH_WORDS * stashed + LONGEST_SPAN)
    writer = new_writer(arena, stash, stash_pool, pool.counts, shape.block_bytes)
    writer.limb_bits = shape.limb_bits
    return arena.record(
        kernels.Chunk,
        reader=new_reader(arena, shape.input_bytes, CURSORS),
        writer=writer,
        sweep=new_sweep(arena, new_gatherer(arena, pool, entries, shape.limb_bits), new_harvest(arena), groups),
        table=new_table(arena, groups, entries),
        spare=new_table(arena, groups, entries),
        pool=pool,
    )


class Workspace:
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        self.library = load_kernels()
        self.arena = Arena(shape.size())
        self.chunk = _lay_out(self.arena, shape)
        self.hasher = new_hasher()


_loading = threading.Lock()
_library: Library | None = None
_idle: list[Workspace] = []


def kernels_are_compiled() -> bool:
    return _library is not None or cached_code(kernels.__name__) is not None


def load_kernels(poll: Callable[[], None] = lambda: None) -> Library:
    """Compile them first if need be, calling `poll` meanwhile."""
    global _library
    with _loading:
        if _library is None:
            code = cached_code(kernels.__name__) or compile_code(kernels.__name__, poll)
            _library = Library(code, kernels.ENTRY_POINTS)
        return _library


def new_hasher() -> Hasher:
    arena, checksum = Arena(2 * PIECE_BYTES), load_kernels()[kernels.checksum]
    piece = arena.array(Byte, PIECE_BYTES)
    return Hasher(arena.view(piece, PIECE_BYTES), lambda size, seed: checksum(piece, size, seed))


def check_blocks(tables: Path, shard: Shard, data: Any, sizes: list[int]) -> None:
    """Check the blocks that lie end to end at the address `data`."""
    listed = (ctypes.c_int64 * len(sizes))(*sizes)
    if not load_kernels()[kernels.blocks_are_sound](data, ctypes.addressof(listed), len(sizes), seed_of(shard.name)):
        raise damage(tables, shard, "a block's checksum is wrong")


@contextlib.contextmanager
def borrow(shape: Shape) -> Iterator[Workspace]:
    """A workspace for this thread alone. One that is left by an exception is not used again."""
    workspace = None
    with contextlib.suppress(IndexError):
        while workspace is None or workspace.shape != shape:
            workspace = None  # Free one of another shape before making a new one.
            workspace = _idle.pop()
    workspace = workspace or Workspace(shape)
    yield workspace
    _idle.append(workspace)


def release_workspaces() -> None:
    _idle.clear()
