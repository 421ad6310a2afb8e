import ctypes

import lmdb
import msgpack
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ooc_isaw.native.language import Array, Byte
from ooc_isaw.store import blocks, codec
from ooc_isaw.store.keys import KeyLayout
from ooc_isaw.store.shard import seed_of
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker import kernels as entry_points
from tests.engine.runs import half_run, state_of
from tests.native.compiled import compile_for_test, word_array
from tests.store.test_shard import library as shard_kernels

EDGES = [value for bits in (7, 8, 16, 24, 32, 56) for value in (2**bits - 1, 2**bits)] + [0, 2**63 - 1]


def pack(values: Array[int], count: int, data: Array[Byte]) -> int:
    at = codec.put_array(data, 0, count)
    for i in range(count):
        at = codec.put_uint(data, at, values[i])
    return at


def unpack_header(data: Array[Byte]) -> int:
    return codec.get_array(data, 0)[0]


@pytest.fixture(scope="module")
def library():
    return compile_for_test(pack, unpack_header)


@given(st.lists(st.sampled_from(EDGES) | st.integers(0, 2**63 - 1), max_size=40))
@example(EDGES + EDGES)
def test_our_bytes_are_those_of_the_msgpack_package(library, counts):
    data, values = ctypes.create_string_buffer(1000), word_array(counts)
    size = library[pack](ctypes.addressof(values), len(counts), ctypes.addressof(data))
    assert data.raw[:size] == msgpack.packb(counts)
    assert library[unpack_header](ctypes.addressof(data)) == len(counts)


def checksum(data, seed):
    buffer = ctypes.create_string_buffer(data, len(data) + 8)
    return shard_kernels()[entry_points.checksum](ctypes.addressof(buffer), len(data), seed) % 2**64


@pytest.mark.parametrize(
    ("data", "seed", "digest"),
    [
        (b"", 0, 0xEF46DB3751D8E999),
        (b"xxhash", 20141025, 0xB559B98D844E0635),
        (b"Nobody inspects the spammish repetition", 0, 0xFBCEA83C8A378BF1),
    ],
)
def test_the_checksum_is_xxh64(data, seed, digest):
    assert checksum(data, seed) == digest


def test_stock_lmdb_and_msgpack_read_a_shard(tmp_path):
    folder = half_run(20, tmp_path, tasks=12)
    lane = max(state_of(tmp_path, 20).lanes.values(), key=lambda lane: len(lane.inputs))
    layout, records = KeyLayout(*RowSweep(62).key_bytes(lane.number)), 0
    for shard in lane.inputs:
        keys = []
        path = str(folder / "tables" / shard.name)
        with lmdb.open(path, subdir=False, readonly=True, lock=False) as env, env.begin() as transaction:
            for key, value in transaction.cursor():
                assert msgpack.unpackb(value)[0] == checksum(value[codec.BODY_AT :], seed_of(shard.name))
                inside = [layout.pack(key) for key, _, _ in blocks.entries_of(value, layout)]
                assert key == inside[0]
                keys += inside
                records += 1
        assert keys == sorted(set(keys))
        assert (len(keys), keys[0], keys[-1]) == (shard.entries, shard.first, shard.last)
    assert records > len(lane.inputs) > 1
