"""Worker processes on this machine. One interpreter's lock cannot serve dozens of threads.

They only add speed. Each worker has a thread in the coordinator's process, which hands its tasks down a *link*. Until
that link is ready, and once it has broken, the thread does the tasks itself.
"""

import contextlib
import os
import pickle
import socket
import subprocess
from multiprocessing.connection import Connection

from ooc_isaw.native.supply import sources
from ooc_isaw.native.supply.child import python_calling
from ooc_isaw.worker import limits, serving
from ooc_isaw.worker.compiled import LoadedCode


class Link:
    """For one thread at a time."""

    def __init__(self, connection: Connection, process: subprocess.Popen[bytes]) -> None:
        self._connection, self._process = connection, process
        self._has_greeted = False

    def is_ready(self) -> bool:
        if not self._has_greeted and not self._connection.closed and self._connection.poll():
            self._has_greeted = self._receive() is not None
        return self._has_greeted and not self._connection.closed

    def exchange(self, message: bytes) -> bytes | None:
        """The answer, or None if the process has died."""
        with contextlib.suppress(OSError):  # Receiving will fail too.
            self._connection.send_bytes(message)
        return self._receive()

    def _receive(self) -> bytes | None:
        try:
            return self._connection.recv_bytes()
        except (EOFError, OSError):
            self._process.kill()
            self._process.wait()  # Only then is its memory free for this process to take.
            self.close()
            return None

    def close(self) -> None:
        self._connection.close()


class WorkerProcess:
    """It ends when ours does, however that happens."""

    def __init__(self, threads: int) -> None:
        with contextlib.ExitStack() as sockets:
            pairs = [list(map(sockets.enter_context, socket.socketpair())) for _ in range(threads)]
            for pair in pairs:
                for end in pair:
                    end.setblocking(True)  # The user's program may have set a default timeout.
            descriptors = [theirs.fileno() for _, theirs in pairs]
            self._process = subprocess.Popen(
                python_calling(serving.serve, " ".join(map(str, [sources.DIGEST, os.getpid(), *descriptors]))),
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,  # That keeps Ctrl-C from it.
            )
            self.links = [Link(Connection(ours.detach()), self._process) for ours, _ in pairs]

    def give(self, code: LoadedCode) -> None:
        """It waits until the process has started. The cache may lack the kernels, so they are sent."""
        assert self._process.stdin is not None
        with contextlib.suppress(OSError, ValueError):
            rest = memoryview(pickle.dumps(code))
            while rest:
                rest = rest[self._process.stdin.write(rest) :]

    def resident_sizes(self) -> tuple[int, int]:
        """Its bytes now, and at most so far. Both are 0 once it is dead, and where the system does not say."""
        sizes = limits.sizes_in(f"{self._process.pid}/status") if self._process.returncode is None else {}
        return sizes.get("VmRSS", 0), sizes.get("VmHWM", 0)

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        with self._process:
            self.kill()
        for link in self.links:
            link.close()
