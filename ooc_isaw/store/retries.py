"""Read a file though the system fails for a moment, as a network file system or a busy node may.

Such a failure says nothing of the file. Work is given up only for a file whose content is wrong, or that a listing of
its folder lacks.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ooc_isaw.store import files

Result = TypeVar("Result")

# Seconds between tries. A signal waits for them all, so their sum is small.
PAUSES = (0.05, 0.25, 1.0)
_LASTING = (PermissionError, IsADirectoryError, NotADirectoryError)


class Absent(FileNotFoundError):
    """The file's folder is there, and the file is not in it."""


def _is_absent(path: Path, levels: int = 2) -> bool:
    """A folder of tables may be absent too. But if the run's folder is, its disk may have gone away."""
    try:
        return all(each.name != path.name for each in path.parent.iterdir())
    except FileNotFoundError:
        return levels > 1 and _is_absent(path.parent, levels - 1)
    except OSError as error:
        return isinstance(error, PermissionError)  # We may enter a folder that we may not list.


def reading(path: Path, read: Callable[[], Result]) -> Result:
    """What `read` gives. It raises `Absent`, or the system's error if that lasts."""
    pauses = iter(PAUSES)
    while True:
        try:
            return read()
        except OSError as error:
            if isinstance(error, FileNotFoundError) and _is_absent(path):
                raise Absent(error.errno, error.strerror) from error
            if isinstance(error, _LASTING) or (pause := next(pauses, None)) is None:
                raise
        time.sleep(pause)
        files.refresh(path.parent)
