"""Follow which of a cluster's workers can work, and notice when its scheduler is gone."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from typing import Any

from ooc_isaw.errors import ClusterError
from ooc_isaw.units import duration_text

# How often the scheduler is asked for its workers, and the least time that it is given to answer.
CENSUS_SECONDS = 1.0
ANSWER_SECONDS = 30.0
# One that takes longer than this no longer keeps a job from its time limit.
OVERDUE_SECONDS = 5.0
# We look several times a second. A longer gap means that this process was suspended, and others may have been too.
LONGEST_GAP = 1.0

Members = dict[str, dict[str, Any]]  # By address.


def spawn(client: Any, call: Callable[[], Awaitable[Any]]) -> Future[Any]:
    """Talk to Dask on its own thread, so that a dead scheduler can never hold up a signal or a checkpoint."""

    async def awaited() -> Any:
        return await call()

    return asyncio.run_coroutine_threadsafe(awaited(), client.loop.asyncio_loop)


def scheduler_lost(how: str = "is gone") -> ClusterError:
    return ClusterError(f"the Dask scheduler {how}. The run is saved: resume it on a cluster, or here.")


class Census:
    def __init__(self, client: Any, worker_wait: float) -> None:
        self._client, self._worker_wait = client, worker_wait
        self._answer: Future[tuple[Members, set[str]]] | None = None
        self._looked = time.monotonic()
        self.awake = self._asked = self._last_seen = 0.0  # Seconds, less any for which we were suspended.
        self._paused: set[str] = set()
        self._found_none = False
        self.workers: Members = {}  # Dask still lists those that are paused or leaving, but these can work.
        self.stranded: set[str] = set()  # The keys of the tasks that workers have held through a pause.

    @property
    def is_stalled(self) -> bool:
        return self._found_none or (self._answer is not None and self.awake - self._asked > OVERDUE_SECONDS)

    def update(self) -> bool:
        """Call it often. It says whether there is news, and raises if the cluster is of no more use."""
        self._looked, before = time.monotonic(), self._looked
        self.awake += min(self._looked - before, LONGEST_GAP)
        if self._client.status != "running":
            raise scheduler_lost()
        if self._answer is None:
            if self.awake - self._asked >= CENSUS_SECONDS or not self.workers:
                self._asked, self._answer = self.awake, spawn(self._client, self._ask)
            return False
        if not self._answer.done():
            if self.awake - self._asked > (patience := max(ANSWER_SECONDS, self._worker_wait)):
                raise scheduler_lost(f"has not answered for {duration_text(patience)}")
            return False
        answer, self._answer = self._answer, None
        if answer.cancelled() or answer.exception():
            raise scheduler_lost()
        members, self.stranded = answer.result()
        self.workers = {address: member for address, member in members.items() if member["status"] == "running"}
        self._paused = {address for address, member in members.items() if member["status"] == "paused"}
        self._found_none = not self.workers
        if self.workers:
            self._last_seen = self.awake
        elif self.awake - self._last_seen > self._worker_wait:
            raise self._no_workers()
        return True

    async def _ask(self) -> tuple[Members, set[str]]:
        members, held = (await self._client.scheduler.identity(n_workers=-1))["workers"], {}
        if paused := [address for address in self._paused if members.get(address, {}).get("status") == "paused"]:
            with contextlib.suppress(KeyError):  # One has just left.
                held = await self._client.scheduler.processing(workers=paused)
        return members, {key for keys in held.values() for key in keys if isinstance(key, str)}

    def _no_workers(self) -> ClusterError:
        wait = duration_text(self._worker_wait)
        if self._paused:
            return ClusterError(
                f"for {wait}, Dask has kept every worker paused for want of memory. "
                "Restart them, or raise their --memory-limit."
            )
        return ClusterError(
            f"the cluster has had no workers for {wait}. "
            "Start some with `dask worker`, or allow longer with --worker-wait (from Python, `worker_wait`)."
        )
