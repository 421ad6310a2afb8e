"""The mark of a chain at a wall, by rows. The wall is the left border of the box, the right one, or its last row.

The mark names one of the three. It holds the visits to it so far, and whether an end has been *tethered* to it.

- A lane starts with the last row. Any row may be that, until the future is sure to go higher. Then a tethered entry
  dies, and another forgets its visits.
- Until a border is touched, an entry of the last row that is not tethered stands for that border too.
- An end on the wall gives two entries, tethered and not. Only tethered walks are reaped.
- An entry that is not tethered needs a free end that can still get to its wall.

A border's visits are carried to the end, and a state has a run of about five. So they are kept in tiles, less the
first visit: see `tiles.py`. The last row's visits stand in the tile's number, and use its first place alone.
"""

from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer, flush
from ooc_isaw.native.language import Array, Byte, Struct, inline, struct
from ooc_isaw.native.table import Group, Table
from ooc_isaw.native.vectors import BYTE_PLACES, WORD_PLACES, choose, places_less, places_of_zero, spread
from ooc_isaw.sweep.cargo import tiles
from ooc_isaw.sweep.cargo.interface import Callbacks, Ending, Mark, Transfer, effect_in, enqueue, transferred
from ooc_isaw.sweep.cargo.tiles import NUMBER_BITS, NUMBER_MASK, TILE, TILE_BITS
from ooc_isaw.sweep.cargo.visits import Visits
from ooc_isaw.sweep.common.moves import FIRST_END, free_ends
from ooc_isaw.sweep.common.signature import BOTH_BORDERS, LEFT_BORDER, RIGHT_BORDER, V_BITS

# A mark's fields, from the lowest: the tile's number, the wall, and the tether's bit. A border is named as in v.
LAST_ROW = 0
TETHERED = 1 << NUMBER_BITS + V_BITS


@struct
class Borders(Struct):
    shift: int
    bounded: int  # With 0 the wall's own bounds are left out, which tests compare with.
    border: int  # That the cell lies on, or 0.
    may_be_last: Array[Byte]  # For each of 32 groups, 0 if the future is sure to go higher.
    most_n: Array[Byte]  # For each wall and then each group, of an entry that is not tethered.
    tiler: tiles.Tiler


@inline
def _visit_border(borders: Borders, transfer: Transfer, count: int, is_end: bool) -> int:
    """The entries whose wall is the cell's border. One more visit is the distance of a value from −1."""
    at, border, e = borders.shift, borders.border, 0
    most_n, wall = spread(borders.most_n[border * BYTE_PLACES + transfer.place]), border << at + NUMBER_BITS
    is_first = transfer.source.major & border == 0
    while e < transfer.size:
        tags, n, alive = transferred(transfer, e)
        loose = places_of_zero(tags & TETHERED << at)
        if is_first:
            alive &= loose & places_of_zero(tags & BOTH_BORDERS << at + NUMBER_BITS)
            tags = tags & ~(NUMBER_MASK << at) | wall
        else:
            alive &= ~places_of_zero(tags & wall)
        chosen = alive & ~(loose & places_less(most_n, n))
        for _ in range(1 + is_end):
            if is_first:
                count = enqueue(transfer, count, tags, e, chosen)
            elif chosen != 0:
                count = tiles.queue_distances(borders.tiler, transfer, count, tags, e, chosen, spread(-1), at)
            tags, chosen = tags | TETHERED << at, alive & loose
        e += WORD_PLACES
    return count


@inline
def _propose(borders: Borders, transfer: Transfer, count: int) -> int:
    at, most_n, monomer, e = borders.shift, borders.most_n + transfer.place, transfer.move.monomer, 0
    may_be_last, border = borders.may_be_last[transfer.place] != 0, borders.border * monomer
    is_end = (may_be_last | (border != 0)) and effect_in(transfer) >= FIRST_END
    if border != 0:
        count = _visit_border(borders, transfer, count, is_end)
    for_last_row, for_left, for_right = most_n[0], most_n[LEFT_BORDER * BYTE_PLACES], most_n[RIGHT_BORDER * BYTE_PLACES]
    while True:
        tags, n, alive = transferred(transfer, e)
        not_left = places_of_zero(tags & LEFT_BORDER << at + NUMBER_BITS)
        not_right = places_of_zero(tags & RIGHT_BORDER << at + NUMBER_BITS)
        last_row, loose = not_left & not_right, places_of_zero(tags & TETHERED << at)
        alive &= places_of_zero(tags & border << at + NUMBER_BITS)
        if may_be_last:
            tags = choose(last_row, tags + (monomer << at), tags)
            if is_end:
                count = enqueue(transfer, count, tags | TETHERED << at, e, alive & last_row & loose)
        else:
            tags, alive = choose(last_row, tags & ~(NUMBER_MASK << at), tags), alive & (loose | ~last_row)
        limit = choose(not_left, choose(not_right, spread(for_last_row), spread(for_right)), spread(for_left))
        count = enqueue(transfer, count, tags, e, alive & ~(loose & places_less(limit, n)))
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _flush(borders: Borders, gatherer: Gatherer, table: Table) -> bool:
    return flush(gatherer, table) and not borders.tiler.is_full


@inline
def _reap(borders: Borders, ending: Ending) -> None:
    """The last row stands for the first row too, so it counts twice."""
    mark, is_end = ending.tag >> borders.shift, free_ends(ending.source.minor) > 0
    number, wall, tethered = mark & NUMBER_MASK, mark >> NUMBER_BITS & BOTH_BORDERS, mark & TETHERED != 0
    if wall == LAST_ROW:
        if tethered or is_end:
            tiles.reap_distances(ending, 0, number + 1, 2 * ending.multiplicity)
        if is_end and not tethered and borders.border & ~ending.source.major != 0:
            tiles.reap_distances(ending, 0, 1, ending.multiplicity)
    elif tethered or (is_end and wall == borders.border):
        tiles.reap_distances(ending, number, -1 - (wall == borders.border), ending.multiplicity)


@inline
def _mirror(borders: Borders, gatherer: Gatherer, table: Table, group: Group) -> None:
    tags, both = table.tags, BOTH_BORDERS << borders.shift + NUMBER_BITS
    for e in range(group.first, group.first + group.count):
        tags[e] ^= both * (tags[e] & both != 0)


@inline
def callbacks(address: int, start_cell: Callable[..., Any], survey: Callable[..., Any]) -> Callbacks:
    """`start_cell` sets the cell's border, and `survey` sets `may_be_last` and `most_n`."""
    borders = record_at(Borders, address)
    borders.tiler.is_full = 0
    return Callbacks(borders, 4, TILE_BITS, start_cell, survey, _propose, _flush, _reap, _mirror)


class BorderVisits(Visits):
    payload = Borders
    places = TILE
    overcount = 8  # Once for each edge of the box, and twice that since a tethered end has fixed the direction already.

    def mark_bits(self, longest_line: int) -> int:
        return TETHERED.bit_length()

    def new_payload(self, arena: Arena) -> Struct:
        may_be_last, most_n = arena.array(Byte, BYTE_PLACES), arena.array(Byte, (RIGHT_BORDER + 1) * BYTE_PLACES)
        return arena.record(Borders, may_be_last=may_be_last, most_n=most_n, tiler=tiles.new_tiler(arena))

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        wall, number = mark >> NUMBER_BITS & BOTH_BORDERS, mark & NUMBER_MASK
        visits = number if wall == LAST_ROW else number * TILE + place % TILE + 1
        return (("border", wall), ("visits", visits), ("tethered", int(mark & TETHERED != 0))), place // TILE
