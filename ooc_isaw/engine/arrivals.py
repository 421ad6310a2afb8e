"""Watch for the shards of a lane that was set aside. In a folder that is still being copied, they may yet arrive."""

import time
from collections.abc import Callable
from pathlib import Path

from ooc_isaw.errors import DamageError, StorageError
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Lane

# After the system has failed to read one, none is tried for this long. Each such try holds up the job for a second.
REST_SECONDS = 30.0


class Arrivals:
    def __init__(self, tables: Path, loader: Callable[[], Loader]) -> None:
        self._tables, self._loader = tables, loader
        self._unchecked: dict[int, list[Shard]] = {}
        self._refused: dict[str, tuple[int, int]] = {}  # A bad file is read again only when it has changed.
        self._rests_until = 0.0

    def are_complete(self, lane: Lane, deadline: float) -> bool:
        """Whether all are there and sound. Each call goes on from where the one before stopped."""
        if not self._unchecked.get(lane.number):
            self._unchecked[lane.number] = lane.shards()
        unchecked = self._unchecked[lane.number]
        while unchecked and self._rests_until <= time.monotonic() < deadline and self._is_sound(unchecked[-1]):
            unchecked.pop()
        return not unchecked

    def _is_sound(self, shard: Shard) -> bool:
        try:
            found = (self._tables / shard.name).stat()
        except OSError:
            return False
        if found.st_size != shard.size or self._refused.get(shard.name) == (found.st_ino, found.st_ctime_ns):
            return False
        try:
            self._loader().check_whole(self._tables, shard)
        except DamageError:
            self._refused[shard.name] = found.st_ino, found.st_ctime_ns
            return False
        except StorageError:
            self._rests_until = time.monotonic() + REST_SECONDS
            return False
        return True
