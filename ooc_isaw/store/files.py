"""File operations in a run's folder, and plain words for their failures."""

import contextlib
import errno
import os
import resource
import shutil
from collections.abc import Iterator
from pathlib import Path

from ooc_isaw import durable
from ooc_isaw.errors import StorageError
from ooc_isaw.paths import shown_path
from ooc_isaw.units import MiB, size_text

# With less than this free, an unexplained write error is taken for a full disk. LMDB reports a short write
# as "Input/output error".
_NEARLY_FULL = 4 * MiB


class NoRoom(StorageError):
    """The disk is full, or the quota used up."""


def sync_if_present(path: Path) -> None:
    with contextlib.suppress(FileNotFoundError):
        durable.sync(path)


def draft_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.new")


def remove(path: Path) -> None:
    """Delete a file if that can be done. One that stays is a harmless leftover."""
    with contextlib.suppress(OSError):
        path.unlink()


def free_space(path: Path) -> int:
    """Bytes free where `path` is, or would be."""
    return shutil.disk_usage(next(filter(os.path.isdir, (path, *path.absolute().parents)))).free


def probe(path: Path) -> OSError | None:
    """Why a file cannot grow, found by trying."""
    try:
        with path.open("ab") as file:
            file.write(bytes(MiB))
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        return error
    return None


def write_failure(folder: Path, error: Exception) -> StorageError:
    code, free = getattr(error, "errno", None), free_space(folder)
    where, left = f"cannot write in {shown_path(folder)}", f"{size_text(free)} free"
    kept = "The last checkpoint is kept"
    if code in (errno.EACCES, errno.EPERM, errno.EROFS):
        return StorageError(f"{where}: {os.strerror(code).lower()}. Choose a writable folder.", option="--db")
    if code == errno.EDQUOT:
        return NoRoom(f"{where}: the disk quota is used up (the disk has {left}). {kept}: make room, and resume.")
    if code == errno.EFBIG:
        limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        size = "" if limit == resource.RLIM_INFINITY else f" of {size_text(limit)}"
        cause = f"a file reached the size limit{size} (ulimit -f). {kept}: raise the limit or lower the memory cap"
    elif code in (errno.EMFILE, errno.ENFILE):
        cause = f"too many files are open. {kept}: raise the limit (ulimit -n) or use fewer workers"
    elif code == errno.ENOSPC or free < _NEARLY_FULL:
        return NoRoom(f"{where}: the disk is full ({left}). {kept}: make room, or move the folder, and resume.")
    else:
        cause = f"{getattr(error, 'strerror', None) or error} ({left}). {kept}: check the disk"
    return StorageError(f"{where}: {cause}, and resume.")


@contextlib.contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise write_failure(folder, error) from error


def refresh(folder: Path) -> None:
    """Make a network file system look at a folder again, in place of what it remembers."""
    with contextlib.suppress(OSError), os.scandir(folder) as names:
        next(names, None)
