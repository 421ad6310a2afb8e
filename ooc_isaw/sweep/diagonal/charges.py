"""Charges that cannot matter. With slack = N − n − need:

- When a stem claims a site, its contacts with built sites are counted at once. Only the other sites need charges.
- A site's *threshold* is the least slack at which any piece can occupy it. A charge is dropped unless a site above it
  is within reach.
- A site with two charges that serve no other needs only their number, so a single one moves to one side.

Going d columns to a site gains no height, so it adds d to a piece's travel in y. A walk that passes through the site
takes both sites above it, and so goes one column beyond, but a free end may stop there. The piece does this on top of
the demands that it takes, and the rest go to other pieces.
"""

from typing import NamedTuple

from ooc_isaw.native.language import Array, inline, kernel
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, Words, at_most, equal, fill, least, load_bytes, most, transpose
from ooc_isaw.sweep.diagonal.geometry import Row, column, floor
from ooc_isaw.sweep.diagonal.pruning import ENDS, Costs, Piece, Sketch, is_pinched, load_costs, travel_up
from ooc_isaw.sweep.signature import CHARGE_SHIFT, PLANE_BITS, bits_below
from ooc_isaw.sweep.survey import ALL_GROUPS, NEVER, has_bit, masks_by_slack


class Masks(NamedTuple):
    """What becomes of the tags of one group, by slack."""

    keep: Words  # The bits that stay.
    pairs: Words  # The left one of each two charges that serve one site alone.
    side: int  # Where a single one of those goes: 0 is left, and 1 is right.


class Site(NamedTuple):
    x: Bytes
    y: Bytes
    # The columns that a walk through it reaches, and NEVER if a wall is in the way.
    low: Bytes
    high: Bytes
    walled: Bytes


@inline
def _site(row: Row, kink: int, q: int) -> Site:
    x = column(row, kink, q)
    turn = (q != kink) | (kink == row.cells)  # The kink can still be entered from below.
    walled = (x - turn < 0) | (x + turn > row.D)
    return Site(fill(x), fill(floor(kink, q)), fill(x - turn), fill(x + turn), fill(NEVER * walled))


@inline
def _distance(a: Bytes, b: Bytes) -> Bytes:
    return a - b | b - a


@inline
def _rests(sketch: Sketch, p: int) -> tuple[Bytes, Costs]:
    """The monomers of the future but for one piece's steps, if it takes no demand, and if it takes each set."""
    piece, others = sketch.pieces[p], load_costs(sketch, p)
    idle = sketch.drawn[0] - piece.steps | ~piece.present
    rest = idle | ~piece.outermost
    return idle + others.lrs, Costs(
        rest + others.rs, rest + others.ls, rest + others.lr, rest + others.s, rest + others.r, rest + others.l, rest
    )


@inline
def _loop_visits(piece: Piece, site: Site, idle: Bytes, rests: Costs) -> Bytes:
    """The monomers of the cheapest future in which a loop passes through a site."""
    span, left, right = piece.xb - piece.xa | site.walled, piece.xa - site.low, site.high - piece.xb
    to_left, to_right = most(left, piece.left), most(right, piece.right)
    left, right, to_left, to_right = span + left + left, right + right, span + to_left + to_left, to_right + to_right
    x, l, r, lr = left + right, to_left + right, left + to_right, to_left + to_right  # noqa: E741
    detour = least(_distance(site.x, piece.xa) + piece.ya, _distance(site.x, piece.xb) + piece.yb) - site.y
    y = travel_up(piece) + detour
    s = y + piece.up + piece.up
    low = least(least(most(x, y) + idle, most(l, y) + rests.l), least(most(r, y) + rests.r, most(lr, y) + rests.lr))
    high = least(
        least(most(x, s) + rests.s, most(l, s) + rests.ls), least(most(r, s) + rests.rs, most(lr, s) + rests.lrs)
    )
    return least(low, high)


@inline
def _end_costs(
    left: Bytes, right: Bytes, stop: Bytes, rises: tuple[Bytes, Bytes], low_rest: Bytes, high_rest: Bytes
) -> Bytes:
    """A free end passes through the site on its way `left` and `right`, or stops there after `stop` columns."""
    through = left + right + least(left, right)
    return least(least(through, stop) + low_rest, least(most(through, rises[0]), most(stop, rises[1])) + high_rest)


@inline
def _end_visits(piece: Piece, site: Site, idle: Bytes, rests: Costs) -> Bytes:
    xa, l, r, up = piece.xa, piece.left, piece.right, piece.up  # noqa: E741
    left, right, away = xa - site.low | site.walled, site.high - xa, _distance(site.x, xa)
    to_left, to_right = most(left, l), most(right, r)
    stop_l, stop_r = l + _distance(xa - l, site.x), r + _distance(xa + r, site.x)
    both = ~equal(least(l, r), fill(0))
    stop_lr = most(most(stop_l, stop_r), least(l + l + stop_r, r + r + stop_l) & both)
    descent = piece.ya + up - site.y
    rises = least(away, up) + descent, up + descent
    return least(
        least(
            _end_costs(left, right, away, rises, idle, rests.s),
            _end_costs(to_left, right, stop_l, rises, rests.l, rests.ls),
        ),
        least(
            _end_costs(left, to_right, stop_r, rises, rests.r, rests.rs),
            _end_costs(to_left, to_right, stop_lr, rises, rests.lr, rests.lrs),
        ),
    )


@kernel
def find_thresholds(sketch: Sketch, row: Row, kink: int, by_group: Array[Bytes]) -> None:
    """After `find_needs`, give each group a place for each slot: its threshold, or NEVER if it has a stem.

    `by_group` needs room for two squares, and the result is the second.
    """
    first, end = 1 - row.leftward, row.cells + ((kink < row.cells) | row.rightward)
    for q in range(BYTE_PLACES):
        by_group[q] = fill(NEVER)
    for p in range(sketch.piece_count):
        piece = sketch.pieces[p]
        idle, rests = _rests(sketch, p)
        if p >= ENDS:
            for q in range(first, end):
                by_group[q] = least(by_group[q], _loop_visits(piece, _site(row, kink, q), idle, rests))
        elif at_most(piece.present, fill(0)) != ALL_GROUPS:
            for q in range(first, end):
                by_group[q] = least(by_group[q], _end_visits(piece, _site(row, kink, q), idle, rests))
    need = load_bytes(sketch.need, 0)
    for q in range(first, end):
        claimed = has_bit(sketch.keys, q) | has_bit(sketch.keys, PLANE_BITS + q) | is_pinched(sketch, q)
        by_group[q] = by_group[q] - need | claimed
    transpose(by_group, by_group + BYTE_PLACES)


@inline
def two_sided(row: Row, kink: int) -> int:
    """The slots whose sites have two built sites below them."""
    last = row.cells - (column(row, kink, row.cells) >= row.D)
    return bits_below(last + 1) & ~bits_below(1 + (column(row, kink, 1) == 0)) & ~(1 << kink)


@inline
def charge_masks(thresholds: Bytes, kink: int, inner: int, most_slack: int, side: int) -> Masks:
    """`inner` is `two_sided`."""
    sites = masks_by_slack(thresholds, 1, most_slack)
    on_left, on_right = sites >> 1, sites & ~(1 << kink)  # The charges that serve a site, by their side of it.
    pairs = (sites & inner) >> 1 & ~on_right & ~(on_left >> 1)
    return Masks((on_left | on_right) << CHARGE_SHIFT | bits_below(CHARGE_SHIFT), pairs << CHARGE_SHIFT, side)
