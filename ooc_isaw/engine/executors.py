"""Where chunk tasks run. This machine's workers are here, and the Dask cluster is in `cluster/`."""

import functools
import pickle
import queue
import threading
from dataclasses import dataclass
from typing import Any

from ooc_isaw.engine.processes import Link, WorkerProcess
from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.errors import IsawError
from ooc_isaw.store.saving import Spares
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.threads import ThreadPool, start_thread
from ooc_isaw.worker.compiled import loaded_code
from ooc_isaw.worker.execution import Cancellation, release_workspaces, run_task
from ooc_isaw.worker.task import Outcome

# While processes are still being started, those that are there are killed this often.
POLL_SECONDS = 0.02


class Executor:
    """Runs tickets and hands them back with their futures."""

    workers: int
    most_tickets: int  # That should be out at once.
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

    def resident_sizes(self) -> list[tuple[int, int]]:
        """For each other process of ours on this machine: its bytes now, and at most so far."""
        return []

    def cancel(self) -> None:
        """Give up the tickets that are still out, without waiting."""

    def close(self) -> None:
        """Release the workers."""


@dataclass
class WorkerSlot:
    """One worker's right to a workspace, which is either in this process or at the end of its link."""

    link: Link | None = None
    has_moved: bool = False


class Local(Executor):
    """Workers on this machine. With `processes`, they are shared out among so many once those have started."""

    reuses_files = True

    def __init__(self, sweep: Sweep, workers: int, processes: int = 0) -> None:
        super().__init__()
        self.workers = self.most_tickets = workers
        self._sweep, self._process_count = sweep, processes
        self._pool: ThreadPool | None = None
        self._starter: threading.Thread | None = None
        self._processes: list[WorkerProcess] = []
        self._free: list[WorkerSlot] = []
        self._taken: dict[Any, WorkerSlot] = {}  # By future.
        self._cancellation, self._has_told = Cancellation(), False

    def open(self, spares: Spares) -> None:
        self._pool, self._spares = ThreadPool(self.workers), spares
        if (allowed := len(self._pool)) < self.workers:
            self.notices.append(f"a limit on threads allows {allowed} worker{'s' * (allowed > 1)}, not {self.workers}")
            self.workers = self.most_tickets = allowed
            self._process_count = 0
        self._free = [WorkerSlot() for _ in range(self.workers)]
        if count := self._process_count:
            shares = [self._free[number::count] for number in range(count)]
            try:
                self._starter = start_thread(functools.partial(self._start_processes, shares))
            except IsawError:
                self._tell_of_loss("could not start (threads are rationed)")

    def _start_processes(self, shares: list[list[WorkerSlot]]) -> None:
        try:
            for slots in shares:
                self._processes.append(process := WorkerProcess(len(slots)))
                for slot, link in zip(slots, process.links, strict=True):
                    slot.link = link
        except OSError as error:
            self._tell_of_loss(f"could not start ({error.strerror})")
        for process in self._processes:
            process.give(loaded_code(self._sweep))

    def watch(self) -> None:
        if any(process.has_ended() for process in self._processes):
            self._tell_of_loss("has died, or failed to start")

    def _tell_of_loss(self, how: str) -> None:
        if not self._has_told:
            self._has_told = True
            self.notices.append(f"a worker process {how}. Threads do its work, which is slower on many cores")

    def _start(self, ticket: Ticket) -> Any:
        assert self._pool is not None
        future = self._pool.submit(functools.partial(self._work, ticket, slot := self._free.pop()))
        self._taken[future] = slot
        return future

    def _outcome(self, future: Any) -> Outcome | Exception | None:
        self._free.append(self._taken.pop(future))
        return super()._outcome(future)

    def _work(self, ticket: Ticket, slot: WorkerSlot) -> Outcome | None:
        if slot.link is None or not slot.link.is_ready():
            return run_task(ticket.task, self._cancellation, self._spares)
        if not slot.has_moved:
            release_workspaces(1)
            slot.has_moved = True
        answer = slot.link.exchange(pickle.dumps((ticket.task, self._spares.lend(ticket.size))))
        if answer is None:
            return None
        outcome, unused = pickle.loads(answer)
        for spare in unused:
            self._spares.add(spare)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def resident_sizes(self) -> list[tuple[int, int]]:
        return [process.resident_sizes() for process in self._processes]

    def cancel(self) -> None:
        self._cancellation.request()
        for process in self._processes:
            process.kill()

    def close(self) -> None:
        self.cancel()
        while self._starter is not None and self._starter.is_alive():
            self._starter.join(POLL_SECONDS)
            self.cancel()
        if self._pool is not None:
            self._pool.close()
        for process in self._processes:
            process.close()
        release_workspaces()
