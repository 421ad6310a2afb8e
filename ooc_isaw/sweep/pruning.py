"""A lower bound on the monomers that finish a walk. It depends on the group alone.

The future is a set of pieces standing on the cut-line: loops, possibly nested, and free ends. Each is first
drawn as small as it can be. Up to three demands then remain: the left wall, the right wall, and the row that
makes the box as tall as it is wide. Only outermost pieces can meet them. A free end pays 1 for each row or
column that it gains, and a loop 2, for there and back.
"""

from typing import NamedTuple

from ooc_isaw.native.bits import bit_length, lowest_bit, pick, popcount
from ooc_isaw.native.language import Array, Struct, inline, kernel, struct
from ooc_isaw.sweep.signature import BOTH_WALLS, LEFT_WALL, PLANE, RIGHT_WALL, closings, edges_below

NEVER = 100  # More monomers than any chain has, yet small enough for a byte.


class Line(NamedTuple):
    """Where the cut-line is. Heights count from the kink's row."""

    w: int
    kink: int
    summit: int  # The height that some monomer must reach.


@struct
class Piece(Struct):
    """An outermost piece. Its stems are edges a and b, in columns xa and xb."""

    a: int
    b: int
    xa: int
    xb: int
    height: int
    rate: int  # 1 for a free end, 2 for a loop.
    flat: int  # The edges along which it lies, if nothing is nested in it.
    left_height: int  # The height at which it gets over everything on its way to each wall.
    right_height: int
    # The least that all demands cost together if this piece takes the left wall, the right wall, or any.
    with_left: int
    with_right: int
    with_any: int


@struct
class Sketch(Struct):
    """The smallest future of one group."""

    pieces: Array[Piece]
    tallest: Array[int]  # By depth of nesting, while drawing. Between calls it is -1 below the top level.
    count: int
    nested_flat: int  # The edges along which innermost nested loops lie.
    demands: int  # The cost of the cheapest way to meet the demands.


@inline
def _draw(sketch: Sketch, stems: int, kink: int) -> int:
    """Draw each piece at its smallest, keep the outermost ones, and return the monomers used."""
    pieces, tallest = sketch.pieces, sketch.tallest
    opened, closed = stems & PLANE, closings(stems)
    count = total = nested_flat = 0
    tallest[0] = (kink > 0) - 1  # The row just built is in the way of the left wall too.
    while closed != 0:
        b = lowest_bit(closed)
        closed &= closed - 1
        a = bit_length(opened & edges_below(b + 1)) - 1
        opened ^= 1 << a
        depth = popcount(opened & edges_below(a))
        xa, ya, xb, yb = a - (a > kink), 1 * (a < kink), b - (b > kink), 1 * (b < kink)
        inside, beside = tallest[depth + 1], tallest[depth]
        height = max(ya, inside + 1)
        total += (xb - xa) + (height - ya) + (height - yb) + 1
        tallest[depth + 1], tallest[depth] = -1, max(beside, height)
        # A loop that steps down at the kink may do so anywhere to its right.
        flat = pick(inside < 0, edges_below(pick(ya == yb, b + 1, kink)) & ~edges_below(a), 0)
        nested_flat |= pick(depth > 0, flat, 0)
        piece, rate = pieces[count], 1 + (a != b)
        piece.a, piece.b, piece.xa, piece.xb = a, b, xa, xb
        piece.height, piece.rate, piece.flat = height, rate, flat
        piece.left_height, piece.right_height = beside + rate, yb - 1 + rate
        count += depth == 0
    sketch.count, sketch.nested_flat = count, nested_flat
    return total


@inline
def _share_summit(sketch: Sketch, summit: int) -> int:
    """The cost of the demands when both walls are touched already."""
    pieces, cheapest = sketch.pieces, NEVER
    for p in range(sketch.count):
        piece = pieces[p]
        cost = piece.rate * max(summit - piece.height, 0)
        piece.with_left = piece.with_right = 2 * NEVER
        piece.with_any = pick(cost > 0, cost, 2 * NEVER)
        cheapest = min(cheapest, cost)
    return cheapest


class Costs(NamedTuple):
    """What each set of demands costs: l and r are the walls, s is the summit."""

    l: int  # noqa: E741
    r: int
    s: int
    lr: int
    ls: int
    rs: int
    lrs: int


@inline
def _alone(piece: Piece, v: int, line: Line) -> Costs:
    """What one piece pays to meet each set of demands by itself."""
    left = pick(v & LEFT_WALL != 0, 0, piece.xa)
    right = pick(v & RIGHT_WALL != 0, 0, line.w - 1 - piece.xb)
    rate = piece.rate
    up_left = pick(left > 0, max(piece.left_height - piece.height, 0), 0)
    up_right = pick(right > 0, max(piece.right_height - piece.height, 0), 0)
    up = max(line.summit - piece.height, 0)
    across = left + right + pick(rate == 1, min(left, right), 0)  # A free end must turn back once.
    return Costs(
        rate * (left + up_left),
        rate * (right + up_right),
        rate * up,
        rate * (across + max(up_left, up_right)),
        rate * (left + max(up_left, up)),
        rate * (right + max(up_right, up)),
        rate * (across + max(max(up_left, up_right), up)),
    )


@inline
def _share_demands(sketch: Sketch, v: int, line: Line) -> int:
    """The cost of the cheapest way to share out the demands."""
    pieces, count = sketch.pieces, sketch.count
    l = r = s = lr = ls = rs = lrs = NEVER  # noqa: E741
    beside = -1
    for p in range(count - 1, -1, -1):
        piece = pieces[p]
        piece.right_height = max(piece.right_height, beside + piece.rate)
        beside = max(beside, piece.height)
        own = _alone(piece, v, line)
        l, r, s = min(l, own.l), min(r, own.r), min(s, own.s)  # noqa: E741
        lr, ls, rs, lrs = min(lr, own.lr), min(ls, own.ls), min(rs, own.rs), min(lrs, own.lrs)
    lr, ls, rs = min(lr, l + r), min(ls, l + s), min(rs, r + s)
    for p in range(count):
        piece = pieces[p]
        own = _alone(piece, v, line)
        both = min(own.lr + s, own.lrs)
        piece.with_left = pick(own.l > 0, min(min(own.l + rs, own.ls + r), both), 2 * NEVER)
        piece.with_right = pick(own.r > 0, min(min(own.r + ls, own.rs + l), both), 2 * NEVER)
        piece.with_any = min(min(piece.with_left, piece.with_right), pick(own.s > 0, own.s + lr, 2 * NEVER))
    return min(min(lrs, lr + s), min(ls + r, rs + l))


@kernel
def _share_walls(sketch: Sketch, v: int, line: Line) -> int:
    if v == LEFT_WALL:  # The mirror makes this the usual case. Told so, the compiler drops half of the work.
        return _share_demands(sketch, LEFT_WALL, line)
    return _share_demands(sketch, v, line)


@inline
def need(sketch: Sketch, stems: int, v: int, line: Line) -> int:
    """The fewest monomers that can finish the walk. Leaves that future in `sketch`."""
    total = _draw(sketch, stems, line.kink)
    if stems == 0:
        sketch.demands = 0
    elif v == BOTH_WALLS:
        sketch.demands = _share_summit(sketch, line.summit)
    else:
        sketch.demands = _share_walls(sketch, v, line)
    return total + sketch.demands
