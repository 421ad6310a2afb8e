"""`put_uint` and `get_uint` for long runs of numbers.

Where a number starts depends on the one before, and that chain sets the pace of the plain forms. Here vectors find
all the sizes first.
"""

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import load_word, popcount, prefetch, signed, store_word, swap_bytes
from ooc_isaw.native.language import Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    WORD_PLACES,
    Words,
    choose,
    equal,
    fill,
    first_places,
    load_bytes,
    load_words,
    look_up,
    places_below,
    spread,
    store_bytes,
    store_chosen,
    store_words,
    swap_each,
    words,
)
from ooc_isaw.store.codec import LARGEST_FIXINT, LONGEST_UINT_BYTES, UINT_8, UINT_64

# A number's *head* has its marker in the top byte, its size in the lowest, and above that the shift which puts the
# number below its marker.
_MARKER_SHIFT = 56
_MARKER = signed(0xFF << _MARKER_SHIFT)
# Bytes that are sized beyond those asked for. More are wasted when the next group lies in another shard.
SIZED_AHEAD = 384


@struct
class Encoder(Struct):
    numbers: Array[int]  # The caller fills this,
    starts: Array[int]  # and finds here where each was put, and where the last one ends.
    # A uint 64 and its marker do not fit one word, so those are listed, and finished afterwards.
    long_numbers: Array[int]
    long_starts: Array[int]


def new_encoder(arena: Arena, count: int) -> Encoder:
    return arena.record(Encoder, **{name: arena.array(int, count) for name in Encoder.__annotations__})


@inline
def _head(marker: int, size: int) -> Words:
    return spread(marker << _MARKER_SHIFT | max(64 - 8 * size, 0) << 8 | size)


@inline
def _running_sums(terms: Words) -> Words:
    terms = terms + choose(0xFE, look_up(terms, words(0, 0, 1, 2, 3, 4, 5, 6)), spread(0))
    terms = terms + choose(0xFC, look_up(terms, words(0, 0, 0, 1, 2, 3, 4, 5)), spread(0))
    return terms + choose(0xF0, look_up(terms, words(0, 0, 0, 0, 0, 1, 2, 3)), spread(0))


@kernel
def put_numbers(encoder: Encoder, data: Array[Byte], at: int, count: int, is_signed: bool) -> int:
    """It uses up the encoder's numbers."""
    numbers, starts, long_numbers, long_starts = (
        encoder.numbers,
        encoder.starts,
        encoder.long_numbers,
        encoder.long_starts,
    )
    end, longs = spread(at), 0
    for first in range(0, count + 1, WORD_PLACES):
        values = load_words(numbers, first)
        if is_signed:
            values = values << 1 ^ spread(0) - (values >> 63)
        is_long = places_below(spread(0xFFFFFFFF), values) & first_places(count - first)
        heads = choose(places_below(spread(LARGEST_FIXINT), values), _head(UINT_8, 2), _head(0, 1))
        heads = choose(places_below(spread(0xFF), values), _head(UINT_8 + 1, 3), heads)
        heads = choose(places_below(spread(0xFFFF), values), _head(UINT_8 + 2, 5), heads)
        heads = choose(is_long, _head(UINT_64, LONGEST_UINT_BYTES), heads)
        sums = _running_sums(heads & 0xFF)
        here, end = end + sums - (heads & 0xFF), end + look_up(sums, spread(WORD_PLACES - 1))
        store_words(starts, first, here)
        store_words(
            numbers, first, swap_each(choose(is_long, spread(0), values << (heads >> 8 & 63)) | heads & _MARKER)
        )
        store_chosen(long_numbers, longs, values, is_long)
        store_chosen(long_starts, longs, here, is_long)
        longs += popcount(is_long)
    for i in range(0, count, 2):
        store_word(data, starts[i], numbers[i])
        store_word(data, starts[i + 1], numbers[i + 1])
    for i in range(longs):
        store_word(data, long_starts[i] + 1, swap_bytes(long_numbers[i]))
    return starts[count]


@struct
class Decoder(Struct):
    sizes: Array[Byte]  # For each byte from `start` to `end`, the size of a number that began there.
    start: int
    end: int
    masks: Array[int]  # For each size, the bits of the number.


def new_decoder(arena: Arena, most_bytes: int) -> Decoder:
    masks = arena.array(int, LONGEST_UINT_BYTES + 1)
    return arena.record(Decoder, sizes=arena.array(Byte, most_bytes + SIZED_AHEAD), masks=masks)


@kernel
def start_decoding(decoder: Decoder) -> None:
    """Whenever the data have changed."""
    masks, decoder.start, decoder.end = decoder.masks, 0, 0
    masks[1], masks[2], masks[3], masks[5], masks[9] = 0xFF, 0xFF, 0xFFFF, 0xFFFFFFFF, -1


@inline
def sizes_for(decoder: Decoder, data: Array[Byte], start: int, end: int) -> Array[Byte]:
    """Sizes that are indexed as `data` is, and hold from `start` to `end` at least."""
    if (start < decoder.start) | (end > decoder.end):
        sizes, count = decoder.sizes, end - start + SIZED_AHEAD
        for i in range(0, count, BYTE_PLACES):
            prefetch(data + (start + i + 4 * SIZED_AHEAD))
            markers = load_bytes(data, start + i)
            low = equal(markers, fill(UINT_8)) & 1 | equal(markers, fill(UINT_8 + 1)) & 2
            store_bytes(sizes, i, (low | equal(markers, fill(UINT_8 + 2)) & 4 | equal(markers, fill(UINT_64)) & 8) + 1)
        decoder.start, decoder.end = start, start + count
    return decoder.sizes + -decoder.start


@inline
def get_sized(data: Array[Byte], sizes: Array[Byte], masks: Array[int], at: int) -> tuple[int, int]:
    """The value, and where the next item starts."""
    size = sizes[at]
    return swap_bytes(load_word(data, at + size - 8)) & masks[size], at + size
