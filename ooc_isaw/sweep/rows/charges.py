"""Charges that cannot matter. With slack = N - n - need:

- *Drop* a charge whose site no future within the slack can occupy.
- *Credit* a charge whose site every such future occupies: count its contact now, and drop it.

Either way entries merge that would otherwise differ. Each edge gets a *threshold*, the slack from which its
charge must be kept. Below that it is credited if a piece covers the edge, and dropped if none does. As in
`pruning`, a `Bytes` holds one number for each of 32 groups.
"""

from typing import NamedTuple

from ooc_isaw.native.language import Array, inline, kernel
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    Bytes,
    Words,
    at_most,
    blend,
    equal,
    fill,
    least,
    most,
    transpose,
)
from ooc_isaw.sweep.common.signature import CHARGE_SHIFT
from ooc_isaw.sweep.common.survey import NEVER, masks_by_slack
from ooc_isaw.sweep.rows.pruning import Line, Sketch, at_rate, column, floor, rise_over

# A flat loop leaves its sites by rising one row, which takes two more monomers.
RISE = 2


class Masks(NamedTuple):
    """What becomes of the tags of one group."""

    keep: Words  # The edges whose charges stay, by slack >> shift from 0 to 6. The last place serves all larger.
    shift: int  # 1 for a ring, whose slack is even.
    at: int  # Where a tag has the charge of edge 0.
    credit: int  # The charges that count as a contact if they do not stay.
    next_site: bool  # Whether any future can occupy the site that the kink leads to.


@inline
def _find_certain_sites(sketch: Sketch, line: Line) -> None:
    """The threshold of a covered edge is the slack that it takes to leave the site empty.

    On the way, what is known of each outermost piece is copied from its last edge to all that it covers.
    """
    height = loop = with_left = with_any = flat_height = leave = fill(0)
    for q in range(line.w, -1, -1):
        edge = sketch.edges[q]
        # An outermost loop rises for less than RISE if it takes a demand.
        leave = blend(edge.closes, least(fill(RISE), edge.with_any | ~edge.last) & edge.innermost, leave)
        flat_height = blend(edge.closes, edge.height, flat_height)
        # A loop that steps down at the kink may do so anywhere to its right.
        edge.threshold = blend(edge.covered, leave & equal(flat_height, fill(floor(line, q))), fill(NEVER))
        leave = leave & ~edge.opens
        edge.height = height = blend(edge.last, edge.height, height)
        edge.loop = loop = blend(edge.last, edge.loop, loop)
        edge.with_left = with_left = blend(edge.last, edge.with_left, with_left)
        edge.with_any = with_any = blend(edge.last, edge.with_any, with_any)


@inline
def _find_reachable_sites(sketch: Sketch, line: Line, rightwards: bool) -> None:
    """The threshold of any other edge is the slack that it takes to occupy the site, here from one side.

    A piece pays for the columns, unless it takes the border on that side, and for rising enough to turn, unless
    it takes any demand. Pieces behind the nearest must also get over that one and come down again.
    """
    journey = with_border = far_journey = far_with_border = fill(NEVER)
    height = loop = with_any = level = fill(0)
    x, all_loops = 0, fill(NEVER * line.closed)
    for step in range(line.w + 1):
        q = step if rightwards else line.w - step
        edge, y, moved = sketch.edges[q], fill(floor(line, q)), fill(column(line, q) != x)
        x = column(line, q)
        journey, far_journey, level = (
            journey + at_rate(moved, loop),
            far_journey + at_rate(moved, all_loops),
            most(level, y),
        )
        turn = least(at_rate(rise_over(level, height, loop), loop), with_any)
        near = least(journey + turn, with_border) + at_rate(level - y, loop)
        far = least(far_journey, far_with_border) + at_rate(fill(1) - y, all_loops)
        edge.threshold = least(edge.threshold, least(near, far) | edge.covered)

        passed = edge.last if rightwards else edge.first
        climb = least(at_rate(rise_over(edge.height + 1, height, loop), loop), with_any)
        descent = at_rate(edge.height, loop) | ~passed  # To height 1. The last row is added where there is one.
        far_journey, far_with_border = (
            least(far_journey, journey + climb + descent),
            least(far_with_border, with_border + descent),
        )
        journey, level = blend(passed, edge.stuck & all_loops, journey), blend(passed, y, level)
        height, loop = blend(passed, edge.height, height), blend(passed, edge.loop, loop)
        with_any = blend(passed, edge.with_any, with_any)
        with_border = blend(passed, edge.with_right if rightwards else edge.with_left, with_border)


