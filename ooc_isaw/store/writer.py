"""The kernels that turn the stash into blocks, adding up the entries that have one key."""

from ooc_isaw.native.adding import Terms, extent_of, prefetch_short, sum_from
from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import pick
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import NEXT_LIMB, is_last_limb, piece_of, shift_of, split_words, whole
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Pool
from ooc_isaw.native.vectors import (
    HALF_PLACES,
    WORD_PLACES,
    Words,
    choose,
    load_window,
    load_words,
    places,
    places_below,
    spread,
    store_words,
    widen_front,
)
from ooc_isaw.store.bulk import put_halves, put_words
from ooc_isaw.store.checksum import xxh64
from ooc_isaw.store.codec import (
    ARRAY_16_BYTES,
    BIN_8,
    BIN_8_BYTES,
    BODY_AT,
    FIXARRAY,
    LARGEST_FIXINT,
    LONGEST_UINT_BYTES,
    UINT_8,
    UINT_64,
    fold_signs,
    put_array,
    put_array_16,
    put_big_endian,
    put_uint,
)
from ooc_isaw.store.stash import Stash, open_key, sort_stash

# Room for a packed key, and for the overhang of writing it by words.
KEY_ROOM = 32
# A block ends when less than this is left, for each number that an entry has for a k. A longer entry still fits,
# but then the block takes one more page.
USUAL_ENTRY_BYTES = 256
ENTRIES_AHEAD = 8  # Counts are asked for so many entries early.
NO_CARRY = -1
MOST_LISTED = 256  # Blocks that one call writes.


@struct
class Writer(Struct):
    stash: Stash
    limb_bits: int
    major_bytes: int
    minor_bytes: int
    label_bytes: int
    block_bytes: int
    seed: int
    next_entry: int  # Of the open key.
    # What the last entry written has carried to the next limb. The array is indexed by k.
    carries: Array[int]
    carry_tag: int
    carry_length: int
    # The blocks of the latest call: where each ends, and their first keys end to end.
    ends: Array[int]
    first_keys: Array[Byte]
    block: Array[Byte]  # The one being written,
    first_key: Array[Byte]  # and the place for its key.
    last_key: Array[Byte]
    label: int  # Of the last entry written, or 0 at the start of a group.
    written: int  # Entries, since `begin_writing`.


def overhang(block_bytes: int, numbers: int) -> int:
    """How far `write_blocks` may write past the size that it is given: a block, a group's header, and an entry."""
    headers = 2 * ARRAY_16_BYTES + BIN_8_BYTES + KEY_ROOM
    return block_bytes + headers + (numbers * LONGEST_SPAN + 3 + WORD_PLACES) * LONGEST_UINT_BYTES


def new_writer(arena: Arena, stash: Stash, numbers: int, block_bytes: int, limb_bits: int) -> Writer:
    return arena.record(
        Writer,
        stash=stash,
        limb_bits=limb_bits,
        block_bytes=block_bytes,
        carries=arena.array(int, LONGEST_SPAN * numbers),
        ends=arena.array(int, MOST_LISTED),
        first_keys=arena.array(Byte, MOST_LISTED * KEY_ROOM),
        last_key=arena.array(Byte, KEY_ROOM),
    )


def begin_writing(writer: Writer) -> int:
    sort_stash(writer.stash, 8 * writer.minor_bytes)
    writer.next_entry, writer.written, writer.carry_tag = 0, 0, NO_CARRY
    return 0


@inline
def _entry(stash: Stash, rank: int) -> tuple[int, int]:
    """The tag and span of one of the open key's entries."""
    e = stash.keys[rank] & (1 << stash.index_bits) - 1
    return stash.table.tags[e], stash.table.spans[e]


@inline
def _put_head(block: Array[Byte], at: int, tag: int, count: int, label_before: int) -> int:
    """All of an entry but its numbers."""
    at = put_uint(block, put_array(block, at, count + 2), (tag >> K_BITS) - label_before)
    if tag & K_MASK > LARGEST_FIXINT:  # Seldom, so a branch is quicker than `put_uint`.
        block[at], at = UINT_8, at + 1
    block[at] = tag & K_MASK
    return at + 1


