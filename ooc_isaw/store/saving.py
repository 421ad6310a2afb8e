"""Write shards with LMDB, where that can be done over the file of one that has served."""

import bisect
import errno
import os
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import lmdb

from ooc_isaw import durable
from ooc_isaw.store import files
from ooc_isaw.units import MiB

# A write transaction keeps its pages on the heap, so it is committed at this size.
TRANSACTION_BYTES = 1 * MiB
# LMDB's map counts against `ulimit -v`, and the pages that it has read there are resident. So it is made anew after
# this many transactions, with room for the next ones. Small blocks may leave half of a page empty.
MAPPED_TRANSACTIONS = 8
_MAP_ROOM = 3 * MAPPED_TRANSACTIONS * TRANSACTION_BYTES
# A spare file serves a shard of at least this share of its size. Cutting it shorter would waste most of it.
LEAST_SHARE = 0.25

# py-lmdb bundles two engines with incompatible files. Its own locks fail on network file systems.
OPTIONS: dict[str, Any] = {"subdir": False, "lock": False, "lib_version": 0, "mode": 0o666}

Transaction = Iterable[tuple[bytes, memoryview]]  # Blocks under their first keys.
Spare = tuple[int, str]  # A file's size and name.

_blank = b""  # The start of a file in which LMDB sees an empty table. It is known once LMDB has made one here.


class Written(NamedTuple):
    page_bytes: int
    size: int


class Spares:
    """Shards that neither the run nor any manifest needs. Threads share this.

    Writing over a file that is in the page cache takes a quarter of the time of making one and deleting another.
    """

    def __init__(self, spares: Iterable[Spare] = ()) -> None:
        self._lock = threading.Lock()
        self._files = sorted(spares)
        self.size = sum(size for size, _ in self._files)

    def add(self, spare: Spare) -> None:
        with self._lock:
            bisect.insort(self._files, spare)
            self.size += spare[0]

    def names(self) -> set[str]:
        with self._lock:
            return {name for _, name in self._files}

    def take(self, size: int | None = None) -> Spare | None:
        """One that suits a shard of about this size, or else of the smallest."""
        with self._lock:
            at = min(bisect.bisect_left(self._files, (size or 0, "")), len(self._files) - 1)
            if size is not None and at >= 0 and LEAST_SHARE * self._files[at][0] > size:
                at -= 1
            if at < 0:
                return None
            self.size -= self._files[at][0]
            return self._files.pop(at)

    def lend(self, size: int) -> list[Spare]:
        """Take enough for shards of about so many bytes in all."""
        loan = []
        while spare := self.take(size):
            loan.append(spare)
            if (size := size - spare[0]) <= spare[0] // 2:
                break
        return loan


def _reuse(spare: Path, path: Path) -> bool:
    try:
        descriptor = os.open(spare, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            # A second name may be someone's copy of the folder.
            is_blank = os.fstat(descriptor).st_nlink == 1 and os.pwrite(descriptor, _blank, 0) == len(_blank)
        finally:
            os.close(descriptor)
        if is_blank:
            spare.rename(path)
            return True
    except OSError:
        pass  # If the disk is at fault, a new file will show how.
    files.remove(spare)
    return False


def write_shard(path: Path, transactions: Iterable[Transaction], spares: Spares, about: int = 0) -> Written:
    """Write a file of about so many bytes under a new name, without syncing it."""
    global _blank
    spare = spares.take(about) if _blank else None
    if not (spare and _reuse(path.with_name(spare[1]), path)):
        with files.writing_in(path.parent):
            path.touch(exist_ok=False)
    try:
        # NFS may report a full quota only at `close`, and LMDB ignores that. So we close the file first.
        with (
            lmdb.open(os.fsencode(path), _MAP_ROOM, sync=False, meminit=True, create=False, **OPTIONS) as env,
            path.open("r+b", buffering=0) as file,
        ):
            page_bytes = env.stat()["psize"]
            if not spare and not _blank and len(start := file.read()) == (env.info()["last_pgno"] + 1) * page_bytes:
                _blank = start
            for number, blocks in enumerate(transactions, 1):
                with env.begin(write=True) as transaction:
                    consumed, added = transaction.cursor().putmulti(blocks, append=True)
                if added != consumed:
                    raise AssertionError("blocks were made out of order")
                if number % MAPPED_TRANSACTIONS == 0:
                    env.set_mapsize(env.info()["last_pgno"] * page_bytes + _MAP_ROOM)
            size = (env.info()["last_pgno"] + 1) * page_bytes
            if spare and os.fstat(file.fileno()).st_size > size:
                file.truncate(size)
        durable.check_length(path, size)
    except (lmdb.Error, OSError) as error:
        is_vague = getattr(error, "errno", errno.EIO) == errno.EIO
        failure = files.write_failure(path.parent, (is_vague and files.probe(path)) or error)
        files.remove(path)
        raise failure from error
    return Written(page_bytes, size)
