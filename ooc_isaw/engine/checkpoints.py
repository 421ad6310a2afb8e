"""Make the run's state durable, in the background, and delete shards when that is safe.

The commit order: sync the new shards, sync their folder, replace both manifests, sync the run's folder, and
only then delete what the old manifest needed. A shard that is made and used up between two checkpoints is
never synced at all, and usually never leaves the page cache.
"""

import functools
import math
import threading
import time
from concurrent.futures import Future, wait
from pathlib import Path

from ooc_isaw.store import files, folder, manifest
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.saving import Spares
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import RunState
from ooc_isaw.threads import ThreadPool

# Checkpoints come after this share of the time run so far, within these bounds. More often loses less work
# to a kill, but forces more tables through the disk.
INTERVAL_SHARE = 0.25
SHORTEST_INTERVAL = 1.0
LONGEST_INTERVAL = 20.0
# One that is due waits up to this share of an interval for a pass to end: then one table is saved, not two.
PATIENCE = 0.5
# A signal that lands on another thread is handled only when the main one wakes.
WAKE_SECONDS = 0.05
# Deleting a large table takes seconds, and no chunk is handed out meanwhile. So it goes in turns of this length.
DELETING_SECONDS = 0.005
# Spare files are kept up to this multiple of the tables. A table that shrinks leaves more than its own size.
SPARE_SHARE = 2.0


class Checkpoints:
    def __init__(self, run_folder: Path, state: RunState, lock: RunLock) -> None:
        self._folder, self._tables = run_folder, run_folder / folder.TABLES
        self._state, self._lock = state, lock
        self._durable = self._names()
        self._pinned = set(self._durable)  # What a manifest on the disk may name.
        self._unneeded: list[Shard] = []
        self._still_in_manifest: list[Shard] = []  # Unneeded, but kept until the next checkpoint ends.
        self.spares = Spares()  # Unneeded, and free to be deleted or written over.
        self._grown = 0  # Bytes written since the last turn of deleting.
        self._thread = ThreadPool(1)
        self._has_failed = False
        self._saving: Future[set[str]] | None = None
        self._abandon = threading.Event()
        self._started = self._last = time.monotonic()
        self.saved = 0
        self.used = self._most_used = sum(shard.size for shard in state.shards())  # Bytes, without the spares.

    @property
    def disk(self) -> int:
        return self.used + self.spares.size

    def add(self, shards: list[Shard]) -> None:
        """A task has written these."""
        size = sum(shard.size for shard in shards)
        self.used, self._grown = self.used + size, self._grown + size
        self._most_used = max(self._most_used, self.used)

    def discard(self, shards: list[Shard]) -> None:
        """The state no longer needs these."""
        self._unneeded += shards

    def needed(self) -> set[str]:
        return self._names() | self._pinned | self.spares.names()

    def tidy(self, keep_spares: bool = False) -> bool:
        """Delete for one turn, and on until the disk is no fuller than after the last. Say if more is left.

        Spares that are kept never add to the peak on the disk.
        """
        self._take_stock()
        kept = min(SPARE_SHARE * self.used, self._most_used - self.used) if keep_spares else 0
        deadline = time.monotonic() + DELETING_SECONDS
        while self.spares.size > kept and (self._grown > 0 or time.monotonic() < deadline):
            if spare := self.spares.take():
                files.remove(self._tables / spare[1])
                self._grown -= spare[0]
        self._grown = 0
        return self.spares.size > kept

    def superseded(self) -> int:
        """The bytes that only the last checkpoint needs, and that the next would free."""
        self._take_stock()
        return sum(shard.size for shard in self._still_in_manifest)

    def is_due(self, between_passes: bool, at_latest: float = math.inf) -> bool:
        now = time.monotonic()
        interval = min(max(INTERVAL_SHARE * (now - self._started), SHORTEST_INTERVAL), LONGEST_INTERVAL, at_latest)
        return self._saving is None and now - self._last >= interval * (1 if between_passes else 1 + PATIENCE)

    def begin(self) -> None:
        self._state.generation += 1
        named = self._names()
        self._pinned |= named  # If the checkpoint fails part way, either manifest may be the one that survives.
        self._last = time.monotonic()
        self._saving = self._thread.submit(functools.partial(self._commit, named, manifest.encode(self._state)))

    def save(self, deadline: float | None = None) -> bool:
        """Make a checkpoint and wait for it. If the deadline comes first, the one before stands.

        None follows one that failed: a sync reports lost pages only once, and the second would seem to succeed.
        """
        if not self._has_failed and self._wait(deadline):
            self.begin()
            return self._wait(deadline)
        return False

    def close(self) -> None:
        """Delete every shard that no manifest names, unless the run is no longer ours."""
        self._abandon.set()
        self._thread.close()
        if self._lock.is_held():
            folder.remove_shards(self._folder, keep=self._pinned)

    def _names(self) -> set[str]:
        return {shard.name for shard in self._state.shards()}

    def _take_stock(self) -> None:
        """Take note of a finished checkpoint, or raise its failure, and find what nothing needs."""
        if self._saving is not None and self._saving.done():
            saving, self._saving = self._saving, None
            self._has_failed = saving.exception() is not None
            self._durable = saving.result()
            self._pinned = set(self._durable)
            self._unneeded, self._still_in_manifest = self._unneeded + self._still_in_manifest, []
            self.saved += 1
        while self._unneeded:
            shard = self._unneeded.pop()
            if shard.name in self._pinned:
                self._still_in_manifest.append(shard)
            else:
                self.spares.add((shard.size, shard.name))
                self.used -= shard.size

    def _wait(self, deadline: float | None) -> bool:
        while self._saving is not None and not self._saving.done() and time.monotonic() < (deadline or math.inf):
            wait([self._saving], WAKE_SECONDS)
        while self.tidy():  # On a full disk, the next manifest needs that room.
            pass
        return self._saving is None

    def _commit(self, named: set[str], content: bytes) -> set[str]:
        with files.writing_in(self._folder):
            for name in named - self._durable:
                if self._abandon.is_set():
                    return self._durable
                files.sync_if_present(self._tables / name)  # One that is gone is found out by its reader.
            files.sync_if_present(self._tables)
            self._lock.confirm()
            manifest.write(self._folder, content)
            self._lock.confirm()  # A job that took over meanwhile needs the shards of the manifest before.
        return named
