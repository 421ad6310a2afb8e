"""Lee's rules on the turned lattice.

Cell i is the site in slot i + 1. Its lines go to the two sites above it, which are slots i and i + 1 afterwards.
"""

from ooc_isaw.native.bits import pick
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.common.moves import Cell, begin_ring, begin_walk, carry_line, skip_or_join
from ooc_isaw.sweep.common.signature import CLOSE, EMPTY, END, OPEN, stem_at

# A move's flags: it sends a line to the left, and that line pinches the site.
LEFT_LINE = 1
PINCH = 2


@inline
def _place(cell: Cell, count: int, stems: int, left: int, right: int) -> int:
    """A site that has a stem already can take a second only as (1 2)."""
    above = stem_at(stems, cell.i)
    pinch = (above == OPEN) & (left == CLOSE)
    move = cell.moves[count]
    move.stems = stems ^ (pick(pinch, OPEN, left) | right << 1) << cell.i
    move.monomer, move.source = 1, cell.source
    move.flags = (left != EMPTY) * LEFT_LINE | pinch * PINCH
    fits_left = (left == EMPTY) | (cell.leftward & ((above == EMPTY) | pinch))
    return count + (fits_left & ((right == EMPTY) | cell.rightward))


@inline
def list_moves(cell: Cell, stems: int, pinches: int, joinable: int, rings: int) -> int:
    """Write a group's moves and return their number. A pinched loop has no room for a detour, so it is never joined."""
    line = stem_at(stems, cell.i + 1)
    if pinches >> (cell.i + 1) & 1:
        return _place(cell, 0, stems, EMPTY, EMPTY)
    if line != EMPTY:
        return carry_line(_place, cell, stems & ~(END << cell.i + 1), line)
    if stems | pinches == EMPTY:
        return begin_ring(_place, cell) if rings else begin_walk(_place, cell)
    return skip_or_join(_place, cell, stems, joinable)
