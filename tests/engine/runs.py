"""Runs in this process, cut as finely as a test likes."""

import threading
from unittest.mock import patch

import pytest

from ooc_isaw import Stopped
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.jobs.job import Request, finish, plan
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import manifest
from ooc_isaw.worker.workspace import Capacity

FINE = Tuning(Capacity(2000, block_bytes=600), chunk_bytes=3000)


def tuned_run(N, db, tuning=FINE, workers=1, **options):
    choice = {name: options.pop(name) for name in ("model", "sweep", "sizes") if name in options}
    return finish(plan(db, Spec.checked(N, **choice)), Request(workers=workers, tuning=tuning, **options))


def state_of(db, N):
    return manifest.read(db / f"ooc-isaw-N{N}")[0]


def half_run(N, db, tasks, tuning=FINE, workers=1, **options):
    """Stop after so many tasks, and return the run's folder. The save may take its time, for a disk can be busy."""
    stop, seen = threading.Event(), []

    def count(task, outcome):
        seen.append(task)
        if len(seen) >= tasks:
            stop.set()

    with pytest.raises(Stopped), patch("ooc_isaw.engine.stopping.SAVE_SECONDS", 100):
        tuned_run(N, db, tuning, workers, stop=stop, on_task=count, **options)
    return db / f"ooc-isaw-N{N}"


class Notices(list):
    def __call__(self, progress):
        if progress.notice and "tmpfs" not in progress.notice:
            self.append(progress.notice)
