"""A lower bound on the monomers that finish a walk. It depends on the group alone.

The future is a set of pieces standing on the cut-line. One step serves both directions, so a piece takes
max(its travel in x, its travel in y) steps, and one monomer more. If it reaches l and r columns outwards, and height H:

                            in x                      in y
    a loop from a to b      (xb − xa) + 2 (l + r)     2H − ya − yb
    a free end at a         l + r + min(l, r)         H − ya

A loop is at least 2 higher than anything inside it. Up to three demands remain: the left border, the right border, and
the *summit*, row D. They are shared out among the outermost pieces in the cheapest way. A pinched loop can take none.

It is found for 32 groups at once: `common/survey.py` says how to read that.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, at_most, blend, equal, fill, least, most, store_bytes
from ooc_isaw.sweep.common.signature import PLANE_BITS, V_BITS
from ooc_isaw.sweep.common.survey import ALL_GROUPS, any_group, has_bit, set_bits
from ooc_isaw.sweep.diagonal.geometry import DiagonalRow, column, floor

MAJOR_AT = 2 * PLANE_BITS  # Where a key has (pinches, v), after the stems.
KEY_BYTES = 3 * PLANE_BITS // 8
ENDS = 2  # The first pieces are the free ends, and the rest the loops.
CLEARANCE = 2


class Costs(NamedTuple):
    """For each set of demands: l and r are the borders, and s is the summit."""

    l: Bytes  # noqa: E741
    r: Bytes
    s: Bytes
    lr: Bytes
    ls: Bytes
    rs: Bytes
    lrs: Bytes


@struct
class Piece(Struct):
    present: Bytes
    outermost: Bytes
    xa: Bytes
    xb: Bytes
    top: Bytes  # Its least height.
    # The rest follows from those.
    ya: Bytes
    yb: Bytes
    steps: Bytes  # At its smallest.
    left: Bytes  # The columns to each border that is yet to be touched,
    right: Bytes
    up: Bytes  # and the rows to the summit.


@struct
class Sketch(Struct):
    """The smallest futures of 32 groups."""

    drawn: Array[Bytes]  # Their monomers, without the demands.
    need: Array[Byte]
    keys: Array[Byte]
    pieces: Array[Piece]
    piece_count: int
    # For each piece, what the others would pay for each set of demands. Until then, what those before it would.
    others: Array[Bytes]
    # While drawing, for each loop that is open: its left column, and the height that what lies before it calls for.
    starts: Array[Bytes]
    heights: Array[Bytes]


def new_sketch(arena: Arena) -> Sketch:
    most_pieces = ENDS + PLANE_BITS // 2
    return arena.record(
        Sketch,
        drawn=arena.array(Bytes, 1),
        need=arena.array(Byte, BYTE_PLACES),
        keys=arena.array(Bytes, KEY_BYTES),
        pieces=arena.array(Piece, most_pieces),
        others=arena.array(Bytes, 8 * most_pieces),
        starts=arena.array(Bytes, PLANE_BITS),
        heights=arena.array(Bytes, PLANE_BITS),
    )


@inline
def set_group(sketch: Sketch, place: int, stems: int, major: int) -> None:
    set_bits(sketch.keys, place, 0, stems)
    set_bits(sketch.keys, place, PLANE_BITS, stems >> PLANE_BITS)
    set_bits(sketch.keys, place, MAJOR_AT, major)


@inline
def is_pinched(sketch: Sketch, q: int) -> Bytes:
    return has_bit(sketch.keys, MAJOR_AT + V_BITS + q)


@inline
def load_costs(sketch: Sketch, p: int) -> Costs:
    at = sketch.others + 8 * p
    return Costs(at[0], at[1], at[2], at[3], at[4], at[5], at[6])


@inline
def _store_costs(sketch: Sketch, p: int, costs: Costs) -> None:
    at = sketch.others + 8 * p
    at[0], at[1], at[2], at[3], at[4], at[5], at[6] = costs


@inline
def _floor_at(row: DiagonalRow, kink: int, x: Bytes) -> Bytes:
    return least(fill(row.first_column + 2 * kink) - x, fill(1))


@inline
def _note_piece(pieces: Array[Piece], count: int, found: Bytes, outermost: Bytes, xa: Bytes, x: int, top: Bytes) -> int:
    """Put a piece in the first of `pieces` that each group has free. Returns how many any group uses."""
    p = 0
    while any_group(found):
        piece = pieces[p]
        if p == count:
            piece.present = fill(0)
            count += 1
        here = found & ~piece.present
        piece.present, piece.outermost = piece.present | here, blend(here, outermost, piece.outermost)
        piece.xa, piece.xb = blend(here, xa, piece.xa), blend(here, fill(x), piece.xb)
        piece.top = blend(here, top, piece.top)
        found = found & ~here
        p += 1
    return count


@inline
def _draw(sketch: Sketch, row: DiagonalRow, kink: int) -> Bytes:
    """List the pieces that can move, and count the others' monomers. Returns the greatest height, plus CLEARANCE."""
    starts, heights, pieces = sketch.starts, sketch.heights, sketch.pieces
    ends, loops, deepest = 0, 0, 1
    pinched = depth = height = fill(0)
    pieces[0].present = pieces[1].present = fill(0)
    for q in range(row.cells + 1):
        x, y = column(row, kink, q), fill(floor(kink, q))
        opens, closes, pinch = has_bit(sketch.keys, q), has_bit(sketch.keys, PLANE_BITS + q), is_pinched(sketch, q)
        push, pop = opens & ~closes, closes & ~opens
        depth = depth + (push & 1) - (pop & 1)
        deepest += at_most(depth, fill(deepest - 1)) != ALL_GROUPS
        outermost, top, beside = equal(depth, fill(0)), blend(pop, height, y), blend(pop, heights[0], height)
        ends = _note_piece(pieces, ends, opens & closes, outermost, fill(x), x, y)
        loops = _note_piece(pieces + ENDS, loops, pop, outermost, starts[0], x, top)
        start, inner = fill(x), height
        for d in range(deepest):
            starts[d], start = blend(push, start, blend(pop, starts[d + 1], starts[d])), starts[d]
            heights[d], inner = blend(push, inner, blend(pop, heights[d + 1], heights[d])), heights[d]
        height = blend(closes | pinch, most(beside, top + CLEARANCE), blend(push, y, height))
        pinched = pinched + (pinch & 1)
    sketch.piece_count, sketch.drawn[0] = ENDS + loops, pinched
    return height


