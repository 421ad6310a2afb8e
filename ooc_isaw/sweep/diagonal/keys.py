"""A group's key in a table. Any order gives the same counts, but a good one keeps together the groups that meet.

A pass keeps to one half of the cut-line, its *window*. Outside it no site gains or loses its stem, and the border on
that side is not touched. Groups that differ there cannot meet, so those bits come first, and make a bucket. Next come
the stems outside, the farthest first. A join can rewrite one, but seldom a far one, so a bucket that is too large for
a batch is cut at little cost.

    major    the outside's occupancy, its border, its stems
    minor    the window's occupancy, its border, its stems

A stem is two bits, and both are 0 for a pinch.
"""

from ooc_isaw.native.bits import pick
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.common.signature import PLANE, PLANE_BITS, V_BITS, bits_below, closings, occupancy
from ooc_isaw.sweep.diagonal.signature import mirror_bits

HALF_ROW = 16  # No half has more slots.
PLANE_HALVES = (1 << HALF_ROW) - 1 << PLANE_BITS | (1 << HALF_ROW) - 1


@inline
def middle(slots: int) -> int:
    """The cells of a row's first half. The slot of this number is in both windows."""
    return (slots - 1) // 2


@inline
def outside_slots(slots: int) -> int:
    """At most."""
    return slots - 1 - middle(slots)


def key_bits(slots: int) -> tuple[int, int]:
    return 3 * outside_slots(slots) + 1, 3 * (outside_slots(slots) + 1) + 1


def bucket_shift(slots: int) -> int:
    return 2 * outside_slots(slots)


@inline
def _interleaved(stems: int) -> int:
    stems = (stems | stems << 8) & 0x00FF00FF00FF00FF
    stems = (stems | stems << 4) & 0x0F0F0F0F0F0F0F0F
    stems = (stems | stems << 2) & 0x3333333333333333
    stems = (stems | stems << 1) & 0x5555555555555555
    return stems & PLANE | closings(stems) << 1


@inline
def _planes(pairs: int) -> int:
    stems = (pairs | pairs >> 1 << PLANE_BITS) & 0x5555555555555555
    stems = (stems | stems >> 1) & 0x3333333333333333
    stems = (stems | stems >> 2) & 0x0F0F0F0F0F0F0F0F
    stems = (stems | stems >> 4) & 0x00FF00FF00FF00FF
    return (stems | stems >> 8) & PLANE_HALVES


@inline
def _reversed(stems: int, count: int) -> int:
    return mirror_bits(stems & PLANE, count) | mirror_bits(closings(stems), count) << PLANE_BITS


@inline
def _part(stems: int, pinches: int, border: int, size: int) -> int:
    return ((occupancy(stems) | pinches) << 1 | border) << 2 * size | _interleaved(stems)


@inline
def _unpart(part: int, size: int) -> tuple[int, int, int]:
    stems = _planes(part & bits_below(2 * size))
    return stems, part >> 2 * size + 1 & ~occupancy(stems), part >> 2 * size & 1


@inline
def to_stored(stems: int, major: int, slots: int, kink: int) -> tuple[int, int]:
    size, in_first_half = outside_slots(slots), kink < middle(slots)
    cut, pinches = middle(slots) + in_first_half, major >> V_BITS
    left = bits_below(cut) << PLANE_BITS | bits_below(cut)
    right_part = _part((stems & ~left) >> cut, pinches >> cut, major >> 1 & 1, size + 1 - in_first_half)
    if in_first_half:
        return right_part, _part(stems & left, pinches & left, major & 1, size + 1)
    return _part(_reversed(stems & left, size), mirror_bits(pinches & left, size), major & 1, size), right_part


@inline
def from_stored(major: int, minor: int, slots: int, kink: int) -> tuple[int, int]:
    """The stems, and the major key in memory."""
    size, in_first_half = outside_slots(slots), kink < middle(slots)
    cut = middle(slots) + in_first_half
    right_stems, right_pinches, right_border = _unpart(pick(in_first_half, major, minor), size + 1 - in_first_half)
    stems, pinches, left_border = _unpart(pick(in_first_half, minor, major), size + in_first_half)
    if not in_first_half:
        stems, pinches = _reversed(stems, size), mirror_bits(pinches, size)
    return stems | right_stems << cut, (pinches | right_pinches << cut) << V_BITS | right_border << 1 | left_border
