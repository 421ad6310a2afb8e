"""What a Dask worker runs: the same chunk task as a thread does, after making sure that it may."""

import dataclasses
import functools
import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.errors import ClusterError, IsawError
from ooc_isaw.native.supply import sources
from ooc_isaw.store import files, lock
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import MiB, size_text
from ooc_isaw.version import __version__
from ooc_isaw.worker import budget, limits
from ooc_isaw.worker.compiled import kernel_notice
from ooc_isaw.worker.execution import Cancellation, release_workspaces, run_task
from ooc_isaw.worker.task import RETRY_SECONDS, Outcome, Task
from ooc_isaw.worker.workspace import Capacity

# Dask pauses a worker at 80% of its limit and kills it at 95%, and counts mapped pages.
DASK_PAUSE, DASK_SHARE = 0.8, 0.7
# A Dask worker with our package and kernels loaded, before any workspace. A fresh one takes under 150 MiB, and grows.
PROCESS_BYTES = 208 * MiB
RELEASE = f"{__version__} ({sources.DIGEST[:8]})"  # Two checkouts may share a version.


class Terms(NamedTuple):
    """What a worker must agree with."""

    release: str
    run_folder: Path
    token: str  # In the run's lock, so it tells our folder from another of the same name.
    sweep: Sweep
    memory: int | None
    capacity: Capacity | None  # Overrides the memory, for tests.


def worker_memory(cap: int | None, dask_limit: int | None) -> int:
    """The memory cap never lifts a worker above its own limit."""
    if dask_limit:
        return min(int(DASK_SHARE * dask_limit), cap or dask_limit)
    return cap or int(budget.DEFAULT_SHARE * limits.usable_memory())


def check_memory(sweep: Sweep, cap: int | None, dask_limit: int | None = None, whose: str = "a worker") -> None:
    memory, least = worker_memory(cap, dask_limit), PROCESS_BYTES + budget.smallest_worker_bytes(sweep)
    if memory < least:
        lack = f"{whose} would have {size_text(memory)} of memory, and the minimum is {least // MiB + 1}MiB."
        if memory == cap:
            raise ClusterError(f"{lack} Give a larger memory cap.", option="--memory")
        raise ClusterError(f"{lack} Raise its memory limit in Dask, of which {DASK_SHARE:.0%} is used.")


def plan_worker(
    address: str, terms: Terms, dask_limit: int | None, threads: int, taken: int = 0
) -> tuple[Capacity, int]:
    """The capacity of a worker process's workspaces, and how many it can have. It has `taken` bytes already."""
    check_memory(terms.sweep, terms.memory, dask_limit, f"worker {address}")
    room, smallest = worker_memory(terms.memory, dask_limit) - PROCESS_BYTES, budget.smallest_worker_bytes(terms.sweep)
    if dask_limit:  # Someone else's data counts against the limit too. It may go, so it is no reason to refuse.
        room = min(room, max(int(DASK_SHARE * dask_limit) - taken, smallest))
    count = min(threads, room // smallest)
    return budget.capacity_for(terms.sweep, room // count), count


@dataclasses.dataclass
class _Job:
    """What a worker process keeps for one job."""

    first_asked: float = dataclasses.field(default_factory=time.monotonic)
    cancellation: Cancellation = dataclasses.field(default_factory=Cancellation)
    preparing: threading.Lock = dataclasses.field(default_factory=threading.Lock)


_jobs: dict[str, _Job] = {}  # By token.


def _job(token: str) -> _Job:
    return _jobs.setdefault(token, _Job())


def end_job(token: str) -> None:
    """Dask cannot stop a task that has begun. Ours would keep the threads, waiting for files that are gone."""
    _job(token).cancellation.request()
    release_workspaces()


def admit(address: str, wanted: str, run_folder: Path, token: str, patience: float) -> None:
    """Raise unless this worker can take part."""
    if wanted != RELEASE:
        raise ClusterError(f"worker {address} has release {RELEASE}, not {wanted}. Start all from the same release.")
    try:
        sources.confirm()
    except IsawError:
        raise ClusterError(f"the package has changed on disk since worker {address} started. Restart it.") from None
    job = _job(token)
    while lock.token_in(run_folder) != token:
        if time.monotonic() >= job.first_asked + patience or job.cancellation.requested:
            raise ClusterError(
                f"worker {address} cannot see the run in {run_folder}. "
                "Put the runs on a file system that all nodes share, under the same path."
            )
        time.sleep(RETRY_SECONDS)
        files.refresh(run_folder.parent)
        files.refresh(run_folder)
    if not os.access(run_folder, os.W_OK):
        raise ClusterError(f"worker {address} cannot write in {run_folder}. Start the workers as the same user.")


@functools.lru_cache(maxsize=16)
def _prepare(terms: Terms, patience: float) -> tuple[Capacity, threading.Semaphore]:
    """Once for each job. It covers the workers that join late too."""
    from distributed import get_worker

    worker = get_worker()
    admit(worker.address, terms.release, terms.run_folder, terms.token, patience)
    release_workspaces()  # Those of a job that was killed.
    manager = worker.memory_manager
    limit = int((manager.memory_limit or 0) * min((manager.memory_pause_fraction or 1) / DASK_PAUSE, 1))
    capacity, count = plan_worker(worker.address, terms, limit, worker.state.nthreads, limits.resident_size())
    return terms.capacity or capacity, threading.Semaphore(count)


def work(terms: Terms, task: Task) -> tuple[Outcome, str | None]:
    """The outcome, and what the user should know of this worker."""
    job = _job(terms.token)
    with job.preparing:
        capacity, turns = _prepare(terms, task.patience)
    try:
        with turns:
            return run_task(dataclasses.replace(task, capacity=capacity), job.cancellation), kernel_notice(task.sweep)
    finally:
        if job.cancellation.requested:
            release_workspaces()
