"""Write and read long runs of msgpack numbers.

Where a number starts depends on the one before, and that chain sets the pace. So the writer first finds with vectors
the bytes and size of each count, and the reader the size of every pair of numbers that could start at a byte.
"""

from typing import NamedTuple

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import (
    WORD_BITS,
    bit_length,
    load_word,
    pick,
    prefetch,
    store_word,
    swap_bytes,
)
from ooc_isaw.native.language import Array, Byte, Half, Struct, inline, kernel, struct
from ooc_isaw.native.vectors import (
    BYTE_PLACES,
    WORD_PLACES,
    Bytes,
    Words,
    choose,
    equal,
    fill,
    load_bytes,
    load_widened,
    load_words,
    places_less,
    spread,
    store_bytes,
    store_words,
    swap_bytes_of,
)
from ooc_isaw.store.codec import LARGEST_FIXINT, LONGEST_UINT_BYTES, UINT_8, UINT_64, size_class_of

# Bytes that are sized beyond those asked for. More are wasted when the next group lies in another shard.
SIZED_AHEAD = 384
SIZE_SHIFT = 56  # An encoded count takes five bytes at most, so the top byte of its word is free for that number.


@struct
class Form(Struct):
    marker: Byte
    digits_at: Byte
    shift: Byte  # That brings the digits to the top of a word.
    size: Byte


@struct
class Encoder(Struct):
    counts: Array[Half]  # The caller fills this with counts,
    sums: Array[int]  # or the same memory with signed sums,
    starts: Array[int]  # and finds here where each was put, and where the last one ends.
    encoded: Array[int]
    forms: Array[Form]  # By the bit length of a number.


def new_encoder(arena: Arena, count: int) -> Encoder:
    line, starts, encoded = (arena.array(int, count) for _ in range(3))
    forms = arena.array(Form, WORD_BITS + 1)
    return arena.record(Encoder, counts=line, sums=line, starts=starts, encoded=encoded, forms=forms)


@kernel
def start_encoding(encoder: Encoder) -> None:
    for bits in range(WORD_BITS + 1):
        form, size_class, is_marked = encoder.forms[bits], size_class_of(bits), bits > bit_length(LARGEST_FIXINT)
        form.marker, form.digits_at = UINT_8 + size_class, is_marked
        form.shift, form.size = WORD_BITS - (8 << size_class), is_marked + (1 << size_class)


@inline
def put_formed(forms: Array[Form], data: Array[Byte], at: int, value: int) -> int:
    """A small number takes the place of its marker."""
    form = forms[bit_length(value)]
    digits_at, shift, size = form.digits_at, form.shift, form.size
    data[at] = form.marker
    store_word(data, at + digits_at, swap_bytes(value << shift))
    return at + size


@inline
def _encoded(counts: Words) -> Words:
    """Each count's bytes as they go in memory, under their number."""
    form = choose(
        places_less(spread(LARGEST_FIXINT), counts), spread(2 << SIZE_SHIFT | UINT_8), spread(1 << SIZE_SHIFT)
    )
    form = choose(places_less(spread(0xFF), counts), spread(3 << SIZE_SHIFT | UINT_8 + 1), form)
    form = choose(places_less(spread(0xFFFF), counts), spread(5 << SIZE_SHIFT | UINT_8 + 2), form)
    return swap_bytes_of(counts) >> spread(WORD_BITS) - (form >> SIZE_SHIFT - 3) | form


@inline
def _put_encoded(encoded: Array[int], starts: Array[int], i: int, data: Array[Byte], at: int) -> int:
    word, starts[i] = encoded[i], at
    store_word(data, at, word)
    return at + (word >> SIZE_SHIFT)


@kernel
def put_counts(encoder: Encoder, data: Array[Byte], at: int, count: int) -> int:
    """Returns where the last one ends. It may spoil the bytes of four more."""
    counts, encoded, starts = encoder.counts, encoder.encoded, encoder.starts
    for first in range(0, count + 4, WORD_PLACES):
        store_words(encoded, first, _encoded(load_widened(counts, first)))
    for i in range(0, count + 1, 4):
        at = _put_encoded(encoded, starts, i + 1, data, _put_encoded(encoded, starts, i, data, at))
        at = _put_encoded(encoded, starts, i + 3, data, _put_encoded(encoded, starts, i + 2, data, at))
    return starts[count]


@kernel
def put_sums(encoder: Encoder, data: Array[Byte], at: int, count: int) -> int:
    """The same for the encoder's sums, which it uses up."""
    numbers, starts, forms = encoder.sums, encoder.starts, encoder.forms
    for first in range(0, count, WORD_PLACES):
        values = load_words(numbers, first)
        store_words(numbers, first, values << 1 ^ spread(0) - (values >> 63))
    for i in range(0, count + 1, 2):
        starts[i] = at
        starts[i + 1] = at = put_formed(forms, data, at, numbers[i])
        at = put_formed(forms, data, at, numbers[i + 1])
    return starts[count]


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
