"""Lee's update rules: what the stems can become when a cell is added.

Cell i gives out its two lines through slots i and i + 1. Pairs in comments are those two, in the paper's digits.
Each sweep hands in a `Place`, which knows where on its lattice a line may go.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ooc_isaw.native.bits import bit_length, lowest_bit, pick, popcount
from ooc_isaw.native.language import Array, Byte, Half, Struct, inline, struct
from ooc_isaw.sweep.common.signature import (
    CLOSE,
    EMPTY,
    END,
    OPEN,
    PLANE,
    PLANE_BITS,
    bits_below,
    closings,
    occupancy,
    stem_at,
)

# One move for each loop, four for each of two free ends, the vacancy, and room for one written but not kept.
MOST_MOVES = PLANE_BITS // 2 + 2 * 4 + 2

# A move's *effect*: what it puts in its cell.
VACANCY, MONOMER, FIRST_END, LAST_END = range(4)


@struct
class Move(Struct):
    stems: int
    monomer: Byte  # 1 if the cell holds one.
    flags: Byte  # The sweep's own, for a move with a monomer.
    source: Half  # The number of the group that moves.
    sibling: int  # The previous move to the same target, or -1.


class Cell(NamedTuple):
    """Where a group's moves go, and the cell that they add."""

    moves: Array[Move]
    source: int
    i: int
    last: bool  # Whether the cell ends its row.
    leftward: bool  # Whether a line may leave it through slot i,
    rightward: bool  # and through slot i + 1.


# (cell, count, stems, first line, second line): write a move with a monomer, and return the count of those allowed.
Place: TypeAlias = Callable[[Cell, int, int, int, int], int]


@inline
def _vacancy(cell: Cell, stems: int) -> None:
    move = cell.moves[0]
    move.stems, move.monomer, move.flags, move.source = stems, 0, 0, cell.source


@inline
def begin_walk(place: Place, cell: Cell) -> int:
    """The first monomer. The state without any lives only until the first row ends."""
    _vacancy(cell, EMPTY)
    count = place(cell, 1 - cell.last, EMPTY, END, EMPTY)
    count = place(cell, count, EMPTY, EMPTY, END)
    return place(cell, count, EMPTY, END, END)


@inline
def begin_ring(place: Place, cell: Cell) -> int:
    """A ring's first monomer gives out (1 2), so no free end ever appears."""
    _vacancy(cell, EMPTY)
    return place(cell, 1 - cell.last, EMPTY, OPEN, CLOSE)


@inline
def carry_line(place: Place, cell: Cell, stems: int, line: int) -> int:
    """One line comes in. It goes on either way, or stops if it is a free end."""
    count = place(cell, 0, stems, line, EMPTY)
    count = place(cell, count, stems, EMPTY, line)
    return count + (line == END) * (place(cell, count, stems, EMPTY, EMPTY) - count)


@inline
def _join_end(place: Place, cell: Cell, count: int, stems: int, stem: int) -> int:
    """A free end has become a loop with `stem` in this cell. The walk goes on from here, or stops."""
    count = place(cell, count, stems, stem, END)
    count = place(cell, count, stems, END, stem)
    count = place(cell, count, stems, stem, EMPTY)
    return place(cell, count, stems, EMPTY, stem)


@inline
def _join_left(place: Place, cell: Cell, count: int, stems: int, slots: int) -> int:
    """Join each piece among `slots`, left of the cell, that is in the cell's own face."""
    depth = 0
    while slots != 0 and depth >= 0:
        q = bit_length(slots) - 1
        slots ^= 1 << q
        stem = stem_at(stems, q)
        if depth == 0 and stem == CLOSE:
            count = place(cell, count, stems ^ END << q, CLOSE, CLOSE)  # Far 2 → 1, and (2 2).
        elif depth == 0 and stem == END:
            count = _join_end(place, cell, count, stems ^ CLOSE << q, CLOSE)  # Far 3 → 1.
        depth += (stem == CLOSE) - (stem == OPEN)
    return count


@inline
def _join_right(place: Place, cell: Cell, count: int, stems: int, slots: int) -> int:
    depth = 0
    while slots != 0 and depth >= 0:
        q = lowest_bit(slots)
        slots &= slots - 1
        stem = stem_at(stems, q)
        if depth == 0 and stem == OPEN:
            count = place(cell, count, stems ^ END << q, OPEN, OPEN)  # Far 1 → 2, and (1 1).
        elif depth == 0 and stem == END:
            count = _join_end(place, cell, count, stems ^ OPEN << q, OPEN)  # Far 3 → 2.
        depth += (stem == OPEN) - (stem == CLOSE)
    return count


@inline
def skip_or_join(place: Place, cell: Cell, stems: int, joinable: int) -> int:
    """No line comes in. The cell stays empty, or a new monomer joins a piece.

    `joinable` masks the slots whose pieces can afford a detour through the cell. With none, no piece is joined.
    """
    _vacancy(cell, stems)
    if joinable == 0:
        return 1
    before, slots = bits_below(cell.i + 1), occupancy(stems) & joinable
    count = _join_left(place, cell, 1, stems, slots & before)
    count = _join_right(place, cell, count, stems, slots & ~before)
    if popcount(stems & PLANE & before) > popcount(closings(stems) & before):
        count = place(cell, count, stems, CLOSE, OPEN)  # The enclosing loop dips in: (2 1).
    return count


@inline
def free_ends(stems: int) -> int:
    return popcount(stems & closings(stems))


@inline
def effect_of(monomer: int, begun: bool, before: int, after: int) -> int:
    """Of a move between these stems. A chain end is placed where a free end is lost, and a walk begins with two."""
    left = free_ends(after)
    return monomer * pick(left < pick(begun, free_ends(before), 2), LAST_END - left, MONOMER)
