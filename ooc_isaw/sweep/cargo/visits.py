"""The mark of a chain at a wall. The wall is the walk's *highest* line, so that it matters only late.

A sweep numbers the lines of the lattice in two or three directions, its *sides*. Sides 0 and 1 are each other's mirror
images, and side 2 is its own. The mark holds the highest line so far, the side, whether an end has been *tethered* to
that line, and the visits: the monomers on it.

- A monomer on a higher line starts the visits again, or kills a tethered entry.
- An end on the line gives two entries, tethered and not. Only tethered walks are reaped.
- If the future is sure to pass the line, the line and the visits are forgotten: both become 0.
- An entry that is not tethered needs a free end that can still get to the wall.

Each sweep has its own bounds for the last two rules, in `models/wall/`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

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
from ooc_isaw.sweep.common.moves import FIRST_END, free_ends
from ooc_isaw.sweep.common.signature import bits_below

MOST_SIDES = 3


class Layout(NamedTuple):
    """The bits of a mark's lowest fields. Above them come the tether's bit and the visits."""

    line_bits: int
    side_bits: int


@struct
class Wall(Struct):
    shift: int
    bounded: int  # With 0 the wall's own bounds are left out, which tests compare with.
    starting_sides: int  # A mask of those that the lane starts with.
    lines: Array[int]  # For each side, the one that the cell lies on.
    # For each side, and then for each of 32 groups:
    sure: Array[Byte]  # The line that the future is sure to reach.
    most_n: Array[Byte]  # An entry that is not tethered may have an n up to this,
    most_sum: Array[Byte]  # and n + line up to this, unless lines have only one bit.


class Payload(NamedTuple):
    wall: Wall
    layout: Layout  # A constant of each entry point.


@inline
def start_sides(payload: Payload, table: Table) -> None:
    """A lane begins with one entry, which has no monomer. Give it one for each of its sides."""
    (wall, layout), count = payload, 0
    for side in range(MOST_SIDES):
        table.tags[count], table.spans[count] = side << wall.shift + layout.line_bits, table.spans[0]
        count += wall.starting_sides >> side & 1
    table.entry_count = table.groups[0].count = count


@inline
def _of_each_side(limits: Array[Byte], place: int, shift: int) -> tuple[int, int, int]:
    return limits[place] << shift, limits[BYTE_PLACES + place] << shift, limits[2 * BYTE_PLACES + place] << shift


@inline
def _by_side(layout: Layout, sides: tuple[int, int], values: tuple[int, int, int]) -> Words:
    """`sides` masks the places where a side's low bit is 0, and where its high bit is."""
    low = choose(sides[0], spread(values[0]), spread(values[1]))
    return choose(sides[1], low, spread(values[2])) if layout.side_bits > 1 else low


@inline
def _queue(payload: Payload, transfer: Transfer, count: int, may_visit: bool) -> int:
    """Lines are compared where they lie in the tags, which saves shifting each mark down and up again."""
    (wall, layout), place, at, e = payload, transfer.place, payload.wall.shift, 0
    side = 1 << at + layout.line_bits
    line_mask, tethered = side - (1 << at), side << layout.side_bits
    sures, cells = _of_each_side(wall.sure, place, at), (wall.lines[0] << at, wall.lines[1] << at, wall.lines[2] << at)
    most_ns, most_sums = _of_each_side(wall.most_n, place, 0), _of_each_side(wall.most_sum, place, 0)
    may_tether = may_visit and effect_in(transfer) >= FIRST_END
    forgotten = -transfer.gatherer.first_stamp | tethered - side | bits_below(at)  # What stays of such a tag.
    while True:
        tags, n, alive = transferred(transfer, e)
        sides, loose = (places_of_zero(tags & side), places_of_zero(tags & side << 1)), places_of_zero(tags & tethered)
        line, sure, higher = tags & line_mask, _by_side(layout, sides, sures), 0
        if may_visit:
            cell = _by_side(layout, sides, cells)
            higher, lower = places_less(line, cell), places_less(cell, line)
            tags, line = choose(higher, tags & forgotten | cell, tags), choose(higher, cell, line)
            tags = choose(lower, tags, tags + (tethered << 1))
            if may_tether:
                on_the_wall = alive & loose & ~(lower | places_less(line, sure))
                count = enqueue(transfer, count, tags | tethered, e, on_the_wall)
        passed, too_long = places_less(line, sure), places_less(_by_side(layout, sides, most_ns), n)
        if layout.line_bits > 1:
            too_long |= places_less(_by_side(layout, sides, most_sums), n + (line >> at))
        dead = loose & too_long | ~loose & (higher | passed)
        count = enqueue(transfer, count, choose(passed, tags & forgotten, tags), e, alive & ~dead)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _propose(payload: Payload, transfer: Transfer, count: int) -> int:
    """Most moves place no monomer, or one on a line that is sure to be passed. They get a shorter loop."""
    lines, sure = payload.wall.lines, _of_each_side(payload.wall.sure, transfer.place, 0)
    third = (payload.layout.side_bits > 1) & (lines[2] >= sure[2])
    if transfer.move.monomer & ((lines[0] >= sure[0]) | (lines[1] >= sure[1]) | third):
        return _queue(payload, transfer, count, True)
    return _queue(payload, transfer, count, False)


@inline
def _fields(layout: Layout, mark: int) -> tuple[int, int, int, int]:
    """The line, the side, 1 if it is tethered, and the visits."""
    line_bits, side_bits = layout
    rest = mark >> line_bits + side_bits
    return mark & bits_below(line_bits), mark >> line_bits & bits_below(side_bits), rest & 1, rest >> 1


@inline
def _reap(payload: Payload, ending: Ending) -> None:
    line, side, tethered, visits = _fields(payload.layout, ending.tag >> payload.wall.shift)
    cell = payload.wall.lines[side]
    if cell <= line if tethered else cell >= line and free_ends(ending.stems) > 0:
        visits = visits * (cell <= line) + (cell >= line)
        reap(ending.reaper, ending.tag, visits, ending.counts, ending.length, ending.times)


@inline
def _mirror(payload: Payload, gatherer: Gatherer, table: Table, group: Group) -> None:
    tags, side = table.tags, 1 << payload.wall.shift + payload.layout.line_bits
    third = side * (payload.layout.side_bits > 1)
    for e in range(group.first, group.first + group.count):
        tags[e] ^= side & ~(tags[e] >> 1 & third)


@inline
def callbacks(address: int, layout: Layout, start_cell: Callable[..., Any], survey: Callable[..., Any]) -> Callbacks:
    """`start_cell` sets the `lines`, and `survey` the three limits."""
    payload = Payload(record_at(Wall, address), layout)
    return Callbacks(payload, 2, 0, start_cell, survey, _propose, flush_counts, _reap, _mirror)


class Visits(MarkedCargo):
    payload = Wall
    overcount = 4  # Once for each of two sides, and twice that since a tethered end has fixed the direction already.

    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def mark_bits(self, longest_line: int) -> int:
        return sum(self.layout) + 1 + longest_line.bit_length()

    def new_payload(self, arena: Arena) -> Struct:
        limits = {name: arena.array(Byte, MOST_SIDES * BYTE_PLACES) for name in ("sure", "most_n", "most_sum")}
        return arena.record(Wall, lines=arena.array(int, MOST_SIDES), **limits)

    def straight_values(self, n: int) -> list[int]:
        return [1, n, n] if n > 1 else [1]

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        line, side, tethered, visits = _fields(self.layout, mark)
        known = (("line", line), ("visits", visits), ("tethered", tethered)) if line else ()
        return (("side", side), *known), place
