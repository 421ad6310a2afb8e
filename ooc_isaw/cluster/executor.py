"""Run chunk tasks on a Dask cluster. Tables stay on the shared disk: only descriptions cross the scheduler.

Dask may run a task twice, or let it finish on a worker that it has given up. Each attempt writes shards under
names of its own, and only the one outcome that reaches the coordinator counts. The rest are leftovers.
"""

import asyncio
import dataclasses
import functools
import os
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from typing import Any, NamedTuple

from distributed import KilledWorker

from ooc_isaw.cluster import remote
from ooc_isaw.cluster.calls import Unfetched, on_cluster, scheduler_lost, spawn
from ooc_isaw.cluster.census import ANSWER_SECONDS, OVERDUE_SECONDS, Census
from ooc_isaw.cluster.remote import Terms
from ooc_isaw.engine.executors import Executor
from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.errors import ClusterError, IsawError
from ooc_isaw.units import MiB, size_text
from ooc_isaw.worker.compiled import kernel_notice
from ooc_isaw.worker.task import Outcome
from ooc_isaw.worker.workspace import Capacity

# Tickets out for each thread. A second one hides the round trip; more would open widths that nobody can serve.
DEPTH = 2
# A task costs Dask about 6 ms in all, so a chunk should take well over 100.
SMALLEST_CHUNK = 6 * MiB
# NFS may show a new file a minute late.
LATE_SHARD_SECONDS = 90.0
# The folder was made moments ago, so a worker gets this long to see it before any work.
LATE_FOLDER_SECONDS = 10.0
POLL_SECONDS = 0.05
# A time limit waits for the first chunk, since workers may be compiling. But their threads may all be someone else's.
FIRST_CHUNK_SECONDS = 120.0


class Loss(NamedTuple):
    """A way for a chunk to come back without an outcome. That may be chance, so it is sent again, but not for ever."""

    most: int  # For one chunk.
    message: str


# Dask itself gives a task up only when three workers have died with it.
KILLED = Loss(3, "workers keep dying. If they run out of memory, give a smaller memory cap.")
UNFETCHED = Loss(3, "the workers' results do not arrive. Check that the Dask scheduler can reach every worker.")
CANCELLED = Loss(10, "something keeps cancelling the run's tasks on the cluster. Resume with a new Dask client.")
STRANDED = Loss(10, "Dask keeps pausing workers for want of memory. Lower the memory cap, or raise their limit.")


@dataclasses.dataclass
class Sent:
    key: str
    chunk: object  # The same each time that it is sent.
    is_stranded: bool = False


def _new_key() -> str:
    return f"ooc-isaw-{os.urandom(12).hex()}"


