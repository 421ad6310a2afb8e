"""The bytes of a block, which are plain msgpack:

    block = [checksum, [group, ...]]
    group = [major and minor key as bin, entry, ...]
    entry = [label minus the group's previous label, first k, count, ...]

Where an entry has several signed numbers for each k, they follow one another, each as 2 x or as −2 x − 1.

The checksum is a uint 64 and the two outer lists are array 16, since all three are filled in afterwards.
Everything else takes msgpack's shortest form. Writers touch up to 64 bytes past what they mean, and readers up to 8
on either side.
"""

from ooc_isaw.native.bits import below, bit_length, load_word, pick, shift_right, store_word, swap_bytes
from ooc_isaw.native.language import Array, Byte, inline
from ooc_isaw.native.vectors import Words, spread

FIXARRAY = 0x90
LONGEST_FIXARRAY = 15
BIN_8 = 0xC4
UINT_8 = 0xCC  # The markers of uint 16, 32 and 64 follow it.
UINT_64 = 0xCF
ARRAY_16 = 0xDC
LARGEST_FIXINT = 0x7F

ARRAY_16_BYTES = 3
BIN_8_BYTES = 2
LONGEST_UINT_BYTES = 9
CHECKSUM_AT = 2
BODY_AT = 10  # The checksum covers the block from here on.

# One nibble for each number of significant bytes, 0 to 8: log2 of the size that msgpack rounds it up to.
_SIZE_CLASSES = 0x333322100


@inline
def put_big_endian(data: Array[Byte], at: int, value: int, size: int) -> int:
    """Each `put` returns where the next item starts."""
    store_word(data, at, swap_bytes(value << (64 - 8 * size)))
    return at + size


@inline
def get_big_endian(data: Array[Byte], at: int, size: int) -> int:
    return shift_right(swap_bytes(load_word(data, at)), 64 - 8 * size)


@inline
def put_uint(data: Array[Byte], at: int, value: int) -> int:
    """The value is read as unsigned. A small one takes the place of its marker."""
    size_class = _SIZE_CLASSES >> (bit_length(value) + 7 >> 1 & ~3) & 3
    data[at] = UINT_8 + size_class
    return put_big_endian(data, at + below(LARGEST_FIXINT, value), value, 1 << size_class)


@inline
def fold_signs(numbers: Words) -> Words:
    return numbers << 1 ^ spread(0) - (numbers >> 63)


@inline
def unfold_sign(folded: int) -> int:
    return shift_right(folded, 1) ^ -(folded & 1)


@inline
def put_array_16(data: Array[Byte], at: int, length: int) -> int:
    data[at], data[at + 1], data[at + 2] = ARRAY_16, length >> 8, length
    return at + ARRAY_16_BYTES


@inline
def put_array(data: Array[Byte], at: int, length: int) -> int:
    is_long = length > LONGEST_FIXARRAY
    store_word(data, at, pick(is_long, swap_bytes(length << 40) | ARRAY_16, FIXARRAY | length))
    return at + pick(is_long, ARRAY_16_BYTES, 1)


@inline
def get_array(data: Array[Byte], at: int) -> tuple[int, int]:
    """The length, and where the first item starts."""
    if data[at] == ARRAY_16:
        return get_big_endian(data, at + 1, 2), at + ARRAY_16_BYTES
    return data[at] - FIXARRAY, at + 1
