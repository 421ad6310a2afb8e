"""Writes that survive a kill or a power cut. Manifests, exports and cached kernels all go through here."""

import contextlib
import errno
import os
from pathlib import Path


def _sync_descriptor(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems cannot sync a folder.
            raise


def sync(path: Path) -> None:
    """Make a file's contents, or a folder's list of names, survive a power cut."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        _sync_descriptor(descriptor)
    finally:
        os.close(descriptor)


def replace(path: Path, content: bytes, draft: Path, mode: int | None = None) -> None:
    """Afterwards the file holds all of the old content or all of the new. The folder is not yet synced.

    `draft` is a name beside it that nothing else uses. Whatever has that name is removed, and never written through.
    """
    try:
        with contextlib.suppress(FileNotFoundError):
            draft.unlink()
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)) as file:
            if mode is not None:
                with contextlib.suppress(OSError):  # A file system may have no modes.
                    draft.chmod(mode)
            file.write(content)
            file.flush()
            _sync_descriptor(file.fileno())
        draft.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise
