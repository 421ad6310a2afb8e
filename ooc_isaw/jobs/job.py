"""One job on one run: take the lock, set up the workers, sweep what is left, and check the result."""

import os
import time
from pathlib import Path
from typing import Any

from ooc_isaw import durable
from ooc_isaw.cluster import remote
from ooc_isaw.engine.coordinator import Coordinator
from ooc_isaw.engine.executors import Executor, Local
from ooc_isaw.engine.progress import Phase, Reporter
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.errors import InputError
from ooc_isaw.jobs.advice import USUAL_SECONDS_PER_WORK, advice
from ooc_isaw.jobs.request import Request
from ooc_isaw.models.density import DensityOfStates
from ooc_isaw.native.supply import sources
from ooc_isaw.runs import outcome
from ooc_isaw.runs.finding import DbPath, Run, anchored, db_path, place
from ooc_isaw.runs.parts.part import Part, part_of
from ooc_isaw.runs.sharing import lanes_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import files, folder, manifest, verdict
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.units import size_text
from ooc_isaw.version import __version__
from ooc_isaw.worker import limits, shedding
from ooc_isaw.worker.budget import Budget, plan_budget
from ooc_isaw.worker.compiled import kernels_are_compiled, load_kernels
from ooc_isaw.worker.task import Outcome, Task


def plan(db: DbPath, spec: Spec) -> Run:
    """The run that `run` means by these options, whether or not it has begun."""
    lanes_of(spec.make_sweep(), spec.part)  # It refuses a lane that there is not.
    return place(anchored(db_path(db)), spec.completed())


def finish(run: Run, request: Request) -> DensityOfStates | Part:
    job = _Job(run._replace(folder=anchored(run.folder)), request)
    state = (before := job.finished_state()) or job.work(request.workers)
    result = part_of(state) if state.part else outcome.checked_table(run, state)
    if not before and not state.part:
        verdict.record(job.folder, state)
    job.reporter.fraction, job.reporter.disk, job.reporter.other_memory = 1.0, 0, 0
    job.reporter.phase("finished")
    return result


def budget_for(spec: Spec, db: Path, cap: int | None, workers: int | None) -> tuple[Budget, int]:
    """For a run on this machine, with the bytes that its tables have room to grow by. In RAM, they share the memory."""
    sweep, in_ram, free = spec.make_sweep(), limits.is_in_memory(db), files.free_space(db)
    budget = plan_budget(sweep, cap, workers, kernels_are_compiled(sweep), lanes_of(sweep, spec.part), in_ram)
    return budget, min(free, max(limits.usable_memory() - budget.memory, 0)) if in_ram else free


