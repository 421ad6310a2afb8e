"""Merge each group's candidates into entries with distinct labels.

Groups are small, and a loop over one ends in a missed branch. So the candidates of many groups are queued,
each stamped with its group, and `flush` takes them all through three flat loops: find the repeats, append
the others, which keep pointing at their source's counts, and add up the repeats with fixed-width vectors.

A sum takes new places in the pool, since other entries may point at its terms.
"""

from ooc_isaw.native.adding import Terms, add_long, extent_of, prefetch_rest, prefetch_short, sum_from
from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import below, bit_length, pick, popcount, prefetch, signed
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import carried_to, fullest_piece, shift_of, split
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Group, Pool, Table, close_group
from ooc_isaw.native.vectors import (
    HALF_PLACES,
    WORD_PLACES,
    Words,
    first_places,
    load_words,
    places_below,
    places_sharing,
    spread,
    spread_half,
    store_chosen,
    store_halves,
    store_words,
)

GOLDEN = signed(0x9E3779B97F4A7C15)  # 2^64 / golden ratio: multiplying by it spreads keys over the top bits.
# log2 of the slots for each candidate of the largest group. More means fewer collisions, but leaves L1 sooner.
SPARSENESS = 2
FEWEST_SLOT_BITS = 9
# A table of more slots than this leaves L1, so each slot is asked for so many candidates early.
CACHED_SLOT_BITS, SLOTS_AHEAD = 10, 16
# Candidates queued before a flush is due. More amortises its start; fewer finds them still in L1.
FLUSH_DUE = 640
# The stamp lies above the label in a candidate's tag. A slot with another stamp is free, so slots need clearing only
# when the stamps start again. Labels of this many bits leave enough stamps for any flush. Longer ones hasten it.
USUAL_LABEL_BITS = 44
LARGEST_TAG = (1 << 63) - 1
# Counts are asked for this many sums early. More covers a slower memory, but misses the start of each flush.
SUMS_AHEAD = 24
# What one sum can take of the pool: its counts, their carries, and the overhang of a vector store.
SUM_ROOM = 2 * LONGEST_SPAN + HALF_PLACES


@struct
class Gatherer(Struct):
    pool: Pool
    tags: Array[int]  # The queue.
    spans: Array[int]
    homes: Array[int]  # For each candidate, 2 * its entry + 1 if it is a repeat.
    count: int
    most_candidates: int
    first_group: int  # The table's first queued group. Until the flush, its `first` counts in the queue.
    largest_group: int
    stamp: int
    first_stamp: int  # The others are its multiples.
    own_from: int  # Counts from this place in the pool on were made for the queue, and each has only one owner.
    slots: Array[int]  # Each is a key, and then the home of its repeats.
    slot_bits: int
    slot_bits_used: int
    limb_bits: int


