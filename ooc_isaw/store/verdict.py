"""A note that a large result has passed its checks, so that listing runs need not add it all up again.

It names the manifest that was checked, and says nothing of any other. A table is never handed out on its word.
"""

import contextlib
import hashlib
from pathlib import Path

from ooc_isaw.store import manifest
from ooc_isaw.store.state import RunState

NAME = "checked"
# Harvests of fewer sums are checked in under a tenth of a second.
FEWEST_SUMS = 15_000


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _file_digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest().encode()


def record(folder: Path, state: RunState) -> None:
    if sum(len(lane.harvest) for lane in state.lanes.values()) >= FEWEST_SUMS:
        with contextlib.suppress(OSError):  # Without it, or with half of it, the table is checked again.
            (folder / NAME).write_bytes(_digest(manifest.encode(state)))


def is_current(folder: Path) -> bool:
    with contextlib.suppress(OSError):
        with (folder / NAME).open("rb") as file:
            note = file.read(len(_digest(b"")) + 1)
        return all(note == _file_digest(folder / name) for name in manifest.NAMES)
    return False