@inline
def _find_sheltered_sites(sketch: Sketch, line: Line) -> None:
    """A loop occupies a site under it for nothing only on its way up from one stem, or down to the other.

    For any other site a loop must dip or widen, which takes RISE at least. A site is not on that way if an inner loop
    lies between, or if the loop must first go the other way, to a border. From here on such a site counts as not
    covered.
    """
    left_takers = right_takers = fill(0)
    for q in range(line.w + 1):
        edge = sketch.edges[q]
        left_takers = left_takers + (edge.last & equal(edge.with_left, fill(0)) & 1)
        right_takers = right_takers + (edge.last & equal(edge.with_right, fill(0)) & 1)
    barred = fill(0)
    for q in range(line.w + 1):
        edge = sketch.edges[q]
        bound_left = edge.first & equal(edge.with_left, fill(0)) & equal(left_takers, fill(1))
        # The way up does not step down at the kink.
        edge.sheltered = barred = blend(edge.opens, bound_left, barred | edge.closes | fill(NEVER * (q == line.kink)))
    for q in range(line.w, -1, -1):
        edge = sketch.edges[q]
        bound_right = edge.last & equal(edge.with_right, fill(0)) & equal(right_takers, fill(1))
        # Left of the kink the way down is a row higher, and may pass over all that barred it.
        barred = blend(edge.closes, bound_right, barred & fill(NEVER * (q + 1 != line.kink)) | edge.opens)
        sheltered = edge.sheltered & barred & edge.covered & ~(edge.opens | edge.closes)
        edge.threshold, edge.covered = blend(sheltered, fill(RISE), edge.threshold), edge.covered & ~sheltered


@inline
def _mind_the_corner(sketch: Sketch, line: Line) -> None:
    """A ring cannot end in the kink's site. With no stem there, it comes only together with the site to its right."""
    kink, under, beside = sketch.edges[line.kink], sketch.edges[line.kink + 1], fill(NEVER)
    if line.kink + 1 < line.w:
        beside = sketch.edges[line.kink + 2].threshold & ~sketch.edges[line.kink + 2].covered
    raised = ~equal(beside, fill(0))
    kink.threshold = under.threshold = blend(raised, most(beside, kink.threshold & ~kink.covered), kink.threshold)
    kink.covered = under.covered = kink.covered & ~raised


@kernel
def find_thresholds(sketch: Sketch, line: Line, by_group: Array[Bytes]) -> None:
    """After `find_needs`, give each group a place for each edge: twice its threshold, plus 1 if it is covered.

    `by_group` needs room for two squares, and the result is the second.
    """
    _find_certain_sites(sketch, line)
    _find_reachable_sites(sketch, line, True)
    _find_reachable_sites(sketch, line, False)
    if line.closed:
        _find_sheltered_sites(sketch, line)
        _mind_the_corner(sketch, line)
    # The kink and the next edge lead to the same site, so a stem on one settles the other.
    kink, under = sketch.edges[line.kink], sketch.edges[line.kink + 1]
    entered = kink.opens | kink.closes | under.opens | under.closes
    kink.threshold, kink.covered = kink.threshold | entered, kink.covered | entered
    under.threshold, under.covered = under.threshold | entered, under.covered | entered
    for q in range(line.w + 1):
        edge = sketch.edges[q]
        by_group[q] = edge.threshold + edge.threshold & 0xFE | edge.covered & 1
    transpose(by_group, by_group + BYTE_PLACES)


@inline
def charge_masks(thresholds: Bytes, line: Line, most_slack: int) -> Masks:
    kink, shift = line.kink, 1 * line.closed
    covered, widest = ~at_most(thresholds & 1, fill(0)), at_most(thresholds, fill(2 * most_slack + 1))
    kept = masks_by_slack(thresholds, 2 << shift, most_slack >> shift)
    at = CHARGE_SHIFT - (kink == 0)  # After a row's last cell the charges have yet to move up one edge.
    return Masks(kept, shift, at, covered << at, (covered | widest) >> kink & 1 != 0)
