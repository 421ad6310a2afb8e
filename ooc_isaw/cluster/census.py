"""Follow which of a cluster's workers can work, and notice when its scheduler is gone."""

import contextlib
import time
from concurrent.futures import Future
from typing import Any

from ooc_isaw.cluster.calls import scheduler_lost, spawn
from ooc_isaw.errors import ClusterError
from ooc_isaw.units import duration_text

# How often the scheduler is asked for its workers, and the least time for which it, or all of them, may be silent.
CENSUS_SECONDS = 1.0
ANSWER_SECONDS = 30.0
# A cluster that is silent for longer than this no longer keeps a job from its time limit.
OVERDUE_SECONDS = 5.0
# We look several times a second. A longer gap means that this process was suspended, and others may have been too.
LONGEST_GAP = 1.0

Members = dict[str, dict[str, Any]]  # By address.


class Census:
    def __init__(self, client: Any, worker_wait: float) -> None:
        self._client, self._worker_wait = client, worker_wait
        self._answer: Future[tuple[Members, set[str]]] | None = None
        self._looked = time.monotonic()
        self.awake = self._asked = self._last_seen = 0.0  # Seconds, less any for which we were suspended.
        self._paused: set[str] = set()
        self._found_none = False
        self._beats: dict[str, float] = {}  # When the scheduler last heard from each worker, by its own clock.
        self._silence = 0.0  # For how long it has been answering with those same times.
        self._answered = 0.0
        self.workers: Members = {}  # Dask still lists those that are paused or leaving, but these can work.
        self.stranded: set[str] = set()  # The keys of the tasks that workers have kept through a pause.

    @property
    def patience(self) -> float:
        return max(ANSWER_SECONDS, self._worker_wait)

    @property
    def is_stalled(self) -> bool:
        unanswered = 0.0 if self._answer is None else self.awake - self._asked
        return self._found_none or max(unanswered, self._silence) > OVERDUE_SECONDS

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
            if self.awake - self._asked > self.patience:
                raise scheduler_lost(f"has not answered for {duration_text(self.patience)}")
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
        self._listen()
        return True

    def _listen(self) -> None:
        """Dask lists a frozen worker as running for minutes. A slow answer is the scheduler's silence, not theirs."""
        beats = {address: member["last_seen"] for address, member in self.workers.items()}
        interval = min(self.awake - self._answered, 2 * CENSUS_SECONDS)
        self._silence = self._silence + interval if beats and beats == self._beats else 0.0
        self._beats, self._answered = beats, self.awake
        if self._silence > self.patience:
            raise ClusterError(
                f"the Dask scheduler has heard from no worker for {duration_text(self.patience)}. "
                "Restart the workers, or allow a longer wait for them.",
                option="--worker-wait",
            )

    async def _ask(self) -> tuple[Members, set[str]]:
        members, tasks = (await self._client.scheduler.identity(n_workers=-1))["workers"], {}
        if paused := [address for address in self._paused if members.get(address, {}).get("status") == "paused"]:
            with contextlib.suppress(KeyError):  # One has just left.
                tasks = await self._client.scheduler.processing(workers=paused)
        return members, {key for keys in tasks.values() for key in keys if isinstance(key, str)}

    def _no_workers(self) -> ClusterError:
        wait = duration_text(self._worker_wait)
        if self._paused:
            return ClusterError(
                f"for {wait}, Dask has paused every worker for want of memory. Restart them, or raise their limit."
            )
        return ClusterError(
            f"the cluster has had no workers for {wait}. Start some, or allow a longer wait.", option="--worker-wait"
        )
