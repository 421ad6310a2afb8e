"""The checksums, as kernels. XXH64 is for blocks and whole files, where a CRC would take a sixth of a run's time."""

from ooc_isaw.native.bits import HALF, load_word, rotate_left, shift_right, signed
from ooc_isaw.native.language import Array, Byte, inline, kernel

P1 = signed(0x9E3779B185EBCA87)
P2 = signed(0xC2B2AE3D27D4EB4F)
P3 = signed(0x165667B19E3779F9)
P4 = signed(0x85EBCA77C2B2AE63)
P5 = signed(0x27D4EB2F165667C5)
CRC_POLYNOMIAL = 0xEDB88320
CRC_TABLE_WORDS = 8 * 256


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


def fill_crc_tables(tables: Array[int]) -> int:
    """Table t has, for each byte, the CRC of that byte followed by t zeros."""
    for byte in range(256):
        crc = byte
        for table in range(8):
            for _ in range(8):
                crc = crc >> 1 ^ CRC_POLYNOMIAL * (crc & 1)
            tables[256 * table + byte] = crc
    return 0


@inline
def _four_bytes(tables: Array[int], word: int) -> int:
    low = tables[768 + (word & 255)] ^ tables[512 + (word >> 8 & 255)]
    return low ^ tables[256 + (word >> 16 & 255)] ^ tables[word >> 24 & 255]


@kernel
def crc32(tables: Array[int], data: Array[Byte], size: int, before: int) -> int:
    """zlib's CRC-32, of a multiple of 8 bytes."""
    crc = before ^ HALF
    for at in range(0, size, 8):
        word = load_word(data, at)
        crc = _four_bytes(tables + 1024, word ^ crc) ^ _four_bytes(tables, word >> 32)
    return crc ^ HALF
