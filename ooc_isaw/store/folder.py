"""Where runs live under `--db`, and which files are ours. Nothing else there is ever touched."""

import contextlib
import os
import re
from collections.abc import Collection
from pathlib import Path

from ooc_isaw import durable
from ooc_isaw.errors import InputError, StorageError
from ooc_isaw.store import files, lock, manifest, shard

PREFIX = "ooc-isaw-N"
TABLES = "tables"


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110  (`Path.exists` raises where we may not look.)


def check_db(db: Path) -> None:
    for path in (db, *db.parents):
        if _exists(path) and not path.is_dir():
            raise InputError(f"{path} is a file, but --db must be a folder. Name a folder: it need not exist yet.")


def is_run(folder: Path) -> bool:
    """Whether a folder of any name holds a run, so that a moved or renamed one can be given as `--db`."""
    return _exists(folder / manifest.NAMES[1]) or (
        _exists(folder / manifest.NAMES[0]) and named_length(folder) is not None
    )


def named_length(folder: Path) -> int | None:
    match = re.fullmatch(rf"{PREFIX}(\d+)", folder.name)
    return int(match[1]) if match else None


def for_length(db: Path, N: int) -> Path:
    return db / f"{PREFIX}{N}"


def shard_files(folder: Path) -> list[Path]:
    try:
        return [path for path in (folder / TABLES).iterdir() if shard.NAME.fullmatch(path.name)]
    except OSError:
        return []


def has_begun(folder: Path) -> bool:
    """The first manifest comes before any shard, so shards without one mean that it was lost."""
    return any(_exists(folder / name) for name in manifest.NAMES) or bool(shard_files(folder))


def create(folder: Path) -> None:
    try:
        missing = [path for path in (folder, *folder.parents) if not _exists(path)]
        folder.mkdir(parents=True, exist_ok=True)
        for path in missing:
            with contextlib.suppress(PermissionError):  # We may write in a folder that we may not list.
                durable.sync(path.parent)
    except FileExistsError:
        raise StorageError(
            f"{folder} is a file, and the run needs that name for its folder. Choose another --db."
        ) from None
    except OSError as error:
        raise files.write_failure(folder, error) from error


def remove_shards(folder: Path, keep: Collection[str] = ()) -> None:
    for path in shard_files(folder):
        if path.name not in keep:
            files.remove(path)


def remove_tables(folder: Path) -> None:
    remove_shards(folder)
    with contextlib.suppress(OSError):  # It may hold `.nfs*` files, or someone else's.
        (folder / TABLES).rmdir()


def remove_run(folder: Path) -> None:
    """Call it with the lock held. Shards go first: a run without them still opens, and redoes their widths."""
    remove_tables(folder)
    for name in manifest.NAMES:
        files.remove(files.draft_of(folder / name))
        files.remove(folder / name)
    for name in lock.NAMES:
        files.remove(folder / name)


def table_bytes(folder: Path) -> int:
    total = 0
    for path in shard_files(folder):
        with contextlib.suppress(OSError):  # A live run deletes them as we look.
            total += path.stat().st_size
    return total
