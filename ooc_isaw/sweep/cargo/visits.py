"""The mark of a chain at a wall. The wall is the walk's *highest* line, so that it matters only late.

A sweep numbers the lines of the lattice in two directions, its *sides*, which are each other's mirror images. The mark
holds the highest line so far, the side, whether an end has been *tethered* to that line, and the visits: the monomers
on it.

- A monomer on a higher line starts the visits again, or kills a tethered entry.
- An end on the line gives two entries, tethered and not. Only tethered walks are reaped.
- If the future is sure to pass the line, the line and the visits are forgotten: both become 0.
- An entry that is not tethered needs a free end that can still get to the wall.

The sweep's `survey` gives the bounds for the last two rules. By rows, `borders.py` takes this cargo's place.
"""

from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Array, Byte, Struct, inline, struct
from ooc_isaw.native.table import Group, Table
from ooc_isaw.native.vectors import BYTE_PLACES, WORD_PLACES, Words, choose, places_less, places_of_zero, spread
from ooc_isaw.sweep.cargo.interface import (
    Callbacks,
    Ending,
    Mark,
    Transfer,
    effect_in,
    enqueue,
    flush_counts,
    transferred,
)
from ooc_isaw.sweep.cargo.marks import MarkedCargo
from ooc_isaw.sweep.common.harvest import reap
from ooc_isaw.sweep.common.moves import FIRST_END, LAST_END, free_ends
from ooc_isaw.sweep.common.signature import bits_below

SIDES = 2
# A mark's fields, from the lowest: the line, the side, the tether's bit and the visits.
LINE_BITS = 6
LINE_MASK = (1 << LINE_BITS) - 1
SIDE = 1 << LINE_BITS
TETHERED = SIDE << 1
VISITS_SHIFT = LINE_BITS + 2
VISIT = 1 << VISITS_SHIFT


@struct
class Wall(Struct):
    shift: int
    bounded: int  # With 0 the wall's own bounds are left out, which tests compare with.
    first_side: int  # Those that the lane starts with,
    sides: int  # and how many they are.
    line_0: int  # That the cell lies on, for each side.
    line_1: int
    # For each side, and then for each of 32 groups:
    sure: Array[Byte]  # The line that the future is sure to reach.
    most_n: Array[Byte]  # An entry that is not tethered may have an n up to this,
    most_sum: Array[Byte]  # and n + line up to this.


