import ctypes
from random import getrandbits

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ooc_isaw.native import bits, vectors
from ooc_isaw.native.language import Array, Byte, Half
from ooc_isaw.native.sort import sort_words
from ooc_isaw.native.table import LONGEST_SPAN
from tests.native.compiled import PROCESSORS, compile_for, compile_for_test, word_array

WORD = st.integers(-(2**63), 2**63 - 1)


def on_words(data: Array[int], out: Array[int]) -> int:
    a, b = data[0], data[1]
    out[0], out[1], out[2] = bits.popcount(a), bits.bit_length(a), bits.lowest_bit(a | 1 << 62)
    out[3], out[4], out[5] = bits.shift_right(a, b & 63), bits.rotate_left(a, b & 63), bits.reverse_bits(a)
    out[6], out[7] = bits.swap_bytes(a), bits.pick(bits.below(a, b), a, b)
    x, y = vectors.load_words(data, 0), vectors.load_words(data, 8)
    vectors.store_words(out, 8, (x * y + y - 3 & ~y | x >> 7 ^ y) << 1)
    vectors.store_words(out, 16, vectors.look_up(x, (y & 15) - 2) + vectors.count_bits(y))
    mask = vectors.places_below(x, y)
    vectors.store_chosen(out, 24, x, mask)
    kept = vectors.choose(vectors.first_places(bits.popcount(mask)), vectors.load_words(out, 24), vectors.spread(a))
    vectors.store_words(out, 24, kept + vectors.look_up(y, x) + vectors.first_places(b & 0x10F))
    vectors.store_words(out, 32, vectors.look_up_half(x & bits.HALF, (y & 15) - 4, a & 31))
    return mask | vectors.places_less(x, y) << 8 | vectors.places_of_zero(x & y & 3) << 16


def on_halves(data: Array[Half], out: Array[Half], words: Array[int]) -> int:
    x, y = vectors.load_halves(data, 0), vectors.load_halves(data, 17)
    vectors.store_halves(out, 1, vectors.keep(data[16], x + y) | vectors.turn_fours(y) + vectors.spread_half(~data[0]))
    front, back = vectors.widen_front(x), vectors.swap_bytes_of(vectors.widen_back(y))
    vectors.store_words(words, 0, vectors.zip_words(front, back))
    vectors.store_words(words, 8, vectors.zip_other_words(front, back) + vectors.places())
    vectors.store_narrowed(out, 17, back >> 20)
    return vectors.places_sharing(x, vectors.spread_half(5))


def window(data: Array[Half], start: int, length: int, out: Array[Half]) -> int:
    vectors.store_halves(out, 0, vectors.load_window(data, start, length))
    return 0


def packed(data: Array[int], out: Array[Byte]) -> int:
    return vectors.store_packed(out, 3, vectors.load_words(data, 0))


def chosen(data: Array[int], mask: int, out: Array[int]) -> int:
    vectors.store_chosen(out, 1, vectors.load_words(data, 0), mask)
    return 0


def on_bytes(data: Array[Byte], out: Array[Byte]) -> int:
    x, y = vectors.load_bytes(data, 0), vectors.load_bytes(data, 32)
    vectors.store_bytes(out, 0, x + y)
    vectors.store_bytes(out, 32, x - y | ~y & 3)
    vectors.store_bytes(
        out, 64, vectors.blend(vectors.equal(x & 1, vectors.fill(1)), vectors.least(x, y), vectors.most(x, y))
    )
    vectors.store_bytes(out, 96, vectors.zip_front(x, y) - vectors.zip_back(x, y))
    bits.store_word(out, 129, bits.load_word(data, 3))
    return vectors.at_most(x, y)


def sort_into(items: Array[int], spare: Array[int], count: int, out: Array[int]) -> int:
    ranked = sort_words(items, spare, count)
    for i in range(count):
        out[i] = ranked[i]
    return 0


@pytest.fixture(scope="module", params=PROCESSORS)
def library(request):
    return compile_for(request.param, on_words, on_halves, on_bytes, sort_into, window, chosen, packed)


