"""One process to a run.

`flock` alone will not do: some file systems refuse it, and others keep it to one node. So the holder also
writes who it is, and touches that file as a heartbeat. A holder on this host is alive while its process is,
and one elsewhere while the heartbeat goes on.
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

from ooc_isaw.errors import BusyError
from ooc_isaw.store import files
from ooc_isaw.store.host import host_identity, process_start

NAMES = ("lock", "holder.json")

HEARTBEAT_SECONDS = 2.0
# A holder elsewhere is given up after this much silence, measured by our own clock.
SILENCE_SECONDS = 15.0
# One silent for this long is given up at once. It allows for clocks that disagree.
LONG_DEAD_SECONDS = 120.0
# Without flock, two that start together may both find the run free. The later record wins after this pause.
SETTLE_SECONDS = 0.3

Holder = dict[str, Any]


def _read(folder: Path) -> Holder | None:
    """The record in a folder, unless it came with a copy of another folder."""
    try:
        with (folder / NAMES[1]).open("rb") as file:  # Opening makes NFS fetch the time afresh.
            record = dict(json.load(file), beat=os.fstat(file.fileno()).st_mtime)
        complete = {"host", "pid", "start", "user", "node", "since"} <= record.keys()
        return record if complete and record["folder"] == folder.stat().st_ino else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def token_in(folder: Path) -> str | None:
    """What tells the present holder's job from any other."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads((folder / NAMES[1]).read_bytes())["token"]
    return None


def holder(folder: Path) -> Holder | None:
    """Who seems to hold the run. It neither waits nor writes."""
    record = _read(folder)
    if record is None:
        return None
    if record["host"] == host_identity():
        return record if process_start(record["pid"]) == record["start"] else None
    return record if time.time() - record["beat"] < LONG_DEAD_SECONDS else None


def describe(record: Holder | None) -> str:
    if record is None:
        return "another process"
    return f"process {record['pid']} of {record['user']} on {record['node']}, since {record['since']}"


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"user {os.getuid()}"


class RunLock:
    """`waiting` is called now and then while a holder elsewhere is listened to. It may raise to give up."""

    def __init__(self, folder: Path, waiting: Callable[[], None] = lambda: None) -> None:
        self._folder, self._waiting = folder, waiting
        self.token = os.urandom(8).hex()
        self._announced = False
        self._released = threading.Event()

    def __enter__(self) -> "RunLock":
        with files.writing_in(self._folder):
            self._descriptor = os.open(self._folder / NAMES[0], os.O_RDWR | os.O_CREAT, 0o666)
        try:
            locked = self._flock()
            self._wait_out_holder()
            self._announce()
            if not locked:
                time.sleep(SETTLE_SECONDS)
                self.confirm()
        except BaseException:
            os.close(self._descriptor)
            raise
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        if self.is_held():
            files.remove(self._folder / NAMES[1])
        os.close(self._descriptor)

    def is_held(self) -> bool:
        """False if another process has taken over, as it may while this one is suspended."""
        return token_in(self._folder) == (self.token if self._announced else None)

    def confirm(self) -> None:
        if not self.is_held():
            raise self._busy(_read(self._folder))

    def _busy(self, record: Holder | None) -> BusyError:
        return BusyError(f"{self._folder} is in use by {describe(record)}. Wait for it, stop it, or use another --db.")

    def _flock(self) -> bool:
        for patience in (SETTLE_SECONDS, 0):  # The holder may be in the middle of starting or dying.
            try:
                fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            except OSError as error:
                if error.errno not in (errno.EAGAIN, errno.EACCES):
                    return False
            time.sleep(patience)
        raise self._busy(_read(self._folder))

    def _wait_out_holder(self) -> None:
        first, deadline = holder(self._folder), time.monotonic() + SILENCE_SECONDS
        while first is not None and time.monotonic() < deadline and (now := holder(self._folder)):
            if now["host"] == host_identity() or now["beat"] != first["beat"]:
                raise self._busy(now)
            self._waiting()
            time.sleep(HEARTBEAT_SECONDS / 8)

    def _announce(self) -> None:
        record = {
            "token": self.token,
            "host": host_identity(),
            "pid": os.getpid(),
            "start": process_start(os.getpid()),
            "folder": self._folder.stat().st_ino,
            "user": _user(),
            "node": socket.gethostname(),
            "since": time.strftime("%Y-%m-%d %H:%M:%S %Z"),
        }
        try:
            (self._folder / NAMES[1]).write_text(json.dumps(record))
            self._announced = True
        except OSError as error:
            # A full disk must not keep the lock from `clean`. A run will meet it again at once.
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise files.write_failure(self._folder, error) from error

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with contextlib.suppress(OSError):
                os.utime(self._folder / NAMES[1])
