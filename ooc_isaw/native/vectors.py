"""Fixed-width vectors. The bodies define them; `lowering` holds the instructions.

`Bytes` are 32 unsigned bytes, `Halves` are 16 unsigned half words, and `Words` are 8 words. LLVM maps them onto
whatever vector unit the processor has. A mask is an integer whose bit i stands for place i.
"""

import ctypes
import operator
from collections.abc import Callable

from ooc_isaw.native.bits import HALF, below, popcount, shift_right, signed, swap_bytes
from ooc_isaw.native.language import Array, Byte, Half, inline

BYTE_PLACES = 32
HALF_PLACES = 16
WORD_PLACES = 8
PACKED_SHIFT = 56  # Of a word's top byte.


class Bytes(tuple[int, ...]):
    """Sums stop at 255 and differences at 0. An integer on an operator's right stands for itself in every place."""

    ctype = ctypes.c_uint8 * BYTE_PLACES

    def _each(self, operation: Callable[[int, int], int], other: "Bytes | int") -> "Bytes":
        results = map(operation, self, other if isinstance(other, Bytes) else fill(other))
        return Bytes(min(max(result, 0), 0xFF) for result in results)

    def __add__(self, other: "Bytes | int") -> "Bytes":  # type: ignore[override]
        return self._each(operator.add, other)

    def __sub__(self, other: "Bytes | int") -> "Bytes":
        return self._each(operator.sub, other)

    def __and__(self, other: "Bytes | int") -> "Bytes":
        return self._each(operator.and_, other)

    def __or__(self, other: "Bytes | int") -> "Bytes":
        return self._each(operator.or_, other)

    def __invert__(self) -> "Bytes":
        return fill(0xFF) - self


class Halves(tuple[int, ...]):
    def __add__(self, other: "Halves") -> "Halves":  # type: ignore[override]
        return Halves(a + b & HALF for a, b in zip(self, other, strict=True))

    def __or__(self, other: "Halves") -> "Halves":
        return Halves(map(operator.or_, self, other))


class Words(tuple[int, ...]):
    """The operators work place by place, with an integer on their right standing for itself in every place."""

    def _each(self, operation: Callable[[int, int], int], other: "Words | int") -> "Words":
        return Words(map(signed, map(operation, self, other if isinstance(other, Words) else spread(other))))

    def __add__(self, other: "Words | int") -> "Words":  # type: ignore[override]
        return self._each(operator.add, other)

    def __sub__(self, other: "Words | int") -> "Words":
        return self._each(operator.sub, other)

    def __mul__(self, other: "Words | int") -> "Words":  # type: ignore[override]
        return self._each(operator.mul, other)

    def __and__(self, other: "Words | int") -> "Words":
        return self._each(operator.and_, other)

    def __or__(self, other: "Words | int") -> "Words":
        return self._each(operator.or_, other)

    def __xor__(self, other: "Words | int") -> "Words":
        return self._each(operator.xor, other)

    def __invert__(self) -> "Words":
        return spread(-1) - self

    def __lshift__(self, other: "Words | int") -> "Words":
        return self._each(operator.lshift, other)

    def __rshift__(self, other: "Words | int") -> "Words":
        """Logical, unlike an integer's."""
        return self._each(shift_right, other)


def fill(value: int) -> Bytes:
    return Bytes([value & 0xFF] * BYTE_PLACES)


def load_bytes(array: Array[Byte], start: int) -> Bytes:
    return Bytes(array[start + i] for i in range(BYTE_PLACES))


def store_bytes(array: Array[Byte], start: int, vector: Bytes) -> None:
    for i, byte in enumerate(vector):
        array[start + i] = byte


def equal(a: Bytes, b: Bytes) -> Bytes:
    """Flags: 255 where the places are equal, and 0 elsewhere."""
    return Bytes(0xFF * (x == y) for x, y in zip(a, b, strict=True))


