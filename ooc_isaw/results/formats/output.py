"""Writing a result so that the file is either whole or as it was before."""

import contextlib
import errno
import os
import secrets
import shutil
import stat
from collections.abc import Mapping
from pathlib import Path

from ooc_isaw import durable
from ooc_isaw.errors import InputError, IsawError

DRAFT_NAME = ".ooc-isaw-{}.tmp"  # with 12 hexadecimal digits; `clean` removes what a kill leaves
_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "the limit on a file's size (ulimit -f) is too low",
}
_BAD_PATH = {errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENAMETOOLONG, errno.ELOOP}
_PLAIN_SUFFIXES = {"", ".txt", ".dat", ".out", ".tmp"}
_MOST_LINKS = 40  # as in the Linux kernel


def format_for(path: str | os.PathLike[str] | None, suffixes: Mapping[str, str], default: str) -> str:
    """The format that a file's name asks for. A name that promises some other format is refused."""
    suffix = "" if path is None else Path(path).suffix.lower()
    if suffix in suffixes:
        return suffixes[suffix]
    if suffix in _PLAIN_SUFFIXES:
        return default
    raise InputError(
        f"cannot tell a format from the ending of {path}. "
        f"End the name in one of {', '.join(suffixes)}, or give --format."
    )


def check_destination(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, so that a command can say so before it does any work."""
    name = os.fspath(path)
    if not name:
        raise InputError("the name of the output file is empty. Give a file name.")
    target = Path(name)
    try:
        if target.is_dir() or name.endswith(os.sep):
            raise InputError(f"cannot write {name}: it is a folder. Give a file name.")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {name}: there is no folder {target.parent}. Create it first.")
        if target.is_file() and _descriptor(target) is None and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {name}: it is read-only. Choose another name.")
    except OSError as error:
        raise _explain(error, name, 0) from error


def write_output(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file atomically. A pipe, a device or an open descriptor is written in place."""
    check_destination(path)
    target = Path(path)
    try:
        if (descriptor := _descriptor(target)) is not None:
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        elif target.exists() and not target.is_file():
            target.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(target)), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _explain(error, os.fspath(path), len(data)) from error


def _descriptor(path: Path) -> int | None:
    """The open descriptor behind a name like /dev/stdout. Replacing its file would undo a shell's `>>`."""
    folder = os.path.realpath("/dev/fd")
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == folder:
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _replace(target: Path, data: bytes) -> None:
    mode = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
    durable.replace(target, data, target.with_name(DRAFT_NAME.format(secrets.token_hex(6))), mode)
    with contextlib.suppress(OSError):  # We may write in a folder that we may not open.
        durable.sync(target.parent)


def _explain(error: OSError, name: str, size: int) -> IsawError:
    if error.errno in _BAD_PATH:
        return InputError(f"cannot write {name}: {error.strerror}. Choose a place that you can write to.")
    cause = _NO_ROOM.get(error.errno or 0, error.strerror)
    space = f"It needs {size:,} bytes"
    target = Path(os.path.realpath(name))
    with contextlib.suppress(OSError):
        if target.is_file() or not Path(name).exists():
            space += f", and the file system has {shutil.disk_usage(target.parent).free:,} free"
    return IsawError(f"cannot write {name}: {cause}. {space}. Make room, or write it elsewhere.")
