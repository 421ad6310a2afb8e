"""How a state is packed, in either sweep. A cut-line is a row of *slots*, counted from the left.

*Stems* (the paper's digits 1, 2, 3) are two planes of one word: bit q says that a piece of the future walk
opens at slot q, and bit 32 + q that one closes there. A free end does both. *Charges* are a mask of the monomers
behind the cut-line that may yet make a contact. A group is (v, stems), and an entry's label is (charges, n, limb),
with any mark of its cargo above those.
"""

from ooc_isaw.native.bits import shift_right
from ooc_isaw.native.language import inline
from ooc_isaw.native.limbs import LIMB_NUMBER_BITS
from ooc_isaw.native.table import K_BITS, Group, Table

PLANE_BITS = 32
PLANE = (1 << PLANE_BITS) - 1

EMPTY = 0
OPEN = 1  # The paper's 1: the left stem of a loop.
CLOSE = 1 << PLANE_BITS  # 2: its right stem.
END = OPEN | CLOSE  # 3: a free end.

# v: the borders of its box, left and right, that the walk has touched.
LEFT_BORDER = 1
RIGHT_BORDER = 2
BOTH_BORDERS = 3
V_BITS = 2

# Fields of an entry's tag, above its first k and its limb number.
N_BITS = 8
N_MASK = (1 << N_BITS) - 1
N_SHIFT = K_BITS + LIMB_NUMBER_BITS
CHARGE_SHIFT = N_SHIFT + N_BITS


@inline
def bits_below(q: int) -> int:
    return (1 << q) - 1


@inline
def closings(stems: int) -> int:
    return shift_right(stems, PLANE_BITS)


@inline
def occupancy(stems: int) -> int:
    """The mask of the slots that hold a stem."""
    return (stems | closings(stems)) & PLANE


@inline
def stem_at(stems: int, q: int) -> int:
    return stems >> q & END


@inline
def monomers(tag: int) -> int:
    return tag >> N_SHIFT & N_MASK


@inline
def mirror_borders(v: int) -> int:
    return v >> 1 | (v & LEFT_BORDER) << 1


@inline
def fewest_monomers(table: Table, group: Group) -> int:
    least_n = N_MASK
    for e in range(group.first, group.first + group.count):
        least_n = min(least_n, monomers(table.tags[e]))
    return least_n


def label_bits(slots: int) -> int:
    return slots + CHARGE_SHIFT - K_BITS
