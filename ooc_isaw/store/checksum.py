"""XXH64, as a kernel: zlib's CRC would take a sixth of a run's time."""

from ooc_isaw.native.bits import load_word, rotate_left, shift_right, signed
from ooc_isaw.native.language import Array, Byte, inline, kernel

P1 = signed(0x9E3779B185EBCA87)
P2 = signed(0xC2B2AE3D27D4EB4F)
P3 = signed(0x165667B19E3779F9)
P4 = signed(0x85EBCA77C2B2AE63)
P5 = signed(0x27D4EB2F165667C5)


@inline
def _round(state: int, word: int) -> int:
    return rotate_left(state + word * P2, 31) * P1


@inline
def _fold(state: int, part: int) -> int:
    return (state ^ _round(0, part)) * P1 + P4


@kernel
def xxh64(data: Array[Byte], size: int, seed: int) -> int:
    """The rotations and primes are the specification's. It reads up to 4 bytes past the data."""
    at, state = 0, seed + P5
    if size >= 32:
        a, b, c, d = seed + P1 + P2, seed + P2, seed, seed - P1
        while at + 32 <= size:
            a, b = _round(a, load_word(data, at)), _round(b, load_word(data, at + 8))
            c, d = _round(c, load_word(data, at + 16)), _round(d, load_word(data, at + 24))
            at += 32
        state = rotate_left(a, 1) + rotate_left(b, 7) + rotate_left(c, 12) + rotate_left(d, 18)
        state = _fold(_fold(_fold(_fold(state, a), b), c), d)
    state += size
    while at + 8 <= size:
        state = rotate_left(state ^ _round(0, load_word(data, at)), 27) * P1 + P4
        at += 8
    if at + 4 <= size:
        state = rotate_left(state ^ (load_word(data, at) & 0xFFFFFFFF) * P1, 23) * P2 + P3
        at += 4
    while at < size:
        state = rotate_left(state ^ data[at] * P5, 11) * P1
        at += 1
    state = (state ^ shift_right(state, 33)) * P2
    state = (state ^ shift_right(state, 29)) * P3
    return state ^ shift_right(state, 32)
