"""One process to a run, and no lock that outlives its holder.

`flock` alone will not do: some file systems refuse it, some keep it to one node, and NFS keeps a dead node's. So
the holder also writes who it is, and touches its files as a heartbeat. One judgement, `_listen`, serves both those
who ask who has locked a run and those who want it.
"""

import contextlib
import errno
import fcntl
import getpass
import json
import os
import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ooc_isaw.errors import BusyError, StorageError
from ooc_isaw.paths import shown_path
from ooc_isaw.store import files, retries
from ooc_isaw.store.host import host_identity, process_start
from ooc_isaw.threads import start_thread

LOCK, RECORD = NAMES = ("lock", "holder.json")

HEARTBEAT_SECONDS = 2.0
# A holder whose process we cannot see is given up after this much silence.
SILENCE_SECONDS = 15.0
# Clocks may disagree, so one that seems silent is still listened to for two beats,
LISTEN_SECONDS = 5.0
# unless it has no flock and seems silent for this long.
LONG_DEAD_SECONDS = 120.0
# Without a flock to decide, two that start together may both find the run free. The later record wins after this.
SETTLE_SECONDS = 0.3
LONGEST_RECORD = 1 << 16  # In bytes. A longer file is damaged, and is not read whole.

Holder = dict[str, Any]
_DAMAGED = (ValueError, KeyError, TypeError)  # What reading a damaged record raises.


def _record(folder: Path) -> Holder:
    with (folder / RECORD).open("rb") as file:  # Opening makes NFS fetch the time afresh.
        return dict(json.loads(file.read(LONGEST_RECORD)), beat=os.fstat(file.fileno()).st_mtime)


def _read(folder: Path) -> Holder | None:
    """The record in a folder, unless it came with a copy of another folder."""
    with contextlib.suppress(OSError, *_DAMAGED):
        record, inode = retries.reading(folder / RECORD, lambda: (_record(folder), folder.stat().st_ino))
        if {"host", "pid", "start", "user", "node", "since"} <= record.keys() and record["folder"] == inode:
            return record
    return None


def token_in(folder: Path) -> str | None:
    """What tells the present holder's job from any other. It looks once, and gives None if that fails."""
    with contextlib.suppress(OSError, *_DAMAGED):
        return _record(folder)["token"]
    return None


def _is_refused(descriptor: int, kind: int) -> bool | None:
    """Try for a flock. None if the file system has none."""
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except OSError as error:
        return True if error.errno in (errno.EAGAIN, errno.EACCES) else None
    return False


def _is_locked(folder: Path) -> bool | None:
    with contextlib.suppress(OSError), (folder / LOCK).open("rb") as file:
        if (locked := _is_refused(file.fileno(), fcntl.LOCK_SH)) is False:
            fcntl.flock(file, fcntl.LOCK_UN)
        return locked
    return None


def _claim(folder: Path, locked: bool | None) -> tuple[Holder | None, bool]:
    """Who may have the lock, and whether that is sure without a heartbeat. `locked`: another has the flock."""
    if (record := _read(folder)) and record["host"] != host_identity():
        return record, False
    if record:
        start = process_start(record["pid"])
        is_comparable = bool(start and record["start"])
        if start is not None and (start == record["start"] or not is_comparable):
            # Such a holder may be suspended. But without the flock it has let go, or its id was reused.
            return record, is_comparable if locked is None else locked
    with contextlib.suppress(OSError), (folder / LOCK).open("rb") as file:
        if locked:  # By one that is starting, or had no room for a record, or by what a dead one left behind.
            return {"beat": os.fstat(file.fileno()).st_mtime}, False
    return None, True


def _listen(folder: Path, is_locked: Callable[[], bool | None], waiting: Callable[[], None] | None) -> Holder | None:
    """The live holder. Without `waiting`, one that has yet to be silent for long enough is not waited out."""
    first, is_sure = _claim(folder, locked := is_locked())
    if first is None or is_sure:
        return first
    silence = time.time() - first["beat"]
    if silence > LONG_DEAD_SECONDS and not locked:
        return None
    if waiting is None and abs(silence) < SILENCE_SECONDS:
        return first
    deadline = time.monotonic() + min(max(SILENCE_SECONDS - silence, LISTEN_SECONDS), SILENCE_SECONDS)
    while time.monotonic() < deadline:
        if waiting:
            waiting()
        time.sleep(HEARTBEAT_SECONDS / 8)
        now, is_sure = _claim(folder, is_locked())
        if is_sure or now != first:
            return now
    return None


