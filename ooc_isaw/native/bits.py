"""Single machine instructions on 64-bit words. The bodies define them; `lowering` holds the instructions."""

import ctypes

from ooc_isaw.native.language import Array, Byte, Struct

WORD_BITS = 64
_WORD = (1 << WORD_BITS) - 1
HALF_BITS = 32
HALF = (1 << HALF_BITS) - 1


def signed(word: int) -> int:
    """The signed integer that has the same low 64 bits."""
    return (word + (1 << WORD_BITS - 1) & _WORD) - (1 << WORD_BITS - 1)


def popcount(word: int) -> int:
    return (word & _WORD).bit_count()


def bit_length(word: int) -> int:
    return (word & _WORD).bit_length()


def lowest_bit(word: int) -> int:
    """Position of the lowest set bit of a word that is not zero."""
    return (word & -word).bit_length() - 1


def shift_right(word: int, places: int) -> int:
    """A logical shift, by fewer than 64 places."""
    return signed((word & _WORD) >> places)


def rotate_left(word: int, places: int) -> int:
    return signed(word << places | (word & _WORD) >> WORD_BITS - places)


def reverse_bits(word: int) -> int:
    return signed(int(f"{word & _WORD:064b}"[::-1], 2))


def swap_bytes(word: int) -> int:
    return signed(int.from_bytes((word & _WORD).to_bytes(8, "little"), "big"))


def below(a: int, b: int) -> bool:
    """Whether a < b when both are read as unsigned."""
    return a & _WORD < b & _WORD


def pick(condition: bool, if_true: int, if_false: int) -> int:
    """A choice without a branch, for conditions that the processor could not predict."""
    return if_true if condition else if_false


def load_word(data: Array[Byte], at: int) -> int:
    """Eight bytes at any alignment, least significant first."""
    return signed(sum(data[at + i] << 8 * i for i in range(8)))


def store_word(data: Array[Byte], at: int, word: int) -> None:
    for i in range(8):
        data[at + i] = word >> 8 * i & 0xFF


def prefetch(items: Array) -> None:
    """Ask for the first item to be brought into the cache."""


def call(entry_point: int, context: int, first: Struct, second: Struct) -> int:
    """Call the compiled entry point at an address, with the address of one record and two more records."""
    prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * 3)
    return prototype(entry_point)(context, ctypes.addressof(first), ctypes.addressof(second))


def call_system(function: int, a: int, b: int, c: int, d: int) -> int:
    """Call the C library's function at an address. It ignores the arguments that it does not take."""
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)(function)(a, b, c, d)


def address_of(items: Array) -> int:
    """A pointer as a number, for `call_system`."""
    return int(items)  # type: ignore[call-overload]
