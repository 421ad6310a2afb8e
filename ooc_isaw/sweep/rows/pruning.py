"""A lower bound on the monomers that finish a walk. It depends on the group alone.

The future is a set of pieces standing on the cut-line: loops, possibly nested, and free ends. Each is first
drawn as small as it can be. Up to three demands then remain: the left border, the right border, and the *summit*,
the row that makes the box as tall as it is wide. Only outermost pieces can meet them. A free end pays 1 for
each row or column that it gains, and a loop 2, for there and back.

It is found for 32 groups at once: `common/survey.py` says how to read that.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.language import WORD_BYTES, Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    Bytes,
    at_most,
    blend,
    equal,
    fill,
    least,
    most,
    store_bytes,
)
from ooc_isaw.sweep.common.signature import PLANE_BITS
from ooc_isaw.sweep.common.survey import ALL_GROUPS, NEVER, has_bit, set_bits

V_AT = 2 * PLANE_BITS  # Where a key has v, after the stems.


class Line(NamedTuple):
    """Where the cut-line is. Heights count from the kink's row."""

    w: int
    kink: int
    summit: int  # The height that some monomer must reach.
    closed: bool  # Whether the chain is a ring, so that every piece is a loop.


@inline
def column(line: Line, q: int) -> int:
    return q - (q > line.kink)


@inline
def floor(line: Line, q: int) -> int:
    """The height of the site that edge q leads to."""
    return 1 * (q < line.kink)


@struct
class Edge(Struct):
    opens: Bytes
    closes: Bytes
    first: Bytes  # Whether an outermost piece opens here,
    last: Bytes  # or closes,
    covered: Bytes  # or either, or passes over.
    # Of the piece that closes here:
    height: Bytes
    loop: Bytes
    innermost: Bytes
    stuck: Bytes  # Whether both its stems enter the kink's site, so that it can go nowhere. Only rings heed this.
    # and if it is outermost, the columns to its left, and the rows that it must clear on its way there.
    left_gap: Bytes
    left_rows: Bytes
    # What it would pay for each set of demands by itself: l and r are the borders, and s is the summit.
    l: Bytes  # noqa: E741
    r: Bytes
    s: Bytes
    lr: Bytes
    ls: Bytes
    rs: Bytes
    lrs: Bytes
    # The least slack of a future in which it takes the left border, the right border, or any demand.
    with_left: Bytes
    with_right: Bytes
    with_any: Bytes
    threshold: Bytes  # See `charges`.
    sheltered: Bytes


@struct
class Prices(Struct):
    """What each set of demands costs if the pieces share it in the cheapest way."""

    l: Bytes  # noqa: E741
    r: Bytes
    s: Bytes
    lr: Bytes
    ls: Bytes
    rs: Bytes
    lrs: Bytes


@struct
class Sketch(Struct):
    """The smallest futures of 32 groups."""

    keys: Array[Byte]
    edges: Array[Edge]
    rows: Array[Bytes]  # While drawing: the rows filled inside the current loop, the one around it, and so on.
    cheapest: Prices
    need: Array[Byte]


def new_sketch(arena: Arena) -> Sketch:
    return arena.record(
        Sketch,
        keys=arena.array(Bytes, WORD_BYTES + 1),
        edges=arena.array(Edge, PLANE_BITS),
        rows=arena.array(Bytes, PLANE_BITS),
        cheapest=arena.array(Prices, 1),
        need=arena.array(Byte, BYTE_PLACES),
    )


@inline
def set_group(sketch: Sketch, place: int, stems: int, v: int) -> None:
    set_bits(sketch.keys, place, 0, stems)
    set_bits(sketch.keys, place, PLANE_BITS, stems >> PLANE_BITS)
    sketch.keys[WORD_BYTES * BYTE_PLACES + place] = v


@inline
def at_rate(steps: Bytes, loop: Bytes) -> Bytes:
    return steps + (steps & loop)


@inline
def _draw(sketch: Sketch, line: Line) -> Bytes:
    """Draw each piece at its smallest, from left to right, and return the monomers used.

    A loop from (xa, ya) to (xb, yb) has height H = max(ya, 1 + the tallest piece inside), and takes
    (xb - xa) + (H - ya) + (H - yb) + 1 monomers. A free end opens and closes at once, and takes 1.
    """
    stack, deepest = sketch.rows, 1
    rows = fill(line.kink > 0)  # The row just built is in the way of the left border too.
    monomers = raised = depth = xa = just_opened = fill(0)
    for q in range(line.w + 1):
        edge, y = sketch.edges[q], fill(floor(line, q))
        opens, closes = has_bit(sketch.keys, q), has_bit(sketch.keys, PLANE_BITS + q)
        push, pop, outside = opens & ~closes, closes & ~opens, equal(depth, fill(0))
        if q != line.kink + 1:
            monomers = monomers + depth  # Each open loop runs one column further.
        depth = depth + (push & 1) - (pop & 1)
        deepest += at_most(depth, fill(deepest - 1)) != ALL_GROUPS
        height, beside = blend(pop, rows, y), blend(pop, stack[0], rows)
        inner = rows
        for d in range(deepest):
            stack[d], inner = blend(push, inner, blend(pop, stack[d + 1], stack[d])), stack[d]
        rows = blend(closes, most(beside, height + 1), blend(push, y, rows))
        monomers = monomers + (height + height + 1 & closes)
        raised = raised + (y & opens) + (y & closes)
        xa = blend(outside, fill(column(line, q)), xa)
        edge.opens, edge.closes, edge.covered = opens, closes, opens | ~outside
        edge.first, edge.last = opens & outside, closes & equal(depth, fill(0))
        edge.height, edge.loop, edge.innermost = height, pop, opens | just_opened
        edge.left_gap, edge.left_rows = xa, beside
        if line.closed:
            edge.stuck = closes & sketch.edges[line.kink].opens if q == line.kink + 1 else fill(0)
        just_opened = push | just_opened & ~closes
    return monomers - raised


