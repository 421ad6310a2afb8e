"""Threads where they may be rationed, as by `ulimit -u` or a container.

The standard pool starts its threads when work is handed in, fails then if it cannot, and refuses all work once
the program's main thread has ended, though a run may go on in another.
"""

import contextlib
import queue
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from ooc_isaw.errors import IsawError


def start_thread(target: Callable[[], None]) -> threading.Thread:
    def run() -> None:
        # The user's program may let SIGPIPE end it. Our writing to a dead worker must only fail.
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
        target()

    thread = threading.Thread(target=run, name="ooc-isaw", daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise IsawError(
            f"the system refuses another thread ({error}), and a run needs three. Nothing is lost: raise the "
            "limit on processes (ulimit -u, or the container's) or on address space (ulimit -v), and try again."
        ) from None
    return thread


def fulfil(future: Future[Any], call: Callable[[], Any]) -> None:
    try:
        future.set_result(call())
    except BaseException as error:
        future.set_exception(error)


class ThreadPool:
    """As many of the wanted threads as can be had, and at least one."""

    def __init__(self, wanted: int) -> None:
        self._calls: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._threads = [start_thread(self._serve)]
        with contextlib.suppress(IsawError):
            while len(self._threads) < wanted:
                self._threads.append(start_thread(self._serve))

    def __len__(self) -> int:
        return len(self._threads)

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        self._calls.put((future, call))
        return future

    def close(self) -> None:
        """Wait for all that was submitted."""
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        while order := self._calls.get():
            fulfil(*order)
