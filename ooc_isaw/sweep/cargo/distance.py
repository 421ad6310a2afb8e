"""The mark of a pulled chain, which gives the distance x between its ends.

A sweep numbers the lines of the lattice across each of two axes, its *sides*. The group says how many ends are placed:

    none    there is no value yet, so it is 0
    one     the value is that end's line, beside the side. Both sides are started, so a walk is counted along both axes
    both    the value is x, the difference of their lines

A state has a run of about five neighbouring values on each side. So an entry holds a *tile* of four, and is moved,
hashed and sorted once for all of them. Its label has the tile's number, and its array has four places for each k:

    place     0   1   2   3   4   5   6   7   8
    k         0   0   0   0   1   1   1   1   2
    value    4b  +1  +2  +3  4b  +1  +2  +3  4b

To the rest of the engine that is a k-array like any other, in which a contact counts four.
"""

from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.bits import WORD_BITS, bit_length, lowest_bit, pick, prefetch
from ooc_isaw.native.gather import Gatherer, flush, prefetch_span, queue
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN, Group, Table
from ooc_isaw.native.vectors import (
    WORD_PLACES,
    Words,
    choose,
    load_window,
    load_words,
    look_up,
    places_below,
    places_of_zero,
    spread,
    store_words,
    words,
)
from ooc_isaw.sweep.cargo.interface import (
    Callbacks,
    Ending,
    Mark,
    Transfer,
    effect_in,
    enqueue,
    nothing_to_note,
    transferred,
)
from ooc_isaw.sweep.cargo.marks import MarkedCargo
from ooc_isaw.sweep.common.harvest import reap
from ooc_isaw.sweep.common.moves import FIRST_END, LAST_END, free_ends

# A mark's fields: the number of a tile, and then the side.
NUMBER_BITS = 6
NUMBER_MASK = (1 << NUMBER_BITS) - 1
SIDE = 1 << NUMBER_BITS
MARK_MASK = SIDE | NUMBER_MASK
# With tiles of 2 there are 1.6 times the entries. With 8 there are 1.4 times the numbers, most of the new ones zero.
TILE_BITS = 2
TILE = 1 << TILE_BITS
IN_TILE = TILE - 1
MASKED_PLACES = WORD_BITS - 2 * WORD_PLACES
WORDS_AHEAD = 256  # The pool's free words are asked for this far ahead of their use.


@struct
class Ruler(Struct):
    shift: int
    line_0: int  # That the cell lies on, for each side.
    line_1: int
    # With 0, each side is the other's mirror image. Else side 1 is its own, and on side 0 a line and its image add up
    # to this.
    mirror_sum: int
    # A few entries whose arrays are to be written anew, and 1 if the pool had no room for that.
    waiting_tags: Array[int]
    waiting_spans: Array[int]
    is_full: int


@inline
def _with_value(value: int, shift: int) -> int:
    """What to add to a tag that has no value yet."""
    return value >> TILE_BITS << shift | value & IN_TILE


@inline
def _sources(line: int, way: int, tile: int, least: int) -> tuple[Words, Words]:
    """For one tile of distances, from `least` on: the place that each comes from, and a mask of those that have one.

    Distance x comes from place line + way * x of the entry's tile.
    """
    distances = words(0, 1, 2, 3, 0, 1, 2, 3) + tile * TILE
    sources = (distances ^ way >> 1) + (line - (way >> 1))
    wanted = places_below(sources, spread(TILE)) & ~places_below(distances, spread(least))
    return (sources & IN_TILE) + words(0, 0, 0, 0, TILE, TILE, TILE, TILE), choose(wanted, spread(-1), spread(0))


@inline
def _rewrite(counts: Words, sources: tuple[Words, Words], new: Array[int], at: int) -> int:
    """Returns the mask of the places that are not zero. Its top bits stand for all the later places too."""
    moved = look_up(counts, sources[0]) & sources[1]
    store_words(new, at, moved)
    return places_below(spread(0), moved) << min(at, MASKED_PLACES)


@inline
def _queue_tile(gatherer: Gatherer, tag: int, at: int, length: int, filled: int, count: int) -> int:
    """Queue the array at this index of the pool, without the zeros at its ends, unless it has nothing else."""
    first, end = lowest_bit(filled | 1 << WORD_BITS - 1), bit_length(filled)
    gatherer.tags[count] = tag + first
    gatherer.spans[count] = at + first << K_BITS | pick(end > MASKED_PLACES, length, end) - first
    return count + (filled != 0)