def new_gatherer(arena: Arena, pool: Pool, candidates: int, limb_bits: int) -> Gatherer:
    slot_bits = max(FEWEST_SLOT_BITS, (candidates * 5 // 4).bit_length())
    return arena.record(
        Gatherer,
        pool=pool,
        tags=arena.array(int, candidates),
        spans=arena.array(int, candidates),
        homes=arena.array(int, candidates),
        most_candidates=candidates,
        first_stamp=1 << USUAL_LABEL_BITS + K_BITS,
        slots=arena.array(int, 2 << slot_bits),
        slot_bits=slot_bits,
        limb_bits=limb_bits,
    )


def expect_labels(gatherer: Gatherer, bits: int) -> None:
    """Before a pass whose labels may be longer than usual. Its kernel must then ask `flush_is_due` after each group."""
    gatherer.stamp, gatherer.first_stamp = 0, 1 << max(bits, USUAL_LABEL_BITS) + K_BITS


@inline
def flush_is_due(gatherer: Gatherer) -> bool:
    """After the last stamp the sign is set."""
    return (gatherer.count >= FLUSH_DUE) | (gatherer.stamp < 0)


@inline
def empty_queue(gatherer: Gatherer, table: Table) -> None:
    gatherer.count = gatherer.largest_group = 0
    gatherer.first_group, gatherer.own_from = table.group_count, gatherer.pool.used
    if gatherer.stamp <= 0 or gatherer.stamp > LARGEST_TAG - (FLUSH_DUE + 2 << USUAL_LABEL_BITS + K_BITS):
        for h in range(1 << gatherer.slot_bits_used):
            gatherer.slots[2 * h] = 0
        gatherer.stamp, gatherer.slot_bits_used = gatherer.first_stamp, 0


@kernel
def start_table(gatherer: Gatherer, table: Table) -> None:
    table.group_count = table.entry_count = 0
    empty_queue(gatherer, table)


@inline
def queue(tags: Array[int], spans: Array[int], count: int, new_tags: Words, new_spans: Words, mask: int) -> int:
    """Append the masked places to two arrays, and return their new length."""
    store_chosen(tags, count, new_tags, mask)
    store_chosen(spans, count, new_spans, mask)
    return count + popcount(mask)


@inline
def queue_group(gatherer: Gatherer, table: Table, major: int, minor: int, end: int) -> Group:
    """Make a group of the candidates queued since the last one, up to `end`. There must be at least one."""
    group = table.groups[table.group_count]
    group.major, group.minor, group.first = major, minor, gatherer.count
    table.group_count += 1
    gatherer.largest_group = max(gatherer.largest_group, end - gatherer.count)
    gatherer.count = end
    gatherer.stamp += gatherer.first_stamp
    return group


@kernel
def find_homes(gatherer: Gatherer, first: int) -> int:
    """Number the distinct candidates from `first` on, and return the next number."""
    bits = min(max(bit_length(gatherer.largest_group) + SPARSENESS, FEWEST_SLOT_BITS), gatherer.slot_bits)
    gatherer.slot_bits_used = max(gatherer.slot_bits_used, bits)
    if bits > CACHED_SLOT_BITS:
        return _probe(gatherer, first, bits, True)
    return _probe(gatherer, first, bits, False)


@inline
def _probe(gatherer: Gatherer, first: int, bits: int, looks_ahead: bool) -> int:
    """Until a candidate has its home, that place holds where its search begins."""
    tags, homes, slots, fresh = gatherer.tags, gatherer.homes, gatherer.slots, 2 * first
    last_label = (gatherer.first_stamp >> K_BITS) - 1
    for c in range(0, gatherer.count + SLOTS_AHEAD * looks_ahead, WORD_PLACES):
        store_words(homes, c, (load_words(tags, c) >> K_BITS) * GOLDEN >> 64 - bits << 1)
    for c in range(gatherer.count):
        if looks_ahead:
            prefetch(slots + homes[c + SLOTS_AHEAD])
        key, h = tags[c] >> K_BITS, homes[c]
        while below((slots[h] ^ key) - 1, last_label):  # The same stamp, but another label.
            h = (h + 2) & ((2 << bits) - 1)
        repeated = slots[h] == key
        homes[c] = home = pick(repeated, slots[h + 1], fresh)
        slots[h], slots[h + 1] = key, home | 1
        fresh += 2 * (not repeated)
    return fresh >> 1


@inline
def place_groups(gatherer: Gatherer, table: Table, end: int) -> None:
    """After `find_homes`, point the queued groups at their entries."""
    homes, following = gatherer.homes, end
    for g in range(table.group_count - 1, gatherer.first_group - 1, -1):
        group = table.groups[g]
        first = homes[group.first] >> 1  # A group's first candidate is never a repeat.
        group.first, group.count, following = first, following - first, first


@kernel
def _append_entries(gatherer: Gatherer, table: Table, end: int) -> int:
    """Write the new entries. Only the repeats stay in the queue; returns their number."""
    tags, spans, homes, count = gatherer.tags, gatherer.spans, gatherer.homes, gatherer.count
    place_groups(gatherer, table, end)
    new_tags, new_spans, written, repeats = table.tags, table.spans, table.entry_count, 0
    unstamped = gatherer.first_stamp - 1
    for c in range(0, count, WORD_PLACES):
        tag, span, home = load_words(tags, c) & unstamped, load_words(spans, c), load_words(homes, c)
        present, fresh = first_places(count - c), places_below(home & 1, spread(1))
        written = queue(new_tags, new_spans, written, tag, span, present & fresh)
        store_chosen(homes, repeats, home >> 1, present & ~fresh)
        repeats = queue(tags, spans, repeats, tag, span, present & ~fresh)
    table.entry_count = end
    return repeats


@kernel
def carry(gatherer: Gatherer, table: Table, entry: int, numbers: Array[int]) -> bool:
    """Move what overflowed in an entry to a new group of one entry. `numbers` are the pool's counts, or its sums.

    The new group repeats a key. That is harmless: by linearity it merges at the next step.
    """
    pool, tag, end = gatherer.pool, table.tags[entry], table.entry_count
    higher = carried_to(tag, pool.numbers == 1)
    if table.group_count == table.most_groups or end == table.most_entries or higher < 0:
        return False
    own, length = numbers + (table.spans[entry] >> K_BITS), table.spans[entry] & K_MASK
    bits = shift_of(higher, gatherer.limb_bits) - shift_of(tag, gatherer.limb_bits)
    carries, is_signed = numbers + pool.used, pool.numbers > 1
    for k in range(length * pool.numbers):
        own[k], carries[k] = split(own[k], bits, is_signed)
    table.tags[end], table.spans[end] = higher, pool.used << K_BITS | length
    pool.used += length * pool.numbers
    g = gatherer.first_group
    while table.groups[g].first + table.groups[g].count <= entry:
        g += 1
    close_group(table, table.groups[g].major, table.groups[g].minor, end + 1).notes = table.groups[g].notes
    return True


@kernel
def _add_up(gatherer: Gatherer, table: Table, repeats: int) -> bool:
    """Long arrays come in runs, so the length of a sum says how much to ask for of a coming one."""
    pool, tags, spans = gatherer.pool, table.tags, table.spans
    homes, more_tags, more_spans = gatherer.homes, gatherer.tags, gatherer.spans
    counts, used, last = pool.counts, pool.used, pool.size - SUM_ROOM
    too_high = spread_half(~fullest_piece(gatherer.limb_bits))
    for ahead in range(0, SUMS_AHEAD, WORD_PLACES):
        store_words(homes, repeats + ahead, spread(0))
    for r in range(repeats):
        if used > last:
            return False
        coming, more_coming = spans[homes[r + SUMS_AHEAD]], more_spans[r + SUMS_AHEAD]
        prefetch_short(counts, coming)
        prefetch_short(counts, more_coming)
        prefetch(counts + (used + SUMS_AHEAD * HALF_PLACES))
        entry = homes[r]
        terms = Terms(tags[entry], spans[entry], more_tags[r], more_spans[r])
        tag, length = extent_of(terms)
        if length <= 2 * HALF_PLACES:
            seen = sum_from(counts, terms, tag)
            store_halves(counts, used, seen)
            if length > HALF_PLACES:
                prefetch(counts + ((coming >> K_BITS) + 2 * HALF_PLACES - 1))
                prefetch(counts + ((more_coming >> K_BITS) + 2 * HALF_PLACES - 1))
                total = sum_from(counts, terms, tag + HALF_PLACES)
                store_halves(counts, used + HALF_PLACES, total)
                seen = seen | total
            at, used = used, used + length
        else:
            prefetch_rest(counts, coming)
            prefetch_rest(counts, more_coming)
            at, seen = add_long(counts, terms, used, gatherer.own_from)
            used = max(used, at + length)
        tags[entry], spans[entry] = tag, at << K_BITS | length
        if places_sharing(seen, too_high) != 0:
            pool.used = used
            if not carry(gatherer, table, entry, counts):
                return False
            used = pool.used
    pool.used = used
    return True


@kernel
def flush(gatherer: Gatherer, table: Table) -> bool:
    """Turn the queue into entries. False means that memory ran out."""
    end = find_homes(gatherer, table.entry_count)
    done = end <= table.most_entries and _add_up(gatherer, table, _append_entries(gatherer, table, end))
    empty_queue(gatherer, table)
    return done
