"""The kernels that collect a chunk's output, and turn it into blocks in key order."""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import HALF, HALF_BITS, pick, prefetch
from ooc_isaw.native.language import Array, Byte, Half, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import NEXT_LIMB, is_last_limb, piece_of, shift_of, split, whole
from ooc_isaw.native.sort import sort_words
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Group, Pool, Table, close_group
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    HALF_PLACES,
    WORD_PLACES,
    load_bytes,
    load_halves,
    spread,
    store_bytes,
    store_halves,
    store_words,
)
from ooc_isaw.store.bulk import Encoder, new_encoder, put_counts, put_formed, put_sums, start_encoding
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
    fold_sign,
    get_uint,
    put_array,
    put_array_16,
    put_big_endian,
    unfold_sign,
)

# Room for a packed key, and for the overhang of writing it by words.
KEY_ROOM = 32
# Sorted groups lie scattered in memory. A group's numbers are asked for this many groups ahead, its entries twice as
# many, and the group itself three times.
LOOK_AHEAD = 4
ENTRIES_AHEAD = 16  # And the numbers of a batch's entries so many.
# A block ends when less than this is left, for each number that an entry has for a k. A longer entry still fits,
# but then the block takes one more page.
USUAL_ENTRY_BYTES = 256
# Numbers that are encoded together. More amortises the start; fewer stay in L1.
ENCODED_AT_ONCE = 384
NO_CARRY = -1
MOST_LISTED = 256  # Blocks that one call writes.
SIZE_BITS = 16
START_SHIFT = SIZE_BITS + K_BITS


@struct
class Writer(Struct):
    # Unsorted, and with repeated keys. Its numbers are encoded already, which takes a third of the room. So a span is
    # (where they start in `encoded`, their bytes, their length in k).
    stash: Table
    encoded: Array[Byte]
    encoded_used: int
    encoded_size: int
    numbers: int  # For each k.
    encoder: Encoder
    order: Array[int]  # The numbers of the stashed groups, once sorted.
    scratch: Array[int]  # Two words for each entry that the stash can hold, and four for each group.
    index_bits: int  # What a word has left below a label or a major key. It limits the stash.
    limb_bits: int
    major_bytes: int
    minor_bytes: int
    label_bytes: int
    block_bytes: int
    seed: int
    # The key being written: its entries by label, and the next one to write.
    next_group: int
    group: Group
    keys: Array[int]  # label << index_bits | the entry's number in the stash.
    entry_count: int
    next_entry: int
    # The entry being written, when it is a sum. Both arrays are indexed by k.
    sums: Array[int]
    carries: Array[int]
    carry_tag: int
    carry_length: int
    # The blocks of the latest call: where each ends, and their first keys end to end.
    ends: Array[int]
    first_keys: Array[Byte]
    block: Array[Byte]  # The one being written,
    first_key: Array[Byte]  # and the place for its key.
    last_key: Array[Byte]
    written: int  # Entries, since `sort_stash`.


def _longest_entry_bytes(numbers: int) -> int:
    """A group's header and key, and the entry's own header, label, k and counts."""
    return 2 * ARRAY_16_BYTES + BIN_8_BYTES + KEY_ROOM + (numbers * LONGEST_SPAN + 3) * LONGEST_UINT_BYTES


def overhang(block_bytes: int, numbers: int) -> int:
    """How far `write_blocks` may write past the size that it is given."""
    return block_bytes + _longest_entry_bytes(numbers)


def new_writer(
    arena: Arena, stash: Table, encoded_bytes: int, numbers: int, scratch: Array[int], block_bytes: int
) -> Writer:
    return arena.record(
        Writer,
        stash=stash,
        encoded=arena.array(Byte, encoded_bytes + ENCODED_AT_ONCE * LONGEST_UINT_BYTES + _longest_entry_bytes(numbers)),
        encoded_size=encoded_bytes,
        numbers=numbers,
        encoder=new_encoder(arena, ENCODED_AT_ONCE + numbers * LONGEST_SPAN),
        order=arena.array(int, stash.most_groups),
        scratch=scratch,
        block_bytes=block_bytes,
        sums=arena.array(int, (K_MASK + 1) * numbers),
        carries=arena.array(int, (K_MASK + 1) * numbers),
        ends=arena.array(int, MOST_LISTED),
        first_keys=arena.array(Byte, MOST_LISTED * KEY_ROOM),
        last_key=arena.array(Byte, KEY_ROOM),
    )


