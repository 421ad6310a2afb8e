"""Time the start of a short run, and the disk: what an estimate must know of this machine."""

import contextlib
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ooc_isaw.engine.progress import Observer, Progress
from ooc_isaw.errors import Stopped
from ooc_isaw.jobs import job
from ooc_isaw.jobs.request import Request
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import files, folder
from ooc_isaw.sweep.cost import work_of
from ooc_isaw.units import MiB
from ooc_isaw.worker import limits
from ooc_isaw.worker.task import Outcome, Task

# The trial is the start of a run of the model's `trial_length`, or less. It sweeps for this long, or less if
# compiling took so long that the whole would pass the second figure.
TRIAL_SECONDS = 12.0
WHOLE_SECONDS = 25.0
SHORTEST_TRIAL_SECONDS = 2.0
DISK_TRIAL_BYTES = 64 * MiB
# A pass of fewer entries spends much of its time on its file. A long run has almost all its work in larger ones.
LARGE_PASS = 200_000


class Trial:
    """Adds up the tasks of a run, and ends it when time is up."""

    def __init__(self, progress: Observer | None) -> None:
        self._progress, self._started = progress, time.monotonic()
        self._deadline: float | None = None
        self.work = self.seconds = 0.0
        self._large_work = self._large_seconds = 0.0
        self.provenance: dict[str, Any] | None = None  # If the run has finished.

    @property
    def seconds_per_work(self) -> float:
        return self._large_seconds / self._large_work if self._large_work else self.seconds / (self.work or 1)

    def run(self, spec: Spec, db: Path, request: Request) -> None:
        with _scratch_in(db) as scratch:
            try:
                timed = replace(request, progress=self._observe, on_task=self._count)
                self.provenance = job.finish(job.plan(scratch, spec), timed).provenance
            except Stopped:
                if request.stop and request.stop.is_set():
                    raise

    def _observe(self, progress: Progress) -> None:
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

    def _count(self, task: Task, outcome: Outcome) -> None:
        written = sum(shard.size for shard in outcome.shards)
        self.work += (work := work_of(outcome.entries_made, written))
        self.seconds += outcome.seconds
        if outcome.entries_made >= LARGE_PASS and not outcome.further_cells:
            self._large_work += work
            self._large_seconds += outcome.seconds
        if self.work and self._deadline is not None and time.monotonic() > self._deadline:
            raise Stopped("the trial is over")


def disk_speed(db: Path) -> float:
    """In bytes a second."""
    with _scratch_in(db) as place, files.writing_in(db), tempfile.TemporaryFile(dir=place) as file:
        started = time.perf_counter()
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
