"""The row sweep's cut-line, and how a state on it is packed.

Before cell i of a row of width w the cut-line has edges 0 … w, and edge i is the kink:

         0   1                     sites above edges 0 and 1 have y = 1
       ──┴───┴──┐
                ├ 2   ·   ·   ·    sites right of the kink have y = 0; edges 2 and 3 enter the same one
                └─────┬───┬───┬──
                      3   4   5

Each edge is a slot of `common/signature.py`, and a charge is the paper's digit 4 on it.
"""

from ooc_isaw.native.bits import bit_length, lowest_bit, reverse_bits, shift_right
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.common.signature import (
    OPEN,
    PLANE,
    PLANE_BITS,
    RIGHT_BORDER,
    V_BITS,
    bits_below,
    closings,
    mirror_borders,
    occupancy,
    stem_at,
)


@inline
def mirror_edges(edges: int, w: int) -> int:
    """Reflect a mask at the start of a row, where edge q faces edge w + 1 - q."""
    return shift_right(reverse_bits(edges), 2 * PLANE_BITS - 2 - w)


@inline
def mirror_stems(stems: int, w: int) -> int:
    return mirror_edges(closings(stems), w) | mirror_edges(stems & PLANE, w) << PLANE_BITS


@inline
def _lean(stems: int, w: int) -> int:
    """Twice the moment about the row's middle of the columns that each loop spans. The image has the opposite."""
    lean, edges = 0, occupancy(stems)
    while edges != 0:
        q = lowest_bit(edges)
        edges &= edges - 1
        lean += q * (w + 1 - q) * (2 * (stems >> q & OPEN) - 1)
    return lean


@inline
def mirror_ranks_higher(stems: int, v: int, w: int, closed: bool) -> bool:
    """Prefer the image that has touched only the left border, then the larger stems, read from the right.

    Any ranking is correct. Of six tried this one merges best: the worst leaves 1.5 times the entries.
    A ring's loops should lean as they will have to: left before the first border, and right after the second.
    """
    if v != mirror_borders(v):
        return v == RIGHT_BORDER
    lean = _lean(stems, w) if closed else 0
    if lean != 0:
        return (lean > 0) == (v == 0)
    image = mirror_stems(stems, w)
    q = max(bit_length(occupancy(stems ^ image)) - 1, 0)
    return stem_at(image, q) > stem_at(stems, q)


@inline
def stored_key(stems: int, v: int, w: int, kink: int) -> tuple[int, int]:
    """A group's (major, minor) key in a table.

    A move changes the occupancy only at its own cell. The major key is the occupancy rotated so that the
    edges from the kink on come last, so the groups that can meet during the next cells lie together, however
    many cells that is.
    """
    occupied = occupancy(stems)
    order = occupied >> kink | (occupied & bits_below(kink)) << (w + 1 - kink)
    return order << V_BITS | v, stems & PLANE | closings(stems) << (w + 1)


@inline
def stems_of(minor: int, w: int) -> int:
    return minor & bits_below(w + 1) | shift_right(minor, w + 1) << PLANE_BITS
