"""Read shards through the kernels of `pages`, and tell a damaged file from a failure of the system."""

import contextlib
import ctypes
import errno
import os
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ooc_isaw.errors import DamageError, StorageError
from ooc_isaw.native.arena import Arena, address
from ooc_isaw.native.language import Byte
from ooc_isaw.native.library import Library
from ooc_isaw.store import files, pages, retries
from ooc_isaw.store.checksum import CRC_TABLE_WORDS, fill_crc_tables
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import BLOCK_BYTES, Shard, damage, seed_of

Result = TypeVar("Result")

_LIBC = ctypes.CDLL(None)
SYSTEM = {name: ctypes.cast(_LIBC[name], ctypes.c_void_p).value for name in ("open", "pread", "lseek", "close")}
_LONGEST_PATH, _LONGEST_KEY = 4096, 512
_KEYS = ("start", "stop", "resume", "following")
_FAULTS = {
    pages.WRONG_SIZE: "it was cut short while it was read",
    pages.CUT_SHORT: "not all of its bytes were kept",
    pages.WRONG_PAGE: "the checksum of its index is wrong",
    pages.WRONG_BLOCK: "a block's checksum is wrong",
}


class Fingerprint(NamedTuple):
    """The fields of a `Shard` that come from reading its file."""

    size: int
    checksum: int
    page_bytes: int
    tree_pages: tuple[int, ...]
    tree_checksum: int
    page_checksums: bytes


class MisplacedPage(OSError):
    """A page is not where it says it is. Just after writing, that is the disk's failure. Later it is damage."""


def _carefully(folder: Path, shard: Shard, read: Callable[[], Result]) -> Result:
    """For a read that can be repeated. A `DamageError` costs a lane its work, so two looks must have found it."""

    def look() -> Result:
        try:
            return read()
        except MisplacedPage:
            raise damage(folder, shard, "its checksum is wrong") from None
        except IsADirectoryError:
            raise damage(folder, shard, "it is a folder") from None

    path = folder / shard.name
    try:
        with contextlib.suppress(DamageError):
            return retries.reading(path, look)
        files.refresh(folder)
        return retries.reading(path, look)
    except retries.Absent:
        raise damage(folder, shard, "it is missing") from None
    except OSError as error:
        remedy = "Put that right, and resume."
        if error.errno == errno.EIO:
            remedy = (
                "Check the disk, and resume. If this one file stays unreadable, delete it first: "
                "the work that needs it is then done again."
            )
        raise StorageError(f"cannot read {path}: {error.strerror}. {remedy}") from error


def _check_size(folder: Path, shard: Shard) -> None:
    if (size := (folder / shard.name).stat().st_size) != shard.size:
        raise damage(folder, shard, f"it has {size} bytes, not {shard.size}")


def check_size(folder: Path, shard: Shard) -> None:
    _carefully(folder, shard, lambda: _check_size(folder, shard))


def _old_listing(folder: Path, shard: Shard) -> bytes:
    """Of a shard that has one checksum for all of its tree."""

    def read() -> bytes:
        running = [0]
        with (folder / shard.name).open("rb", buffering=0) as file:
            _check_size(folder, shard)
            for page in shard.tree_pages:
                content = os.pread(file.fileno(), shard.page_bytes, page * shard.page_bytes)
                running.append(zlib.crc32(content, running[-1]))
        if running[-1] != shard.tree_checksum:
            raise damage(folder, shard, _FAULTS[pages.WRONG_PAGE])
        return shard.listed_with(struct.pack(f"<{len(shard.tree_pages)}I", *running[1:]))

    return _carefully(folder, shard, read)


def _keeping_errno(library: Library, entry_point: Callable[..., int], arguments: int) -> Callable[..., int]:
    return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (1 + arguments), use_errno=True)(library.address(entry_point))


def _system_error() -> OSError:
    code = ctypes.get_errno() or errno.EIO
    return OSError(code, os.strerror(code))


