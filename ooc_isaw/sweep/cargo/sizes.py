"""The cargo that gives sizes: sums over an entry's partial walks, one vector for each k:

    c    their number
    F    the part of the squared end-to-end distance that is known
    Q    the sum of the monomers' squared positions
    P    the square of S
    S    the sum of the monomers' positions (x and y)
    E    the position of the one chain end that is placed, if just one is (x and y)

A monomer at r adds 2 r·S + |r|² c to P, |r|² c to Q, and r c to S. If it ends the chain it also adds |r|² c − 2 r·E
to F, and r c to E. For finished walks of n monomers F is Σ Re², and n Q − P is Σ n² Rg².

All of that is linear, so entries merge and limbs travel as they do with counts alone. But most moves change the
numbers, so entries cannot share them: each cell writes all of them anew, in the half of the pool that it does not read.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.bits import pick, prefetch
from ooc_isaw.native.gather import Gatherer, carry, empty_queue, find_homes, place_groups, queue
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Group, Pool, Table
from ooc_isaw.native.vectors import WORD_PLACES, Words, load_words, look_up, places_below, spread, store_words, words
from ooc_isaw.sweep.cargo.interface import Callbacks, Cargo, Ending, Transfer, effect_in, nothing_to_note, transferred
from ooc_isaw.sweep.common.harvest import Tally, reap
from ooc_isaw.sweep.common.moves import FIRST_END, LAST_END, MONOMER, VACANCY, effect_of
from ooc_isaw.sweep.common.signature import EMPTY

NUMBERS = WORD_PLACES

# A candidate carries its move's effect at the top of its span.
EFFECT_SHIFT = 60
SPAN = (1 << EFFECT_SHIFT) - 1
FACTOR_WORDS = 3 * NUMBERS  # For each effect: the factors of c, those of S and E, and the mask of what is kept.
# Sums are asked for this many candidates early. More covers a slower memory, but misses the start of each flush.
AHEAD = 6


@struct
class Sizer(Struct):
    factors: Array[int]
    finished: Array[int]  # One entry's sums, with its last monomer.
    pool_end: int  # Of the half that is being written.
    cells_done: int  # Of the pass.
    mirrors: int  # 1 if a group's sums follow it into its mirror image.


@inline
def _set_factors(sizer: Sizer, effect: int, x: int, y: int, end: int, keep_end: int) -> None:
    at, square = effect * FACTOR_WORDS, x * x + y * y
    store_words(sizer.factors, at, words(0, end * square, square, square, x, y, end * x, end * y))
    store_words(sizer.factors, at + NUMBERS, words(0, 0, 0, 0, 2 * x, 2 * y, -2 * end * x, -2 * end * y))
    store_words(sizer.factors, at + 2 * NUMBERS, words(-1, -1, -1, -1, -1, -1, -keep_end, -keep_end))


@kernel
def start_site(sizer: Sizer, pool: Pool, x: int, y: int) -> None:
    """Prepare for a cell at (x, y). A batch arrives in the first half of the pool."""
    _set_factors(sizer, VACANCY, 0, 0, 0, 1)
    _set_factors(sizer, MONOMER, x, y, 0, 1)
    _set_factors(sizer, FIRST_END, x, y, 1, 1)
    _set_factors(sizer, LAST_END, x, y, 1, 0)  # E has served, and a zero is stored in one byte.
    half = pool.size // (2 * NUMBERS) * NUMBERS
    pool.used = pick(sizer.cells_done & 1 == 0, half, 0)
    sizer.pool_end, sizer.cells_done = pool.used + half, sizer.cells_done + 1


@inline
def _factors(sizer: Sizer, effect: int) -> tuple[Words, Words, Words]:
    at = sizer.factors + effect * FACTOR_WORDS
    return load_words(at, 0), load_words(at, NUMBERS), load_words(at, 2 * NUMBERS)


@inline
def _moved(sums: Array[int], factors: tuple[Words, Words, Words]) -> Words:
    before = load_words(sums, 0)
    products = before * factors[1]
    dots = look_up(products, words(0, 6, 0, 4, 0, 0, 0, 0)) + look_up(products, words(0, 7, 0, 5, 0, 0, 0, 0))
    return before + factors[0] * sums[0] + dots & factors[2]


@inline
def _propose(sizer: Sizer, transfer: Transfer, count: int) -> int:
    effect, e = effect_in(transfer) << EFFECT_SHIFT, 0
    while True:
        tags, _, alive = transferred(transfer, e)
        spans = load_words(transfer.spans, e) | effect
        count = queue(transfer.queued_tags, transfer.queued_spans, count, tags, spans, alive)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _reap(sizer: Sizer, ending: Ending) -> None:
    factors = _factors(sizer, effect_of(1, True, ending.source.minor, EMPTY))
    for k in range(ending.length):
        store_words(sizer.finished, k * NUMBERS, _moved(ending.sums + k * NUMBERS, factors))
    reap(ending.reaper, ending.tag, 0, sizer.finished, ending.length, ending.multiplicity)


@inline
def _mirror(sizer: Sizer, gatherer: Gatherer, table: Table, group: Group) -> None:
    """x is measured from the middle of the lane."""
    for e in range(group.first, group.first + group.count * sizer.mirrors):
        sums = gatherer.pool.sums + (table.spans[e] >> K_BITS)
        for at in range(0, (table.spans[e] & K_MASK) * NUMBERS, NUMBERS):
            store_words(sums, at, load_words(sums, at) * words(1, 1, 1, 1, -1, 1, -1, 1))


@kernel
def _make_entries(gatherer: Gatherer, sizer: Sizer, table: Table, end: int) -> bool:
    """Give each new entry zeros for every k that its candidates have."""
    tags, spans, homes, pool = table.tags, table.spans, gatherer.homes, gatherer.pool
    queued_tags, queued_spans, unstamped = gatherer.tags, gatherer.spans, gatherer.first_stamp - 1
    for c in range(gatherer.count):
        entry, repeated, tag = homes[c] >> 1, homes[c] & 1 != 0, queued_tags[c] & unstamped
        past = tag + (queued_spans[c] & K_MASK)  # The labels are equal, so tags differ as their first k does.
        tags[entry], spans[entry] = (
            pick(repeated, min(tags[entry], tag), tag),
            pick(repeated, max(spans[entry], past), past),
        )
    counts, used = pool.sums, pool.used
    for entry in range(table.entry_count, end):
        length = spans[entry] - tags[entry]
        spans[entry] = used << K_BITS | length
        used += length * NUMBERS
    if used > sizer.pool_end:
        return False
    for at in range(pool.used, used, NUMBERS):
        store_words(counts, at, spread(0))
    pool.used, table.entry_count = used, end
    return True


@kernel
def _add_candidates(gatherer: Gatherer, sizer: Sizer, table: Table) -> bool:
    tags, spans, homes, counts, count = table.tags, table.spans, gatherer.homes, gatherer.pool.sums, gatherer.count
    queued_tags, queued_spans, limit = gatherer.tags, gatherer.spans, 1 << gatherer.limb_bits
    fresh = 2 * gatherer.pool.used
    for c in range(count):
        coming = counts + ((queued_spans[min(c + AHEAD, count - 1)] & SPAN) >> K_BITS)
        prefetch(coming)
        prefetch(coming + NUMBERS)
        prefetch(coming + 2 * NUMBERS)
        prefetch(coming + 3 * NUMBERS)
        entry, span = homes[c] >> 1, queued_spans[c]
        source, factors = counts + ((span & SPAN) >> K_BITS), _factors(sizer, span >> EFFECT_SHIFT)
        home = counts + ((spans[entry] >> K_BITS) + (queued_tags[c] - tags[entry] & K_MASK) * NUMBERS)
        seen = spread(0)
        for at in range(0, (span & K_MASK) * NUMBERS, NUMBERS):
            total = load_words(home, at) + _moved(source + at, factors)
            store_words(home, at, total)
            seen = seen | total + limit
            prefetch(counts + (fresh >> 1))  # Where the next flush will write. Fewer than two sums go into each word.
            fresh += NUMBERS
        if places_below(spread(2 * limit - 1), seen) != 0:
            has_room = gatherer.pool.used + LONGEST_SPAN * NUMBERS <= sizer.pool_end
            if not (has_room and carry(gatherer, table, entry, counts)):
                return False
    return True


@kernel
def _flush(sizer: Sizer, gatherer: Gatherer, table: Table) -> bool:
    """As `flush` does for counts. False means that memory ran out."""
    end = find_homes(gatherer, table.entry_count)
    place_groups(gatherer, table, end)
    done = (
        end <= table.most_entries
        and _make_entries(gatherer, sizer, table, end)
        and _add_candidates(gatherer, sizer, table)
    )
    empty_queue(gatherer, table)
    return done


@inline
def callbacks(address: int, start_cell: Callable[..., Any]) -> Callbacks:
    """`start_cell` calls `start_site`, and sets `mirrors`."""
    sizer = record_at(Sizer, address)
    sizer.cells_done = 0
    return Callbacks(sizer, 1, 0, start_cell, nothing_to_note, _propose, _flush, _reap, _mirror)


class Sizes(Cargo):
    numbers = NUMBERS
    reaped_numbers = 4  # c, F, Q and P.
    # A move multiplies a number by less than 2^13, as |r|² + 2 |x| + 2 |y| + 1 is for every site of N = 72.
    limb_bits = 48

    def __init__(self, squared_step: int) -> None:
        self.squared_step = squared_step  # In the units of the sweep's positions.

    def new_payload(self, arena: Arena) -> Struct:
        factors, finished = arena.array(int, (LAST_END + 1) * FACTOR_WORDS), arena.array(int, LONGEST_SPAN * NUMBERS)
        return arena.record(Sizer, factors=factors, finished=finished)

    def tally(self, directed: Counter[tuple[int, ...]], straight: range) -> Tally:
        """Of the straight walks, only the single monomer may be in no lane."""
        counts, sizes = {(1, 0): 1}, {(1, 0): (0, 0)}
        for n, K, _ in directed:
            counts[n, K], F, Q, P = (directed[n, K, place] for place in range(self.reaped_numbers))
            sizes[n, K] = F // self.squared_step, (n * Q - P) // self.squared_step
        return Tally(counts, sizes=sizes)
