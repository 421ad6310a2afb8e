"""A site's *threshold* is the least slack, N − n − need, at which any piece can occupy it.

Going d columns to a site gains no height, so it adds d to a piece's travel in y. A walk that passes through the site
takes both sites above it, and so goes one column beyond, but a free end may stop there. The piece does this on top of
the demands that it takes, and the rest go to other pieces.

As in `pruning`, a `Bytes` holds one number for each of 32 groups.
"""

from ooc_isaw.native.bits import lowest_bit
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, equal, fill, least, load_bytes, most, transpose
from ooc_isaw.sweep.common.signature import PLANE_BITS
from ooc_isaw.sweep.common.survey import NEVER, any_group, has_bit
from ooc_isaw.sweep.diagonal.geometry import DiagonalRow, column, floor
from ooc_isaw.sweep.diagonal.pruning import ENDS, Costs, Piece, Sketch, is_pinched, load_costs, travel_up


@struct
class Site(Struct):
    x: Bytes
    y: Bytes
    # The columns that a walk through it reaches, and NEVER if a border is in the way.
    low: Bytes
    high: Bytes
    barred: Bytes


@kernel
def place_sites(sites: Array[Site], row: DiagonalRow, kink: int) -> None:
    for q in range(row.cells + 1):
        site, x = sites[q], column(row, kink, q)
        turn = (q != kink) | (kink == row.cells)  # The kink can still be entered from below.
        site.x, site.y, site.low, site.high = fill(x), fill(floor(kink, q)), fill(x - turn), fill(x + turn)
        site.barred = fill(NEVER * ((x - turn < 0) | (x + turn > row.D)))


@inline
def _distance(a: Bytes, b: Bytes) -> Bytes:
    return a - b | b - a


@inline
def rests_of(sketch: Sketch, p: int) -> tuple[Bytes, Costs]:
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
    span, left, right = piece.xb - piece.xa | site.barred, piece.xa - site.low, site.high - piece.xb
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
    left, right, away = xa - site.low | site.barred, site.high - xa, _distance(site.x, xa)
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


@inline
def is_claimed(sketch: Sketch, q: int) -> Bytes:
    return has_bit(sketch.keys, q) | has_bit(sketch.keys, PLANE_BITS + q) | is_pinched(sketch, q)


@kernel
def find_thresholds(sketch: Sketch, row: DiagonalRow, kink: int, sites: Array[Site], by_group: Array[Bytes]) -> None:
    """After `find_needs`, give each group a place for each slot: its threshold, or NEVER if it has a stem.

    `by_group` needs room for two squares, and the result is the second.
    """
    for q in range(BYTE_PLACES):
        by_group[q] = fill(NEVER)
    wanted = 0
    for q in range(1 - row.leftward, row.cells + ((kink < row.cells) | row.rightward)):
        wanted |= any_group(~is_claimed(sketch, q)) << q
    for p in range(sketch.piece_count):
        piece = sketch.pieces[p]
        idle, rests = rests_of(sketch, p)
        slots = wanted * any_group(piece.present)
        while slots != 0 and p >= ENDS:
            q, slots = lowest_bit(slots), slots & slots - 1
            by_group[q] = least(by_group[q], _loop_visits(piece, sites[q], idle, rests))
        while slots != 0:
            q, slots = lowest_bit(slots), slots & slots - 1
            by_group[q] = least(by_group[q], _end_visits(piece, sites[q], idle, rests))
    need = load_bytes(sketch.need, 0)
    while wanted != 0:
        q, wanted = lowest_bit(wanted), wanted & wanted - 1
        by_group[q] = by_group[q] - need | is_claimed(sketch, q)
    transpose(by_group, by_group + BYTE_PLACES)