@kernel
def _queue_distances(ruler: Ruler, gatherer: Gatherer, entries: int, line_0: int, count: int) -> int:
    """The four lines of each waiting entry become distances, in at most two tiles.

    On side 1 they are from the cell, and on side 0 from `line_0`.
    """
    pool, shift = gatherer.pool, ruler.shift
    for e in range(entries):
        if pool.used > pool.size - 2 * (LONGEST_SPAN + WORD_PLACES):
            ruler.is_full = 1
            break
        tag, span = ruler.waiting_tags[e], ruler.waiting_spans[e]
        mark = tag >> shift
        line = pick(mark & SIDE != 0, ruler.line_1, line_0) - (mark & NUMBER_MASK) * TILE  # From the tile's first.
        way, tile = pick(line > 0, -1, 1), abs(line) >> TILE_BITS
        inside = tile + way < 0  # Then the tile's other lines lie on the other side of this one.
        other = max(tile + way, 0)
        sources, other_sources = _sources(line, way, tile, 0), _sources(line, pick(inside, 1, way), other, 1 * inside)
        old, lead = pool.counts + (span >> K_BITS), tag & IN_TILE
        length = lead + (span & K_MASK) + IN_TILE & ~IN_TILE
        here, there = pool.used, pool.used + (length + WORD_PLACES - 1 & -WORD_PLACES)
        filled = other_filled = 0
        for at in range(0, length, WORD_PLACES):
            counts = load_window(old, at - lead, span & K_MASK)
            prefetch(pool.counts + (here + 2 * at + WORDS_AHEAD))
            prefetch(pool.counts + (here + 2 * at + WORDS_AHEAD + WORD_PLACES))
            filled |= _rewrite(counts, sources, pool.counts + here, at)
            other_filled |= _rewrite(counts, other_sources, pool.counts + there, at)
        tag = tag & ~(MARK_MASK << shift | IN_TILE)
        count = _queue_tile(gatherer, tag | tile << shift, here, length, filled, count)
        count = _queue_tile(gatherer, tag | other << shift, there, length, other_filled, count)
        pool.used = there + length * (other_filled != 0)
    return count


@inline
def _propose(ruler: Ruler, transfer: Transfer, count: int) -> int:
    """A line's mirror image is its distance from `mirror_sum`, so it is found as x is."""
    shift, effect, e = ruler.shift, effect_in(transfer), 0
    reflects = transfer.flips and ruler.mirror_sum != 0 and free_ends(transfer.move.stems) == 1
    while True:
        tags, _, alive = transferred(transfer, e)
        if effect == FIRST_END:
            line_0 = ruler.mirror_sum - ruler.line_0 if reflects else ruler.line_0
            count = enqueue(transfer, count, tags + _with_value(line_0, shift), e, alive)
            tags = tags + (_with_value(ruler.line_1, shift) | SIDE << shift)
        elif effect == LAST_END or reflects:
            for coming in range(e + WORD_PLACES * (e > 0), min(e + 2 * WORD_PLACES, transfer.size)):
                prefetch_span(transfer.gatherer.pool.counts, transfer.spans[coming])
            anew = alive & places_of_zero(tags & SIDE << shift) if reflects else alive
            waiting = queue(ruler.waiting_tags, ruler.waiting_spans, 0, tags, load_words(transfer.spans, e), anew)
            line_0, alive = ruler.mirror_sum if reflects else ruler.line_0, alive & ~anew
            count = _queue_distances(ruler, transfer.gatherer, waiting, line_0, count)
        count = enqueue(transfer, count, tags, e, alive)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _flush(ruler: Ruler, gatherer: Gatherer, table: Table) -> bool:
    return flush(gatherer, table) and not ruler.is_full


@inline
def _reap(ruler: Ruler, ending: Ending) -> None:
    tag, mark = ending.tag, ending.tag >> ruler.shift
    line = ruler.line_1 if mark & SIDE else ruler.line_0
    for at in range(ending.length):
        place = (tag & K_MASK) + at
        value = (mark & NUMBER_MASK) * TILE + (place & IN_TILE)
        if ending.counts[at] != 0:
            x = abs(line - value) if free_ends(ending.stems) else value
            reap(ending.reaper, tag & ~K_MASK | place >> TILE_BITS, x, ending.counts + at, 1, ending.times)


@inline
def _mirror(ruler: Ruler, gatherer: Gatherer, table: Table, group: Group) -> None:
    if ruler.mirror_sum == 0 and free_ends(group.minor) == 1:
        tags, side = table.tags, SIDE << ruler.shift
        for e in range(group.first, group.first + group.count):
            tags[e] ^= side


@inline
def callbacks(address: int, start_cell: Callable[..., Any]) -> Callbacks:
    """`start_cell` sets the cell's lines."""
    ruler = record_at(Ruler, address)
    ruler.is_full = 0
    return Callbacks(ruler, 2, TILE_BITS, start_cell, nothing_to_note, _propose, _flush, _reap, _mirror)


class Distance(MarkedCargo):
    payload = Ruler
    places = TILE
    overcount = 2  # Once for each side.

    def mark_bits(self, longest_line: int) -> int:
        return NUMBER_BITS + 1

    def new_payload(self, arena: Arena) -> Struct:
        return arena.record(
            Ruler, **{name: arena.array(int, WORD_PLACES) for name in ("waiting_tags", "waiting_spans")}
        )

    def straight_values(self, n: int) -> list[int]:
        return [0, 0, n - 1, n - 1] if n > 1 else [0]

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        k, value = place // TILE, (mark & NUMBER_MASK) * TILE + place % TILE
        by_ends: list[Mark] = [(), (("side", mark >> NUMBER_BITS), ("line", value)), (("x", value),)]
        return by_ends[ends], k