@inline
def _line_up(table: Table, sources: Array[Half], line: Array[Half], e: int, per_k: int, width: int) -> tuple[int, int]:
    """Copy the numbers of some entries from e on, each of so many halves. Returns the next entry, and how many."""
    spans, count, last = table.spans, 0, table.entry_count - 1
    while (e <= last) & (count < ENCODED_AT_ONCE):
        coming = sources + (spans[min(e + ENTRIES_AHEAD, last)] >> K_BITS) * width
        prefetch(coming)
        prefetch(coming + HALF_PLACES)
        source, length = sources + (spans[e] >> K_BITS) * width, (spans[e] & K_MASK) * per_k
        store_halves(line, count * width, load_halves(source, 0))
        store_halves(line, count * width + HALF_PLACES, load_halves(source, HALF_PLACES))
        for k in range(2 * HALF_PLACES, length * width, HALF_PLACES):
            store_halves(line, count * width + k, load_halves(source, k))
        e, count = e + 1, count + length
    return e, count


@kernel
def stash_batch(writer: Writer, table: Table, pool: Pool) -> bool:
    """Copy a batch's result. False means that it did not fit, and nothing was kept."""
    stash, encoder, encoded, used = writer.stash, writer.encoder, writer.encoded, writer.encoded_used
    if stash.group_count + table.group_count > stash.most_groups or stash.entry_count + table.entry_count > min(
        stash.most_entries, 1 << writer.index_bits
    ):
        return False
    if stash.entry_count == 0:
        start_encoding(encoder)
    tags, spans, per_k, first = table.tags, table.spans, writer.numbers, 0
    new_tags, new_spans = stash.tags + stash.entry_count, stash.spans + stash.entry_count
    while first < table.entry_count:
        if used > writer.encoded_size:
            return False
        if per_k == 1:
            end, count = _line_up(table, pool.counts, encoder.counts, first, 1, 1)
            used = put_counts(encoder, encoded, used, count)
        else:
            end, count = _line_up(table, pool.counts, encoder.counts, first, per_k, 2)
            used = put_sums(encoder, encoded, used, count)
        starts = encoder.starts
        for e in range(first, end):
            start, length = starts[0], spans[e] & K_MASK
            starts = starts + length * per_k
            new_tags[e], new_spans[e] = tags[e], start << START_SHIFT | starts[0] - start << K_BITS | length
        first = end
    writer.encoded_used = used
    for g in range(table.group_count):
        group = table.groups[g]
        close_group(stash, group.major, group.minor, stash.entry_count + group.count)
    return True


@kernel
def _sort_by_minor(writer: Writer, order: Array[int], count: int, shift: int) -> None:
    """A stable sort by half of the minor key: all of it would leave no room for an index."""
    groups, scratch, bits = writer.stash.groups, writer.scratch, writer.index_bits
    for r in range(count):
        scratch[r] = (groups[order[r]].minor >> shift & HALF) << bits | r
    ranked = sort_words(scratch, scratch + count, count)
    for r in range(count):
        ranked[r] = order[ranked[r] & (1 << bits) - 1]
    for r in range(count):
        order[r] = ranked[r]


@kernel
def sort_stash(writer: Writer) -> None:
    """Order the groups by major key, and then each run of those by minor key."""
    groups, count, order = writer.stash.groups, writer.stash.group_count, writer.order
    by_major, bits = writer.scratch + 2 * count, writer.index_bits
    for g in range(count):
        by_major[g] = groups[g].major << bits | g
    by_major = sort_words(by_major, by_major + count, count)
    start = 0
    for g in range(count):
        prefetch(groups + (by_major[min(g + 4 * LOOK_AHEAD, count - 1)] & (1 << bits) - 1))
        order[g] = by_major[g] & (1 << bits) - 1
        if g + 1 == count or (by_major[g + 1] ^ by_major[g]) >> bits != 0:
            if g > start:
                _sort_by_minor(writer, order + start, g + 1 - start, 0)
                if 8 * writer.minor_bytes > HALF_BITS:
                    _sort_by_minor(writer, order + start, g + 1 - start, HALF_BITS)
            start = g + 1
    writer.next_group = writer.entry_count = writer.next_entry = writer.written = 0
    writer.carry_tag = NO_CARRY


