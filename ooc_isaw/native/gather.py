"""Merge the candidates for one group into entries with distinct labels.

Whether a candidate is new is a coin toss to the branch predictor, so `gather` does not branch on it. A new
one keeps pointing at its source's counts. A repeated one is noted, and `add_up` sums those later in one flat
loop of fixed-width vector adds.
"""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import below, bit_length, pick, shift_right, signed
from ooc_isaw.native.lanes import WORD_LANES, add_words, any_bits, load_window, store_words
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.table import (
    K_BITS,
    K_MASK,
    LABEL_BITS,
    LAST_LIMB,
    LONGEST_SPAN,
    Entry,
    Pool,
    Table,
    close_group,
)

GOLDEN = signed(0x9E3779B97F4A7C15)  # 2^64 / golden ratio: multiplying by it spreads keys over the top bits.
# log2 of the slots for each candidate. More means fewer collisions, each a missed branch, but leaves L1 sooner.
SPARSENESS = 3
FEWEST_SLOT_BITS = 9
# Sums put off before `add_up` is due. More amortises its start; fewer finds the entries still in the cache.
SUMS_DUE = 512
# A slot's key is its label under a stamp that changes with each group, so slots need no clearing in between.
STAMP = 1 << LABEL_BITS
# Pool words that one sum can take: its counts, their carries, and the overhang of a vector store.
SUM_ROOM = 2 * LONGEST_SPAN + WORD_LANES


@struct
class Slot(Struct):
    key: int
    entry: int


@struct
class Sum(Struct):
    """Counts still to be added to an entry."""

    entry: int
    tag: int
    span: int


@struct
class Gatherer(Struct):
    pool: Pool
    candidates: Array[Entry]
    slots: Array[Slot]
    sums: Array[Sum]
    sum_count: int
    most_candidates: int
    slot_bits: int
    slot_bits_used: int
    stamp: int
    limb_bits: int


def new_gatherer(arena: Arena, pool: Pool, candidates: int, limb_bits: int) -> Gatherer:
    slot_bits = max(FEWEST_SLOT_BITS, (candidates * 5 // 4).bit_length())
    return arena.record(
        Gatherer,
        pool=pool,
        candidates=arena.array(Entry, candidates),
        slots=arena.array(Slot, 1 << slot_bits),
        sums=arena.array(Sum, candidates + SUMS_DUE),
        most_candidates=candidates,
        slot_bits=slot_bits,
        limb_bits=limb_bits,
    )


@inline
def _next_stamp(gatherer: Gatherer, bits: int) -> int:
    gatherer.slot_bits_used = max(gatherer.slot_bits_used, bits)
    gatherer.stamp += STAMP
    if gatherer.stamp < 0:
        for h in range(1 << gatherer.slot_bits_used):
            gatherer.slots[h].key = 0
        gatherer.stamp = STAMP
    return gatherer.stamp


@inline
def gather(gatherer: Gatherer, table: Table, count: int) -> int:
    """Append the first `count` candidates to the table's entries, and return where they end."""
    bits = min(max(bit_length(count) + SPARSENESS, FEWEST_SLOT_BITS), gatherer.slot_bits)
    stamp = _next_stamp(gatherer, bits)
    candidates, slots, sums, entries = gatherer.candidates, gatherer.slots, gatherer.sums, table.entries
    end, sum_count = table.entry_count, gatherer.sum_count
    for c in range(count):
        tag, span = candidates[c].tag, candidates[c].span
        key = tag >> K_BITS | stamp
        h = shift_right(key * GOLDEN, 64 - bits)
        while below((slots[h].key ^ key) - 1, STAMP - 1):  # The same stamp, but another label.
            h = (h + 1) & ((1 << bits) - 1)
        slot = slots[h]
        repeated = slot.key == key
        index = pick(repeated, slot.entry, end)
        slot.key, slot.entry = key, index
        entry, addend = entries[end], sums[sum_count]
        entry.tag, entry.span = tag, span
        addend.entry, addend.tag, addend.span = index, tag, span
        end += 1 - repeated
        sum_count += repeated
    gatherer.sum_count = sum_count
    return end


@kernel
def _carry(gatherer: Gatherer, table: Table, index: int) -> bool:
    """Move what overflowed in an entry, the pool's last, to a new group of one entry in the next limb.

    The new group repeats a key. That is harmless: by linearity it merges at the next step.
    """
    pool, entry = gatherer.pool, table.entries[index]
    full = table.group_count == table.most_groups or table.entry_count == table.most_entries
    if full or (entry.tag >> K_BITS) & LAST_LIMB == LAST_LIMB:
        return False
    at, length = entry.span >> K_BITS, entry.span & K_MASK
    for k in range(length):
        pool.counts[pool.used + k] = shift_right(pool.counts[at + k], gatherer.limb_bits)
        pool.counts[at + k] &= (1 << gatherer.limb_bits) - 1
    g = table.group_count - 1
    while table.groups[g].first > index:
        g -= 1
    carried, owner = table.entries[table.entry_count], table.groups[g]
    carried.tag, carried.span = entry.tag + (1 << K_BITS), pool.used << K_BITS | length
    pool.used += length
    close_group(table, owner.major, owner.minor, table.entry_count + 1).notes = owner.notes
    return True


@kernel
def add_up(gatherer: Gatherer, table: Table) -> bool:
    """Do the sums that `gather` put off. Call it between groups. False means that memory ran out."""
    pool, sums, entries = gatherer.pool, gatherer.sums, table.entries
    counts, used, last = pool.counts, pool.used, pool.size - SUM_ROOM
    overflow = -1 << gatherer.limb_bits
    for s in range(gatherer.sum_count):
        if used > last:
            return False
        addend = sums[s]
        entry = entries[addend.entry]
        a, a_length, b, b_length = entry.tag, entry.span & K_MASK, addend.tag, addend.span & K_MASK
        a_counts, b_counts = counts + (entry.span >> K_BITS), counts + (addend.span >> K_BITS)
        tag = min(a, b)  # The labels are equal, so tags differ as their first k does.
        length = max(a + a_length, b + b_length) - tag
        k, carries = 0, False
        while True:
            total = add_words(load_window(a_counts, tag - a + k, a_length), load_window(b_counts, tag - b + k, b_length))
            store_words(counts, used + k, total)
            carries |= any_bits(total, overflow)
            k += WORD_LANES
            if k >= length:
                break
        entry.tag, entry.span = tag, used << K_BITS | length
        used += length
        if carries:
            pool.used = used
            if not _carry(gatherer, table, addend.entry):
                return False
            used = pool.used
    pool.used = used
    gatherer.sum_count = 0
    return True
