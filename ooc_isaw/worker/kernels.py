"""The compiled entry points: the loop that joins the store's reader and writer to the sweep."""

from collections.abc import Callable

from ooc_isaw.native.language import Array, Byte, Struct, inline, struct
from ooc_isaw.native.table import Pool, Table
from ooc_isaw.store.checksum import xxh64
from ooc_isaw.store.reader import Reader, block_is_sound, exhausted, read_batch, start_reading, unread_batch
from ooc_isaw.store.writer import Writer, sort_stash, stash_batch, write_block
from ooc_isaw.sweep.harvest import settle
from ooc_isaw.sweep.rows.cell import Sweep
from ooc_isaw.sweep.rows.passes import sweep_cells

# Why `advance` returned.
DONE, STASH_FULL, CANCELLED, PASS_TOO_LONG = range(4)

# After a batch that fitted, the limit on the next grows by this fraction. Faster wastes more work on retries.
REGROWTH = 16


@struct
class Chunk(Struct):
    reader: Reader
    writer: Writer
    sweep: Sweep
    table: Table
    spare: Table
    pool: Pool
    first_cell: int
    cells: int  # With none, entries are only merged.
    bucket_shift: int
    enough: int  # A batch ends at the first bucket boundary past this many entries,
    limit: int  # or anywhere at this many. The limit follows what has fitted,
    highest_limit: int  # up to this.
    cancelled: int  # Set from another thread.
    entries_read: int
    entries_made: int


@inline
def _work_batch(chunk: Chunk) -> int:
    if chunk.cells == 0:
        return 0
    return sweep_cells(chunk.sweep, chunk.table, chunk.spare, chunk.first_cell, chunk.first_cell + chunk.cells)


def advance(chunk: Chunk) -> int:
    """Take batches from the reader through the pass and into the stash.

    How much a batch will grow is unknown. One that outgrows its memory is put back, and half of it is tried.
    """
    reader, writer = chunk.reader, chunk.writer
    while not exhausted(reader):
        if chunk.cancelled:
            return CANCELLED
        read_batch(reader, chunk.table, chunk.pool, chunk.enough, chunk.limit, chunk.bucket_shift)
        read = chunk.table.entry_count
        made = _work_batch(chunk)
        kept = made >= 0 and stash_batch(writer, chunk.spare if chunk.cells & 1 else chunk.table, chunk.pool)
        settle(chunk.sweep.harvest, kept)
        if kept:
            chunk.entries_read += read
            chunk.entries_made += made
            chunk.limit = min(chunk.limit + chunk.limit // REGROWTH + 1, chunk.highest_limit)
            continue
        unread_batch(reader)
        if made >= 0 and writer.stash.entry_count > 0:
            return STASH_FULL
        if read <= 1:
            return PASS_TOO_LONG
        chunk.limit = read // 2
    return DONE


def begin_reading(reader: Reader) -> int:
    start_reading(reader)
    return 0


def blocks_are_sound(data: Array[Byte], sizes: Array[int], count: int, seed: int) -> int:
    for b in range(count):
        if not block_is_sound(data, sizes[b], seed):
            return 0
        data = data + sizes[b]
    return 1


def begin_writing(writer: Writer) -> int:
    sort_stash(writer)
    return 0


def next_block(writer: Writer) -> int:
    return write_block(writer)


def checksum(data: Array[Byte], size: int, seed: int) -> int:
    return xxh64(data, size, seed)


ENTRY_POINTS: list[Callable[..., int]] = [
    advance,
    begin_reading,
    blocks_are_sound,
    begin_writing,
    next_block,
    checksum,
]