@inline
def start_sides(wall: Wall, table: Table) -> None:
    """A lane begins with one state, which has no monomer. Give it one for each of its sides."""
    count = table.entry_count
    for e in range(wall.sides * count - 1, -1, -1):
        side = (wall.first_side + e // count) * SIDE << wall.shift
        table.tags[e], table.spans[e] = table.tags[e % count] | side, table.spans[e % count]
    table.entry_count = table.groups[0].count = wall.sides * count


@inline
def _of_each_side(limits: Array[Byte], place: int, shift: int) -> tuple[int, int]:
    return limits[place] << shift, limits[BYTE_PLACES + place] << shift


@inline
def _by_side(on_side_0: int, values: tuple[int, int]) -> Words:
    return choose(on_side_0, spread(values[0]), spread(values[1]))


@inline
def _queue(wall: Wall, transfer: Transfer, count: int, may_visit: bool, frees: bool, freed: tuple[int, int]) -> int:
    """Lines are compared where they lie in the tags, which saves shifting each mark down and up again."""
    place, at, e = transfer.place, wall.shift, 0
    sures, cells = _of_each_side(wall.sure, place, at), (wall.line_0 << at, wall.line_1 << at)
    most_ns, most_sums = _of_each_side(wall.most_n, place, 0), _of_each_side(wall.most_sum, place, 0)
    may_tether = may_visit and effect_in(transfer) >= FIRST_END
    has_an_end = frees and effect_in(transfer) == LAST_END
    forgotten = -transfer.gatherer.first_stamp | SIDE << at | bits_below(at)  # What stays of such a tag.
    while True:
        tags, n, alive = transferred(transfer, e)
        side_0, loose = places_of_zero(tags & SIDE << at), places_of_zero(tags & TETHERED << at)
        line, sure, higher = tags & LINE_MASK << at, _by_side(side_0, sures), 0
        if may_visit:
            cell = _by_side(side_0, cells)
            higher, lower = places_less(line, cell), places_less(cell, line)
            tags, line = choose(higher, tags & forgotten | cell, tags), choose(higher, cell, line)
            tags = choose(lower, tags, tags + (VISIT << at))
            if may_tether:
                on_the_wall = alive & loose & ~(lower | places_less(line, sure))
                count = enqueue(transfer, count, tags | TETHERED << at, e, on_the_wall)
        passed = places_less(line, sure)
        too_long = places_less(_by_side(side_0, most_ns), n)
        too_long |= places_less(_by_side(side_0, most_sums), n + (line >> at))
        dead = loose & too_long | ~loose & (higher | passed)
        if frees:
            tags, dead = tags + _by_side(side_0, freed), dead | loose * has_an_end
        count = enqueue(transfer, count, choose(passed, tags & forgotten, tags), e, alive & ~dead)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def propose(wall: Wall, transfer: Transfer, count: int, marks_free_end: bool, freed: tuple[int, int]) -> int:
    """With `marks_free_end`, an end that is not tethered adds `freed` to a tag, on each side.

    Most moves place no monomer, or one on a line that is sure to be passed. They get a shorter loop.
    """
    sure_0, sure_1 = _of_each_side(wall.sure, transfer.place, 0)
    frees = marks_free_end and effect_in(transfer) >= FIRST_END
    if transfer.move.monomer & ((wall.line_0 >= sure_0) | (wall.line_1 >= sure_1)):
        return _queue(wall, transfer, count, True, frees, freed)
    return _queue(wall, transfer, count, False, frees, freed)


@inline
def _propose(wall: Wall, transfer: Transfer, count: int) -> int:
    return propose(wall, transfer, count, False, (0, 0))


@inline
def at_the_end(wall: Wall, ending: Ending) -> int:
    """The visits of walks that end here, or 0 if they are not tethered to their highest line."""
    mark = ending.tag >> wall.shift
    cell, line, visits = wall.line_1 if mark & SIDE else wall.line_0, mark & LINE_MASK, mark >> VISITS_SHIFT
    if cell <= line if mark & TETHERED else cell >= line and free_ends(ending.source.minor) > 0:
        return visits * (cell <= line) + (cell >= line)
    return 0


@inline
def _reap(wall: Wall, ending: Ending) -> None:
    visits = at_the_end(wall, ending)
    if visits > 0:
        reap(ending.reaper, ending.tag, visits, ending.counts, ending.length, ending.multiplicity)


@inline
def mirror(wall: Wall, gatherer: Gatherer, table: Table, group: Group) -> None:
    tags, side = table.tags, SIDE << wall.shift
    for e in range(group.first, group.first + group.count):
        tags[e] ^= side


@inline
def callbacks(address: int, start_cell: Callable[..., Any], survey: Callable[..., Any]) -> Callbacks:
    """`start_cell` sets the cell's lines, and `survey` the three limits."""
    return Callbacks(record_at(Wall, address), 2, 0, start_cell, survey, _propose, flush_counts, _reap, mirror)


class Visits(MarkedCargo):
    payload: type[Struct] = Wall
    overcount = 4  # Once for each side, and twice that since a tethered end has fixed the direction already.

    def mark_bits(self, longest_line: int) -> int:
        return VISITS_SHIFT + longest_line.bit_length()

    def new_payload(self, arena: Arena) -> Struct:
        limits = {name: arena.array(Byte, SIDES * BYTE_PLACES) for name in ("sure", "most_n", "most_sum")}
        return arena.record(Wall, **limits)

    def straight_values(self, n: int) -> list[tuple[int, ...]]:
        return [(1,), (n,), (n,)] if n > 1 else [(1,)]

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        line, tethered = mark & LINE_MASK, int(mark & TETHERED != 0)
        known = (("line", line), ("visits", mark >> VISITS_SHIFT), ("tethered", tethered)) if line else ()
        return (("side", mark >> LINE_BITS & 1), *known), place
