"""The compiled entry points: the loop that joins the store's reader and writer to the sweep."""

from collections.abc import Callable

from ooc_isaw.native.bits import call
from ooc_isaw.native.language import Array, Byte, Struct, inline, struct
from ooc_isaw.native.table import Pool, Table
from ooc_isaw.store.checksum import crc32, fill_crc_tables, xxh64
from ooc_isaw.store.pages import fetch_blocks, scan_file
from ooc_isaw.store.reader import Reader, exhausted, read_batch, start_reading, unread_batch
from ooc_isaw.store.stash import Stash, stash_batch
from ooc_isaw.store.writer import begin_writing, write_blocks
from ooc_isaw.sweep.common.harvest import Reaper, settle

# Why `advance` returned.
DONE, STASH_FULL, CANCELLED, PASS_TOO_LONG = range(4)

# After a batch that reached the limit and fitted, it grows by this fraction. Faster wastes more work on retries.
REGROWTH = 16
# A batch is expected to fill this many tenths of the pool, going by those before it. More leaves fewer duplicates,
# but one that overflows is swept in vain.
POOL_TENTHS = 7


@struct
class Pipeline(Struct):
    reader: Reader
    stash: Stash
    reaper: Reaper
    kernel: int  # The addresses of the sweep's entry point, and of its record.
    stepper: int
    table: Table
    spare: Table
    pool: Pool
    cells: int  # With none, entries are only merged.
    limit: int  # On a batch's entries. It follows what has fitted,
    highest_limit: int  # up to this.
    words_used: int  # Of the pool, by all the batches that were kept.
    cancelled: int  # Set from another thread.
    entries_read: int
    entries_made: int


@inline
def _work_batch(pipeline: Pipeline) -> int:
    if pipeline.cells == 0:
        return 0
    return call(pipeline.kernel, pipeline.stepper, pipeline.table, pipeline.spare)


@inline
def _batch_limit(pipeline: Pipeline) -> int:
    """Every sum takes new words of the pool, so with long k-arrays that runs out well before the tables do."""
    if pipeline.entries_read == 0:
        return min(pipeline.limit, (pipeline.highest_limit + 1) // 2)
    words_each = pipeline.words_used // pipeline.entries_read + 1
    return min(pipeline.limit, pipeline.pool.size * POOL_TENTHS // (10 * words_each) + 1)


def advance(pipeline: Pipeline) -> int:
    """Take batches from the reader through the pass and into the stash.

    How much a batch will grow is unknown. One that outgrows its memory is put back, and half of it is tried.
    """
    reader, stash = pipeline.reader, pipeline.stash
    while not exhausted(reader):
        if pipeline.cancelled:
            return CANCELLED
        read_batch(reader, pipeline.table, pipeline.pool, _batch_limit(pipeline))
        read = reader.entries_read
        made = _work_batch(pipeline)
        kept = made >= 0 and stash_batch(stash, pipeline.spare if pipeline.cells & 1 else pipeline.table, pipeline.pool)
        settle(pipeline.reaper, kept)
        if kept:
            pipeline.entries_read += read
            pipeline.entries_made += made
            pipeline.words_used += pipeline.pool.used
            if 2 * read >= pipeline.limit:
                pipeline.limit = min(pipeline.limit + pipeline.limit // REGROWTH + 1, pipeline.highest_limit)
            continue
        unread_batch(reader)
        if made >= 0 and stash.table.entry_count > 0:
            return STASH_FULL
        if read <= 1:
            return PASS_TOO_LONG
        pipeline.limit = read // 2
    return DONE


def checksum(data: Array[Byte], size: int, seed: int) -> int:
    return xxh64(data, size, seed)


def page_checksum(tables: Array[int], data: Array[Byte], size: int, before: int) -> int:
    return crc32(tables, data, size, before)


ENTRY_POINTS: list[Callable[..., int]] = [
    *(fetch_blocks, start_reading, advance, begin_writing, write_blocks, scan_file),
    *(checksum, fill_crc_tables, page_checksum),
]
