"""A cache of compiled kernels.

numba's cache misses edits to other modules, fails where nothing is writable, and can be left truncated. This
one is named after the sources and the processor, carries a checksum, and is optional.
"""

import contextlib
import errno
import fcntl
import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from ooc_isaw import durable
from ooc_isaw.arguments import path_text
from ooc_isaw.native.library import processor
from ooc_isaw.native.supply.sources import KERNELS_DIGEST

_DIGEST_BYTES = hashlib.sha256().digest_size
# How often a wait for a compiler looks up to see whether it should stop.
POLL_SECONDS = 0.1
# Another process's compile is waited for this long. It may be suspended, or on a node that died with the lock.
TURN_SECONDS = 120.0


def name_for(modules: Sequence[str]) -> str:
    what = (*modules, llvmlite.__version__, llvm.get_process_triple(), processor(), KERNELS_DIGEST)
    return f"kernels-{hashlib.sha256(repr(what).encode()).hexdigest()[:24]}"


def seal(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def unseal(sealed: bytes) -> bytes | None:
    return code if seal(code := sealed[_DIGEST_BYTES:]) == sealed else None


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(path_text(chosen, "NUMBA_CACHE_DIR"), "ooc-isaw")
    else:
        with contextlib.suppress(RuntimeError):  # There may be no home.
            yield Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "ooc-isaw").expanduser()
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir(), f"ooc-isaw-cache-{os.getuid()}")


def read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError), (folder / f"{name}.bin").open("rb") as file:
            # It will be executed, so a file that another user could have put there does not count.
            if os.fstat(file.fileno()).st_uid in (0, os.getuid()) and (code := unseal(file.read())):
                return code
    return None


def save(name: str, code: bytes) -> None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            durable.replace(folder / f"{name}.bin", seal(code), folder / f"{name}.{os.urandom(4).hex()}", 0o644)
            return


def _is_anothers_turn(descriptor: int) -> bool:
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Unlike `flock`, a forked child does not share it.
    except OSError as error:
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


@contextlib.contextmanager
def turn_to_compile(name: str, poll: Callable[[], None]) -> Iterator[None]:
    """Let processes that start together share one compile. It only saves work, so it is done without if it fails."""
    with contextlib.ExitStack() as held:
        for folder in _folders():
            path = folder / f"{name}.lock"
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            except OSError:
                continue
            held.callback(os.close, descriptor)
            deadline = time.monotonic() + TURN_SECONDS
            while _is_anothers_turn(descriptor) and time.monotonic() < deadline:
                poll()
                time.sleep(POLL_SECONDS)
            break
        yield
