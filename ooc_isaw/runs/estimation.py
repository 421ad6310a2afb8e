"""Predict a run on this machine: time a short one, and scale it by the model."""

import os
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from ooc_isaw.engine.progress import Observer, Progress
from ooc_isaw.errors import Stopped
from ooc_isaw.runs import catalog, job
from ooc_isaw.runs.catalog import DEFAULT_DB, DbPath
from ooc_isaw.store import files
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.units import MiB
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import plan_budget
from ooc_isaw.worker.compiled import kernels_are_compiled
from ooc_isaw.worker.task import Outcome, Task

# The trial is the start of a run of this length, or less. It is long enough for its tables to leave the cache.
TRIAL_LENGTH = 40
# It sweeps for this long, or less if compiling took so long that the whole would pass the second figure.
TRIAL_SECONDS = 12.0
WHOLE_SECONDS = 25.0
SHORTEST_TRIAL_SECONDS = 2.0
DISK_TRIAL_BYTES = 64 * MiB


@dataclass(frozen=True)
class Estimate:
    N: int
    workers: int
    memory: int
    seconds: float
    peak_disk: int
    bytes_written: int
    free_disk: int


class _Trial:
    """Adds up the tasks of a run, and ends it when time is up."""

    def __init__(self, progress: Observer | None) -> None:
        self._progress, self._started = progress, time.monotonic()
        self._deadline: float | None = None
        self.entries = 0
        self.seconds = 0.0

    def observe(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.phase == "sweeping" and self._deadline is None:
            left = self._started + WHOLE_SECONDS - now
            self._deadline = now + max(min(TRIAL_SECONDS, left), SHORTEST_TRIAL_SECONDS)
        if self._progress and (progress.phase == "compiling" or progress.notice):
            self._progress(progress)

    def count(self, task: Task, outcome: Outcome) -> None:
        self.entries += outcome.entries_made
        self.seconds += outcome.seconds
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise Stopped("the trial is over")


def _disk_speed(folder: Path) -> float:
    path, started = folder / "trial", time.perf_counter()
    with files.writing_in(folder), path.open("wb") as file:
        noise = os.urandom(MiB)  # Some file systems compress.
        for _ in range(DISK_TRIAL_BYTES // MiB):
            file.write(noise)
        file.flush()
        os.fsync(file.fileno())
    return DISK_TRIAL_BYTES / (time.perf_counter() - started)


def estimate(
    N: int,
    db: DbPath = DEFAULT_DB,
    *,
    memory: int | str | None = None,
    workers: int | None = None,
    progress: Observer | None = None,
) -> Estimate:
    """The time and disk of a whole run with these options. It takes up to 30 s, and leaves nothing behind."""
    N, trial = catalog.check_length(N), _Trial(progress)
    request = job.Request(memory, workers, progress=trial.observe, on_task=trial.count)
    sweep = RowSweep(N)
    budget = plan_budget(sweep, request.cap, workers, kernels_are_compiled(sweep))
    place, peak, written = (
        files.nearest_folder(catalog.db_path(db)),
        sweep.peak_disk(),
        int(sweep.model.bytes_written.at(N)),
    )
    with files.writing_in(place):
        scratch = tempfile.TemporaryDirectory(prefix="ooc-isaw-estimate-", dir=place, ignore_cleanup_errors=True)
    with scratch:
        try:
            tried = job.carry_out(min(N, TRIAL_LENGTH), scratch.name, request)
        except Stopped:
            tried = None
        if tried is not None and tried.N == N:
            made = tried.provenance
            seconds, peak, written = made["seconds"], made["peak_disk"], made["bytes_written"]
        else:
            seconds = sweep.model.entries.at(N) * trial.seconds / trial.entries / budget.workers
            if peak > limits.usable_memory() - budget.memory:  # The tables outgrow the page cache.
                seconds = max(seconds, 2 * written / _disk_speed(Path(scratch.name)))  # Written, and read back.
    return Estimate(N, budget.workers, budget.memory, round(seconds, 1), peak, written, files.free_space(place))
