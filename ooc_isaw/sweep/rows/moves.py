"""Lee's update rules: what the stems can become when cell i is added.

Edge i enters the cell from the left and edge i + 1 from below. Afterwards edge i leaves its top and edge
i + 1 its right side. Pairs in comments are (edge i, edge i + 1) in the paper's digits.
"""

from typing import NamedTuple

from ooc_isaw.native.bits import bit_length, lowest_bit, popcount
from ooc_isaw.native.language import Array, Half, Struct, inline, struct
from ooc_isaw.sweep.signature import (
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


@struct
class Move(Struct):
    stems: int
    monomer: Half  # 1 if the cell holds one.
    source: Half  # The number of the group that moves.
    sibling: int  # The cell kernel's: the previous move to the same target, or -1.


class Step(NamedTuple):
    """Where a group's moves go, and the cell that they add."""

    moves: Array[Move]
    source: int
    i: int
    w: int


@inline
def _place(step: Step, count: int, stems: int, top: int, right: int) -> int:
    """Add the move that puts a monomer in the cell with these outgoing lines, if the next cell allows it."""
    ahead = stem_at(stems >> 1, step.i + 1)
    free = (ahead == EMPTY) | ((right == OPEN) & (ahead == CLOSE))
    allowed = (right == EMPTY) | ((step.i + 1 < step.w) & free)
    move = step.moves[count]
    move.stems, move.monomer, move.source = stems | (top | right << 1) << step.i, 1, step.source
    return count + allowed


@inline
def _join_end(step: Step, count: int, stems: int, stem: int) -> int:
    """A free end has become a loop with `stem` in this cell. The walk goes on from here, or stops."""
    count = _place(step, count, stems, stem, END)
    count = _place(step, count, stems, END, stem)
    count = _place(step, count, stems, stem, EMPTY)
    return _place(step, count, stems, EMPTY, stem)


@inline
def _join_left(step: Step, count: int, stems: int, edges: int) -> int:
    """Join each piece among `edges`, left of the cell, that is in the cell's own face."""
    depth = 0
    while edges != 0 and depth >= 0:
        q = bit_length(edges) - 1
        edges ^= 1 << q
        stem = stem_at(stems, q)
        if depth == 0 and stem == CLOSE:
            count = _place(step, count, stems ^ END << q, CLOSE, CLOSE)  # Far 2 → 1, and (2 2).
        elif depth == 0 and stem == END:
            count = _join_end(step, count, stems ^ CLOSE << q, CLOSE)  # Far 3 → 1.
        depth += (stem == CLOSE) - (stem == OPEN)
    return count


@inline
def _join_right(step: Step, count: int, stems: int, edges: int) -> int:
    depth = 0
    while edges != 0 and depth >= 0:
        q = lowest_bit(edges)
        edges &= edges - 1
        stem = stem_at(stems, q)
        if depth == 0 and stem == OPEN:
            count = _place(step, count, stems ^ END << q, OPEN, OPEN)  # Far 1 → 2, and (1 1).
        elif depth == 0 and stem == END:
            count = _join_end(step, count, stems ^ OPEN << q, OPEN)  # Far 3 → 2.
        depth += (stem == OPEN) - (stem == CLOSE)
    return count


@inline
def list_moves(step: Step, stems: int, joinable: int) -> int:
    """Write the moves of a group and return their number.

    `joinable` masks the edges whose pieces can afford a detour through the cell; with none, no piece is
    joined. A move to no stems that places a monomer has finished the walk.
    """
    i = step.i
    left, under = stem_at(stems, i), stem_at(stems, i + 1)
    rest = stems & ~((END | END << 1) << i)
    if left != EMPTY and under != EMPTY:  # Only (1 2) arises, and it closes.
        return _place(step, 0, rest, EMPTY, EMPTY)
    line = left | under
    if line != EMPTY:
        count = _place(step, 0, rest, line, EMPTY)
        count = _place(step, count, rest, EMPTY, line)
        return count + (line == END) * (_place(step, count, rest, EMPTY, EMPTY) - count)
    vacancy = step.moves[0]
    vacancy.stems, vacancy.monomer, vacancy.source = stems, 0, step.source
    if stems == EMPTY:  # The first monomer. The state without any lives only until the first row ends.
        count = _place(step, 1 * (i + 1 < step.w), stems, END, EMPTY)
        count = _place(step, count, stems, EMPTY, END)
        return _place(step, count, stems, END, END)
    if joinable == 0:
        return 1
    before, edges = bits_below(i), occupancy(stems) & joinable
    count = _join_left(step, 1, stems, edges & before)
    count = _join_right(step, count, stems, edges & ~before)
    if popcount(stems & PLANE & before) > popcount(closings(stems) & before):
        count = _place(step, count, stems, CLOSE, OPEN)  # The enclosing loop dips in: (2 1).
    return count
