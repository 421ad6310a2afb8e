"""Replay a run on many cores, on a machine that has few.

    python -m tools.replay --N 46 --workers 1,16,64

For each number of workers W, the real coordinator cuts and hands out the work as for W. But one task is done at a
time, and its seconds are recorded, with the part of them under the interpreter's lock. So are the coordinator's.
Each task comes back to the coordinator when it would have ended on W cores, where one thread at a time holds
each process's lock. The command's start-up is timed apart, and added.

All times are the processor's. So it leaves out waiting for the disk, cores that share memory and caches, and what it
costs to pass the lock on. `--real` also times real threads, which is a test of the replay if W cores are there.
"""

import argparse
import contextlib
import functools
import heapq
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import ooc_isaw
from ooc_isaw.engine import executors
from ooc_isaw.engine.processes import WorkerProcess
from ooc_isaw.worker import compiled, serving
from tools.lock_clock import LockClock, Spent

COORDINATOR, TASKS = range(2)
OUR_LOCK = 0  # That of the coordinator's process. The worker processes' are numbered from 1.
# A task's time under the lock is spread over it in so many turns.
TURNS = 8

Turn = tuple[int, Spent]  # With its lock.


class Running(NamedTuple):
    wakes: float  # When it next wants a lock, or ends.
    number: int
    turns: list[Turn]  # Those that are left, the last first.
    finish: Callable[[], None]


class Cores:
    """The replayed time. It stands in for the pool of threads, and for the coordinator's wait."""

    def __init__(self, clock: LockClock) -> None:
        self._clock, self._numbers = clock, itertools.count()
        self._running: list[Running] = []
        self._ended: list[Running] = []
        self._turns: list[Turn] = []  # Of the task that is being done.
        self._lock_is_free: dict[int, float] = defaultdict(float)
        self.now = 0.0  # The coordinator's time.
        self._resumed = time.perf_counter()
        self.workers = self.processes = 0
        self.tasks: list[tuple[float, Spent]] = []  # Each with its start.
        self.steps: list[Spent] = []  # The coordinator's.

    def __call__(self, workers: int) -> "Cores":
        self.workers = workers
        return self

    def __len__(self) -> int:
        return self.workers

    def monotonic(self) -> float:
        return self.now + time.perf_counter() - self._resumed

    def submit(self, call: Callable[[], Any]) -> Future[Any]:
        future: Future[Any] = Future()
        self.charge_coordinator()
        self._turns = []
        self._clock.start(TASKS)
        outcome = call()
        self.end_stretch(OUR_LOCK)
        self.tasks.append((self.now, total(spent for _, spent in self._turns)))
        task = Running(self.now, next(self._numbers), self._turns[::-1], lambda: future.set_result(outcome))
        heapq.heappush(self._running, task)
        self._resume()
        return future

    def end_stretch(self, lock: int) -> None:
        """The task has been in the process with this lock since it began, or last moved."""
        spent = self._clock.stop()
        self._turns += [(lock, Spent(spent.seconds / TURNS, spent.locked / TURNS))] * TURNS
        self._clock.start(TASKS)

    def wait(self, timeout: float) -> None:
        """Until a task ends."""
        self.charge_coordinator()
        while not self._ended and self._running and self._running[0].wakes <= self.now + timeout:
            self._advance()
        ended = self._ended.pop(0) if self._ended else None
        self.now = max(self.now, ended.wakes) if ended else self.now + timeout
        self._resume()
        if ended:
            ended.finish()

    def close(self) -> None:
        pass

    def _resume(self) -> None:
        self._resumed = time.perf_counter()
        self._clock.start(COORDINATOR)

    def charge_coordinator(self) -> None:
        self.steps.append(spent := self._clock.stop())
        while self._running and self._running[0].wakes <= self.now:
            self._advance()
        self.now = self._after(self.now, OUR_LOCK, spent)

    def _after(self, start: float, lock: int, spent: Spent) -> float:
        """Threads get a lock in the order in which they ask."""
        if spent.locked:
            start = max(start, self._lock_is_free[lock])
            self._lock_is_free[lock] = start + spent.locked
        return start + spent.seconds

    def _advance(self) -> None:
        task = heapq.heappop(self._running)
        if task.turns:
            heapq.heappush(self._running, task._replace(wakes=self._after(task.wakes, *task.turns.pop())))
        else:
            self._ended.append(task)


class ReplayedProcess:
    """It stands in for a worker process and all its links, and is ready when a real one would be."""

    def __init__(self, cores: Cores, start_up: float, threads: int) -> None:
        cores.processes += 1
        self._cores, self._lock, self._ready = cores, cores.processes, cores.now + start_up
        self.links = [self] * threads

    def is_ready(self) -> bool:
        return self._cores.now >= self._ready

    def exchange(self, message: bytes) -> bytes:
        self._cores.end_stretch(OUR_LOCK)
        answer = serving.answer(message)
        self._cores.end_stretch(self._lock)
        return answer

    def resident_sizes(self) -> tuple[int, int]:
        return 0, 0

    def has_ended(self) -> bool:
        return False

    def give(self, *_: object) -> None:
        pass

    kill = close = give


