"""The kernel that merges blocks from many shards into batches of entries, in key order."""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import below, lowest_bit, pick, shift_right
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import NEXT_PIECE, PIECES, fullest_piece
from ooc_isaw.native.table import K_BITS, K_MASK, LABEL_BITS, LONGEST_SPAN, Pool, Table, clear, close_group
from ooc_isaw.native.vectors import WORD_PLACES, load_words, store_narrowed
from ooc_isaw.store.bulk import Decoder, Sized, get_numbers, get_pair, new_decoder, sized_from, start_decoding
from ooc_isaw.store.checksum import xxh64
from ooc_isaw.store.codec import (
    BIN_8_BYTES,
    BODY_AT,
    CHECKSUM_AT,
    LONGEST_UINT_BYTES,
    get_array,
    get_big_endian,
    unfold_sign,
)

# A major key above every real one: the end of the table, and the key of a cursor that has reached it.
PAST_END = 1 << 62
PAST_LABELS = 1 << LABEL_BITS


@struct
class Cursor(Struct):
    """A place in one shard's blocks, which lie end to end in the reader's data."""

    major: int
    minor: int
    label: int  # Of the entry before.
    at: int
    end: int
    entries_left: int  # In this group.
    groups_left: int  # In this block.


@struct
class Bound(Struct):
    major: int
    minor: int
    label: int


@struct
class Reader(Struct):
    data: Array[Byte]
    decoder: Decoder
    cursors: Array[Cursor]
    saved: Array[Cursor]  # The cursors as they were before the latest batch.
    heap: Array[int]  # Cursor numbers, least key first.
    cursor_count: int
    start: Bound
    stop: Bound
    major_bytes: int
    minor_bytes: int
    bucket_shift: int  # A bucket is the groups that agree in `major >> bucket_shift`.
    enough: int  # A batch of so many entries ends at the next bucket.
    cut_entries: int  # A batch of so many, or of half its limit, ends at the next major key. 0 turns this off.
    limb_bits: int
    limb: Array[int]  # The counts of an entry that is to be cut into pieces.
    entries_read: int  # For the latest batch, as they are stored.


def new_reader(arena: Arena, data_bytes: int, cursors: int, numbers: int, limb_bits: int) -> Reader:
    return arena.record(
        Reader,
        data=arena.array(Byte, data_bytes),
        decoder=new_decoder(arena, (numbers * LONGEST_SPAN + 2) * LONGEST_UINT_BYTES),
        cursors=arena.array(Cursor, cursors),
        saved=arena.array(Cursor, cursors),
        heap=arena.array(int, cursors),
        start=arena.array(Bound, 1),
        stop=arena.array(Bound, 1),
        limb_bits=limb_bits,
        limb=arena.array(int, LONGEST_SPAN),
    )


@kernel
def block_is_sound(block: Array[Byte], size: int, seed: int) -> bool:
    return size > BODY_AT and get_big_endian(block, CHECKSUM_AT, 8) == xxh64(block + BODY_AT, size - BODY_AT, seed)


@inline
def _precedes(major: int, minor: int, other_major: int, other_minor: int) -> bool:
    return (major < other_major) | ((major == other_major) & below(minor, other_minor))


@kernel
def _next_group(reader: Reader, cursor: Cursor) -> None:
    data, at = reader.data, cursor.at
    if cursor.groups_left == 0:
        if at == cursor.end:
            cursor.major = PAST_END
            return
        cursor.groups_left, at = get_array(data, at + BODY_AT)
    items, at = get_array(data, at)
    at += BIN_8_BYTES
    cursor.major = get_big_endian(data, at, reader.major_bytes)
    cursor.minor = get_big_endian(data, at + reader.major_bytes, reader.minor_bytes)
    cursor.at = at + reader.major_bytes + reader.minor_bytes
    cursor.label, cursor.entries_left = 0, items - 1
    cursor.groups_left -= 1
    if _precedes(reader.stop.major, reader.stop.minor, cursor.major, cursor.minor):
        cursor.major = PAST_END


@kernel
def _sift_down(reader: Reader, parent: int) -> None:
    heap, cursors, count = reader.heap, reader.cursors, reader.cursor_count
    moving = heap[parent]
    major, minor = cursors[moving].major, cursors[moving].minor
    while 2 * parent + 1 < count:
        child = 2 * parent + 1
        left, right = cursors[heap[child]], cursors[heap[min(child + 1, count - 1)]]
        child += _precedes(right.major, right.minor, left.major, left.minor)
        if not _precedes(cursors[heap[child]].major, cursors[heap[child]].minor, major, minor):
            break
        heap[parent] = heap[child]
        parent = child
    heap[parent] = moving


@kernel
def _copy_cursors(source: Array[Cursor], target: Array[Cursor], count: int) -> None:
    for c in range(count):
        old, new = source[c], target[c]
        new.major, new.minor, new.label, new.at = old.major, old.minor, old.label, old.at
        new.entries_left, new.groups_left = old.entries_left, old.groups_left


