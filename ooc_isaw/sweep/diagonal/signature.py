"""The diagonal cut-line, and how a state on it is packed.

Each site of the cut-line is a slot of `common/signature.py`. With 2 cells of row j built, slot 2 is the kink:

    row j + 1     0       1       2                  the kink is half fed: site 3 is still to come
                    ╲   ╱   ╲   ╱
    row j             ●       ●       3       4      ● is built, and holds a charge if it holds a monomer
                                    ╱   ╲   ╱
    row j − 1                     ●       ●
    charge            0       1   2       3

A site is empty, or has one stem, or is *pinched*: it has both stems of one loop, and closes it. Pinches are a mask
beside the stems. Charge q lies below sites q and q + 1, except that it is too far below the kink to touch it.

In memory a group's major key is (pinches, v).
"""

from ooc_isaw.native.bits import bit_length, reverse_bits, shift_right
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    PLANE,
    PLANE_BITS,
    RIGHT_BORDER,
    V_BITS,
    closings,
    mirror_borders,
    occupancy,
    stem_at,
)


@inline
def mirror_bits(bits: int, count: int) -> int:
    return shift_right(reverse_bits(bits), 2 * PLANE_BITS - count)


@inline
def mirror_group(stems: int, major: int, slots: int) -> tuple[int, int]:
    image = mirror_bits(closings(stems), slots) | mirror_bits(stems & PLANE, slots) << PLANE_BITS
    return image, mirror_bits(major >> V_BITS, slots) << V_BITS | mirror_borders(major & BOTH_BORDERS)


@inline
def _rank(stems: int, major: int, q: int) -> int:
    return stem_at(stems, q) + ((major >> V_BITS >> q & 1) << PLANE_BITS + 1)


@inline
def mirror_ranks_higher(stems: int, major: int, slots: int) -> bool:
    """Prefer the image that has touched only the left border, then the smaller digits, read from the right.

    Any ranking is correct, and this one merges best.
    """
    v = major & BOTH_BORDERS
    if v != mirror_borders(v):
        return v == RIGHT_BORDER
    image, image_major = mirror_group(stems, major, slots)
    q = max(bit_length(occupancy(stems ^ image) | (major ^ image_major) >> V_BITS) - 1, 0)
    return _rank(image, image_major, q) < _rank(stems, major, q)
