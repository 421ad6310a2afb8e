"""Write and read long runs of msgpack numbers.

Where a number starts depends on the one before, and that chain sets the pace. So the writer finds the bytes of eight
numbers at once, and the reader first finds with vectors the size of every pair of numbers that could start at a byte.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import (
    HALF,
    HALF_BITS,
    WORD_BITS,
    load_word,
    pick,
    prefetch,
    swap_bytes,
)
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    PACKED_SHIFT,
    WORD_PLACES,
    Bytes,
    Halves,
    Words,
    choose,
    equal,
    fill,
    first_places,
    load_bytes,
    places,
    places_less,
    places_of_zero,
    spread,
    store_bytes,
    store_packed,
    swap_bytes_of,
    widen_back,
    widen_front,
    zip_other_words,
    zip_words,
)
from ooc_isaw.store.codec import LARGEST_FIXINT, LONGEST_UINT_BYTES, UINT_8, UINT_64

# Bytes that are sized beyond those asked for. More are wasted when the next group lies in another shard.
SIZED_AHEAD = 384


@inline
def _packed(numbers: Words) -> Words:
    """For `store_packed`. None of them may take more than 32 bits."""
    form = spread(1 << PACKED_SHIFT)
    form = choose(places_less(spread(LARGEST_FIXINT), numbers), spread(2 << PACKED_SHIFT | UINT_8), form)
    form = choose(places_less(spread(0xFF), numbers), spread(3 << PACKED_SHIFT | UINT_8 + 1), form)
    form = choose(places_less(spread(0xFFFF), numbers), spread(5 << PACKED_SHIFT | UINT_8 + 2), form)
    return swap_bytes_of(numbers) >> spread(WORD_BITS) - (form >> PACKED_SHIFT - 3) | form


@inline
def _first(count: int, vector: Words) -> Words:
    return choose(places_less(places(), spread(count)), vector, spread(0))


@inline
def put_halves(data: Array[Byte], at: int, numbers: Halves, count: int) -> int:
    """Put the first numbers of a vector, or all if `count` is more. Returns where the last one ends."""
    at = store_packed(data, at, _first(count, _packed(widen_front(numbers))))
    if count > WORD_PLACES:
        at = store_packed(data, at, _first(count - WORD_PLACES, _packed(widen_back(numbers))))
    return at


@inline
def put_words(data: Array[Byte], at: int, numbers: Words, count: int) -> int:
    """The same for numbers of any size. One that takes nine bytes is put in two parts."""
    long, digits = ~places_of_zero(numbers >> HALF_BITS), swap_bytes_of(numbers)
    if long & first_places(WORD_PLACES) == 0:
        return store_packed(data, at, _first(count, _packed(numbers)))
    heads = _first(count, choose(long, (digits & HALF) << 8 | (5 << PACKED_SHIFT | UINT_64), _packed(numbers)))
    tails = _first(count, choose(long, digits >> HALF_BITS | 4 << PACKED_SHIFT, spread(0)))
    return store_packed(data, store_packed(data, at, zip_words(heads, tails)), zip_other_words(heads, tails))


@struct
class Decoder(Struct):
    sizes: Array[Byte]  # For each byte from `start` to `end`, the size of a number that began there.
    pair_sizes: Array[Byte]  # The same for that number and the next together.
    start: int
    end: int
    masks: Array[int]  # For each size, the bits of the number.


def new_decoder(arena: Arena, most_bytes: int) -> Decoder:
    masks = arena.array(int, LONGEST_UINT_BYTES + 1)
    sizes, pair_sizes = (arena.array(Byte, most_bytes + SIZED_AHEAD + 2 * BYTE_PLACES) for _ in range(2))
    return arena.record(Decoder, sizes=sizes, pair_sizes=pair_sizes, masks=masks)


@kernel
def start_decoding(decoder: Decoder) -> None:
    """Whenever the data have changed."""
    masks, decoder.start, decoder.end = decoder.masks, 0, 0
    masks[1], masks[2], masks[3], masks[5], masks[9] = 0xFF, 0xFF, 0xFFFF, 0xFFFFFFFF, -1


@kernel
def _find_sizes(decoder: Decoder, data: Array[Byte], start: int, count: int) -> None:
    sizes, pair_sizes = decoder.sizes, decoder.pair_sizes
    for i in range(0, count + LONGEST_UINT_BYTES, BYTE_PLACES):
        prefetch(data + (start + i + 4 * SIZED_AHEAD))
        markers = load_bytes(data, start + i)
        low = equal(markers, fill(UINT_8)) & 1 | equal(markers, fill(UINT_8 + 1)) & 2
        store_bytes(sizes, i, (low | equal(markers, fill(UINT_8 + 2)) & 4 | equal(markers, fill(UINT_64)) & 8) + 1)
    for i in range(0, count, BYTE_PLACES):
        size = load_bytes(sizes, i)
        short = _next_size(sizes + i, size, 1) | _next_size(sizes + i, size, 2) | _next_size(sizes + i, size, 3)
        store_bytes(pair_sizes, i, size + (short | _next_size(sizes + i, size, 5) | _next_size(sizes + i, size, 9)))
    decoder.start, decoder.end = start, start + count


@inline
def _next_size(sizes: Array[Byte], size: Bytes, where: int) -> Bytes:
    """For the numbers of this one size, and 0 for the others."""
    return load_bytes(sizes, where) & equal(size, fill(where))


class Sized(NamedTuple):
    """Data, and a decoder's arrays indexed as the data are."""

    data: Array[Byte]
    sizes: Array[Byte]
    pair_sizes: Array[Byte]
    masks: Array[int]


@inline
def sized_from(decoder: Decoder, data: Array[Byte], start: int, end: int) -> Sized:
    """It holds from `start` to `end` at least."""
    if (start < decoder.start) | (end > decoder.end):
        _find_sizes(decoder, data, start, end - start + SIZED_AHEAD)
    return Sized(data, decoder.sizes + -decoder.start, decoder.pair_sizes + -decoder.start, decoder.masks)


@inline
def _number_before(sized: Sized, end: int, size: int) -> int:
    return swap_bytes(load_word(sized.data, end - 8)) & sized.masks[size]


@inline
def get_pair(sized: Sized, at: int) -> tuple[int, int, int, int]:
    """Two numbers, and where each of them ends."""
    size, both = sized.sizes[at], sized.pair_sizes[at]
    return _number_before(sized, at + size, size), _number_before(sized, at + both, both - size), at + size, at + both


@inline
def get_numbers(sized: Sized, at: int, numbers: Array[int], count: int) -> tuple[int, int]:
    """Returns where the last one ends, and all the bits that they have, even those that half a word has no room for.

    It may take one number more than it is asked for, into the array and into the bits.
    """
    middle, seen = at, 0
    for i in range(0, count, 2):
        first, second, middle, at = get_pair(sized, at)
        numbers[i], numbers[i + 1], seen = first, second, seen | first | second
    return pick(count & 1 != 0, middle, at), seen
