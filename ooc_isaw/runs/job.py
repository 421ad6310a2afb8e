"""`run` and `resume`: check the request, take the lock, set up the workers, and check the result."""

import math
import os
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ooc_isaw import durable
from ooc_isaw.engine.coordinator import Coordinator, TaskObserver
from ooc_isaw.engine.executors import Executor, Threads
from ooc_isaw.engine.progress import Observer, Phase, Reporter
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.errors import InputError, VerificationError
from ooc_isaw.results.checks import first_fault
from ooc_isaw.results.density import DensityOfStates
from ooc_isaw.runs import catalog
from ooc_isaw.runs.catalog import DEFAULT_DB, DbPath
from ooc_isaw.runs.sweeps import SWEEPS
from ooc_isaw.store import files, folder, manifest
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import parse_duration, parse_size, size_text
from ooc_isaw.version import __version__
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import Budget, plan_budget
from ooc_isaw.worker.compiled import kernels_are_compiled, load_kernels
from ooc_isaw.worker.limits import MOST_WORKERS

WORKER_WAIT_SECONDS = 30.0


@dataclass(frozen=True)
class Request:
    """What a job is asked to do. `tuning` is for tests and benchmarks."""

    memory: int | str | None = None
    workers: int | None = None
    time_limit: float | str | None = None
    progress: Observer | None = None
    stop: threading.Event | None = None
    client: Any = None
    worker_wait: float | str = WORKER_WAIT_SECONDS
    tuning: Tuning | None = None
    on_task: TaskObserver | None = None
    sweep: str = "rows"
    sizes: bool = False
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.workers is not None and not (isinstance(self.workers, int) and 1 <= self.workers <= MOST_WORKERS):
            raise InputError(f"--workers must be a whole number from 1 to {MOST_WORKERS}, not {self.workers!r}.")
        if self.workers is not None and self.client is not None:
            raise InputError("--workers counts local threads, and a cluster has its own. Leave it out.")
        _ = _seconds(self.time_limit), _seconds(self.worker_wait), self.cap  # Each raises on a bad value.

    @property
    def cap(self) -> int | None:
        return (
            parse_size(self.memory)
            if isinstance(self.memory, str)
            else None
            if self.memory is None
            else int(self.memory)
        )

    @property
    def options(self) -> str:
        """As they would be typed, for the result's provenance."""
        memory = "".join(self.memory.split()) if isinstance(self.memory, str) else self.memory and f"{self.memory}B"
        return "".join(f" --{name} {value}" for name, value in (("memory", memory), ("workers", self.workers)) if value)


def _seconds(duration: float | str | None) -> float | None:
    if isinstance(duration, str):
        return parse_duration(duration)
    if duration is not None and not 0 < duration < math.inf:
        raise InputError(f"a time limit must be a number of seconds above zero, not {duration!r}.")
    return duration


def run(
    N: int,
    db: DbPath = DEFAULT_DB,
    *,
    memory: int | str | None = None,
    workers: int | None = None,
    time_limit: float | str | None = None,
    progress: Observer | None = None,
    stop: threading.Event | None = None,
    client: Any = None,
) -> DensityOfStates:
    """Count the walks of up to N monomers, going on from what `db` holds.

    `memory` is in bytes, or a text like "1GiB". `time_limit` is in seconds, or a text like "2h". At that limit,
    or when `stop` is set, the run is saved and `Stopped` is raised. `progress` is called with a `Progress` a
    few times a second. `client` is a Dask `Client`, whose workers then do the work.
    """
    return carry_out(N, db, Request(memory, workers, time_limit, progress, stop, client))


def resume(db: DbPath = DEFAULT_DB, N: int | None = None, **options: Any) -> DensityOfStates:
    """Continue a run that exists. N may be left out if only one is unfinished. The options are `run`'s."""
    return run(catalog.choose(db, N)[0], db, **options)


def carry_out(N: int, db: DbPath, request: Request) -> DensityOfStates:
    N = catalog.check_length(N)
    job = _Job(SWEEPS[request.sweep](N, request.sizes), catalog.folder_for(db, N), request)
    table = catalog.result_of(job.finished_state() or job.work())
    if fault := first_fault(table):
        raise VerificationError(
            f"the result in {job.folder} is wrong: {fault}. Do not use it. The machine's "
            "memory may be faulty: run again with another --db, and report a fault if the same happens."
        )
    job.reporter.fraction, job.reporter.disk = 1.0, 0
    job.reporter.phase("finished")
    return table


