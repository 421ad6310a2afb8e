"""Charges that cannot matter. With slack = N - n - need:

- *Drop* a charge whose site no future within the slack can occupy.
- *Credit* a charge whose site every such future occupies: count its contact now, and drop it.

Either way entries merge that would otherwise differ. Vectors here have one lane for each edge.
"""

from typing import NamedTuple

from ooc_isaw.native.bits import pick
from ooc_isaw.native.lanes import (
    Bytes,
    Words,
    at_most,
    blend,
    choose,
    fill,
    lane_numbers,
    least,
    minus,
    most,
    plus,
    spread,
    words,
)
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.pruning import NEVER, Piece, Sketch
from ooc_isaw.sweep.signature import CHARGE_SHIFT, edges_below, occupancy

# A flat loop leaves a site by rising one row, which takes two more monomers.
RISE = 2


class Masks(NamedTuple):
    """What becomes of a tag, by slack from 0 to 6. The last lane serves all larger slacks."""

    keep: Words  # The bits that stay.
    credit: Words  # The charges that count as contacts now.
    next_site: bool  # Whether any future can occupy the site that the kink leads to.


@inline
def _at_rate(steps: Bytes, rate: int) -> Bytes:
    return plus(steps, least(steps, fill(1 - rate)))  # The bound is 0 for a free end and 255 for a loop.


@inline
def _visit(piece: Piece, demands: int, distance: Bytes, clear: Bytes, floor: Bytes, with_wall: int) -> Bytes:
    """The slack that a piece needs to occupy each site on one side of it.

    It goes `distance` columns at a height that is `clear` of what lies between, and comes down to the floor.
    The climb is free if it takes a demand anyway, and so are the columns if it takes the wall on that side.
    """
    climb = minus(plus(clear, fill(piece.rate - 1)), fill(piece.height))
    climb = least(_at_rate(climb, piece.rate), fill(piece.with_any - demands))
    journey = least(plus(_at_rate(distance, piece.rate), climb), fill(with_wall - demands))
    return plus(journey, _at_rate(minus(clear, floor), piece.rate))


@inline
def visit_costs(sketch: Sketch, kink: int) -> Bytes:
    """For each edge, a lower bound on the slack of any future that occupies the site it leads to."""
    pieces, count, demands = sketch.pieces, sketch.count, sketch.demands
    floor = blend(edges_below(kink), fill(1), fill(0))
    column = blend(edges_below(kink + 1), lane_numbers(), minus(lane_numbers(), fill(1)))
    costs, covered = fill(pick(count > 0, NEVER, 0)), 0
    clear_left, clear_right = floor, floor
    for p in range(count):
        piece = pieces[p]
        side = edges_below(piece.a)
        cost = _visit(piece, demands, minus(fill(piece.xa), column), clear_left, floor, piece.with_left)
        costs = blend(side, least(costs, cost), costs)
        clear_left = blend(side, most(clear_left, fill(piece.height + 1)), clear_left)
        covered |= edges_below(piece.b + 1) & ~side

        piece = pieces[count - 1 - p]
        side = ~edges_below(piece.b + 1)
        clear = most(clear_right, fill(piece.b < kink))
        cost = _visit(piece, demands, minus(column, fill(piece.xb)), clear, floor, piece.with_right)
        costs = blend(side, least(costs, cost), costs)
        clear_right = blend(side, most(clear_right, fill(piece.height + 1)), clear_right)
    return blend(covered, fill(0), costs)


@inline
def certain(sketch: Sketch, stems: int, kink: int) -> tuple[int, int, int]:
    """The edges whose sites every future occupies: with no slack, with slack 1, and with any."""
    # Edges kink and kink + 1 lead to the same site, so a stem on one settles the other.
    always = pick(occupancy(stems) >> kink & 3 != 0, 3 << kink, 0)
    tight = loose = always | sketch.nested_flat
    for p in range(sketch.count):
        piece = sketch.pieces[p]
        rise = piece.with_any - sketch.demands  # It rises for less than RISE only by taking a demand.
        tight |= pick(rise > 0, piece.flat, 0)
        loose |= pick(rise >= RISE, piece.flat, 0)
    return tight, loose, always


@inline
def charge_masks(sketch: Sketch, stems: int, kink: int, most_slack: int) -> Masks:
    costs = visit_costs(sketch, kink)
    widest = at_most(costs, fill(most_slack))
    reachable = words(
        at_most(costs, fill(0)),
        at_most(costs, fill(1)),
        at_most(costs, fill(2)),
        at_most(costs, fill(3)),
        at_most(costs, fill(4)),
        at_most(costs, fill(5)),
        at_most(costs, fill(6)),
        widest,
    )
    tight, loose, always = certain(sketch, stems, kink)
    sure = choose(0b01, spread(tight), choose(0b10, spread(loose), spread(always)))
    shift = CHARGE_SHIFT - (kink == 0)  # After a row's last cell the charges have yet to move up one edge.
    others = edges_below(CHARGE_SHIFT)
    return Masks((reachable & (sure ^ -1)) << shift | others, sure << shift & ~others, widest >> kink & 1 != 0)
