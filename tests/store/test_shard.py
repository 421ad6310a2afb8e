"""Shards that are not kept as written, the part of the index that is checked, and files that are used again."""

import ctypes
import dataclasses
import errno
import functools
import os
import random
from pathlib import Path

import lmdb
import pytest

from ooc_isaw import StorageError
from ooc_isaw.errors import DamageError
from ooc_isaw.models.registry import DEFAULT
from ooc_isaw.store import loading, saving
from ooc_isaw.store import shard as shards
from ooc_isaw.store.codec import BODY_AT, CHECKSUM_AT
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.shard import Shard
from ooc_isaw.worker import kernels
from ooc_isaw.worker.compiled import load_kernels

EVERYTHING = KeyRange(bytes(100), None)
SystemCall = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5, use_errno=True)
_replacements = []  # A loader may outlive its test.


def replace_system_call(patch, name, replacement):
    """For the loaders that are made from now on. It is given the real function, and four numbers."""
    _replacements.append(SystemCall(functools.partial(replacement, SystemCall(loading.SYSTEM[name]))))
    patch.setitem(loading.SYSTEM, name, ctypes.cast(_replacements[-1], ctypes.c_void_p).value)


def library():
    return load_kernels(DEFAULT.sweeps[0](1))


def loader():
    return Loader(library())


def key(number):
    return number.to_bytes(100)  # Long ones make a deep tree.


def block(name, number, size):
    content = ctypes.create_string_buffer(number.to_bytes(size), size + 8)
    checksum = library()[kernels.checksum](ctypes.addressof(content) + BODY_AT, size - BODY_AT, shards.seed_of(name))
    content[CHECKSUM_AT:BODY_AT] = checksum.to_bytes(8, signed=True)
    return content.raw[:size]


def record(path, blocks, page_bytes, size):
    found = loader().fingerprint(path, page_bytes, size)
    return Shard(path.name, payload=0, entries=0, first=key(0), last=key(2 * blocks - 2), **found._asdict())


def write(folder, blocks, block_bytes, spares=None):
    path = folder / shards.new_name(0)
    made = [(key(2 * number), block(path.name, number, block_bytes)) for number in range(blocks)]
    transactions = (made[at : at + 100] for at in range(0, blocks, 100))
    written = saving.write_shard(path, transactions, spares or saving.Spares(), blocks * block_bytes)
    return record(path, blocks, *written)


def read(folder, shard, keys):
    return b"".join(loader().stretches(folder, shard, keys))


def test_a_quota_that_is_reported_at_close(tmp_path, monkeypatch):
    real = Path.open

    class Late:
        def __enter__(self):
            return real(next(tmp_path.iterdir()), "rb")

        def __exit__(self, *_):
            raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(Path, "open", lambda path, mode, **more: Late() if mode == "r+b" else real(path, mode))
    with pytest.raises(StorageError, match="quota is used up"):
        write(tmp_path, 20, 9000)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("keeps_length", [False, True])
def test_a_file_that_loses_its_end_in_silence_is_not_recorded(tmp_path, monkeypatch, keeps_length):
    real = lmdb.open

    class Lossy:
        def __init__(self, path, size, **options):
            self.path, self.env = path, real(path, size, **options)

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
        read(tmp_path, record(tmp_path / whole.name, 20, whole.page_bytes, whole.size), EVERYTHING)


@pytest.mark.parametrize(("blocks", "block_bytes"), [(3000, 300), (1500, 5000)])
def test_few_pages_are_checked_and_no_others_are_needed(tmp_path, monkeypatch, blocks, block_bytes):
    shard, chance = write(tmp_path, blocks, block_bytes), random.Random(1)
    path, size, checked = tmp_path / shard.name, shard.page_bytes, set()
    whole = path.read_bytes()
    replace_system_call(monkeypatch, "pread", lambda real, *given: checked.add(given[3] // size) or real(*given))
    for start in [0, 2 * blocks - 2, *chance.sample(range(2 * blocks - 2), 10)]:
        keys = KeyRange(key(start), key(stop := start + chance.randint(1, 40)))
        expected = b"".join(block(shard.name, n, block_bytes) for n in range(start // 2, min((stop + 1) // 2, blocks)))
        path.write_bytes(whole)
        checked.clear()
        assert read(tmp_path, shard, keys) == expected
        index = sorted(checked.intersection(shard.tree_pages))
        assert len(index) <= 10 < len(shard.tree_pages)

        with path.open("r+b", buffering=0) as file:
            for page in set(shard.tree_pages) - checked:
                os.pwrite(file.fileno(), bytes(size), page * size)
            assert read(tmp_path, shard, keys) == expected
            os.pwrite(file.fileno(), b"odd", chance.choice(index) * size + chance.randrange(size - 3))
        with pytest.raises(DamageError, match="its index"):
            read(tmp_path, shard, keys)


def test_a_large_shard_of_format_1_is_checked_whole(tmp_path):
    shard = dataclasses.replace(write(tmp_path, 1000, 300), page_checksums=b"")
    assert len(read(tmp_path, shard, EVERYTHING)) == 1000 * 300
    with pytest.raises(DamageError, match="its index"):
        read(tmp_path, dataclasses.replace(shard, tree_checksum=0), EVERYTHING)


@pytest.mark.parametrize(("blocks", "block_bytes"), [(1, 20), (2500, 300), (300, 5000)])
def test_we_read_what_lmdb_reads(tmp_path, blocks, block_bytes):
    shard = write(tmp_path, blocks, block_bytes)
    with lmdb.open(str(tmp_path / shard.name), readonly=True, **saving.OPTIONS) as env, env.begin() as transaction:
        theirs = dict(transaction.cursor())
    assert loader().block_keys(tmp_path, shard) == list(theirs) and len(theirs) == blocks
    assert read(tmp_path, shard, EVERYTHING) == b"".join(theirs.values())


@pytest.mark.parametrize("blocks", [150, 300, 450])
def test_a_spare_file_is_written_over_and_keeps_nothing_of_its_past(tmp_path, blocks):
    old = write(tmp_path, 300, 5000)
    spares = saving.Spares([(old.size, old.name)])
    with (tmp_path / old.name).open("rb") as file:  # While it is open, no other file can get its number.
        new = write(tmp_path, blocks, 5000, spares)
        assert os.path.samestat(os.fstat(file.fileno()), (tmp_path / new.name).stat())
    assert [path.name for path in tmp_path.iterdir()] == [new.name] and spares.size == 0
    assert read(tmp_path, new, EVERYTHING) == b"".join(block(new.name, n, 5000) for n in range(blocks))
    fresh = write(tmp_path, blocks, 5000)
    assert (new.size, new.tree_pages) == (fresh.size, fresh.tree_pages)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_spare_file_that_is_also_someones_copy_is_left_as_it_is(tmp_path, link):
    (copy := tmp_path / "copy").mkdir()
    old = write(copy, 30, 5000)
    spares = saving.Spares([(old.size, old.name)])
    link(copy / old.name, tmp_path / old.name)
    new = write(tmp_path, 30, 5000, spares)
    loader().check_whole(copy, old)
    assert {path.name for path in tmp_path.iterdir()} == {"copy", new.name}


def test_a_large_spare_is_not_spent_on_a_small_shard(tmp_path):
    old = write(tmp_path, 300, 5000)
    spares = saving.Spares([(old.size, old.name)])
    write(tmp_path, 3, 5000, spares)
    assert spares.names() == {old.name}
