"""Run chunk tasks on a Dask cluster. Tables stay on the shared disk: only descriptions cross the scheduler.

Dask may run a task twice, or let it finish on a worker that it has given up. Each attempt writes shards under
names of its own, and only the one outcome that reaches the coordinator counts. The rest are leftovers.
"""

import asyncio
import contextlib
import dataclasses
import functools
import os
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, wait
from typing import Any

from distributed import KilledWorker

from ooc_isaw.cluster import remote
from ooc_isaw.cluster.remote import Terms
from ooc_isaw.engine.executors import Executor
from ooc_isaw.engine.schedule import Ticket
from ooc_isaw.errors import ClusterError, IsawError
from ooc_isaw.units import MiB, duration_text
from ooc_isaw.worker.task import Outcome
from ooc_isaw.worker.workspace import Shape, release_workspaces

# Tickets out for each thread. A second one hides the round trip; more would open widths that nobody can serve.
DEPTH = 2
# A task costs Dask about 6 ms in all, so a chunk should take well over 100.
SMALLEST_CHUNK = 6 * MiB
# NFS may show a new file a minute late.
LATE_SHARD_SECONDS = 90.0
# The folder was made moments ago, so a worker gets this long to see it before any work.
LATE_FOLDER_SECONDS = 10.0
# How often the scheduler is asked for its workers, and how long it may take to answer.
CENSUS_SECONDS = 1.0
ANSWER_SECONDS = 30.0
POLL_SECONDS = 0.05
# Dask gives a task up when three workers died with it. We try again, as that may be chance, but not for ever.
MOST_LOSSES = 3


class Cluster(Executor):
    """`waiting` is called while the cluster is waited for, and may raise to give up."""

    def __init__(self, client: Any, terms: Terms, worker_wait: float, waiting: Callable[[], None]) -> None:
        super().__init__()
        self._client, self._terms, self._worker_wait, self._waiting = client, terms, worker_wait, waiting
        self._out: set[Future[Any]] = set()
        self._losses: Counter[Any] = Counter()
        self._census: Future[Any] | None = None
        self._asked = self._last_seen = time.monotonic()
        self._members: dict[str, Any] = {}
        self.workers = self.slots = 0
        if client.asynchronous:
            raise ClusterError("an asynchronous Dask client cannot be used. Pass a plain `Client`.")
        self.watch()
        while not self._members:
            self._pause()
        self.shape = min(map(self._shape_of, self._members), key=lambda shape: shape.batch_entries)
        self._admit_all()

    def watch(self) -> None:
        now = time.monotonic()
        if self._client.status != "running" or (self._census and now - self._asked > ANSWER_SECONDS):
            raise self._scheduler_lost()
        if self._census is None and (now - self._asked >= CENSUS_SECONDS or not self._members):
            self._asked, self._census = now, self._spawn(lambda: self._client.scheduler.identity(n_workers=-1))
        if self._census is not None and self._census.done():
            census, self._census = self._census, None
            if census.exception():
                raise self._scheduler_lost()
            self._members = census.result()["workers"]
            threads = sum(member["nthreads"] for member in self._members.values())
            self.workers, self.slots = max(threads, 1), DEPTH * threads
            if self._members:
                self._last_seen = now
            elif now - self._last_seen > self._worker_wait:
                raise ClusterError(
                    f"the cluster has had no workers for {duration_text(self._worker_wait)}. "
                    "Start some with `dask worker`, or allow longer with --worker-wait."
                )

    def cancel(self) -> None:
        for future in list(self._out):
            future.cancel()

    def close(self) -> None:
        self.cancel()
        if self._client.status == "running":
            wait([self._spawn(lambda: self._client.run(release_workspaces, on_error="ignore"))], timeout=1)

    def _spawn(self, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
        """Talk to Dask on its own thread, so that a dead scheduler can never hold up a signal or a checkpoint."""

        async def awaited() -> Any:
            return await call()

        return asyncio.run_coroutine_threadsafe(awaited(), self._client.loop.asyncio_loop)

    def _pause(self) -> None:
        self._waiting()
        time.sleep(POLL_SECONDS)
        self.watch()

    def _scheduler_lost(self) -> ClusterError:
        return ClusterError("the Dask scheduler is gone. The run is saved: resume it on a cluster, or here.")

    def _shape_of(self, address: str) -> Shape:
        member = self._members[address]
        return remote.plan_worker(address, self._terms, member["memory_limit"], member["nthreads"])[0]

    def _admit_all(self) -> None:
        (ours, run_folder, token, *_), patience = self._terms, LATE_FOLDER_SECONDS

        # Being local, this travels as code, and so runs on a worker that has another release or none.
        async def objection(dask_worker: Any) -> tuple[str, str | None]:
            def ask() -> tuple[str, str | None]:
                try:
                    from ooc_isaw.cluster import remote as theirs

                    if theirs.release() == ours:
                        theirs.admit(dask_worker.address, ours, run_folder, token, patience)
                    return theirs.release(), None
                except ImportError:
                    return "missing", None
                except Exception as error:
                    return ours, str(error)

            return await asyncio.to_thread(ask)

        answers = self._spawn(lambda: self._client.run(objection, on_error="return"))
        deadline = time.monotonic() + LATE_FOLDER_SECONDS + ANSWER_SECONDS
        while not answers.done():
            if time.monotonic() > deadline:
                raise ClusterError("not all of the workers answer. Check that they are running, and can be reached.")
            self._pause()
        if answers.exception():
            raise self._scheduler_lost()
        for address, answer in answers.result().items():
            if isinstance(answer, OSError):  # It has just left.
                continue
            if isinstance(answer, Exception):
                raise ClusterError(
                    f"worker {address} cannot run our code ({answer!r}). Give it the same Python and Dask."
                )
            if answer[0] != self._terms.release:
                raise ClusterError(remote.other_release(address, answer[0], self._terms.release))
            if answer[1]:
                raise ClusterError(answer[1])

    def _start(self, ticket: Ticket) -> Future[Any]:
        task = dataclasses.replace(ticket.task, folder=ticket.task.folder.absolute(), patience=LATE_SHARD_SECONDS)
        key = f"ooc-isaw-{os.urandom(12).hex()}"

        async def carry_out() -> Any:
            # As a partial, or Dask would search the task's thousands of fields for futures.
            call = functools.partial(remote.work, self._terms, task)
            future = self._client.submit(call, key=key, priority=ticket.priority)
            try:
                return await future
            except KilledWorker:
                self._losses[task.lane, task.position, task.keys] += 1
                if self._losses[task.lane, task.position, task.keys] < MOST_LOSSES:
                    return None
                raise ClusterError("workers keep dying. If they run out of memory, lower --memory.") from None
            finally:
                with contextlib.suppress(Exception):
                    future.release()

        spawned = self._spawn(carry_out)
        self._out.add(spawned)
        return spawned

    def _outcome(self, future: Future[Any]) -> Outcome | Exception | None:
        self._out.discard(future)
        error = None if future.cancelled() else future.exception()
        if isinstance(error, IsawError | MemoryError):
            return error
        if future.cancelled() or type(error).__name__.endswith("CancelledError"):
            self.watch()  # Most likely the scheduler is gone. If not, the task was cancelled, and runs again.
            return None
        if error is not None:
            return ClusterError(f"a task failed on the cluster ({error!r}). Check that all workers have this release.")
        return future.result()
