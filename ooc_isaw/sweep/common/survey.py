"""What both sweeps use to survey 32 groups at once, for their bounds and their thresholds.

Every `Bytes` holds one number for each group, so read it as a number. Sums stop at 255 and differences at 0.
A flag is 255 or 0, so `x & flag` is "x where flag, else 0", and `x | ~flag` is "else never".
"""

from ooc_isaw.native.language import Array, Byte, inline
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, Words, at_most, equal, fill, load_bytes, words

NEVER = 255
ALL_GROUPS = (1 << BYTE_PLACES) - 1


@inline
def set_bits(keys: Array[Byte], place: int, first: int, half: int) -> None:
    """Give one group's key its 32 bits from `first` on. Byte b of each key is at b * 32 + place."""
    at, step = keys + ((first >> 3) * BYTE_PLACES + place), BYTE_PLACES
    at[0], at[step], at[2 * step], at[3 * step] = half, half >> 8, half >> 16, half >> 24


@inline
def has_bit(keys: Array[Byte], bit: int) -> Bytes:
    return equal(load_bytes(keys, (bit >> 3) * BYTE_PLACES) & 1 << (bit & 7), fill(1 << (bit & 7)))


@inline
def any_group(flags: Bytes) -> bool:
    return at_most(flags, fill(0)) != ALL_GROUPS


@inline
def _within(thresholds: Bytes, scale: int, slack: int) -> int:
    return at_most(thresholds, fill(scale * (slack + 1) - 1))


@inline
def masks_by_slack(thresholds: Bytes, scale: int, most_slack: int) -> Words:
    """For one group, the slots whose threshold // scale is within a slack of 0, 1 … 6, and then within its largest.

    Slacks of 7 and more so share a mask. That costs about 1% more entries, and lets one be looked up in a register.
    """
    return words(
        _within(thresholds, scale, 0),
        _within(thresholds, scale, 1),
        _within(thresholds, scale, 2),
        _within(thresholds, scale, 3),
        _within(thresholds, scale, 4),
        _within(thresholds, scale, 5),
        _within(thresholds, scale, 6),
        _within(thresholds, scale, most_slack),
    )