@kernel
def _build_heap(reader: Reader) -> None:
    for c in range(reader.cursor_count):
        reader.heap[c] = c
    for c in range(reader.cursor_count // 2, -1, -1):
        _sift_down(reader, c)


def start_reading(reader: Reader, ends: Array[int], count: int) -> int:
    """The data hold the blocks of so many shards, and `ends` says where those of each end."""
    start_decoding(reader.decoder)
    reader.cursor_count, at = count, 0
    for c in range(count):
        cursor = reader.cursors[c]
        cursor.at, cursor.end, cursor.groups_left, at = at, ends[c], 0, ends[c]
        _next_group(reader, cursor)
    _build_heap(reader)
    return 0


@kernel
def unread_batch(reader: Reader) -> None:
    _copy_cursors(reader.saved, reader.cursors, reader.cursor_count)
    _build_heap(reader)


@inline
def exhausted(reader: Reader) -> bool:
    return reader.cursors[reader.heap[0]].major == PAST_END


@inline
def _label_bound(bound: Bound, cursor: Cursor) -> int:
    """The labels of the cursor's group that are less than this lie before the bound."""
    same = (cursor.major == bound.major) & (cursor.minor == bound.minor)
    return pick(same, bound.label, PAST_LABELS * _precedes(cursor.major, cursor.minor, bound.major, bound.minor))


@kernel
def _cut_limb(reader: Reader, sized: Sized, at: int, table: Table, pool: Pool, e: int) -> int:
    """Entry e, whose counts start at this byte, may be too large. Read it into pieces, and return where those end."""
    limb, tag, length, bits = reader.limb, table.tags[e], table.spans[e] & K_MASK, reader.limb_bits // PIECES
    seen, pool.used = get_numbers(sized, at, limb, length)[1], table.spans[e] >> K_BITS
    for piece in range(PIECES):
        is_last = piece + 1 == PIECES or below(shift_right(seen, piece * bits), fullest_piece(reader.limb_bits) + 1)
        counts, mask = pool.counts + pool.used, pick(is_last, -1, (1 << bits) - 1)
        for k in range(0, length, WORD_PLACES):
            store_narrowed(counts, k, load_words(limb, k) >> piece * bits & mask)
        table.tags[e], table.spans[e] = tag + piece * NEXT_PIECE, pool.used << K_BITS | length
        e, pool.used = e + 1, pool.used + length
        if is_last:
            break
    return e


@inline
def _read_entries(reader: Reader, cursor: Cursor, table: Table, pool: Pool, end: int, count: int, per_k: int) -> int:
    """Decode `count` entries at most, keep those in the reader's range, and return where the table's entries end.

    An entry has 2 ** per_k numbers for each k.
    """
    data, tags, spans, counts, sums = reader.data, table.tags, table.spans, pool.counts, pool.sums
    at, label, used, too_high = cursor.at, cursor.label, pool.used, ~fullest_piece(reader.limb_bits)
    start, stop = _label_bound(reader.start, cursor), _label_bound(reader.stop, cursor)
    decoder, done = reader.decoder, 0
    while done < count:
        items, at = get_array(data, at)
        sized, length = sized_from(decoder, data, at, min(at + items * LONGEST_UINT_BYTES, cursor.end)), items - 2
        step, first_k, _, first = get_pair(sized, at)
        label, done = label + step, done + 1
        if per_k == 0:
            at, seen = get_numbers(sized, first, counts + used, length)
        else:
            at, seen = get_numbers(sized, first, sums + used, length)[0], 0
            for k in range(used, used + length):
                sums[k] = unfold_sign(sums[k])
        if start <= label < stop:
            tags[end], spans[end] = label << K_BITS | first_k, used << K_BITS | length >> per_k
            end, used = end + 1, used + length
            if seen & too_high != 0:
                more = _cut_limb(reader, sized, first, table, pool, end - 1) - end
                end, used, count = end + more, pool.used, count - more
                reader.entries_read -= more
    cursor.at, cursor.label, pool.used = at, label, used
    cursor.entries_left -= done
    return end


@kernel
def read_batch(reader: Reader, table: Table, pool: Pool, limit: int) -> None:
    """Read whole buckets if they fit, but cut at any limb from `limit` on. A label may occur once for each shard."""
    enough, bucket_shift = reader.enough, reader.bucket_shift
    cut_entries = max(min(reader.cut_entries, limit // 2), 1) if reader.cut_entries else limit
    _copy_cursors(reader.cursors, reader.saved, reader.cursor_count)
    clear(table)
    pool.used = reader.entries_read = 0
    major = minor = end = 0
    span_bits = lowest_bit(LONGEST_SPAN * pool.numbers)
    while True:
        cursor = reader.cursors[reader.heap[0]]
        # The sweep needs room too, so a batch takes at most half of the pool and the groups.
        count = min(min(cursor.entries_left, limit - end), (pool.size // 2 - pool.used) >> span_bits)
        done = cursor.major == PAST_END or count <= 0 or 2 * table.group_count >= table.most_groups
        done |= end >= enough and cursor.major >> bucket_shift != major >> bucket_shift
        done |= end >= cut_entries and cursor.major != major
        if end > table.entry_count and (done or cursor.major != major or cursor.minor != minor):
            close_group(table, major, minor, end)
        if done:
            reader.entries_read += end
            return
        major, minor = cursor.major, cursor.minor
        if pool.numbers == 1:
            end = _read_entries(reader, cursor, table, pool, end, count, 0)
        else:
            end = _read_entries(reader, cursor, table, pool, end, count, lowest_bit(pool.numbers))
        if cursor.entries_left == 0:
            _next_group(reader, cursor)
            _sift_down(reader, 0)