@inline
def _prefetch_entries(stash: Table, e: int) -> None:
    prefetch(stash.tags + e)
    prefetch(stash.spans + e)


@inline
def _look_ahead(writer: Writer, g: int) -> None:
    stash, order, last = writer.stash, writer.order, writer.stash.group_count - 1
    prefetch(stash.groups + order[min(g + 3 * LOOK_AHEAD, last)])
    group = stash.groups[order[min(g + 2 * LOOK_AHEAD, last)]]
    _prefetch_entries(stash, group.first)
    _prefetch_entries(stash, group.first + group.count // 2)
    _prefetch_entries(stash, group.first + group.count - 1)
    group = stash.groups[order[min(g + LOOK_AHEAD, last)]]
    start, end = stash.spans[group.first] >> START_SHIFT, stash.spans[group.first + group.count - 1] >> START_SHIFT
    for at in range(start, end + 3 * BYTE_PLACES, 2 * BYTE_PLACES):
        prefetch(writer.encoded + at)


@kernel
def _open_key(writer: Writer) -> None:
    """Sort the entries of all the stashed groups that have the next key."""
    stash, keys, bits = writer.stash, writer.scratch, writer.index_bits
    g, count, tags = writer.next_group, 0, stash.tags
    key = writer.group = stash.groups[writer.order[g]]
    while g < stash.group_count:
        group = stash.groups[writer.order[g]]
        if group.major != key.major or group.minor != key.minor:
            break
        _look_ahead(writer, g)
        for e in range(group.first, group.first + group.count):
            keys[count] = whole(tags[e]) >> K_BITS << bits | e
            count += 1
        g += 1
    writer.keys = sort_words(keys, keys + count, count)
    writer.next_group, writer.entry_count, writer.next_entry = g, count, 0


@inline
def _entry(writer: Writer, rank: int) -> tuple[int, int]:
    """The tag and span of one of the open key's entries."""
    e = writer.keys[rank] & (1 << writer.index_bits) - 1
    return writer.stash.tags[e], writer.stash.spans[e]


@inline
def _start_sums(writer: Writer, start: int, stop: int) -> int:
    """Begin with what was carried, which is seldom anything. Returns 0 unless some of that is carried on."""
    sums, carries, carried = writer.sums, writer.carries, 0
    if writer.carry_tag == NO_CARRY:
        store_words(sums, start, spread(0))
        store_words(sums, start + WORD_PLACES, spread(0))
        for k in range(start + 2 * WORD_PLACES, stop, WORD_PLACES):
            store_words(sums, k, spread(0))
    else:
        for k in range(start, stop):
            sums[k], carries[k] = split(carries[k], writer.limb_bits, writer.numbers > 1)
            carried |= carries[k]
    return carried


@kernel
def _add_equal_labels(writer: Writer) -> tuple[int, int]:
    """Sum the next entries, and any carry into them. Returns the tag and length of the result, in `sums`."""
    sums, carries, limb_bits = writer.sums, writer.carries, writer.limb_bits
    numbers = writer.numbers
    first = end = writer.next_entry
    low, high = writer.carry_tag, writer.carry_tag + writer.carry_length
    if low == NO_CARRY:
        low = high = whole(_entry(writer, first)[0])
    while end < writer.entry_count and writer.keys[end] >> writer.index_bits == low >> K_BITS:
        tag, span = _entry(writer, end)
        low, high = min(low, whole(tag)), max(high, whole(tag) + (span & K_MASK))
        end += 1
    carried = _start_sums(writer, (low & K_MASK) * numbers, ((low & K_MASK) + high - low) * numbers)
    encoded = writer.encoded
    for e in range(first, end):
        tag, span = _entry(writer, e)
        at, start = span >> START_SHIFT, (tag & K_MASK) * numbers
        shift = shift_of(tag, limb_bits) - shift_of(whole(tag), limb_bits)
        for k in range(start, start + (span & K_MASK) * numbers):
            number, at = get_uint(encoded, at)
            if (numbers > 1) | (number >> limb_bits - shift != 0):
                number, more = split(unfold_sign(number) if numbers > 1 else number, limb_bits - shift, numbers > 1)
                carries[k] += more
                carried |= more
            sums[k] = total = sums[k] + (number << shift)
            if (numbers > 1) | (total >> limb_bits != 0):
                sums[k], more = split(total, limb_bits, numbers > 1)
                carries[k] += more
                carried |= more
    writer.next_entry = end
    writer.carry_tag, writer.carry_length = (low + NEXT_LIMB if carried != 0 else NO_CARRY), high - low
    return low, high - low


@inline
def _put_group_key(writer: Writer, data: Array[Byte], at: int) -> int:
    at = put_big_endian(data, at, writer.group.major, writer.major_bytes)
    return put_big_endian(data, at, writer.group.minor, writer.minor_bytes)


@inline
def _put_key(writer: Writer, data: Array[Byte], label: int) -> None:
    put_big_endian(data, _put_group_key(writer, data, 0), label, writer.label_bytes)


@inline
def _key_is_open(writer: Writer) -> bool:
    return writer.next_entry < writer.entry_count or writer.carry_tag != NO_CARRY


@inline
def _copy_encoded(source: Array[Byte], size: int, block: Array[Byte], at: int) -> int:
    store_bytes(block, at, load_bytes(source, 0))
    for done in range(BYTE_PLACES, size, BYTE_PLACES):
        store_bytes(block, at + done, load_bytes(source, done))
    return at + size


@inline
def _put_group(writer: Writer, start: int, full: int) -> int:
    """Write the open key's entries from `start`, until the block is `full`. Returns their end, or -1."""
    block, keys, numbers, forms = writer.block, writer.keys, writer.numbers, writer.encoder.forms
    block[start + ARRAY_16_BYTES], block[start + ARRAY_16_BYTES + 1] = (
        BIN_8,
        writer.major_bytes + writer.minor_bytes,
    )
    at = _put_group_key(writer, block, start + ARRAY_16_BYTES + BIN_8_BYTES)
    label = written = 0
    while written == 0 or (at < full and _key_is_open(writer)):
        e = writer.next_entry
        repeated = (e + 1 < writer.entry_count) & ((keys[e + 1] ^ keys[e]) >> writer.index_bits == 0)
        tag, span = _entry(writer, e)
        is_sum = repeated or writer.carry_tag != NO_CARRY or piece_of(tag) != 0
        if is_sum:
            tag, span = _add_equal_labels(writer)
        if written == 0 and start == BODY_AT + ARRAY_16_BYTES:
            _put_key(writer, writer.first_key, tag >> K_BITS)
        count = (span & K_MASK) * numbers
        at = put_formed(forms, block, put_array(block, at, count + 2), (tag >> K_BITS) - label)
        if tag & K_MASK > LARGEST_FIXINT:  # Seldom, so a branch is quicker than `put_formed`.
            block[at], at = UINT_8, at + 1
        block[at] = tag & K_MASK
        if not is_sum:
            at = _copy_encoded(
                writer.encoded + (span >> START_SHIFT), span >> K_BITS & (1 << SIZE_BITS) - 1, block, at + 1
            )
            writer.next_entry = e + 1
        elif writer.carry_tag != NO_CARRY and is_last_limb(tag):
            return -1
        else:
            at, sums = at + 1, writer.sums + (tag & K_MASK) * numbers
            for k in range(count):
                at = put_formed(forms, block, at, pick(numbers > 1, fold_sign(sums[k]), sums[k]))
        label = tag >> K_BITS
        written += 1
    put_array_16(block, start, written + 1)
    _put_key(writer, writer.last_key, label)
    writer.written += written
    return at


@kernel
def _write_block(writer: Writer) -> int:
    """Encode the next block and return its size: 0 after the last, and -1 if a count outgrew its limbs."""
    block, full = writer.block, writer.block_bytes - USUAL_ENTRY_BYTES * writer.numbers
    at, groups = BODY_AT + ARRAY_16_BYTES, 0
    while groups == 0 or at < full:
        if not _key_is_open(writer):
            if writer.next_group == writer.stash.group_count:
                break
            _open_key(writer)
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
