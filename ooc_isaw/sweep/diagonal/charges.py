"""Contacts, and the charges that cannot matter.

- When a stem claims a site, its contacts with built sites are counted at once. Only the other sites need charges.
- A charge is dropped unless a site above it is within reach, by that site's threshold.
- A site with two charges that serve no other needs only their number, so a single one moves to one side.
"""

from typing import NamedTuple

from ooc_isaw.native.language import Array, inline, kernel
from ooc_isaw.native.vectors import WORD_PLACES, Bytes, Words, look_up_half, store_words, words
from ooc_isaw.sweep.common.signature import CHARGE_SHIFT, N_SHIFT, bits_below
from ooc_isaw.sweep.common.survey import masks_by_slack
from ooc_isaw.sweep.diagonal.geometry import DiagonalRow, column

CHANGE_KINDS = 16


class Masks(NamedTuple):
    """What becomes of the tags of one group, by slack."""

    dropped: Words
    pairs: Words  # The left one of each two charges that serve one site alone.
    side: int  # Where a single one of those goes: 0 is left, and 1 is right.


@inline
def change_kind(monomer: int, left_line: int, claimed: int) -> int:
    """The low bits of `claimed` say whether the site above the cell on its left has a stem, and then the cell."""
    return monomer | left_line << 1 | (claimed & 3) << 2


@kernel
def list_changes(changes: Array[int], i: int, contact: int) -> None:
    """For each kind of move, what cell i adds to k and n, by the tag's charges i − 1, i and i + 1."""
    near = words(0, 1, 2, 3, 4, 5, 6, 7)
    before, below_left, below_right = near & 1 * (i > 0), near >> 1 & 1, near >> 2
    for kind in range(CHANGE_KINDS):
        monomer, left_line, above, announced = kind & 1, kind >> 1 & 1, kind >> 2 & 1, kind >> 3
        # A monomer that no stem announced touches the two sites below it. The site above it on the left either has a
        # stem and touches it, or gets one from it and touches the site before.
        contacts = (below_left + below_right) * (monomer & ~announced) + before * (left_line & ~above)
        contacts = contacts + (monomer & above & ~left_line)
        store_words(changes, kind * WORD_PLACES, contacts * contact + (monomer << N_SHIFT))


@inline
def two_sided(row: DiagonalRow, kink: int) -> int:
    """The slots whose sites have two built sites below them."""
    last = row.cells - (column(row, kink, row.cells) >= row.D)
    return bits_below(last + 1) & ~bits_below(1 + (column(row, kink, 1) == 0)) & ~(1 << kink)


@inline
def charge_masks(thresholds: Bytes, kink: int, inner: int, most_slack: int, side: int, slots: int) -> Masks:
    """`inner` is `two_sided`. What a tag has above the charges of so many slots is left as it is."""
    sites = masks_by_slack(thresholds, 1, most_slack)
    on_left, on_right = sites >> 1, sites & ~(1 << kink)  # The charges that serve a site, by their side of it.
    pairs = (sites & inner) >> 1 & ~on_right & ~(on_left >> 1)
    return Masks(~(on_left | on_right) & bits_below(slots), pairs, side)


@inline
def tidied(tags: Words, masks: Masks, slack: Words) -> Words:
    """A charge moves left by halving, and right by doubling."""
    kept = tags & ~look_up_half(masks.dropped, slack, CHARGE_SHIFT)
    pairs, right = look_up_half(masks.pairs, slack, CHARGE_SHIFT), tags >> 1
    return kept + (tags & ~right & pairs) if masks.side else kept - (right & ~tags & pairs)
