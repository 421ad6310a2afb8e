"""The memory that one worker computes in. It is allocated once, and nothing in it ever grows."""

from dataclasses import dataclass
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import new_gatherer
from ooc_isaw.native.language import WORD_BYTES, Byte, Struct
from ooc_isaw.native.library import Library
from ooc_isaw.native.limbs import LIMB_BITS
from ooc_isaw.native.table import LONGEST_SPAN, Pool, Table, new_pool, new_table
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.pages import HEADER_BYTES
from ooc_isaw.store.reader import Reader, new_reader
from ooc_isaw.store.saving import TRANSACTION_BYTES
from ooc_isaw.store.shard import BLOCK_BYTES
from ooc_isaw.store.stash import Stash, new_stash
from ooc_isaw.store.writer import KEY_ROOM, MOST_LISTED, Writer, new_writer, overhang
from ooc_isaw.sweep.common.harvest import Reaper, new_reaper
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels

# How a workspace is shared out, for each entry that a batch may hold. These follow what tables look like near
# N = 46. If one runs short, batches or shards come out smaller, and nothing else changes.
ENTRIES_PER_GROUP = 4
POOL_NUMBERS = 24  # Those read, and all that a pass adds up.
STASH_ENTRIES = 6
STASH_NUMBERS = 60
INPUT_BYTES = 96
SUMS_WEIGHT = 4  # An entry with sums takes the place of this many with counts,
FEWEST_ENTRIES = 512  # but a batch keeps room for what one entry can become in a cell.
# The shards that can be merged at once. A chunk that meets more takes them in turns.
CURSORS = 512
# A chunk reads a block too many from each shard. Blocks are halved, twice at most, until the input holds this many.
INPUT_BLOCKS = 850


@dataclass(frozen=True)
class Capacity:
    """All that determines a workspace. Tests shrink the last two to force every cut and carry."""

    batch_entries: int
    block_bytes: int = BLOCK_BYTES
    limb_bits: int = LIMB_BITS

    @classmethod
    def with_blocks_for(cls, sweep: Sweep, batch_entries: int) -> "Capacity":
        """Entries with several numbers for each k would leave too much of the smallest blocks empty."""
        sizes = [(BLOCK_BYTES + HEADER_BYTES >> halved) - HEADER_BYTES for halved in range(2 + (sweep.numbers == 1))]
        fitting = (size for size in sizes if INPUT_BLOCKS * size <= INPUT_BYTES * batch_entries)
        return cls(batch_entries, next(fitting, sizes[-1]))

    @property
    def input_bytes(self) -> int:
        return max(INPUT_BYTES * self.batch_entries, 2 * BLOCK_BYTES)

    def entries_for(self, sweep: Sweep) -> int:
        """That a batch may hold. With several numbers for each k, fewer share the same pools."""
        fewer = max(self.batch_entries // SUMS_WEIGHT, min(self.batch_entries, FEWEST_ENTRIES))
        return self.batch_entries if sweep.numbers == 1 else fewer

    def limb_bits_for(self, sweep: Sweep) -> int:
        return min(self.limb_bits, sweep.limb_bits)

    def size(self, sweep: Sweep) -> int:
        arena = Arena(None)
        _lay_out(arena, self, sweep)
        return arena.used


def _staging_bytes(capacity: Capacity, sweep: Sweep) -> int:
    """For the blocks of one transaction."""
    return TRANSACTION_BYTES + overhang(capacity.block_bytes, sweep.numbers)


def _lay_out(arena: Arena, capacity: Capacity, sweep: Sweep) -> tuple[kernels.Pipeline, Writer, Struct, Any]:
    entries, numbers = capacity.entries_for(sweep), sweep.numbers
    groups, stashed, longest = entries // ENTRIES_PER_GROUP, STASH_ENTRIES * entries, numbers * LONGEST_SPAN
    limb_bits = capacity.limb_bits_for(sweep)
    # The batch's pool is idle while the stash is sorted, so it doubles as the scratch space.
    pool = new_pool(arena, max(POOL_NUMBERS * capacity.batch_entries, 4 * stashed) + 8 * longest, numbers)
    stashed_numbers = new_pool(arena, STASH_NUMBERS * capacity.batch_entries + 8 * longest, numbers)
    stash = new_stash(arena, new_table(arena, stashed // ENTRIES_PER_GROUP, stashed), stashed_numbers, pool.sums)
    writer = new_writer(arena, stash, numbers, capacity.block_bytes, limb_bits)
    reaper = new_reaper(arena, sweep.extent, limb_bits)
    stepper = sweep.new_stepper(arena, new_gatherer(arena, pool, entries, limb_bits), reaper, groups)
    pipeline = arena.record(
        kernels.Pipeline,
        reader=new_reader(arena, capacity.input_bytes, CURSORS, numbers, limb_bits),
        stash=stash,
        reaper=reaper,
        stepper=stepper,
        table=new_table(arena, groups, entries),
        spare=new_table(arena, groups, entries),
        pool=pool,
    )
    return pipeline, writer, stepper, arena.array(Byte, _staging_bytes(capacity, sweep))


def layout_of(capacity: Capacity, sweep: Sweep) -> object:
    return capacity, type(sweep)


class Workspace:
    def __init__(self, capacity: Capacity, sweep: Sweep, library: Library) -> None:
        self.layout = layout_of(capacity, sweep)
        self.library = library
        arena = self.arena = Arena(capacity.size(sweep))
        self.pipeline, self.writer, self.stepper, self.staging_address = _lay_out(arena, capacity, sweep)
        self.pipeline.kernel = self.library.address(sweep.kernel)
        self.loader = Loader(library, CURSORS)
        # Python's views of what the kernels hold.
        self.reader, self.reaper = record_at(Reader, self.pipeline.reader), record_at(Reaper, self.pipeline.reaper)
        self.stash = record_at(Stash, self.pipeline.stash)
        self.stashed, self.stashed_numbers = record_at(Table, self.stash.table), record_at(Pool, self.stash.pool)
        self.data = arena.view(self.reader.data, capacity.input_bytes)
        self.staging = arena.view(self.staging_address, _staging_bytes(capacity, sweep))
        self.block_ends = arena.view(self.writer.ends, MOST_LISTED * WORD_BYTES).cast("q")
        self.first_keys = arena.view(self.writer.first_keys, MOST_LISTED * KEY_ROOM)
