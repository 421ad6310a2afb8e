"""Predict a run on this machine: time a short one, and scale it by the predicted cost."""

import contextlib
import os
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ooc_isaw.engine.progress import Observer, Progress
from ooc_isaw.errors import Stopped
from ooc_isaw.jobs import job
from ooc_isaw.jobs.advice import advice
from ooc_isaw.jobs.display import observing
from ooc_isaw.jobs.request import Request
from ooc_isaw.runs.finding import DEFAULT_DB, DbPath, anchored, db_path
from ooc_isaw.runs.parts.sharing import Share, lanes_of
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import files, folder
from ooc_isaw.sweep.cost import work_of
from ooc_isaw.units import MiB
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import plan_budget
from ooc_isaw.worker.compiled import kernels_are_compiled
from ooc_isaw.worker.task import Outcome, Task

# The trial is the start of a run of the model's `trial_length`, or less. It sweeps for this long, or less if
# compiling took so long that the whole would pass the second figure.
TRIAL_SECONDS = 12.0
WHOLE_SECONDS = 25.0
SHORTEST_TRIAL_SECONDS = 2.0
DISK_TRIAL_BYTES = 64 * MiB
# A pass of fewer entries spends much of its time on its file. A long run has almost all its work in larger ones.
LARGE_PASS = 200_000


@dataclass(frozen=True)
class Estimate:
    N: int
    workers: int
    memory: int
    seconds: float
    peak_disk: int
    bytes_written: int
    free_disk: int
    sweep: str = "rows"
    sizes: bool = False
    part: str | None = None
    model: str = "walk"


class _Trial:
    """Adds up the tasks of a run, and ends it when time is up."""

    def __init__(self, progress: Observer | None) -> None:
        self._progress, self._started = progress, time.monotonic()
        self._deadline: float | None = None
        self.work = self.seconds = 0.0
        self._large_work = self._large_seconds = 0.0

    @property
    def seconds_per_work(self) -> float:
        return self._large_seconds / self._large_work if self._large_work else self.seconds / self.work

    def observe(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.phase == "sweeping" and self._deadline is None:
            left = self._started + WHOLE_SECONDS - now
            self._deadline = now + max(min(TRIAL_SECONDS, left), SHORTEST_TRIAL_SECONDS)
        if self._progress is not None and (progress.phase == "compiling" or progress.notice):
            self._progress(progress)

    def tell(self, N: int, notice: str | None) -> None:
        if self._progress is not None and notice:
            seconds = time.monotonic() - self._started
            self._progress(Progress(N, "finished", 1.0, seconds, None, limits.resident_size(), 0, notice))

    def count(self, task: Task, outcome: Outcome) -> None:
        written = sum(shard.size for shard in outcome.shards)
        self.work += (work := work_of(outcome.entries_made, written))
        self.seconds += outcome.seconds
        if outcome.entries_made >= LARGE_PASS and not outcome.further_cells:
            self._large_work += work
            self._large_seconds += outcome.seconds
        if self.work and self._deadline is not None and time.monotonic() > self._deadline:
            raise Stopped("the trial is over")


def _disk_speed(place: Path) -> float:
    started = time.perf_counter()
    with files.writing_in(place), tempfile.TemporaryFile(dir=place) as file:
        noise = os.urandom(MiB)  # Some file systems compress.
        for _ in range(DISK_TRIAL_BYTES // MiB):
            file.write(noise)
        file.flush()
        os.fsync(file.fileno())
    return DISK_TRIAL_BYTES / (time.perf_counter() - started)


@contextlib.contextmanager
def _scratch_in(db: Path) -> Iterator[str]:
    """It lies in `db` itself, where `clean` finds it if we are killed."""
    created = folder.create(db)
    try:
        with files.writing_in(db):
            scratch = tempfile.TemporaryDirectory(prefix=folder.TRIAL_PREFIX, dir=db, ignore_cleanup_errors=True)
        with scratch as name:
            yield name
    finally:
        with contextlib.suppress(OSError):  # Someone else may have begun to use them.
            for path in created:
                path.rmdir()


def estimate(
    N: int,
    db: DbPath = DEFAULT_DB,
    *,
    model: str | None = None,
    sweep: str | None = None,
    sizes: bool = False,
    part: Share | None = None,
    lane: int | None = None,
    memory: int | str | None = None,
    workers: int | None = None,
    progress: Observer | bool | None = None,
    stop: threading.Event | None = None,
) -> Estimate:
    """The time and disk of a run with these options, from its start. It takes up to 30 s, and leaves nothing."""
    with observing(progress) as observer:
        spec = Spec.checked(N, model=model, sweep=sweep, sizes=sizes, part=part, lane=lane).completed()
        return _estimate(spec, anchored(db_path(db)), Request(memory, workers, progress=observer, stop=stop))


def _estimate(spec: Spec, db: Path, request: Request) -> Estimate:
    sweep, trial = spec.make_sweep(), _Trial(request.progress)
    N, part = sweep.N, spec.part
    lanes, lane_work, lane_bytes = lanes_of(sweep, part), sweep.lane_work(), sweep.lane_bytes()
    budget = plan_budget(sweep, request.cap, request.workers, kernels_are_compiled(sweep), lanes)
    work, written = sum(lane_work[lane] for lane in lanes), int(sum(lane_bytes[lane] for lane in lanes))
    peak = sweep.peak_disk(lanes)
    request = replace(request, progress=trial.observe, on_task=trial.count)
    is_short = spec.definition.trial_length >= N  # Then the trial is the run itself, and may finish.
    with _scratch_in(db) as scratch:
        try:
            run = job.plan(scratch, spec if is_short else replace(spec, N=spec.definition.trial_length, part=None))
            made = job.finish(run, request).provenance
        except Stopped:
            if request.stop and request.stop.is_set():
                raise
            made = None
        if made and is_short:
            seconds, peak, written = made["seconds"], made["peak_disk"], made["bytes_written"]
        else:
            done, spent = (trial.work, trial.seconds) if is_short else (0.0, 0.0)
            seconds = (spent + max(work - done, 0) * trial.seconds_per_work) / budget.workers
            if peak > limits.usable_memory() - budget.memory:  # The tables outgrow the page cache.
                seconds = max(seconds, 2 * written / _disk_speed(db))  # Written, and read back.
    trial.tell(N, advice(sweep, part, seconds))
    figures = (budget.workers, budget.memory, round(seconds, 1), peak, written, files.free_space(db))
    return Estimate(N, *figures, **{name: value for name, value in spec.fields.items() if name != "N"})
