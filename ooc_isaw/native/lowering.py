"""The LLVM instructions behind `bits` and `vectors`."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

from ooc_isaw.native import avx2, bits, vectors
from ooc_isaw.native.instructions import (
    BIT,
    BYTE,
    HALF,
    byte_address,
    intrinsic,
    load_vector,
    shuffle,
    splat,
    store_vector,
)
from ooc_isaw.native.language import WORD_BYTES
from ooc_isaw.native.pointers import ADDRESS, BYTES, HALVES, WORD, WORDS, Pointer, Vector, exact_cast

_TYPES = {
    int: types.int64,
    bool: types.boolean,
    None: types.none,
    vectors.Bytes: Vector(BYTES),
    vectors.Halves: Vector(HALVES),
    vectors.Words: Vector(WORDS),
}


def _lowers(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    """Compile calls of `function`, typed by its annotations, to `emit(builder, *arguments)`."""
    declared = inspect.signature(function)
    wanted = [_TYPES.get(parameter.annotation) for parameter in declared.parameters.values()]

    def typer(*given: Any) -> Any:
        pairs = list(zip(given, wanted, strict=True))
        if all(isinstance(have, Pointer) == (want is None) for have, want in pairs):
            return _TYPES[declared.return_annotation]
        return None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        typed = zip(args, signature.args, wanted, strict=True)
        return emit(builder, *(exact_cast(context, builder, arg, have, want or have) for arg, have, want in typed))

    typer.__signature__ = declared  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[types.Any] * len(wanted))(lower)


def _mask_of(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), WORD)


def _pick(builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    choice = builder.select(condition, if_true, if_false)
    choice.set_metadata("unpredictable", builder.module.add_metadata([]))
    return choice


def _prefetch(builder: Any, address: Any) -> None:
    read, keep_close, data = HALF(0), HALF(3), HALF(1)
    intrinsic(
        builder,
        "prefetch.p0",
        builder.bitcast(address, ADDRESS),
        read,
        keep_close,
        data,
        returns=ir.VoidType(),
    )


def _call_address(builder: Any, entry_point: Any, *args: Any) -> Any:
    signature = ir.FunctionType(WORD, [arg.type for arg in args])
    return builder.call(builder.inttoptr(entry_point, signature.as_pointer()), args)


def _store_word(builder: Any, data: Any, at: Any, word: Any) -> None:
    builder.store(word, byte_address(builder, data, at, WORD), align=1)


def _flags(builder: Any, mask: Any, vector: Any) -> Any:
    return builder.bitcast(builder.trunc(mask, ir.IntType(vector.type.count)), ir.VectorType(BIT, vector.type.count))


def _choose(builder: Any, mask: Any, inside: Any, outside: Any) -> Any:
    return builder.select(_flags(builder, mask, inside), inside, outside)


def _words(builder: Any, *values: Any) -> Any:
    vector = WORDS(ir.Undefined)
    for place, value in enumerate(values):
        vector = builder.insert_element(vector, value, HALF(place))
    return vector


def _look_up(builder: Any, table: Any, indices: Any) -> Any:
    indices = intrinsic(builder, "umin.v8i64", indices, WORDS([WORDS.count - 1] * WORDS.count))
    if avx2.is_surpassed():  # LLVM finds this permutation in the steps below too, but not in a loop with fixed indices.
        return intrinsic(builder, "x86.avx512.permvar.di.512", table, indices)
    picks = (builder.extract_element(indices, HALF(place)) for place in range(WORDS.count))
    return _words(builder, *(builder.extract_element(table, index) for index in picks))


def _look_up_half(builder: Any, table: Any, indices: Any, shift: Any) -> Any:
    return _look_up(builder, builder.shl(table, splat(builder, shift, WORDS)), indices)


def _store_chosen(builder: Any, array: Any, start: Any, vector: Any, mask: Any) -> None:
    flags = _flags(builder, mask, vector)
    chosen = intrinsic(builder, "experimental.vector.compress.v8i64", vector, flags, WORDS(ir.Undefined))
    store_vector(builder, array, start, chosen)


def _places_below(builder: Any, a: Any, b: Any) -> Any:
    return _mask_of(builder, builder.icmp_unsigned("<", a, b))


def _first_places(builder: Any, count: Any) -> Any:
    return _places_below(builder, WORDS(list(range(WORDS.count))), splat(builder, count, WORDS))


def _spread_half(builder: Any, value: Any) -> Any:
    return splat(builder, builder.trunc(value, HALF), HALVES)


def _load_window(builder: Any, array: Any, start: Any, length: Any) -> Any:
    indices = builder.add(HALVES(list(range(HALVES.count))), _spread_half(builder, start))
    inside = builder.icmp_unsigned("<", indices, _spread_half(builder, length))
    return builder.select(inside, load_vector(builder, array, start, HALVES), HALVES(None))


def _widen(builder: Any, vector: Any, start: int) -> Any:
    return builder.zext(shuffle(builder, vector, vector, list(range(start, start + WORDS.count))), WORDS)


def _store_narrowed(builder: Any, array: Any, start: Any, vector: Any) -> None:
    store_vector(builder, array, start, builder.trunc(vector, ir.VectorType(HALF, WORDS.count)))


def _store_packed(builder: Any, data: Any, at: Any, vector: Any) -> Any:
    if avx2.compresses_bytes():
        places = range(WORDS.count * WORD_BYTES)
        layout = ir.VectorType(BYTE, len(places))
        each = builder.bitcast(vector, layout)
        sizes = shuffle(builder, each, each, [place | WORD_BYTES - 1 for place in places])
        kept = builder.icmp_unsigned("<", layout([place % WORD_BYTES for place in places]), sizes)
        store_vector(
            builder, data, at, intrinsic(builder, "experimental.vector.compress.v64i8", each, kept, layout(None))
        )
        return builder.add(at, builder.ctpop(builder.bitcast(kept, WORD)))
    for place in range(WORDS.count):
        _store_word(builder, data, at, word := builder.extract_element(vector, HALF(place)))
        at = builder.add(at, builder.lshr(word, WORD(vectors.PACKED_SHIFT)))
    return at


def _by_processor(usual: Callable[..., Any], for_avx2: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: (for_avx2 if avx2.is_widest() else usual)(*args)


def _zip(builder: Any, a: Any, b: Any, half: int) -> Any:
    count = a.type.count
    return shuffle(builder, a, b, [(half * count + i) // 2 + i % 2 * count for i in range(count)])


def _lowers_operator(symbol: Callable[..., Any], instruction: str, on_bytes: str | None = None) -> None:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, other = args
        if not isinstance(signature.args[1], Vector):
            word = context.cast(builder, other, signature.args[1], types.int64)
            other = splat(builder, builder.trunc(word, vector.type.element), vector.type)
        if on_bytes and vector.type == BYTES:
            return intrinsic(builder, on_bytes, vector, other)
        return getattr(builder, instruction)(vector, other)

    type_callable(symbol)(lambda context: lambda left, right: left if isinstance(left, Vector) else None)
    lower_builtin(symbol, Vector, Vector)(lower)
    lower_builtin(symbol, Vector, types.Integer)(lower)


_lowers(bits.popcount, lambda b, word: b.ctpop(word))
_lowers(bits.bit_length, lambda b, word: b.sub(WORD(bits.WORD_BITS), b.ctlz(word, BIT(0))))
_lowers(bits.lowest_bit, lambda b, word: b.cttz(word, BIT(0)))
_lowers(bits.shift_right, lambda b, word, places: b.lshr(word, places))
_lowers(bits.rotate_left, lambda b, word, places: intrinsic(b, "fshl.i64", word, word, places))
_lowers(bits.reverse_bits, lambda b, word: b.bitreverse(word))
_lowers(bits.swap_bytes, lambda b, word: b.bswap(word))
_lowers(bits.below, lambda b, x, y: b.icmp_unsigned("<", x, y))
_lowers(bits.pick, _pick)
_lowers(bits.load_word, lambda b, data, at: b.load(byte_address(b, data, at, WORD), align=1))
_lowers(bits.store_word, _store_word)
_lowers(bits.prefetch, _prefetch)
_lowers(bits.call, _call_address)
_lowers(bits.call_system, _call_address)
_lowers(bits.address_of, lambda b, items: b.ptrtoint(items, WORD))
_lowers(vectors.fill, lambda b, value: splat(b, b.trunc(value, BYTE), BYTES))
_lowers(vectors.load_bytes, lambda b, array, start: load_vector(b, array, start, BYTES))
_lowers(vectors.store_bytes, store_vector)
_lowers(vectors.equal, lambda b, x, y: b.sext(b.icmp_unsigned("==", x, y), BYTES))
_lowers(vectors.zip_front, lambda b, x, y: _zip(b, x, y, 0))
_lowers(vectors.zip_back, lambda b, x, y: _zip(b, x, y, 1))
_lowers(vectors.least, lambda b, x, y: intrinsic(b, "umin.v32i8", x, y))
_lowers(vectors.most, lambda b, x, y: intrinsic(b, "umax.v32i8", x, y))
_lowers(vectors.blend, lambda b, flags, x, y: b.select(b.icmp_signed("<", flags, BYTES(None)), x, y))
_lowers(vectors.at_most, lambda b, x, y: _mask_of(b, b.icmp_unsigned("<=", x, y)))
_lowers(vectors.spread, lambda b, value: splat(b, value, WORDS))
_lowers(vectors.words, _words)
_lowers(vectors.load_words, load_vector)
_lowers(vectors.store_words, store_vector)
_lowers(vectors.choose, _choose)
_lowers(vectors.places_below, _places_below)
_lowers(vectors.places_less, lambda b, x, y: _mask_of(b, b.icmp_signed("<", x, y)))
_lowers(vectors.places_of_zero, lambda b, vector: _mask_of(b, b.icmp_signed("==", vector, WORDS(None))))
_lowers(vectors.count_bits, lambda b, vector: intrinsic(b, "ctpop.v8i64", vector))
_lowers(vectors.look_up, _by_processor(_look_up, avx2.look_up))
_lowers(vectors.look_up_half, _by_processor(_look_up_half, avx2.look_up_half))
_lowers(vectors.store_chosen, _by_processor(_store_chosen, avx2.store_chosen))
_lowers(vectors.first_places, _by_processor(_first_places, avx2.first_places))
_lowers(vectors.swap_bytes_of, lambda b, vector: intrinsic(b, "bswap.v8i64", vector))
_lowers(vectors.store_packed, _store_packed)
_lowers(vectors.zip_words, lambda b, x, y: _zip(b, x, y, 0))
_lowers(vectors.zip_other_words, lambda b, x, y: _zip(b, x, y, 1))
_lowers(vectors.widen_front, lambda b, vector: _widen(b, vector, 0))
_lowers(vectors.widen_back, lambda b, vector: _widen(b, vector, WORDS.count))
_lowers(vectors.store_narrowed, _store_narrowed)
_lowers(vectors.spread_half, _spread_half)
_lowers(vectors.load_halves, lambda b, array, start: load_vector(b, array, start, HALVES))
_lowers(vectors.store_halves, store_vector)
_lowers(vectors.load_window, _load_window)
_lowers(vectors.keep, lambda b, mask, vector: _choose(b, mask, vector, HALVES(None)))
_lowers(vectors.places_sharing, lambda b, x, y: _mask_of(b, b.icmp_unsigned("!=", b.and_(x, y), HALVES(None))))
_lowers(vectors.turn_fours, lambda b, vector: shuffle(b, vector, vector, [i ^ 3 for i in range(HALVES.count)]))
_lowers_operator(operator.add, "add", "uadd.sat.v32i8")
_lowers_operator(operator.sub, "sub", "usub.sat.v32i8")
_lowers_operator(operator.mul, "mul")
_lowers_operator(operator.and_, "and_")
_lowers_operator(operator.or_, "or_")
_lowers_operator(operator.xor, "xor")
_lowers_operator(operator.lshift, "shl")
_lowers_operator(operator.rshift, "lshr")
type_callable(operator.invert)(lambda context: lambda vector: vector if isinstance(vector, Vector) else None)
lower_builtin(operator.invert, Vector)(lambda context, builder, signature, args: builder.not_(args[0]))
