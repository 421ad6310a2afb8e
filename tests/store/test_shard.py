"""Shards that are not kept as they were written, and the part of a large one's index that is checked."""

import dataclasses
import errno
import os
import random
import zlib
from pathlib import Path

import lmdb
import pytest

from ooc_isaw import StorageError
from ooc_isaw.errors import DamageError
from ooc_isaw.store import shard as shards
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import PIECE_BYTES, Hasher, Shard

BUFFER = memoryview(bytearray(PIECE_BYTES))
HASHER = Hasher(BUFFER, lambda size, seed: zlib.crc32(BUFFER[:size], seed % 2**32))
EVERYTHING = KeyRange(bytes(100), None)


def key(number):
    return number.to_bytes(100)  # Long ones make a deep tree.


def record(path, blocks, page_bytes):
    found = shards.fingerprint(path, page_bytes, HASHER)
    return Shard(path.name, payload=0, entries=0, first=key(0), last=key(2 * blocks - 2), **found._asdict())


def write(folder, blocks, block_bytes):
    path = folder / shards.new_name(0)
    made = ((key(2 * number), memoryview(number.to_bytes(block_bytes))) for number in range(blocks))
    return record(path, blocks, shards.write_blocks(path, made))


def read(folder, shard, keys):
    room = bytearray(1 << 20)
    sizes, _ = shards.copy_blocks(folder, shard, keys, None, memoryview(room))
    return bytes(room[: sum(sizes)])


def test_a_quota_that_is_reported_at_close(tmp_path, monkeypatch):
    real = Path.open

    class Late:
        def __enter__(self):
            pass

        def __exit__(self, *_):
            raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(Path, "open", lambda path, mode: Late() if mode == "r+b" else real(path, mode))
    with pytest.raises(StorageError, match="quota is used up"):
        write(tmp_path, 20, 9000)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("keeps_length", [False, True])
def test_a_file_that_loses_its_end_in_silence_is_not_recorded(tmp_path, monkeypatch, keeps_length):
    real = lmdb.open

    class Lossy:
        def __init__(self, path, **options):
            self.path, self.env = path, real(path, **options)

        def __enter__(self):
            return self.env

        def __exit__(self, *_):
            self.env.close()
            size = Path(os.fsdecode(self.path)).stat().st_size
            os.truncate(self.path, size // 2)
            os.truncate(self.path, size if keeps_length else size // 2)

    monkeypatch.setattr(lmdb, "open", Lossy)
    with pytest.raises((StorageError, OSError), match="not as it was written" if keeps_length else "quota is reached"):
        write(tmp_path, 20, 9000)


def test_a_cut_file_with_valid_checksums_is_damage_and_no_crash(tmp_path):
    whole = write(tmp_path, 20, 9000)
    os.truncate(tmp_path / whole.name, whole.size // 2 // whole.page_bytes * whole.page_bytes)
    with pytest.raises(DamageError, match="bytes were kept"):
        read(tmp_path, record(tmp_path / whole.name, 20, whole.page_bytes), EVERYTHING)


@pytest.mark.parametrize(("blocks", "block_bytes"), [(3000, 300), (1500, 5000)])
def test_few_pages_are_checked_and_lmdb_needs_no_others(tmp_path, monkeypatch, blocks, block_bytes):
    shard, chance, real = write(tmp_path, blocks, block_bytes), random.Random(1), os.pread
    path, size, checked = tmp_path / shard.name, shard.page_bytes, set()
    whole = path.read_bytes()
    monkeypatch.setattr(os, "pread", lambda file, count, at: checked.add(at // size) or real(file, count, at))
    for start in [0, 2 * blocks - 2, *chance.sample(range(2 * blocks - 2), 30)]:
        keys = KeyRange(key(start), key(stop := start + chance.randint(1, 40)))
        expected = b"".join(n.to_bytes(block_bytes) for n in range(start // 2, min((stop + 1) // 2, blocks)))
        path.write_bytes(whole)
        checked.clear()
        assert read(tmp_path, shard, keys) == expected
        assert len(checked) <= 18 < len(shard.tree_pages)

        with path.open("r+b", buffering=0) as file:
            for page in set(shard.tree_pages) - checked:
                os.pwrite(file.fileno(), bytes(size), page * size)
            assert read(tmp_path, shard, keys) == expected
            os.pwrite(file.fileno(), b"odd", chance.choice(sorted(checked)) * size + chance.randrange(size - 3))
        with pytest.raises(DamageError, match="its index"):
            read(tmp_path, shard, keys)


def test_a_large_shard_of_format_1_is_checked_whole(tmp_path):
    shard = dataclasses.replace(write(tmp_path, 1000, 300), page_checksums=b"")
    assert len(read(tmp_path, shard, EVERYTHING)) == 1000 * 300
    with pytest.raises(DamageError, match="its index"):
        read(tmp_path, dataclasses.replace(shard, tree_checksum=0), EVERYTHING)
