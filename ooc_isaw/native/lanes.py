"""Fixed-width vectors. The bodies define them; `lowering` holds the instructions.

`Bytes` are 32 unsigned bytes and `Words` are 8 words. LLVM maps them onto whatever vector unit the processor
has. A mask is an integer whose bit i stands for lane i.
"""

from ooc_isaw.native.language import Array

BYTE_LANES = 32
WORD_LANES = 8


class Bytes(tuple[int, ...]):
    pass


class Words(tuple[int, ...]):
    pass


def fill(value: int) -> Bytes:
    return Bytes([value & 0xFF] * BYTE_LANES)


def lane_numbers() -> Bytes:
    return Bytes(range(BYTE_LANES))


def plus(a: Bytes, b: Bytes) -> Bytes:
    """Sums that stop at 255."""
    return Bytes(min(x + y, 0xFF) for x, y in zip(a, b, strict=True))


def minus(a: Bytes, b: Bytes) -> Bytes:
    """Differences that stop at 0."""
    return Bytes(max(x - y, 0) for x, y in zip(a, b, strict=True))


def least(a: Bytes, b: Bytes) -> Bytes:
    return Bytes(map(min, a, b))


def most(a: Bytes, b: Bytes) -> Bytes:
    return Bytes(map(max, a, b))


def blend(mask: int, inside: Bytes, outside: Bytes) -> Bytes:
    return Bytes(inside[i] if mask >> i & 1 else outside[i] for i in range(BYTE_LANES))


def at_most(a: Bytes, b: Bytes) -> int:
    """The mask of the lanes where a ≤ b."""
    return sum(1 << i for i in range(BYTE_LANES) if a[i] <= b[i])


def load_window(words: Array[int], start: int, length: int) -> Words:
    """Eight words from `start` on, of an array that is zero outside 0 ≤ index < length.

    The compiled form reads all eight and then masks them, so the memory around the array must exist.
    """
    return Words(words[i] if 0 <= i < length else 0 for i in range(start, start + WORD_LANES))


def store_words(words: Array[int], start: int, vector: Words) -> None:
    for i, word in enumerate(vector):
        words[start + i] = word


def add_words(a: Words, b: Words) -> Words:
    return Words(x + y for x, y in zip(a, b, strict=True))


def any_bits(vector: Words, bits: int) -> bool:
    return any(word & bits for word in vector)