class _Job:
    def __init__(self, run: Run, request: Request) -> None:
        self.run, self.folder, self.request = run, run.folder, request
        self.sweep = run.spec.make_sweep()
        self.reporter = Reporter(self.sweep, request.progress)
        self.stopping = Stopping(request.stop, request.limit_seconds, request.started)
        self._record: dict[str, Any] = {}

    def finished_state(self) -> RunState | None:
        """A finished run is read without the lock, so it may lie where we cannot write."""
        if not folder.has_begun(self.folder):
            return None
        state, faults = self.run.read()
        needs_tidying = (faults or folder.shard_files(self.folder)) and os.access(self.folder, os.W_OK)
        if not state.finished or needs_tidying:
            return None
        self._tell_of(faults)
        return state

    def work(self, workers: int | None) -> RunState:
        """Fewer workers make smaller tables. So a full disk ends a job on this machine only once it is down to one."""
        self._record = {}
        try:
            return self._work_with(workers)
        except files.NoRoom:
            fewer = self._record.get("workers", 1) // 2
            if not fewer or self.request.client is not None or self.stopping.reason:
                raise
        self.reporter.notice(f"the disk has filled. The run goes on with {fewer} worker{'s' * (fewer > 1)}")
        return self.work(fewer)

    def _work_with(self, workers: int | None) -> RunState:
        request, local = self.request, self.request.client is None
        budget, free = budget_for(self.run.spec, self.folder, *((request.cap, workers) if local else (None, 1)))
        if request.cap and not local:
            remote.check_memory(self.sweep, request.cap)
        sources.confirm()
        folder.create(self.folder)
        with RunLock(self.folder, lambda: self._pause("waiting")) as lock:
            state = self._open()
            if state.finished and state.jobs:
                folder.remove_tables(self.folder)
                return state
            for notice in budget.notices if local else ():
                self.reporter.notice(notice)
            self._warn_of_disk(state, room := free + folder.table_bytes(self.folder))
            if state.lanes:
                if not kernels_are_compiled(self.sweep):
                    shedding.shed_linker()  # That leaves the compiler a margin.
                load_kernels(self.sweep, lambda: self._pause("compiling"))
                if budget.sheds:
                    shedding.shed_linker()
            executor, tuning = self._executor(budget, lock)
            if tuning.capacity.limb_bits_for(self.sweep) != state.limb_bits:
                raise InputError(f"this run has limbs of {state.limb_bits} bits, and cannot change them.")
            self._advise(state, executor.workers)
            self._record = {
                "version": __version__,
                "started": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime()),
                "options": request.options,
                "memory": budget.memory if local else request.cap,
                "workers": executor.workers,
                "cluster": not local,
                "core_seconds": 0.0,
                "peak_memory": limits.peak_resident_size(),
            }
            state.jobs.append(self._record)
            coordinator = Coordinator(self.sweep, self.folder, state, lock, tuning, self.reporter, self.stopping, room)
            coordinator.work(executor, self._account)
        return state

    def _account(self, task: Task, done: Outcome) -> None:
        """The job's record is part of the state, so each checkpoint saves these with the work that they stand for."""
        self._record["core_seconds"] = round(self._record["core_seconds"] + done.seconds, 6)
        if self.request.on_task is not None:
            self.request.on_task(task, done)

    def _advise(self, state: RunState, workers: int) -> None:
        if state.part and not state.lanes:
            self.reporter.notice(f"{state.part} is empty, since there are only {len(self.sweep.lanes())} lanes")
        work = self.sweep.lane_work()
        seconds = sum(work[lane] for lane in state.lanes) * USUAL_SECONDS_PER_WORK / workers
        if quicker := advice(self.sweep, state.part, seconds, state.fraction):
            self.reporter.notice(quicker)

    def _pause(self, phase: Phase, may_expire: bool = False) -> None:
        self.reporter.phase(phase)
        self.stopping.check(may_expire)

    def _tell_of(self, faults: list[str]) -> None:
        for fault in faults:
            self.reporter.notice(f"{fault}. Its sound copy is used.")

    def _open(self) -> RunState:
        """The state to go on from, durable in both manifests, with no leftover beside it."""
        if folder.has_begun(self.folder):
            state, faults = self.run.read()
            self._tell_of(faults if state.generation else [])  # The very first write may end between the copies.
        else:
            tuning = self.request.tuning
            limb_bits = tuning.capacity.limb_bits_for(self.sweep) if tuning else self.sweep.limb_bits
            lanes = {number: Lane(number) for number in lanes_of(self.sweep, self.run.spec.part)}
            state = RunState(limb_bits=limb_bits, lanes=lanes, **self.run.spec.fields)
        with files.writing_in(self.folder):
            durable.sync(self.folder)  # A killed job may have replaced the manifest, but not yet made that durable.
            folder.remove_shards(self.folder, keep={shard.name for shard in state.shards()})
            if state.lanes or state.jobs:  # The shortest chains are finished from the start, once a job is on record.
                (self.folder / folder.TABLES).mkdir(exist_ok=True)
                manifest.write(self.folder, manifest.encode(state))
        self.reporter.fraction = state.fraction
        return state

    def _warn_of_disk(self, state: RunState, room: int) -> None:
        if limits.is_in_memory(self.folder):
            self.reporter.notice(f"{self.folder} is in RAM (tmpfs): its tables take memory, and a reboot loses them")
        if (needed := self.sweep.peak_disk(number for number, lane in state.lanes.items() if not lane.finished)) > room:
            self.reporter.notice(
                f"the tables will need about {size_text(needed)}, but there is room for {size_text(room)}. "
                "If that fills, the run stops, and can be moved and resumed"
            )

    def _executor(self, budget: Budget, lock: RunLock) -> tuple[Executor, Tuning]:
        request = self.request
        if request.client is None:
            return Local(self.sweep, budget.workers, budget.processes), request.tuning or Tuning(budget.capacity)
        from ooc_isaw.cluster.executor import SMALLEST_CHUNK, Cluster

        sources.confirm()  # That import came late.
        capacity = request.tuning.capacity if request.tuning else None
        terms = remote.Terms(remote.RELEASE, self.folder, lock.token, self.sweep, request.cap, capacity)
        cluster = Cluster(request.client, terms, request.wait_seconds, lambda idle: self._pause("connecting", idle))
        usual = Tuning(cluster.capacity, smallest_chunk=SMALLEST_CHUNK, small_table=SMALLEST_CHUNK)
        return cluster, request.tuning or usual
