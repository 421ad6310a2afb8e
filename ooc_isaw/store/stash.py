"""The kernels that collect a chunk's output, and give it back in key order."""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import HALF, HALF_BITS, prefetch
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import PIECE_MASK
from ooc_isaw.native.sort import LARGEST, sort_words
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Group, Pool, Table, close_group
from ooc_isaw.native.vectors import HALF_PLACES, WORD_PLACES, load_halves, load_words, places, store_halves, store_words

# Sorted groups lie scattered in memory. A group's numbers are asked for this many groups ahead, its entries twice as
# many, and the group itself three times.
LOOK_AHEAD = 4
ENTRIES_AHEAD = 16  # And the numbers of a batch's entries so many.


@struct
class Stash(Struct):
    table: Table  # Unsorted, and with repeated keys.
    pool: Pool
    order: Array[int]  # The numbers of the groups, once sorted.
    scratch: Array[int]  # Two words for each entry that the table can hold, and four for each group.
    index_bits: int  # What a word has left below a label or a major key. It limits the entries.
    next_group: int
    # The open key: one of its groups, and its entries by label.
    group: Group
    keys: Array[int]  # label << index_bits | the entry's number. A limb's pieces all have its label.
    entry_count: int  # Two more keys follow them, which are larger than any.


def new_stash(arena: Arena, table: Table, pool: Pool, scratch: Array[int]) -> Stash:
    return arena.record(Stash, table=table, pool=pool, order=arena.array(int, table.most_groups), scratch=scratch)


@inline
def _copy_entries(stash: Stash, table: Table, pool: Pool, numbers: int, width: int) -> bool:
    """An entry has so many numbers for each k, each of so many halves."""
    tags, spans, sources, last = table.tags, table.spans, pool.counts, table.entry_count - 1
    new_tags, new_spans = stash.table.tags + stash.table.entry_count, stash.table.spans + stash.table.entry_count
    targets, used, full = stash.pool.counts, stash.pool.used, stash.pool.size - numbers * LONGEST_SPAN
    for e in range(table.entry_count):
        if used > full:
            return False
        coming = sources + (spans[min(e + ENTRIES_AHEAD, last)] >> K_BITS) * width
        prefetch(coming)
        prefetch(coming + (HALF_PLACES - 1))
        prefetch(coming + (2 * HALF_PLACES - 1))
        source, length, target = sources + (spans[e] >> K_BITS) * width, spans[e] & K_MASK, targets + used * width
        store_halves(target, 0, load_halves(source, 0))
        store_halves(target, HALF_PLACES, load_halves(source, HALF_PLACES))
        for k in range(2 * HALF_PLACES, length * numbers * width, HALF_PLACES):
            store_halves(target, k, load_halves(source, k))
        new_tags[e], new_spans[e] = tags[e], used << K_BITS | length
        used += length * numbers
    stash.pool.used = used
    return True


@kernel
def stash_batch(stash: Stash, table: Table, pool: Pool) -> bool:
    """Copy a batch's result. False means that it did not fit, and nothing was kept."""
    own = stash.table
    fits = own.group_count + table.group_count <= own.most_groups
    if not fits or own.entry_count + table.entry_count > min(own.most_entries, 1 << stash.index_bits):
        return False
    if pool.numbers == 1:
        fits = _copy_entries(stash, table, pool, 1, 1)
    else:
        fits = _copy_entries(stash, table, pool, pool.numbers, 2)
    for g in range(table.group_count * fits):
        group = table.groups[g]
        close_group(own, group.major, group.minor, own.entry_count + group.count)
    return fits


@kernel
def _sort_by_minor(stash: Stash, order: Array[int], count: int, shift: int) -> None:
    """A stable sort by half of the minor key: all of it would leave no room for an index."""
    groups, scratch, bits = stash.table.groups, stash.scratch, stash.index_bits
    for r in range(count):
        scratch[r] = (groups[order[r]].minor >> shift & HALF) << bits | r
    ranked = sort_words(scratch, scratch + count, count)
    for r in range(count):
        ranked[r] = order[ranked[r] & (1 << bits) - 1]
    for r in range(count):
        order[r] = ranked[r]


@kernel
def sort_stash(stash: Stash, minor_bits: int) -> None:
    """Order the groups by major key, and then each run of those by minor key."""
    groups, count, order = stash.table.groups, stash.table.group_count, stash.order
    by_major, bits = stash.scratch + 2 * count, stash.index_bits
    for g in range(count):
        by_major[g] = groups[g].major << bits | g
    by_major = sort_words(by_major, by_major + count, count)
    start = 0
    for g in range(count):
        prefetch(groups + (by_major[min(g + 4 * LOOK_AHEAD, count - 1)] & (1 << bits) - 1))
        order[g] = by_major[g] & (1 << bits) - 1
        if g + 1 == count or (by_major[g + 1] ^ by_major[g]) >> bits != 0:
            if g > start:
                _sort_by_minor(stash, order + start, g + 1 - start, 0)
                if minor_bits > HALF_BITS:
                    _sort_by_minor(stash, order + start, g + 1 - start, HALF_BITS)
            start = g + 1
    stash.next_group = stash.entry_count = 0


@inline
def _look_ahead(stash: Stash, g: int) -> None:
    table, order, last, numbers = stash.table, stash.order, stash.table.group_count - 1, stash.pool.numbers
    prefetch(table.groups + order[min(g + 3 * LOOK_AHEAD, last)])
    group, tags, spans = table.groups[order[min(g + 2 * LOOK_AHEAD, last)]], table.tags, table.spans
    for e in range(group.first, group.first + group.count + WORD_PLACES - 1, 2 * WORD_PLACES):
        prefetch(tags + e)
        prefetch(spans + e)
        prefetch(tags + (e + WORD_PLACES))
        prefetch(spans + (e + WORD_PLACES))
    group, width = table.groups[order[min(g + LOOK_AHEAD, last)]], 1 + (numbers > 1)
    start, end = spans[group.first] >> K_BITS, spans[group.first + group.count - 1]
    counts = stash.pool.counts
    for at in range(start * width, ((end >> K_BITS) + (end & K_MASK) * numbers) * width + HALF_PLACES, 2 * HALF_PLACES):
        prefetch(counts + at)
        prefetch(counts + (at + HALF_PLACES))


@kernel
def open_key(stash: Stash) -> None:
    """Sort the entries of all the groups that have the next key."""
    table, keys, bits = stash.table, stash.scratch, stash.index_bits
    g, count, tags = stash.next_group, 0, table.tags
    key = stash.group = table.groups[stash.order[g]]
    while g < table.group_count:
        group = table.groups[stash.order[g]]
        if group.major != key.major or group.minor != key.minor:
            break
        _look_ahead(stash, g)
        for e in range(0, group.count, WORD_PLACES):
            labels = load_words(tags, group.first + e) >> K_BITS & ~PIECE_MASK
            store_words(keys, count + e, labels << bits | places() + (group.first + e))
        g, count = g + 1, count + group.count
    keys = stash.keys = sort_words(keys, keys + count, count)
    keys[count] = keys[count + 1] = LARGEST
    stash.next_group, stash.entry_count = g, count
