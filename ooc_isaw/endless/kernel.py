"""The one compiled loop: it copies a tile of the vector into the cache, adds some sites there, and copies it back.

A tile has a row for each state of the head and of one group of slots. Its LANES columns are states of the other slots,
which these sites do not touch, so one vector instruction serves them all.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from ooc_isaw.endless.layout import BASES, END_COLUMN, FIRST_COLUMN, HEIGHTS, INNER, LANES, TOTAL
from ooc_isaw.endless.site import ARROWS, HEADS, MOVES, PAIRS, SLOTS

_INT = ir.IntType(64)
_AT_ONCE = 4  # Lanes in one register of AVX-512. With more, a site's inputs would not stay in registers.
_VECTOR = ir.VectorType(ir.DoubleType(), 2 * _AT_ONCE)
_NUMBER = ir.VectorType(ir.DoubleType(), 2)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, to: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), to.as_pointer())


@intrinsic
def _add_site(typing: Any, tile: Any, rows: Any, first: Any, arrows: Any, weights: Any, site: Any) -> Any:
    """Make the moves among the pairs with this sum of `arrows`, in place. Pair p is in the row `rows.flat[first + p]`.

    It is written out in LLVM's vectors, since numba does not vectorize loops so short.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def at(argument: int, index: Any, kind: Any) -> Any:
            return _pointer(context, builder, signature.args[argument], arguments[argument], index, kind)

        def shuffled(vector: Any, order: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), len(order))(order))

        def add_product(total: Any, first: Any, second: Any) -> Any:
            product = builder.fmul(first, second, flags=["contract"])
            return product if total is None else builder.fadd(total, product, flags=["contract"])

        def make_moves(pairs: list[int]) -> None:
            first_weight = builder.mul(arguments[5], _INT(len(MOVES.source)))
            starts = {}
            for pair in pairs:
                row = builder.load(at(1, builder.add(arguments[2], _INT(pair)), ir.IntType(16)))
                starts[pair] = at(0, builder.mul(builder.zext(row, _INT), _INT(LANES)), _VECTOR)
            with cgutils.for_range(builder, _INT(LANES // _AT_ONCE)) as loop:
                places = {pair: builder.gep(start, [loop.index]) for pair, start in starts.items()}
                old = {pair: builder.load(place, align=8) for pair, place in places.items()}
                for pair, place in places.items():
                    real, imaginary = None, None  # The sums with those parts of the weights.
                    for move in np.flatnonzero(MOVES.target == pair).tolist():
                        weight = builder.load(at(4, builder.add(first_weight, _INT(move)), _NUMBER), align=8)
                        source = old[MOVES.source[move]]
                        real = add_product(real, source, shuffled(weight, [0] * _VECTOR.count))
                        imaginary = add_product(imaginary, source, shuffled(weight, [1] * _VECTOR.count))
                    new = _VECTOR(None)
                    if real is not None:
                        swapped = shuffled(imaginary, [index ^ 1 for index in range(_VECTOR.count)])
                        new = add_product(real, swapped, _VECTOR([-1.0, 1.0] * _AT_ONCE))
                    builder.store(new, place, align=8)

        sums = (ARROWS[:, None] + ARROWS[:SLOTS]).ravel()
        for total in np.unique(sums).tolist():
            with builder.if_then(builder.icmp_signed("==", arguments[3], _INT(total))):
                make_moves(np.flatnonzero(sums == total).tolist())

    return numba.void(tile, rows, first, arrows, weights, site), generate


def _copier(numbers: int) -> Any:
    kind = ir.VectorType(ir.DoubleType(), 2 * numbers)

    @intrinsic
    def copy(typing: Any, target: Any, to: Any, source: Any, at: Any) -> Any:
        """Copy so many numbers from source[at:] to target[to:], with no test for a negative index."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            value = builder.load(_pointer(context, builder, source, arguments[2], arguments[3], kind), align=8)
            builder.store(value, _pointer(context, builder, target, arguments[0], arguments[1], kind), align=8)

        return numba.void(target, to, source, at), generate

    return copy


_copy_one, _copy_row = _copier(1), _copier(LANES)


@intrinsic
def _prefetch(typing: Any, array: Any, at: Any) -> Any:
    """Ask for the cache lines of array[at:][:LANES]. They need not exist."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        flags = [cgutils.int32_t(flag) for flag in (0, 2, 1)]  # to read, into the second cache, as data
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *(flag.type for flag in flags)])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for lane in range(0, LANES, _AT_ONCE):
            place = _pointer(
                context, builder, array, arguments[0], builder.add(arguments[1], _INT(lane)), ir.IntType(8)
            )
            builder.call(prefetch, [place, *flags])

    return numba.void(array, at), generate


def _add_sites(vector: Any, jobs: Any, rows: Any, idle_arrows: Any, weights: Any, tile: Any, places: Any) -> None:
    """`tile` and `places` are room to work in. `places[head, lane]` is where that head's rows begin in the vector."""
    for job in range(len(jobs)):
        total, inner, end = jobs[job, TOTAL], jobs[job, INNER], jobs[job, END_COLUMN]
        for column in range(jobs[job, FIRST_COLUMN], end, LANES):
            outer, within = column // inner, column % inner
            is_in_one_piece = within + LANES <= inner
            for lane in range(LANES):
                for head in range(HEADS):
                    places[head, lane] = jobs[job, BASES + head] + outer * jobs[job, HEIGHTS + head] * inner + within
                if column + lane + 1 < end:  # Spare lanes repeat the last column.
                    within += 1
                    if within == inner:
                        outer, within = outer + 1, 0
            at = 0
            for head in range(HEADS):
                for row in range(jobs[job, HEIGHTS + head]):
                    if is_in_one_piece:
                        _copy_row(tile, at, vector, places[head, 0] + row * inner)
                    else:
                        for lane in range(LANES):
                            _copy_one(tile, at + lane, vector, places[head, lane] + row * inner)
                    at += LANES
            head, row = 0, 0
            for site in range(len(weights)):
                for idle in range(len(idle_arrows)):
                    first = (site * len(idle_arrows) + idle) * PAIRS
                    _add_site(tile, rows, first, total - idle_arrows[idle], weights, site)
                    if head < HEADS:  # Meanwhile the next tile comes from memory, a row's worth at a time.
                        height = jobs[job, HEIGHTS + head]
                        ahead = height + row * LANES if inner == 1 else 1 + row * inner
                        _prefetch(vector, places[head, LANES - 1] + ahead)
                        row += 1
                        if row >= height:
                            head, row = head + 1, 0
            at = 0
            for head in range(HEADS):
                for row in range(jobs[job, HEIGHTS + head]):
                    if is_in_one_piece:
                        _copy_row(vector, places[head, 0] + row * inner, tile, at)
                    else:
                        for lane in range(LANES):
                            _copy_one(vector, places[head, lane] + row * inner, tile, at + lane)
                    at += LANES


@cache
def compiled_add_sites() -> Callable[..., None]:
    """Compiled in memory, once in a process, so that nothing need be writable."""
    signature = "void(c16[::1], i8[:, ::1], u2[:, :, ::1], i8[::1], c16[:, ::1], c16[::1], i8[:, ::1])"
    return numba.njit(signature, nogil=True, error_model="numpy")(_add_sites)