def total(parts: Iterable[Spent]) -> Spent:
    return Spent(*map(sum, zip(*parts, strict=True)))


def process_start_up() -> float:
    """The seconds until a real worker process is ready."""
    code = next(iter(compiled._loaded.items()))
    started = time.perf_counter()
    with contextlib.closing(WorkerProcess(1)) as process:
        process.give((code[0], code[1][1]))
        while not process.links[0].is_ready():
            time.sleep(0.001)
        return time.perf_counter() - started


def replay(clock: LockClock, run: Callable[[], Any]) -> tuple[Cores, dict[str, Any]]:
    """The replay, and the run's provenance."""
    cores, collect = Cores(clock), executors.Executor.collect

    def wait_and_collect(executor: Any, timeout: float) -> Any:
        cores.wait(timeout)
        return collect(executor, 0)

    start_up = min(process_start_up() for _ in range(3))
    stand_ins: dict[str, Any] = {
        "ThreadPool": cores,
        "WorkerProcess": functools.partial(ReplayedProcess, cores, start_up),
        "start_thread": lambda target: target(),
        "release_workspaces": lambda most=None: None,  # The one workspace serves all.
    }
    times = SimpleNamespace(monotonic=cores.monotonic)
    with (
        mock.patch.multiple(executors, **stand_ins),
        mock.patch.object(executors.Executor, "collect", wait_and_collect),
        mock.patch("ooc_isaw.engine.checkpoints.time", times),
        mock.patch("ooc_isaw.engine.leftovers.time", times),
        mock.patch("ooc_isaw.engine.progress.time", times),
        clock,
    ):
        clock.start(COORDINATOR)
        provenance = run().provenance
        cores.charge_coordinator()
    return cores, provenance


def command_seconds(options: argparse.Namespace, *more: object) -> float:
    """Of a real `run`, in a process of its own."""
    choice = [f"--{name}={value}" for name in ("model", "sweep", "memory") if (value := getattr(options, name))]
    with tempfile.TemporaryDirectory(dir=options.db) as db:
        started = time.perf_counter()
        command = [sys.executable, "-m", "ooc_isaw", "run", "--quiet", "--db", db, *choice, *map(str, more)]
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--N", type=int, required=True)
    for name in ("model", "sweep", "part", "memory"):
        parser.add_argument(f"--{name}", help="as for `run`")
    parser.add_argument("--workers", default="1,16,64", help="the gains are over the first of these")
    parser.add_argument("--db", type=os.path.abspath, help="where the temporary folders go")
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--log", type=Path, help="write each task's start, seconds and locked seconds here, as JSON")
    options = parser.parse_args()
    choice = {name: getattr(options, name) for name in ("model", "sweep", "memory")}
    start_up = min(command_seconds(options, "--N", 4) for _ in range(3))
    with tempfile.TemporaryDirectory(dir=options.db) as db:
        ooc_isaw.run(4, db, **choice)  # The start-up has paid for the imports and for loading the kernels.
    print(f"start-up {start_up:.2f} s")
    print(
        "workers processes   tasks  their seconds  locked  coordinator  locked  peak disk MB  written GB  replay   gain"
    )
    clock, first, logs = LockClock(), None, {}
    for workers in map(int, options.workers.split(",")):
        with tempfile.TemporaryDirectory(dir=options.db) as db:
            call = functools.partial(ooc_isaw.run, options.N, db, part=options.part, workers=workers, **choice)
            cores, made = replay(clock, call)
        tasks, steps = total(spent for _, spent in cores.tasks), total(cores.steps)
        seconds = start_up + cores.now
        first, logs[workers] = first or seconds, [[start, *spent] for start, spent in cores.tasks]
        print(
            f"{cores.workers:7} {cores.processes:9} {len(cores.tasks):7} {tasks.seconds:14.1f} {tasks.locked:7.2f} "
            f"{steps.seconds:12.2f} {steps.locked:7.2f} {made['peak_disk'] / 1e6:13.0f} "
            f"{made['bytes_written'] / 1e9:11.1f} {seconds:7.2f} {first / seconds:6.1f}",
            flush=True,
        )
        if options.real:
            part = ["--part", options.part] if options.part else []
            print(f"{'real':>7} {command_seconds(options, '--N', options.N, '--workers', workers, *part):94.2f}")
    if options.log:
        options.log.write_text(json.dumps(logs))


if __name__ == "__main__":
    main()
