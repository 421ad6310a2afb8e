"""Where chunk tasks run. The threads are here, and the Dask cluster is in `cluster/`."""

import queue
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.worker.task import Cancellation, Outcome, run_task
from ooc_isaw.worker.workspace import release_workspaces


class Executor:
    """Runs tickets and hands them back with their futures."""

    workers: int
    slots: int  # How many tickets it should hold at once.

    def __init__(self) -> None:
        self._done: queue.SimpleQueue[tuple[Ticket, Any]] = queue.SimpleQueue()
        self.busy = 0

    def submit(self, ticket: Ticket) -> None:
        self._start(ticket).add_done_callback(lambda future: self._done.put((ticket, future)))
        self.busy += 1

    def collect(self, timeout: float) -> tuple[Ticket, Outcome | Exception | None] | None:
        """A finished ticket, with its outcome, its error, or None if it was lost and should run again."""
        try:
            ticket, future = self._done.get(timeout=timeout)
        except queue.Empty:
            return None
        self.busy -= 1
        return ticket, self._outcome(future)

    def _start(self, ticket: Ticket) -> Any:
        raise NotImplementedError

    def _outcome(self, future: Any) -> Outcome | Exception | None:
        return future.exception() or future.result()

    def watch(self) -> None:
        """Called often, to follow the workers. It raises if they are gone for good."""

    def cancel(self) -> None:
        """Give up the tickets that are still out, without waiting."""

    def close(self) -> None:
        """Release the workers."""


class Threads(Executor):
    def __init__(self, workers: int) -> None:
        super().__init__()
        self.workers = self.slots = workers
        self._pool = ThreadPoolExecutor(workers)
        self._cancellation = Cancellation()

    def _start(self, ticket: Ticket) -> Any:
        return self._pool.submit(run_task, ticket.task, self._cancellation)

    def cancel(self) -> None:
        self._cancellation.request()

    def close(self) -> None:
        self.cancel()
        self._pool.shutdown(cancel_futures=True)
        release_workspaces()
