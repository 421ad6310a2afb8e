"""Writing a result so that the file is either whole or as it was before."""

import contextlib
import errno
import fcntl
import os
import re
import secrets
import shutil
import stat
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from ooc_isaw import durable
from ooc_isaw.arguments import path_text
from ooc_isaw.errors import InputError, IsawError
from ooc_isaw.paths import shown_path

DRAFT_NAME = ".ooc-isaw-{}.tmp"  # with 12 hexadecimal digits; `clean` removes what a kill leaves
_NO_ROOM = {
    errno.ENOSPC: "the disk is full",
    errno.EDQUOT: "the disk quota is used up",
    errno.EFBIG: "the limit on a file's size (ulimit -f) is too low",
}
_BAD_PATH = {errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENAMETOOLONG, errno.ELOOP}
_PLAIN_SUFFIXES = {"", ".txt", ".dat", ".out", ".tmp"}
_MOST_LINKS = 40  # as in the Linux kernel
_LONGEST_STEM = 240  # bytes; with its number, a name stays within the usual 255


def format_for(path: str | os.PathLike[str] | None, suffixes: Mapping[str, str], default: str) -> str:
    """The format that a file's name asks for. A name that promises some other format is refused."""
    suffix = "" if path is None else Path(path).suffix.lower()
    if suffix in suffixes:
        return suffixes[suffix]
    if suffix in _PLAIN_SUFFIXES:
        return default
    raise InputError(
        f"cannot tell a format from the ending of {shown_path(path or '')}. "
        f"End the name in one of {', '.join(suffixes)}, or give the format.",
        option="--format",
    )


def check_destination(path: str | os.PathLike[str], size: int = 1) -> None:
    """Refuse a path that cannot take about `size` bytes, so that a command can say so before it does any work.

    Modes tell nothing of access lists, quotas or read-only mounts, so it writes a draft and removes that.
    """
    name = path_text(path, "path")
    try:
        if (target := _file_to_replace(name)) is not None:
            durable.replace(target, secrets.token_bytes(size), _draft_of(target), put=lambda draft, _: draft.unlink())
    except OSError as error:
        raise _explain(error, name, f"about {size:,} bytes" if size > 1 else "some room") from error


def write_output(
    path: str | os.PathLike[str], data: bytes, must_keep: Callable[[Path], bool] | None = None
) -> list[Path]:
    """Replace the file atomically. A pipe, a device or an open descriptor is written in place.

    An older file of which `must_keep` says so is first renamed to NAME.~1~ or the like. It returns those names.
    """
    name, kept = path_text(path, "path"), list[Path]()
    try:
        if (target := _file_to_replace(name)) is not None:
            mode = stat.S_IMODE(older.st_mode) if (older := _status(target)) else None
            durable.replace(target, data, _draft_of(target), mode, partial(_put, must_keep=must_keep, kept=kept))
            with contextlib.suppress(OSError):  # We may write in a folder that we may not open.
                durable.sync(target.parent)
        elif (descriptor := _descriptor(Path(name))) is not None:
            with os.fdopen(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
        else:
            Path(name).write_bytes(data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _explain(error, name, f"{len(data):,} bytes") from error
    return kept


def is_set_aside(name: str) -> bool:
    return re.search(r"\.~\d+~$", name) is not None


def _status(path: Path) -> os.stat_result | None:
    """One look, since another task may set the file aside between two."""
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def _file_to_replace(name: str) -> Path | None:
    """With links followed. None stands for what is written in place."""
    if not name:
        raise InputError("the name of the output file is empty. Give a file name.")
    path, target = Path(name), Path(os.path.realpath(name))

    def refusal(cause: str) -> InputError:
        return InputError(f"cannot write {shown_path(name)}: {cause}.")

    if path.is_dir() or name.endswith(os.sep):
        raise refusal("it is a folder. Give a file name")
    if (descriptor := _descriptor(path)) is not None:
        if not path.exists() or fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise refusal("it is not open for writing. Give a file name")
        return None
    if older := _status(path):
        if stat.S_ISSOCK(older.st_mode):
            raise refusal("it is a socket. Choose another name")
        # If access is denied because the file has gone, the name now has no file or a different one.
        if not os.access(path, os.W_OK) and (now := _status(path)) and os.path.samestat(older, now):
            raise refusal("it is read-only. Choose another name")
        if not stat.S_ISREG(older.st_mode):
            return None
    for parent in (path.parent, target.parent):
        if not parent.is_dir():
            raise refusal(f"there is no folder {shown_path(parent)}. Create it first")
    folder = target.parent.stat()
    if folder.st_mode & stat.S_ISVTX and older and os.geteuid() not in (0, folder.st_uid, older.st_uid):
        raise refusal("in this folder only its owner may replace it. Choose another name")
    return target


def _draft_of(target: Path) -> Path:
    return target.with_name(DRAFT_NAME.format(secrets.token_hex(6)))


def _put(draft: Path, target: Path, must_keep: Callable[[Path], bool] | None, kept: list[Path]) -> None:
    try:
        if must_keep is None or not _link(draft, target, must_keep, kept):
            draft.replace(target)
    except OSError as error:
        if error.errno != errno.EBUSY:  # The file itself is mounted, as into a container, so it cannot be renamed.
            raise
        if must_keep is not None and must_keep(target):
            kept.append(shutil.copyfile(target, _free_name(target)))
        shutil.copyfile(draft, target)
        durable.sync(target)
    draft.unlink(missing_ok=True)


def _link(draft: Path, target: Path, must_keep: Callable[[Path], bool], kept: list[Path]) -> bool:
    """A link, unlike a rename, fails if the name is taken. So of tasks that write one name at once, none is lost."""
    while True:
        try:
            os.link(draft, target)
            return True
        except OSError as error:  # A file system may also have no links.
            if not target.is_file() and (target.is_symlink() or not isinstance(error, FileExistsError)):
                return False
        if target.exists() and not must_keep(target):
            return False
        aside = _free_name(target)
        try:
            kept.append(target.replace(aside))
        except OSError as error:
            aside.unlink()
            if not isinstance(error, FileNotFoundError):  # Another task has just set it aside.
                raise


def _free_name(target: Path) -> Path:
    """It is taken at once, by an empty file. No pattern such as part*.json matches it."""
    stem, number = os.fsdecode(os.fsencode(target.name)[:_LONGEST_STEM]), 0
    while True:
        with contextlib.suppress(FileExistsError):
            (aside := target.with_name(f"{stem}.~{(number := number + 1)}~")).touch(exist_ok=False)
            return aside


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


def _explain(error: OSError, name: str, need: str) -> IsawError:
    start = f"cannot write {shown_path(name)}"
    if error.errno in _BAD_PATH:
        return InputError(f"{start}: {error.strerror}. Choose a place that you can write to.")
    cause = _NO_ROOM.get(error.errno or 0, error.strerror)
    space = f"It needs {need}"
    with contextlib.suppress(OSError):
        if (target := Path(os.path.realpath(name))).is_file() or not Path(name).exists():
            space += f", and the file system has {shutil.disk_usage(target.parent).free:,} free"
    return IsawError(f"{start}: {cause}. {space}. Make room, or write it elsewhere.")