@inline
def rise_over(rows: Bytes, height: Bytes, loop: Bytes) -> Bytes:
    """The rows that a piece must gain to pass over `rows` rows. A loop needs one row out and one back."""
    return rows + (loop & 1) - height


@inline
def _price(edge: Edge, left: Bytes, right: Bytes, right_rows: Bytes, summit: int) -> None:
    """What the piece that closes here pays for demands that are `left` and `right` columns away."""
    height, loop, nothing = edge.height, edge.loop, ~edge.last
    up_left = rise_over(edge.left_rows, height, loop) & ~equal(left, fill(0))
    up_right = rise_over(right_rows, height, loop) & ~equal(right, fill(0))
    up = fill(max(summit, 0)) - height
    across = left + right + (least(left, right) & ~loop)  # A free end must turn back once.
    edge.l = at_rate(left + up_left, loop) | nothing
    edge.r = at_rate(right + up_right, loop) | nothing
    edge.s = at_rate(up, loop) | nothing
    edge.lr = at_rate(across + most(up_left, up_right), loop) | nothing
    edge.ls = at_rate(left + most(up_left, up), loop) | nothing
    edge.rs = at_rate(right + most(up_right, up), loop) | nothing
    edge.lrs = at_rate(across + most(most(up_left, up_right), up), loop) | nothing


@inline
def _never_unless_free(cost: Bytes, stuck: Bytes) -> Bytes:
    return cost | stuck & ~equal(cost, fill(0))


@inline
def _hold_stuck_loop(edge: Edge) -> None:
    stuck = edge.stuck
    edge.l, edge.r = _never_unless_free(edge.l, stuck), _never_unless_free(edge.r, stuck)
    edge.s, edge.lr = _never_unless_free(edge.s, stuck), _never_unless_free(edge.lr, stuck)
    edge.ls, edge.rs = _never_unless_free(edge.ls, stuck), _never_unless_free(edge.rs, stuck)
    edge.lrs = _never_unless_free(edge.lrs, stuck)


@inline
def _unless_free(cost: Bytes, total: Bytes) -> Bytes:
    """A demand that is met already gives a piece no reason to move."""
    return total | equal(cost, fill(0))


@inline
def _share_demands(sketch: Sketch, line: Line) -> Bytes:
    """The cost of the cheapest way to share out the demands."""
    touched_left, touched_right = has_bit(sketch.keys, V_AT), has_bit(sketch.keys, V_AT + 1)
    l = r = s = lr = ls = rs = lrs = fill(NEVER)  # noqa: E741
    right_rows = fill(0)
    for q in range(line.w, -1, -1):
        edge, right_gap = sketch.edges[q], fill(line.w - 1 - column(line, q))
        right_rows = most(right_rows, fill(floor(line, q)))
        _price(edge, edge.left_gap & ~touched_left, right_gap & ~touched_right, right_rows, line.summit)
        if line.closed and q == line.kink + 1:
            _hold_stuck_loop(edge)
        right_rows = most(right_rows, edge.height + 1 & edge.last)
        l, r, s = least(l, edge.l), least(r, edge.r), least(s, edge.s)  # noqa: E741
        lr, ls, rs, lrs = least(lr, edge.lr), least(ls, edge.ls), least(rs, edge.rs), least(lrs, edge.lrs)
    lr, ls, rs = least(lr, l + r), least(ls, l + s), least(rs, r + s)
    cheapest = least(least(lrs, lr + s), least(ls + r, rs + l))
    kept = sketch.cheapest
    kept.l, kept.r, kept.s, kept.lr, kept.ls, kept.rs, kept.lrs = l, r, s, lr, ls, rs, cheapest
    for q in range(line.w + 1):
        edge = sketch.edges[q]
        both = least(edge.lr + s, edge.lrs)
        edge.with_left = _unless_free(edge.l, least(least(edge.l + rs, edge.ls + r), both) - cheapest)
        edge.with_right = _unless_free(edge.r, least(least(edge.r + ls, edge.rs + l), both) - cheapest)
        edge.with_any = least(least(edge.with_left, edge.with_right), _unless_free(edge.s, edge.s + lr - cheapest))
    return cheapest


@kernel
def find_needs(sketch: Sketch, line: Line) -> None:
    """The fewest monomers that can finish each group's walk. The state without any monomer gets 0."""
    drawn = _draw(sketch, line)
    store_bytes(sketch.need, 0, drawn + _share_demands(sketch, line) & ~equal(drawn, fill(0)))
