"""Delete the shards of attempts that never reported, such as a killed worker's, while the job goes on.

A name does not tell whose a file is. But one that is still unclaimed when every ticket that was out at the time
of its sighting has come back can never be claimed.
"""

import time
from collections.abc import Callable
from pathlib import Path

from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.store import files, folder
from ooc_isaw.store.lock import RunLock

# Each look lists all the shards.
LOOK_SECONDS = 20.0


class Leftovers:
    def __init__(self, run_folder: Path, lock: RunLock, needed: Callable[[], set[str]]) -> None:
        self._folder, self._lock, self._needed = run_folder, lock, needed
        self._out: set[Ticket] = set()
        self._awaited: set[Ticket] = set()
        self._unclaimed: set[str] = set()
        self._looked = time.monotonic()

    def sent(self, ticket: Ticket) -> None:
        self._out.add(ticket)

    def settled(self, ticket: Ticket) -> None:
        self._out.discard(ticket)
        self._awaited.discard(ticket)

    def tidy(self) -> None:
        if self._unclaimed and not self._awaited:
            for name in self._unclaimed - self._needed():
                files.remove(self._folder / folder.TABLES / name)
            self._unclaimed = set()
        if not self._unclaimed and time.monotonic() - self._looked >= LOOK_SECONDS:
            self._unclaimed = {path.name for path in folder.shard_files(self._folder)} - self._needed()
            self._awaited, self._looked = set(self._out), time.monotonic()
            self._lock.confirm()  # Or they may be the work of a job that has taken over.