@kernel
def _put_counts(writer: Writer, at: int, full: int) -> int:
    """Write entries until the block is `full`, or one is more than the sum of two small counts. Returns their end.

    An entry by itself is added to one of no length. That costs less than the branch would.
    """
    stash, block, label, e, written = writer.stash, writer.block, writer.label, writer.next_entry, 0
    keys, tags, spans, counts = stash.keys, stash.table.tags, stash.table.spans, stash.pool.counts
    index, end = (1 << stash.index_bits) - 1, stash.entry_count
    while (e < end) & (at < full):
        prefetch_short(counts, spans[keys[min(e + ENTRIES_AHEAD, end - 1)] & index])
        key = keys[e]
        is_pair = keys[e + 1] <= key | index
        a, b = key & index, pick(is_pair, keys[e + 1], key) & index
        terms = Terms(tags[a], spans[a], tags[b], spans[b] & pick(is_pair, -1, ~K_MASK))
        if (keys[e + 2] <= key | index) | (piece_of(terms.a | terms.b) != 0):
            break
        tag, length = extent_of(terms)
        at = put_halves(block, _put_head(block, at, tag, length, label), sum_from(counts, terms, tag), length)
        for k in range(HALF_PLACES, length, HALF_PLACES):
            at = put_halves(block, at, sum_from(counts, terms, tag + k), length - k)
        label, e, written = tag >> K_BITS, e + 1 + is_pair, written + 1
    writer.label, writer.next_entry = label, e
    writer.written += written
    return at


@kernel
def _put_lone_sums(writer: Writer, at: int, full: int) -> int:
    """The same for entries of signed sums, until one has a repeat."""
    stash, block, pool = writer.stash, writer.block, writer.stash.pool
    while (writer.next_entry < stash.entry_count) & (at < full):
        if (stash.keys[writer.next_entry] ^ stash.keys[writer.next_entry + 1]) >> stash.index_bits == 0:
            break
        tag, span = _entry(stash, writer.next_entry)
        sums, count = pool.sums + (span >> K_BITS), (span & K_MASK) * pool.numbers
        at = _put_head(block, at, tag, count, writer.label)
        for done in range(0, count, WORD_PLACES):
            at = put_words(block, at, fold_signs(load_words(sums, done)), count - done)
        writer.label, writer.next_entry, writer.written = tag >> K_BITS, writer.next_entry + 1, writer.written + 1
    return at


@inline
def _window(numbers: Array[int], start: int, count: int) -> Words:
    """As `load_window`, for words."""
    inside = places_below(places() + start, spread(count))
    return choose(inside, load_words(numbers, min(max(start, -WORD_PLACES), count)), spread(0))


@inline
def _numbers_of(pool: Pool, span: int, start: int, numbers: int) -> Words:
    if numbers == 1:
        return widen_front(load_window(pool.counts + (span >> K_BITS), start, span & K_MASK))
    return _window(pool.sums + (span >> K_BITS), start, (span & K_MASK) * numbers)


@kernel
def _put_limb(writer: Writer, at: int) -> int:
    """Counts get a copy of the code to themselves, which needs no signs."""
    numbers = writer.stash.pool.numbers
    return _add_and_put(writer, at, 1, False) if numbers == 1 else _add_and_put(writer, at, numbers, True)


@inline
def _add_and_put(writer: Writer, at: int, numbers: int, is_signed: bool) -> int:
    """Write the next limb, from all its entries and pieces and any carry into it. Returns its end, or -1."""
    stash, block, limb_bits, carry_tag = writer.stash, writer.block, writer.limb_bits, writer.carry_tag
    first = end = writer.next_entry
    low, high, carry_count = carry_tag, carry_tag + writer.carry_length, writer.carry_length * numbers
    if carry_tag == NO_CARRY:
        low = high = carry_tag = whole(_entry(stash, first)[0])
        carry_count = 0
    while end < stash.entry_count and stash.keys[end] >> stash.index_bits == low >> K_BITS:
        tag, span = _entry(stash, end)
        low, high, end = min(low, whole(tag)), max(high, whole(tag) + (span & K_MASK)), end + 1
    count, carried = (high - low) * numbers, spread(0)
    at = _put_head(block, at, low, count, writer.label)
    for done in range(0, count, WORD_PLACES):
        carry_start = (low - carry_tag) * numbers + done
        total, carry = _window(writer.carries + (carry_tag & K_MASK) * numbers, carry_start, carry_count), spread(0)
        for e in range(first, end):
            tag, span = _entry(stash, e)
            shift = shift_of(tag, limb_bits) - shift_of(low, limb_bits)
            term = _numbers_of(stash.pool, span, (low - whole(tag)) * numbers + done, numbers)
            term, above = split_words(term, limb_bits - shift, is_signed)
            total, more = split_words(total + (term << shift), limb_bits, is_signed)
            carry = carry + above + more
        store_words(writer.carries, (low & K_MASK) * numbers + done, carry)
        at = put_words(block, at, fold_signs(total) if is_signed else total, count - done)
        carried = carried | carry
    carries = places_below(spread(0), carried) != 0
    writer.carry_tag, writer.carry_length = pick(carries, low + NEXT_LIMB, NO_CARRY), high - low
    writer.label, writer.next_entry = low >> K_BITS, end
    writer.written += 1
    return pick(carries & is_last_limb(low), -1, at)


