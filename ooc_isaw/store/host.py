"""Tell hosts and processes apart, though names and process ids are reused."""

import contextlib
import functools
import os
import socket
from pathlib import Path


@functools.cache
def host_identity() -> str:
    """Equal for two processes only if they share a running kernel and can see each other's ids."""
    parts = [socket.gethostname()]
    with contextlib.suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
    return " ".join(parts)


def process_start(pid: int) -> str | None:
    """When a live process started, or "" where the system does not say. None if it is dead."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].decode().split()
        return None if state in "ZX" else fields[18]
    except (OSError, ValueError):
        pass
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return None
    except PermissionError:
        pass
    return ""