@inline
def travel_up(piece: Piece) -> Bytes:
    """At its smallest."""
    return piece.top + piece.top - piece.ya - piece.yb


@inline
def _prices(piece: Piece, is_loop: bool) -> Costs:
    """The extra monomers that it takes to meet each set of demands."""
    l, r, up = piece.left, piece.right, piece.up  # noqa: E741
    lr = l + r + least(l, r)
    if is_loop:
        span = piece.xb - piece.xa
        l, r, lr, up = span + l + l, span + r + r, span + l + l + r + r, travel_up(piece) + up + up  # noqa: E741
    steps, never = piece.steps, ~piece.outermost
    l, r, lr, up = l - steps | never, r - steps | never, lr - steps | never, up - steps | never  # noqa: E741
    return Costs(l, r, up, lr, most(l, up), most(r, up), most(lr, up))


@inline
def _shared(a: Costs, b: Costs) -> Costs:
    """The cheapest way for two sets of pieces to meet each set of demands between them."""
    one_and_two = least(least(a.l + b.rs, a.r + b.ls), a.s + b.lr)
    two_and_one = least(least(a.rs + b.l, a.ls + b.r), a.lr + b.s)
    return Costs(
        least(a.l, b.l),
        least(a.r, b.r),
        least(a.s, b.s),
        least(least(a.lr, b.lr), least(a.l + b.r, a.r + b.l)),
        least(least(a.ls, b.ls), least(a.l + b.s, a.s + b.l)),
        least(least(a.rs, b.rs), least(a.r + b.s, a.s + b.r)),
        least(least(a.lrs, b.lrs), least(one_and_two, two_and_one)),
    )


@kernel
def find_needs(sketch: Sketch, row: DiagonalRow, kink: int) -> None:
    """The fewest monomers that can finish each group's walk. The state without any monomer gets 0."""
    summit = max(row.D - row.j, 0)
    short = ~equal(fill(summit + CLEARANCE) - _draw(sketch, row, kink), fill(0))
    left, right = ~has_bit(sketch.keys, MAJOR_AT), ~has_bit(sketch.keys, MAJOR_AT + 1)
    nobody = Costs(left, right, short, left | right, left | short, right | short, left | right | short)
    before, drawn = nobody, sketch.drawn[0]
    for p in range(sketch.piece_count):
        piece = sketch.pieces[p]
        piece.outermost = piece.outermost & piece.present
        piece.ya, piece.yb = _floor_at(row, kink, piece.xa), _floor_at(row, kink, piece.xb)
        piece.steps = most(piece.xb - piece.xa, travel_up(piece))
        piece.left, piece.right = piece.xa & left, fill(row.D) - piece.xb & right
        piece.up = fill(summit) - piece.top & short
        drawn = drawn + (piece.steps + 1 & piece.present)
        _store_costs(sketch, p, before)
        before = _shared(before, _prices(piece, p >= ENDS))
    sketch.drawn[0] = drawn
    store_bytes(sketch.need, 0, drawn + before.lrs & ~equal(drawn, fill(0)))
    after = nobody
    for p in range(sketch.piece_count - 1, -1, -1):
        _store_costs(sketch, p, _shared(load_costs(sketch, p), after))
        after = _shared(after, _prices(sketch.pieces[p], p >= ENDS))
