"""The cut-line and how a state on it is packed.

Before cell i of a row of width w the cut-line has edges 0 … w, and edge i is the kink:

         0   1                     sites above edges 0 and 1 have y = 1
       ──┴───┴──┐
                ├ 2   ·   ·   ·    sites right of the kink have y = 0; edges 2 and 3 enter the same one
                └─────┬───┬───┬──
                      3   4   5

*Stems* (the paper's digits 1, 2, 3) are two planes of one word: bit q says that a piece of the future walk
opens at edge q, and bit 32 + q that one closes there. A free end does both. *Charges* (the digit 4) are a
mask of edges. A group is (v, stems), and an entry's label is (charges, n, limb).
"""

from ooc_isaw.native.bits import bit_length, reverse_bits, shift_right
from ooc_isaw.native.language import inline
from ooc_isaw.native.table import K_BITS, LIMB_NUMBER_BITS

PLANE_BITS = 32
PLANE = (1 << PLANE_BITS) - 1
WIDEST = PLANE_BITS - 1

EMPTY = 0
OPEN = 1  # The paper's 1: the left stem of a loop.
CLOSE = 1 << PLANE_BITS  # 2: its right stem.
END = OPEN | CLOSE  # 3: a free end.

# v: the walls that the walk has touched.
LEFT_WALL = 1
RIGHT_WALL = 2
BOTH_WALLS = 3
V_BITS = 2

# Fields of an entry's tag, above its first k and its limb number.
N_BITS = 8
N_MASK = (1 << N_BITS) - 1
N_SHIFT = K_BITS + LIMB_NUMBER_BITS
CHARGE_SHIFT = N_SHIFT + N_BITS


@inline
def edges_below(q: int) -> int:
    return (1 << q) - 1


@inline
def closings(stems: int) -> int:
    return shift_right(stems, PLANE_BITS)


@inline
def occupancy(stems: int) -> int:
    """The mask of the edges that hold a stem."""
    return (stems | closings(stems)) & PLANE


@inline
def stem_at(stems: int, q: int) -> int:
    return stems >> q & END


@inline
def monomers(tag: int) -> int:
    return tag >> N_SHIFT & N_MASK


@inline
def mirror_edges(edges: int, w: int) -> int:
    """Reflect a mask at the start of a row, where edge q faces edge w + 1 - q."""
    return shift_right(reverse_bits(edges), 2 * PLANE_BITS - 2 - w)


@inline
def mirror_stems(stems: int, w: int) -> int:
    return mirror_edges(closings(stems), w) | mirror_edges(stems & PLANE, w) << PLANE_BITS


@inline
def mirror_walls(v: int) -> int:
    return v >> 1 | (v & LEFT_WALL) << 1


@inline
def mirror_ranks_higher(stems: int, v: int, w: int) -> bool:
    """Prefer the image that has touched only the left wall, then the larger stems, read from the right.

    Any ranking is correct. Of six tried this one merges best: the worst leaves 1.5 times the entries.
    """
    if v != mirror_walls(v):
        return v == RIGHT_WALL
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
    order = occupied >> kink | (occupied & edges_below(kink)) << (w + 1 - kink)
    return order << V_BITS | v, stems & PLANE | closings(stems) << (w + 1)


@inline
def stems_of(minor: int, w: int) -> int:
    return minor & edges_below(w + 1) | shift_right(minor, w + 1) << PLANE_BITS
