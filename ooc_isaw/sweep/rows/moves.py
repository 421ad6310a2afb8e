"""Lee's rules in a row.

Edge i enters cell i from the left and edge i + 1 from below. Afterwards edge i leaves its top and edge i + 1 its
right side.
"""

from ooc_isaw.native.language import Array, inline
from ooc_isaw.sweep.common.moves import Cell, Move, begin_ring, begin_walk, carry_line, skip_or_join
from ooc_isaw.sweep.common.signature import CLOSE, EMPTY, END, OPEN, stem_at


@inline
def _place(cell: Cell, count: int, stems: int, top: int, right: int) -> int:
    """A line may go right only if the next cell can take it."""
    ahead = stem_at(stems >> 1, cell.i + 1)
    free = (ahead == EMPTY) | ((right == OPEN) & (ahead == CLOSE))
    move = cell.moves[count]
    move.stems, move.monomer, move.source = stems | (top | right << 1) << cell.i, 1, cell.source
    return count + ((right == EMPTY) | (cell.rightward & free))


@inline
def list_moves(moves: Array[Move], source: int, i: int, w: int, stems: int, joinable: int, closed: bool) -> int:
    """Write a group's moves and return their number. One to no stems that places a monomer has finished the walk."""
    cell = Cell(moves, source, i, i + 1 == w, True, i + 1 < w)
    left, under = stem_at(stems, i), stem_at(stems, i + 1)
    rest = stems & ~((END | END << 1) << i)
    if left != EMPTY and under != EMPTY:  # Only (1 2) arises, and it closes.
        return _place(cell, 0, rest, EMPTY, EMPTY)
    if left | under != EMPTY:
        return carry_line(_place, cell, rest, left | under)
    if stems == EMPTY:
        return begin_ring(_place, cell) if closed else begin_walk(_place, cell)
    return skip_or_join(_place, cell, stems, joinable)