@given(st.lists(WORD, min_size=16, max_size=16))
def test_word_instructions_do_what_their_python_bodies_say(library, values):
    data, out, expected = word_array(values), word_array([]), [0] * 40
    assert library[on_words](ctypes.addressof(data), ctypes.addressof(out)) == on_words(data, expected)
    assert out[:40] == expected


@given(st.lists(st.integers(0, 2**32 - 1), min_size=33, max_size=33))
def test_half_word_instructions_do_what_their_python_bodies_say(library, values):
    data, out, words = (ctypes.c_uint32 * 33)(*values), (ctypes.c_uint32 * 26)(), word_array([])
    expected, expected_words = [0] * 26, [0] * 16
    assert library[on_halves](*map(ctypes.addressof, (data, out, words))) == on_halves(values, expected, expected_words)
    assert (out[:], words[:16]) == (expected, expected_words)


def test_a_window_is_zero_outside_its_array_over_its_whole_reach(library):
    reach, out = LONGEST_SPAN + 16, (ctypes.c_uint32 * 16)()
    data = (ctypes.c_uint32 * (2 * reach + 16))(*range(1, 2 * reach + 17))
    inside, middle = data[reach:], ctypes.addressof(data) + 4 * reach
    for start in range(-reach, reach + 1):
        for length in (*range(18), reach - 1, reach):
            library[window](middle, start, length, ctypes.addressof(out))
            assert tuple(out) == vectors.load_window(inside, start, length)


@given(st.lists(st.integers(0, 2**59 - 1), min_size=8, max_size=8))
def test_packed_bytes_lie_end_to_end_and_spoil_only_64(library, values):
    data, out, expected = word_array(values), ctypes.create_string_buffer(100), bytearray(100)
    end = library[packed](ctypes.addressof(data), ctypes.addressof(out))
    assert end == packed(values, expected)
    assert out.raw[:end] == expected[:end] and not any(out.raw[67:])


def test_every_mask_stores_its_places_and_spoils_only_eight_words(library):
    data = word_array([-(2**40) * i - i for i in range(1, 9)])
    for mask in range(256):
        out, expected = word_array([]), [word for i, word in enumerate(data[:8]) if mask >> i & 1]
        library[chosen](ctypes.addressof(data), mask, ctypes.addressof(out))
        assert out[1 : 1 + len(expected)] == expected
        assert out[0] == 0 and not any(out[9:])


@given(st.binary(min_size=64, max_size=64))
def test_byte_instructions_do_what_their_python_bodies_say(library, values):
    data, out, expected = ctypes.create_string_buffer(values), ctypes.create_string_buffer(137), bytearray(137)
    assert library[on_bytes](ctypes.addressof(data), ctypes.addressof(out)) == on_bytes(values, expected)
    assert out.raw == expected


@given(st.integers(0, 700), st.randoms(use_true_random=False, note_method_calls=False))
def test_sorting(library, count, random):
    step = random.randrange(2**62) | 1
    values = [i * step % 2**62 for i in range(count)]
    items, spare, out = word_array(values), word_array(values), word_array(values)
    library[sort_into](ctypes.addressof(items), ctypes.addressof(spare), count, ctypes.addressof(out))
    assert out[:count] == sorted(values)


def stores_a_half(out: Array[int]) -> int:
    return bits.popcount(out[0] / 2)


def compares_with_a_half(out: Array[int]) -> int:
    return 1 if out[0] / 2 < out[1] else 0


def calls_the_runtime(out: Array[int]) -> int:
    return out[0] + getrandbits(8)


@pytest.mark.parametrize(
    ("function", "cause"),
    [(stores_a_half, "inferred a float"), (compares_with_a_half, "inferred a float"), (calls_the_runtime, "calls ")],
)
def test_a_kernel_that_uses_a_float_or_needs_anything_at_run_time_does_not_compile(function, cause):
    with pytest.raises(Exception, match=cause):
        compile_for_test(function)