class _Job:
    def __init__(self, sweep: Sweep, run_folder: Path, request: Request) -> None:
        self.sweep, self.N, self.folder, self.request = sweep, sweep.N, run_folder, request
        self.reporter = Reporter(self.sweep, request.progress)
        self.stopping = Stopping(request.stop, _seconds(request.time_limit), request.started)

    def finished_state(self) -> RunState | None:
        """A finished run is read without the lock, so it may lie where we cannot write."""
        if not folder.has_begun(self.folder):
            return None
        state, faults = manifest.read(self.folder, self.N)
        needs_tidying = (faults or folder.shard_files(self.folder)) and os.access(self.folder, os.W_OK)
        if not state.finished or needs_tidying:
            return None
        self._tell_of(faults)
        return state

    def work(self) -> RunState:
        request, compiled = self.request, kernels_are_compiled(self.sweep)
        local = request.client is None
        budget = plan_budget(self.sweep, request.cap if local else None, request.workers if local else 1, compiled)
        folder.create(self.folder)
        with RunLock(self.folder, lambda: self._pause("waiting")) as lock:
            state = self._open()
            if state.finished and state.jobs:
                folder.remove_tables(self.folder)
                return state
            for notice in budget.notices if local else ():
                self.reporter.notice(notice)
            self._warn_of_disk(state)
            if state.lanes:
                load_kernels(self.sweep, lambda: self._pause("compiling"))
            executor, tuning = self._executor(budget, lock)
            if tuning.shape.limb_bits_for(self.sweep) != state.limb_bits:
                raise InputError(f"this run has limbs of {state.limb_bits} bits, and cannot change them.")
            state.jobs.append(
                {
                    "version": __version__,
                    "started": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
                    "options": request.options,
                    "memory": budget.memory if local else request.cap,
                    "workers": executor.workers,
                    "cluster": not local,
                }
            )
            Coordinator(self.sweep, self.folder, state, lock, tuning, self.reporter, self.stopping).work(
                executor, request.on_task
            )
        return state

    def _pause(self, phase: Phase) -> None:
        self.reporter.phase(phase)
        self.stopping.check()

    def _tell_of(self, faults: list[str]) -> None:
        for fault in faults:
            self.reporter.notice(f"{fault}. Its sound copy is used.")

    def _open(self) -> RunState:
        """The state to go on from, durable in both manifests, with no leftover beside it."""
        if folder.has_begun(self.folder):
            state, faults = manifest.read(self.folder, self.N)
            self._tell_of(faults if state.generation else [])  # The very first write may end between the copies.
        else:
            limb_bits = (
                self.request.tuning.shape.limb_bits_for(self.sweep) if self.request.tuning else self.sweep.limb_bits
            )
            state = RunState(
                self.N,
                limb_bits,
                {number: Lane(number) for number in self.sweep.lanes()},
                sweep=self.sweep.name,
                sizes=self.sweep.sizes,
            )
        with files.writing_in(self.folder):
            durable.sync(self.folder)  # A killed job may have replaced the manifest, but not yet made that durable.
            folder.remove_shards(self.folder, keep={shard.name for shard in state.shards()})
            if state.lanes or state.jobs:  # The shortest chains are finished from the start, once a job is on record.
                (self.folder / folder.TABLES).mkdir(exist_ok=True)
                manifest.write(self.folder, manifest.encode(state))
        self.reporter.fraction = state.fraction
        return state

    def _warn_of_disk(self, state: RunState) -> None:
        if limits.is_in_memory(self.folder):
            self.reporter.notice(
                f"{self.folder} is in RAM (tmpfs): its tables take memory beyond --memory, and a reboot loses them"
            )
        unfinished = [number for number, lane in state.lanes.items() if not lane.finished]
        needed, free = (
            self.sweep.peak_disk(unfinished),
            files.free_space(self.folder) + folder.table_bytes(self.folder),
        )
        if needed > free:
            self.reporter.notice(
                f"the tables will need about {size_text(needed)}, but the disk has room for {size_text(free)}. "
                "When it fills, the run stops, and can be moved and resumed"
            )

    def _executor(self, budget: Budget, lock: RunLock) -> tuple[Executor, Tuning]:
        request = self.request
        if request.client is None:
            return Threads(budget.workers), request.tuning or Tuning(budget.shape)
        from ooc_isaw.cluster import remote
        from ooc_isaw.cluster.executor import SMALLEST_CHUNK, Cluster

        shape = request.tuning.shape if request.tuning else None
        terms = remote.Terms(remote.release(), self.folder.absolute(), lock.token, self.sweep, request.cap, shape)
        cluster = Cluster(request.client, terms, _seconds(request.worker_wait) or 0, lambda: self._pause("connecting"))
        return cluster, request.tuning or Tuning(cluster.shape, smallest_chunk=SMALLEST_CHUNK)
