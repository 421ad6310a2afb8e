"""Where chunk tasks run. The threads are here, and the Dask cluster is in `cluster/`."""

import functools
import queue
from typing import Any

from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.store.saving import Spares
from ooc_isaw.threads import ThreadPool
from ooc_isaw.worker.execution import Cancellation, release_workspaces, run_task
from ooc_isaw.worker.task import Outcome


class Executor:
    """Runs tickets and hands them back with their futures."""

    workers: int
    slots: int  # How many tickets it should hold at once.
    is_stalled = False  # Whether it has nobody who can work.
    reuses_files = False  # Whether its workers write over the spare ones.

    def __init__(self) -> None:
        self._done: queue.SimpleQueue[tuple[Ticket, Any]] = queue.SimpleQueue()
        self.busy = 0
        self.notices: list[str] = []  # For the user. Whoever passes one on removes it.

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

    def open(self, spares: Spares) -> None:
        """Called before the first ticket, when the job has all the other threads that it needs."""

    def watch(self) -> None:
        """Called often, to follow the workers. It raises if they are gone for good."""

    def cancel(self) -> None:
        """Give up the tickets that are still out, without waiting."""

    def close(self) -> None:
        """Release the workers."""


class Threads(Executor):
    reuses_files = True

    def __init__(self, workers: int) -> None:
        super().__init__()
        self.workers = self.slots = workers
        self._pool: ThreadPool | None = None
        self._cancellation = Cancellation()

    def open(self, spares: Spares) -> None:
        self._pool, self._spares = ThreadPool(self.workers), spares
        if (allowed := len(self._pool)) < self.workers:
            self.notices.append(f"a limit on threads allows {allowed} worker{'s' * (allowed > 1)}, not {self.workers}")
            self.workers = self.slots = allowed

    def _start(self, ticket: Ticket) -> Any:
        assert self._pool is not None
        return self._pool.submit(functools.partial(run_task, ticket.task, self._cancellation, self._spares))

    def cancel(self) -> None:
        self._cancellation.request()

    def close(self) -> None:
        self.cancel()
        if self._pool is not None:
            self._pool.close()
        release_workspaces()
