"""Four neighbouring values of a mark in one entry.

Where a state has a run of about five values, an entry holds a *tile* of four, and is moved, hashed and sorted once for
all of them. The mark's lowest field is the tile's number t, and the array has four places for each k:

    place     0   1   2   3   4   5   6   7   8
    k         0   0   0   0   1   1   1   1   2
    value    4t  +1  +2  +3  4t  +1  +2  +3  4t

To the rest of the engine that is an array like any other, in which a contact counts four. To change the values, the
array must be written anew.
"""

from typing import NamedTuple

from ooc_isaw.native.adding import prefetch_span
from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import WORD_BITS, bit_length, lowest_bit, pick, prefetch
from ooc_isaw.native.gather import Gatherer, queue
from ooc_isaw.native.language import Array, Half, Struct, inline, kernel, struct
from ooc_isaw.native.table import K_BITS, K_MASK, LONGEST_SPAN
from ooc_isaw.native.vectors import (
    HALF_PLACES,
    WORD_PLACES,
    Words,
    keep,
    load_window,
    load_words,
    places_sharing,
    spread_half,
    store_chosen,
    store_halves,
    turn_fours,
)
from ooc_isaw.sweep.cargo.interface import Ending, Transfer
from ooc_isaw.sweep.common.harvest import reap

NUMBER_BITS = 6
NUMBER_MASK = (1 << NUMBER_BITS) - 1
# For a pulled chain, tiles of 2 make 1.6 times the entries. Those of 8 hold 1.4 times the numbers, mostly zeros.
TILE_BITS = 2
TILE = 1 << TILE_BITS
IN_TILE = TILE - 1
EACH_K = 0x1111  # Repeats the mask of one tile for a vector.
MASKED_PLACES = WORD_BITS - 1 - HALF_PLACES
PLACES_AHEAD = 512  # The pool's free places are asked for this far ahead of their use.


@struct
class Tiler(Struct):
    """A few entries whose arrays are to be written anew."""

    tags: Array[int]
    spans: Array[int]
    origins: Array[int]
    is_full: int  # 1 if the pool had no room for that. The cargo's `flush` must then fail.


def new_tiler(arena: Arena) -> Tiler:
    return arena.record(Tiler, **{name: arena.array(int, WORD_PLACES) for name in ("tags", "spans", "origins")})


@inline
def with_value(value: int, shift: int) -> int:
    """What to add to a tag that has no value yet."""
    return value >> TILE_BITS << shift | value & IN_TILE


class Source(NamedTuple):
    """Where a new tile's counts come from: the old tile, read so many places further on, and perhaps back to front."""

    offset: int
    straight: int  # The masks of the places read that are kept as they lie,
    turned: int  # and that are turned. One of the two is 0.


@inline
def _source(origin: int, way: int, tile: int, least: int) -> Source:
    """For one tile of distances, from `least` on. Distance x comes from place origin + way * x of the entry's tile."""
    offset = origin + way * tile * TILE - (way < 0) * IN_TILE
    wanted = (0xF0 >> offset + TILE & 0xF & -1 << least) * EACH_K
    return Source(offset, wanted * (way > 0), wanted * (way < 0))


@inline
def _rewrite(old: Array[Half], start: int, length: int, source: Source, new: Array[Half], at: int) -> int:
    """Returns the mask of the places that are not zero. Its top bits stand for all the later places too."""
    counts = load_window(old, start + source.offset, length)
    moved = keep(source.straight, counts) | turn_fours(keep(source.turned, counts))
    store_halves(new, at, moved)
    return places_sharing(moved, spread_half(-1)) << min(at, MASKED_PLACES)


@inline
def _queue_tile(gatherer: Gatherer, tag: int, at: int, length: int, filled: int, count: int) -> int:
    """Queue the array at this index of the pool, without the zeros at its ends, unless it has nothing else."""
    first, end = lowest_bit(filled | 1 << WORD_BITS - 1), bit_length(filled)
    gatherer.tags[count] = tag + first
    gatherer.spans[count] = at + first << K_BITS | pick(end > MASKED_PLACES, length, end) - first
    return count + (filled != 0)


@kernel
def _queue_waiting(tiler: Tiler, gatherer: Gatherer, entries: int, shift: int, count: int) -> int:
    pool = gatherer.pool
    for e in range(entries):
        if pool.used > pool.size - 2 * (LONGEST_SPAN + HALF_PLACES):
            tiler.is_full = 1
            break
        tag, span = tiler.tags[e], tiler.spans[e]
        origin = tiler.origins[e] - (tag >> shift & NUMBER_MASK) * TILE  # Counted from the tile's first value.
        way, tile = pick(origin > 0, -1, 1), abs(origin) >> TILE_BITS
        inside = tile + way < 0  # Then the tile's other values lie on the other side of the origin.
        other = max(tile + way, 0)
        source, other_source = _source(origin, way, tile, 0), _source(origin, pick(inside, 1, way), other, 1 * inside)
        old, lead = pool.counts + (span >> K_BITS), tag & IN_TILE
        length = lead + (span & K_MASK) + IN_TILE & ~IN_TILE
        here, there = pool.used, pool.used + (length + HALF_PLACES - 1 & -HALF_PLACES)
        filled = other_filled = 0
        for at in range(0, length, HALF_PLACES):
            prefetch(pool.counts + (here + 2 * at + PLACES_AHEAD))
            prefetch(pool.counts + (here + 2 * at + PLACES_AHEAD + HALF_PLACES))
            filled |= _rewrite(old, at - lead, span & K_MASK, source, pool.counts + here, at)
            other_filled |= _rewrite(old, at - lead, span & K_MASK, other_source, pool.counts + there, at)
        tag = tag & ~(NUMBER_MASK << shift | IN_TILE)
        count = _queue_tile(gatherer, tag | tile << shift, here, length, filled, count)
        count = _queue_tile(gatherer, tag | other << shift, there, length, other_filled, count)
        pool.used = there + length * (other_filled != 0)
    return count


@inline
def queue_distances(
    tiler: Tiler, transfer: Transfer, count: int, tags: Words, e: int, chosen: int, origins: Words, shift: int
) -> int:
    """As `enqueue`, but each value becomes its distance from the entry's origin. That gives one tile or two."""
    for coming in range(e + WORD_PLACES * (e > 0), min(e + 2 * WORD_PLACES, transfer.size)):
        prefetch_span(transfer.gatherer.pool.counts, transfer.spans[coming])
    store_chosen(tiler.origins, 0, origins, chosen)
    waiting = queue(tiler.tags, tiler.spans, 0, tags, load_words(transfer.spans, e), chosen)
    return _queue_waiting(tiler, transfer.gatherer, waiting, shift, count)


@kernel
def reap_distances(ending: Ending, tile: int, origin: int, multiplicity: int, first: int = 0) -> None:
    """Each walk's last variable is its value's distance from the origin. `first` stands for any before it."""
    for at in range(ending.length):
        place = (ending.tag & K_MASK) + at
        if ending.counts[at] != 0:
            tag, value = ending.tag & ~K_MASK | place >> TILE_BITS, tile * TILE + (place & IN_TILE)
            reap(ending.reaper, tag, first + abs(origin - value), ending.counts + at, 1, multiplicity)