@inline
def _put_group_key(writer: Writer, data: Array[Byte], at: int) -> int:
    at = put_big_endian(data, at, writer.stash.group.major, writer.major_bytes)
    return put_big_endian(data, at, writer.stash.group.minor, writer.minor_bytes)


@inline
def _put_key(writer: Writer, data: Array[Byte], label: int) -> None:
    put_big_endian(data, _put_group_key(writer, data, 0), label, writer.label_bytes)


@inline
def _key_is_open(writer: Writer) -> bool:
    return writer.next_entry < writer.stash.entry_count or writer.carry_tag != NO_CARRY


@inline
def _put_group(writer: Writer, start: int, full: int) -> int:
    """Write the open key's entries from `start`, at least one, until the block is `full`. Returns their end, or -1."""
    block, stash, before = writer.block, writer.stash, writer.written
    block[start + ARRAY_16_BYTES] = BIN_8
    block[start + ARRAY_16_BYTES + 1] = writer.major_bytes + writer.minor_bytes
    at = _put_group_key(writer, block, start + ARRAY_16_BYTES + BIN_8_BYTES)
    if start == BODY_AT + ARRAY_16_BYTES:
        label = stash.keys[writer.next_entry] >> stash.index_bits
        _put_key(writer, writer.first_key, pick(writer.carry_tag == NO_CARRY, label, writer.carry_tag >> K_BITS))
    writer.label, full = 0, max(full, at + 1)
    while at >= 0:
        if writer.carry_tag == NO_CARRY:
            at = _put_counts(writer, at, full) if stash.pool.numbers == 1 else _put_lone_sums(writer, at, full)
        if at >= full or not _key_is_open(writer):
            break
        at = _put_limb(writer, at)
    put_array_16(block, start, writer.written - before + 1)
    _put_key(writer, writer.last_key, writer.label)
    return at


@kernel
def _write_block(writer: Writer) -> int:
    """Encode the next block and return its size: 0 after the last, and -1 if a count outgrew its limbs."""
    block, full = writer.block, writer.block_bytes - USUAL_ENTRY_BYTES * writer.stash.pool.numbers
    at, groups = BODY_AT + ARRAY_16_BYTES, 0
    while groups == 0 or at < full:
        if not _key_is_open(writer):
            if writer.stash.next_group == writer.stash.table.group_count:
                break
            open_key(writer.stash)
            writer.next_entry = 0
        at = _put_group(writer, at, full)
        if at < 0:
            return -1
        groups += 1
    if groups == 0:
        return 0
    put_array_16(block, BODY_AT, groups)
    block[0], block[1] = FIXARRAY | 2, UINT_64
    put_big_endian(block, 2, xxh64(block + BODY_AT, at - BODY_AT, writer.seed), 8)
    return at


def write_blocks(writer: Writer, data: Array[Byte], size: int) -> int:
    """Encode blocks end to end until they reach `size`. Returns their number, or -1 if a count outgrew its limbs."""
    count = used = 0
    while used < size and count < MOST_LISTED:
        writer.block = data + used
        writer.first_key = writer.first_keys + count * (writer.major_bytes + writer.minor_bytes + writer.label_bytes)
        written = _write_block(writer)
        if written <= 0:
            return written if written < 0 else count
        writer.ends[count] = used = used + written
        count += 1
    return count