class Cluster(Executor):
    """`waiting` is called while the cluster is waited for, with whether it is stalled. It may raise to give up."""

    def __init__(self, client: Any, terms: Terms, worker_wait: float, waiting: Callable[[bool], None]) -> None:
        super().__init__()
        if client.asynchronous:
            raise ClusterError("an asynchronous Dask client cannot be used. Pass a plain `Client`.")
        self._client, self._terms, self._waiting = client, terms, waiting
        self._census = Census(client, worker_wait)
        self._out: dict[Future[Any], Sent] = {}
        self._losses: Counter[tuple[Loss, object]] = Counter()
        self._told = {None, kernel_notice(terms.sweep)}
        self._await_workers()
        self.capacity = min(map(self._shape_of, self._census.workers), key=lambda capacity: capacity.batch_entries)
        least = min(remote.worker_memory(terms.memory, each["memory_limit"]) for each in self._census.workers.values())
        if least < (terms.memory or 0):
            self.notices.append(f"a worker's own limit allows only {size_text(least)} of memory, so that is its cap")
        self._admit_all()
        self._admitted = self._census.awake

    def watch(self) -> None:
        self._follow()
        self.is_stalled |= self._census.awake - self._admitted > FIRST_CHUNK_SECONDS

    def _follow(self) -> None:
        if self._census.update():
            threads = sum(member["nthreads"] for member in self._census.workers.values())
            # Tickets stay out even with no workers: an adaptive cluster starts one only for a task that waits.
            self.workers = max(threads, 1)
            self.most_tickets = DEPTH * self.workers
            for future, sent in self._out.items():
                if threads and sent.key in self._census.stranded:
                    sent.is_stranded = True
                    future.cancel()  # It comes back as lost, and goes to a worker that can work.
        self.is_stalled = self._census.is_stalled

    def cancel(self) -> None:
        for future in list(self._out):
            future.cancel()

    def close(self) -> None:
        self.cancel()
        if self._client.status == "running":
            ending = functools.partial(self._client.run, remote.end_job, self._terms.token, on_error="ignore")
            wait([spawn(self._client, ending)], timeout=1)

    def _pause(self, is_overdue: bool = False) -> None:
        self._waiting(self.is_stalled or is_overdue)
        time.sleep(POLL_SECONDS)
        self._follow()

    def _await_workers(self) -> None:
        self._follow()
        summons = self._submit(int, _new_key(), 0)  # For an adaptive cluster.
        try:
            while not self._census.workers:
                self._pause()
        finally:
            summons.cancel()

    def _submit(self, call: Callable[[], Any], key: str, priority: int) -> Future[Any]:
        return spawn(self._client, lambda: on_cluster(self._client, call, key, priority, self._census.patience))

    def _shape_of(self, address: str) -> Capacity:
        member = self._census.workers[address]
        return remote.plan_worker(address, self._terms, member["memory_limit"], member["nthreads"])[0]

    def _admit_all(self) -> None:
        (ours, run_folder, token, *_), patience = self._terms, LATE_FOLDER_SECONDS

        # Being local, this travels as code, and so runs on a worker that has another release or none.
        async def objection(dask_worker: Any) -> str | None:
            def ask() -> str | None:
                try:
                    from ooc_isaw.cluster import remote as theirs

                    theirs.admit(dask_worker.address, ours, run_folder, token, patience)
                except ImportError:
                    return f"worker {dask_worker.address} lacks release {ours}. Install the same release everywhere."
                except Exception as error:
                    return str(error)
                return None

            return await asyncio.to_thread(ask)

        answers = spawn(self._client, lambda: self._client.run(objection, on_error="return"))
        asked = self._census.awake
        while not answers.done():
            if (waited := self._census.awake - asked) > LATE_FOLDER_SECONDS + ANSWER_SECONDS:
                raise ClusterError("not all of the workers answer. Check that they are running, and can be reached.")
            self._pause(is_overdue=waited > OVERDUE_SECONDS)
        if answers.cancelled() or answers.exception():
            raise scheduler_lost()
        for address, answer in answers.result().items():
            if isinstance(answer, OSError):  # It has just left.
                continue
            if isinstance(answer, Exception):
                raise ClusterError(
                    f"worker {address} cannot run our code ({answer!r}). Give it the same Python and Dask."
                )
            if answer:
                raise ClusterError(answer)

    def _start(self, ticket: Ticket) -> Future[Any]:
        task = dataclasses.replace(ticket.task, folder=ticket.task.folder.absolute(), patience=LATE_SHARD_SECONDS)
        key, call = _new_key(), functools.partial(remote.work, self._terms, task)  # Dask would search bare arguments.
        future = self._submit(call, key, ticket.priority)
        self._out[future] = Sent(key, (task.lane, task.position, ticket.chunk))
        return future

    def _lose(self, loss: Loss, sent: Sent) -> ClusterError | None:
        self._losses[loss, sent.chunk] += 1
        return ClusterError(loss.message) if self._losses[loss, sent.chunk] >= loss.most else None

    def _outcome(self, future: Future[Any]) -> Outcome | Exception | None:
        sent = self._out.pop(future)
        error = CancelledError() if future.cancelled() else future.exception()
        if isinstance(error, IsawError | MemoryError):
            return error
        if error is not None:
            self._follow()  # It raises if the scheduler is gone, which is the likeliest cause.
            if type(error).__name__.endswith("CancelledError"):
                return self._lose(STRANDED if sent.is_stranded else CANCELLED, sent)
            if isinstance(error, KilledWorker | Unfetched):
                return self._lose(UNFETCHED if isinstance(error, Unfetched) else KILLED, sent)
            return ClusterError(f"a task failed on the cluster ({error!r}). Check that all workers have this release.")
        outcome, notice = future.result()
        if notice not in self._told:
            self._told.add(notice)
            self.notices.append(f"on a worker, {notice}")
        return outcome