class Loader:
    """Reads shards for one thread. `most_stretches` is the most shards that one load holds."""

    def __init__(self, library: Library, most_stretches: int = 1) -> None:
        self._library = library  # It owns the code.
        self._arena = arena = Arena(pages.PIECE_BYTES * 3 // 2 + 8 * most_stretches)
        self._fetch = _keeping_errno(library, pages.fetch_blocks, 3)
        self._scan = _keeping_errno(library, pages.scan_file, 2)
        self._key = arena.array(Byte, _LONGEST_KEY)
        self.fetcher = arena.record(
            pages.Fetcher,
            crc_tables=arena.array(int, CRC_TABLE_WORDS),
            buffer=arena.array(Byte, pages.PIECE_BYTES),
            path=arena.array(Byte, _LONGEST_PATH + pages.NAME_BYTES),
            ends=arena.array(int, most_stretches),
            most_stretches=most_stretches,
            **{name: arena.array(Byte, _LONGEST_KEY) for name in _KEYS},
            **SYSTEM,
        )
        library[fill_crc_tables](self.fetcher.crc_tables)
        self._folder, self._listings = Path(), b""
        self._shards: Sequence[Shard] = ()

    def begin(self, folder: Path, shards: Sequence[Shard], keys: KeyRange, keys_only: bool = False) -> None:
        """Choose the blocks of these shards that may hold `keys`."""
        fetcher, prefix = self.fetcher, os.fsencode(folder)[: _LONGEST_PATH - 1] + b"/"
        self._folder, self._shards = folder, shards
        self._listings = b"".join([shard.listing or _old_listing(folder, shard) for shard in shards])
        for array, content in ((fetcher.path, prefix), (fetcher.start, keys.start), (fetcher.stop, keys.stop or b"")):
            self._arena.view(array, len(content))[:] = content
        fetcher.listing = ctypes.c_void_p.from_buffer(ctypes.c_char_p(self._listings)).value  # type: ignore[assignment]
        fetcher.name_at, fetcher.key_bytes, fetcher.has_stop = len(prefix), len(keys.start), keys.stop is not None
        fetcher.shards_done, fetcher.resumes, fetcher.keys_only = 0, 0, keys_only
        self.empty()

    def empty(self) -> None:
        self.fetcher.used = self.fetcher.stretches = 0

    def fill(self, data: Any, room: int) -> bool:
        """Add checked blocks to those at the address `data`. True if the last has come, and False if they fill it.

        After an error it can be called again.
        """
        fetcher = self.fetcher
        fetcher.data, fetcher.room = data, room
        while (ending := self._fetch(address(fetcher), len(self._shards), self._key)) > pages.FULL:
            if _carefully(self._folder, self._shards[fetcher.shards_done], self._fetch_one) == pages.FULL:
                return False
        return ending == pages.DONE

    def ends(self) -> list[int]:
        """Where the blocks of each shard end in the data."""
        return self._arena.view(self.fetcher.ends, 8 * self.fetcher.stretches).cast("q").tolist()

    def _fetch_one(self) -> int:
        shard = self._shards[self.fetcher.shards_done]
        ending = self._fetch(address(self.fetcher), self.fetcher.shards_done + 1, self._key)
        if ending == pages.SYSTEM_FAILED:
            raise _system_error()
        if ending > pages.FULL:
            _check_size(self._folder, shard)
            raise damage(self._folder, shard, _FAULTS[ending])
        return ending

    def stretches(self, folder: Path, shard: Shard, keys: KeyRange, keys_only: bool = False) -> Iterator[bytes]:
        """One shard's blocks for Python, a few at a time, end to end."""
        room = ctypes.create_string_buffer(2 * BLOCK_BYTES + ctypes.sizeof(ctypes.c_int64))
        self.begin(folder, [shard], keys, keys_only)
        is_done = False
        while not is_done:
            self.empty()
            is_done = self.fill(ctypes.addressof(room), 2 * BLOCK_BYTES)
            yield room.raw[: self.fetcher.used]

    def block_keys(self, folder: Path, shard: Shard) -> list[bytes]:
        joined, width = b"".join(self.stretches(folder, shard, KeyRange(shard.first, None), True)), len(shard.first)
        return [joined[at : at + width] for at in range(0, len(joined), width)]

    def fingerprint(self, path: Path, page_bytes: int, size: int) -> Fingerprint:
        """Read a whole file, which should have this size, for its checksums."""
        found = (ctypes.c_int64 * (size // page_bytes + 1))()
        scan = pages.Scan(seed_of(path.name), 0, page_bytes, ctypes.addressof(found), 0, len(found))
        with path.open("rb", buffering=0) as file:
            self.fetcher.descriptor = file.fileno()
            if (ending := self._scan(address(self.fetcher), address(scan))) == pages.SYSTEM_FAILED:
                raise _system_error()
        if ending != pages.DONE or not scan.page_count:
            raise MisplacedPage(errno.EIO, f"a page of {path.name} is not as it was written")
        halves = memoryview(found).cast("B").cast("I")[: 2 * scan.page_count]
        tree_pages, checksums = tuple(halves[1::2]), halves[::2]
        return Fingerprint(
            scan.size, scan.checksum % (1 << 64), page_bytes, tree_pages, checksums[-1], bytes(checksums)
        )

    def check_whole(self, folder: Path, shard: Shard) -> None:
        def read() -> None:
            if self.fingerprint(folder / shard.name, shard.page_bytes, shard.size)[:2] != (shard.size, shard.checksum):
                raise damage(folder, shard, "its checksum is wrong")

        _carefully(folder, shard, read)