def zip_front(a: Bytes, b: Bytes) -> Bytes:
    """a[0], b[0], a[1], b[1], … from the first halves."""
    return Bytes((a, b)[i % 2][i // 2] for i in range(BYTE_PLACES))


def zip_back(a: Bytes, b: Bytes) -> Bytes:
    return Bytes((a, b)[i % 2][(BYTE_PLACES + i) // 2] for i in range(BYTE_PLACES))


def least(a: Bytes, b: Bytes) -> Bytes:
    return Bytes(map(min, a, b))


def most(a: Bytes, b: Bytes) -> Bytes:
    return Bytes(map(max, a, b))


def blend(flags: Bytes, where_set: Bytes, elsewhere: Bytes) -> Bytes:
    return Bytes(a if flag >> 7 else b for flag, a, b in zip(flags, where_set, elsewhere, strict=True))


def at_most(a: Bytes, b: Bytes) -> int:
    """The mask of the places where a ≤ b."""
    return sum(1 << i for i in range(BYTE_PLACES) if a[i] <= b[i])


def spread(value: int) -> Words:
    return Words([value] * WORD_PLACES)


def words(a: int, b: int, c: int, d: int, e: int, f: int, g: int, h: int) -> Words:
    return Words((a, b, c, d, e, f, g, h))


@inline
def places() -> Words:
    return words(0, 1, 2, 3, 4, 5, 6, 7)


def load_words(array: Array[int], start: int) -> Words:
    return Words(array[start + i] for i in range(WORD_PLACES))


def store_words(array: Array[int], start: int, vector: Words) -> None:
    for i, word in enumerate(vector):
        array[start + i] = word


def choose(mask: int, inside: Words, outside: Words) -> Words:
    return Words(inside[i] if mask >> i & 1 else outside[i] for i in range(WORD_PLACES))


def places_below(a: Words, b: Words) -> int:
    """The mask of the places where a < b, read as unsigned."""
    return sum(1 << i for i in range(WORD_PLACES) if below(a[i], b[i]))


def places_less(a: Words, b: Words) -> int:
    """The same, read as signed. Without AVX-512 that is the quicker of the two."""
    return sum(1 << i for i in range(WORD_PLACES) if a[i] < b[i])


def places_of_zero(vector: Words) -> int:
    return sum(1 << i for i in range(WORD_PLACES) if vector[i] == 0)


def count_bits(vector: Words) -> Words:
    return Words(map(popcount, vector))


def look_up(table: Words, indices: Words) -> Words:
    """Indices past the end, read as unsigned, give the last place."""
    return Words(table[i if below(i, WORD_PLACES) else -1] for i in indices)


def look_up_half(table: Words, indices: Words, shift: int) -> Words:
    """`look_up` in a table of 32-bit numbers, shifted left. The indices must fit 32 bits too, with their sign."""
    return look_up(table << shift, indices)


def store_chosen(array: Array[int], start: int, vector: Words, mask: int) -> None:
    """Store the masked places side by side. The compiled form may spoil the rest of the eight words from `start`."""
    for i, word in enumerate(word for place, word in enumerate(vector) if mask >> place & 1):
        array[start + i] = word


def first_places(count: int) -> int:
    """The mask of the places below `count`, which must not be negative."""
    return (1 << min(count, WORD_PLACES)) - 1


def swap_bytes_of(vector: Words) -> Words:
    return Words(map(swap_bytes, vector))


def store_packed(data: Array[Byte], at: int, vector: Words) -> int:
    """Store the low bytes of each word end to end, as many as its top byte says, and return where they end.

    The compiled form may spoil the rest of the 64 bytes from `at`.
    """
    for word in vector:
        for byte in range(word >> PACKED_SHIFT):
            data[at], at = word >> 8 * byte & 0xFF, at + 1
    return at


def zip_words(a: Words, b: Words) -> Words:
    """a[0], b[0], a[1], b[1], … from the first halves,"""
    return Words((a, b)[i % 2][i // 2] for i in range(WORD_PLACES))


def zip_other_words(a: Words, b: Words) -> Words:
    """and from the second."""
    return Words((a, b)[i % 2][(WORD_PLACES + i) // 2] for i in range(WORD_PLACES))


def widen_front(vector: Halves) -> Words:
    return Words(vector[:WORD_PLACES])


def widen_back(vector: Halves) -> Words:
    return Words(vector[WORD_PLACES:])


def store_narrowed(array: Array[Half], start: int, vector: Words) -> None:
    for i, word in enumerate(vector):
        array[start + i] = word & HALF


def spread_half(value: int) -> Halves:
    return Halves([value & HALF] * HALF_PLACES)


def load_halves(array: Array[Half], start: int) -> Halves:
    return Halves(array[start + i] for i in range(HALF_PLACES))


def store_halves(array: Array[Half], start: int, vector: Halves) -> None:
    for i, half in enumerate(vector):
        array[start + i] = half


def load_window(array: Array[Half], start: int, length: int) -> Halves:
    """From `start` on, of an array that is zero outside 0 ≤ index < length.

    All places are read and then masked, so the memory around the array must exist.
    """
    return Halves(array[i] if 0 <= i < length else 0 for i in range(start, start + HALF_PLACES))


def keep(mask: int, vector: Halves) -> Halves:
    """The masked places, and 0 in the others."""
    return Halves(half * (mask >> i & 1) for i, half in enumerate(vector))


def places_sharing(a: Halves, b: Halves) -> int:
    """The mask of the places where a and b have a bit in common."""
    return sum(1 << i for i in range(HALF_PLACES) if a[i] & b[i])


def turn_fours(vector: Halves) -> Halves:
    """Each run of four places, back to front."""
    return Halves(vector[i ^ 3] for i in range(HALF_PLACES))


@inline
def transpose(square: Array[Bytes], result: Array[Bytes]) -> None:
    """Five perfect shuffles transpose 32 rows of 32. The first square is left in disorder."""
    half = BYTE_PLACES // 2
    for _ in range(5):
        for row in range(half):
            a, b = square[row], square[row + half]
            result[2 * row], result[2 * row + 1] = zip_front(a, b), zip_back(a, b)
        square, result = result, square