def holder(folder: Path) -> Holder | None:
    """Who has locked the run, so that `RunLock` would not take it. It writes nothing, but may listen for seconds."""
    return _listen(folder, lambda: _is_locked(folder), None)


def describe(record: Holder | None) -> str:
    if record is None or "pid" not in record:
        return "another process"
    return f"process {record['pid']} of {record['user']} on {record['node']}, since {record['since']}"


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"


_descriptors: set[int] = set()


def _let_go_in_child() -> None:
    """A forked child shares its parent's flocks, and would keep them after the parent's death."""
    while _descriptors:
        os.close(_descriptors.pop())


os.register_at_fork(after_in_child=_let_go_in_child)


class RunLock:
    """`waiting` is called now and then while a silent holder is listened to. It may raise to give up."""

    def __init__(self, folder: Path, waiting: Callable[[], None] = lambda: None) -> None:
        self._folder, self._waiting = folder, waiting
        self.token = os.urandom(8).hex()
        self._pid, self._descriptor = os.getpid(), -1
        self._refused: bool | None = None
        self._announced = self._contested = False
        self._released = threading.Event()

    def __enter__(self) -> "RunLock":
        try:
            if self._flock():
                time.sleep(SETTLE_SECONDS)  # The holder may be in the middle of starting or dying.
            if record := _listen(self._folder, self._flock, self._wait):
                raise self._busy(record)
            if self._refused:  # The flock has outlived its holder. A new file has none.
                files.remove(self._folder / LOCK)
                self._flock()
            self._announce()
            if self._contested or self._refused is None:
                time.sleep(SETTLE_SECONDS)
                self.confirm()
            start_thread(self._beat)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        if self._announced and self.is_held():
            files.remove(self._folder / RECORD)
        self._close()

    def is_held(self) -> bool:
        """False if another process has taken over, as it may while this one is suspended, and in a forked child."""
        try:
            self.confirm()
        except (BusyError, StorageError):
            return False
        return True

    def confirm(self) -> None:
        try:
            token = retries.reading(self._folder / RECORD, lambda: _record(self._folder))["token"]
        except (FileNotFoundError, *_DAMAGED):
            token = None
        except OSError as error:
            raise StorageError(
                f"cannot read {self._folder / RECORD}: {error.strerror}. Put that right, and resume."
            ) from error
        if token is None and self._announced:
            raise StorageError(
                f"{self._folder / RECORD} is gone: the folder was moved or cleaned during this job, or another job "
                "took the run over. Resume it where it now is."
            )
        if token != (self.token if self._announced else None) or os.getpid() != self._pid:
            raise self._busy(_read(self._folder))

    def _busy(self, record: Holder | None) -> BusyError:
        in_use = f"{shown_path(self._folder)} is in use by {describe(record)}"
        return BusyError(f"{in_use}. Wait for it, stop it, or use another folder.", option="--db")

    def _wait(self) -> None:
        self._contested = True
        self._waiting()

    def _flock(self) -> bool | None:
        """Take it if that can be done, and say whether another has it. The file may have been replaced meanwhile."""
        if self._refused is not False:
            self._close()
            with files.writing_in(self._folder):
                self._descriptor = os.open(self._folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
            _descriptors.add(self._descriptor)
            self._refused = _is_refused(self._descriptor, fcntl.LOCK_EX)
            if self._refused is False:
                self._touch(LOCK)
        return self._refused

    def _close(self) -> None:
        descriptor, self._descriptor = self._descriptor, -1
        if descriptor >= 0 and os.getpid() == self._pid:
            _descriptors.discard(descriptor)
            with contextlib.suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # A child that was forked behind Python's back still shares it.
            with contextlib.suppress(OSError):
                os.close(descriptor)

    def _announce(self) -> None:
        try:
            record = {
                "token": self.token,
                "host": host_identity(),
                "pid": self._pid,
                "start": process_start(self._pid),
                "folder": self._folder.stat().st_ino,
                "user": _user(),
                "node": socket.gethostname(),
                "since": time.strftime("%Y-%m-%d %H:%M:%S %Z"),
            }
            (self._folder / RECORD).write_text(json.dumps(record))
            self._announced = True
        except OSError as error:
            # A full disk must not keep the lock from `clean`. A run will meet it again at once.
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise files.write_failure(self._folder, error) from error
            files.remove(self._folder / RECORD)

    def _touch(self, name: str) -> None:
        with contextlib.suppress(OSError):
            os.utime(self._folder / name)

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            if self.is_held():  # Or we would keep the one who took over alive.
                for name in NAMES:
                    self._touch(name)
