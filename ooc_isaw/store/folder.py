"""Where runs live in a `db` folder, and which files are ours. Nothing else there is ever touched."""

import contextlib
import errno
import os
import stat
from collections.abc import Collection
from pathlib import Path

from ooc_isaw import durable
from ooc_isaw.errors import InputError, StorageError
from ooc_isaw.store import files, lock, manifest, shard, verdict

PREFIX = "ooc-isaw-N"
TRIAL_PREFIX = "ooc-isaw-estimate-"
TABLES = "tables"


def _may_exist(path: Path) -> bool:
    """True also where we may not look, so that whoever reads it meets the true cause."""
    try:
        path.lstat()
    except OSError as error:
        return error.errno not in (errno.ENOENT, errno.ENOTDIR)
    return True


def _check_folder(path: Path) -> str | None:
    """What keeps `path` from being a folder that we can enter, or from becoming one."""
    try:
        for each in (*reversed(path.parents), path):
            if not _may_exist(each):
                return None
            if each.is_symlink() and not _may_exist(Path(os.path.realpath(each))):
                return f"{each} is a link to {each.readlink()}, which does not exist"
            if not stat.S_ISDIR(each.stat().st_mode):
                return f"{each} is a file, not a folder"
            os.stat(os.path.join(each, os.curdir))  # noqa: PTH116, PTH118  (A `Path` would drop the dot.)
    except OSError as error:
        fault = f"cannot enter {each}: {error.strerror}"
        if error.errno in (errno.ENAMETOOLONG, errno.ELOOP):
            return fault
        raise StorageError(f"{fault}. Put that right, or choose another folder.", option="--db") from error
    return None


def check_db(db: Path) -> None:
    if fault := _check_folder(db):
        raise InputError(f"{fault}. Name a folder for the runs: it need not exist yet.", option="--db")


def is_run(folder: Path) -> bool:
    """Whether a folder of any name holds a run. Many programs have a `manifest.json`, so that says nothing."""
    return _may_exist(folder / manifest.NAMES[1])


def holds_our_files(folder: Path) -> bool:
    """For a folder that has a run's name. A job may have been killed before its first manifest."""
    return has_begun(folder) or _may_exist(folder / lock.NAMES[0])


def trials(db: Path) -> list[Path]:
    """The folders in which estimates run, or ran."""
    with contextlib.suppress(OSError):
        return [path for path in db.glob(f"{TRIAL_PREFIX}*") if path.is_dir() and not path.is_symlink()]
    return []


def _list_shards(folder: Path) -> list[Path]:
    return [path for path in (folder / TABLES).iterdir() if shard.NAME.fullmatch(path.name)]


def shard_files(folder: Path) -> list[Path]:
    try:
        return _list_shards(folder)
    except OSError:
        return []


def has_begun(folder: Path) -> bool:
    """The first manifest comes before any shard, so shards without one mean that it was lost.

    A run that has not begun is started afresh, over whatever is there. So in doubt it has begun.
    """
    if any(_may_exist(folder / name) for name in manifest.NAMES):
        return True
    try:
        return any(path.name in manifest.NAMES for path in folder.iterdir()) or bool(_list_shards(folder))
    except OSError as error:
        return error.errno not in (errno.ENOENT, errno.ENOTDIR, errno.EACCES)


def create(folder: Path) -> list[Path]:
    """Returns the folders that were new, innermost first."""
    if fault := _check_folder(folder):
        raise StorageError(f"{fault}, and the run needs that name for its folder. Run elsewhere.", option="--db")
    with files.writing_in(folder):
        missing = [path for path in (folder, *folder.parents) if not _may_exist(path)]
        folder.mkdir(parents=True, exist_ok=True)
        for path in missing:
            with contextlib.suppress(PermissionError):  # We may write in a folder that we may not list.
                durable.sync(path.parent)
    return missing


def remove_shards(folder: Path, keep: Collection[str] = ()) -> None:
    for path in shard_files(folder):
        if path.name not in keep:
            files.remove(path)


def remove_tables(folder: Path) -> None:
    remove_shards(folder)
    with contextlib.suppress(OSError):  # It may hold `.nfs*` files, or someone else's.
        (folder / TABLES).rmdir()


def remove_run(folder: Path) -> None:
    """Call it with the lock held. Shards go first, so that what a failure leaves is still seen to be a run."""
    manifests = [folder / name for name in manifest.NAMES]
    try:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            next((folder / TABLES).iterdir(), None)  # One that cannot be listed would pass for empty.
        for path in (*shard_files(folder), folder / verdict.NAME, *map(files.draft_of, manifests), *manifests):
            path.unlink(missing_ok=True)
    except OSError as error:
        raise StorageError(
            f"cannot remove {error.filename}: {error.strerror}. Put that right, and give the command again."
        ) from error
    remove_tables(folder)
    for name in reversed(lock.NAMES):
        files.remove(folder / name)


def table_bytes(folder: Path) -> int:
    total = 0
    for path in shard_files(folder):
        with contextlib.suppress(OSError):  # A live run deletes them as we look.
            total += path.stat().st_size
    return total
