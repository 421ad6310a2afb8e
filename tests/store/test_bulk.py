import ctypes

import msgpack
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ooc_isaw.native.arena import Arena, address
from ooc_isaw.native.language import Array, Byte, Half
from ooc_isaw.native.vectors import load_halves, load_words
from ooc_isaw.store import bulk, codec
from tests.native.compiled import PROCESSORS, compile_for

# The last two are made of bytes that look like markers.
EDGES = [value for bits in (7, 8, 16, 24, 32, 56) for value in (2**bits - 1, 2**bits)] + [0, 2**63 - 1]
EDGES += [0xCCCDCECF, 0x7FCFCECDCCCFCFCF]
NUMBERS = st.lists(st.sampled_from(EDGES) | st.integers(0, 2**63 - 1), max_size=200)
ROOM = 4000
RUN = 3  # Numbers are read in pairs, so an odd run ends inside one.


def pack_words(numbers: Array[int], data: Array[Byte], count: int, is_signed: int) -> int:
    at = 0
    for done in range(0, count, 8):
        vector = load_words(numbers, done)
        at = bulk.put_words(data, at, codec.fold_signs(vector) if is_signed else vector, count - done)
    return at


def pack_halves(numbers: Array[Half], data: Array[Byte], count: int) -> int:
    at = 0
    for done in range(0, count, 16):
        at = bulk.put_halves(data, at, load_halves(numbers, done), count - done)
    return at


def unpack(decoder: bulk.Decoder, data: Array[Byte], values: Array[int], count: int) -> int:
    bulk.start_decoding(decoder)
    at = 0
    for i in range(0, count, RUN):
        run = min(RUN, count - i)
        sized = bulk.sized_from(decoder, data, at, at + run * codec.LONGEST_UINT_BYTES)
        at, _ = bulk.get_numbers(sized, at, values + i, run)
    return at


@pytest.fixture(scope="module", params=PROCESSORS)
def library(request):
    return compile_for(request.param, pack_words, pack_halves, unpack)


def words_at(array, count):
    return (ctypes.c_int64 * count).from_address(array)


@given(NUMBERS, st.booleans())
@example(EDGES * 9, False)
@example(EDGES * 9, True)
def test_the_bytes_are_those_of_the_msgpack_package(library, stored, is_signed):
    numbers = [-(each + 1) // 2 if each % 2 else each // 2 for each in stored] if is_signed else stored
    arena = Arena(2**17)
    array, data = arena.array(int, len(stored)), arena.array(Byte, ROOM)
    words_at(array, len(stored) + 2)[:] = [*numbers, -1, -1]
    size = library[pack_words](array, data, len(stored), is_signed)
    assert arena.view(data, size) == b"".join(map(msgpack.packb, stored))
    assert not is_signed or [codec.unfold_sign(each) for each in stored] == numbers


@given(NUMBERS)
@example(EDGES * 9)
def test_so_are_those_of_half_words(library, numbers):
    arena, stored = Arena(2**17), [each % 2**32 for each in numbers]
    array, data = arena.array(Half, len(stored)), arena.array(Byte, ROOM)
    (ctypes.c_uint32 * (len(stored) + 1)).from_address(array)[:] = [*stored, 2**32 - 1]
    size = library[pack_halves](array, data, len(stored))
    assert arena.view(data, size) == b"".join(map(msgpack.packb, stored))


@given(NUMBERS)
@example(EDGES * 9)
def test_those_of_the_msgpack_package_are_read(library, stored):
    arena, packed = Arena(2**17), b"".join(map(msgpack.packb, stored))
    decoder = bulk.new_decoder(arena, RUN * codec.LONGEST_UINT_BYTES)
    data, values = arena.array(Byte, ROOM), arena.array(int, len(stored))
    arena.view(data, len(packed))[:] = packed
    assert library[unpack](address(decoder), data, values, len(stored)) == len(packed)
    assert list(words_at(values, len(stored))) == stored
