"""Carry out a task in a workspace that is kept for the next one."""

import contextlib
import time
from collections.abc import Iterator

from ooc_isaw import durable
from ooc_isaw.store import files
from ooc_isaw.store.host import host_identity
from ooc_isaw.store.saving import Spares
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.compiled import load_kernels
from ooc_isaw.worker.task import Attempt, Outcome, Task
from ooc_isaw.worker.workspace import Capacity, Workspace, layout_of

_idle: list[Workspace] = []


@contextlib.contextmanager
def _borrow(capacity: Capacity, sweep: Sweep) -> Iterator[Workspace]:
    """A workspace for this thread alone. One that is left by an exception is not used again."""
    workspace = None
    with contextlib.suppress(IndexError):
        while workspace is None or workspace.layout != layout_of(capacity, sweep):
            workspace = None  # Free one of another capacity before making a new one.
            workspace = _idle.pop()
    workspace = workspace or Workspace(capacity, sweep, load_kernels(sweep))
    yield workspace
    _idle.append(workspace)


def release_workspaces(most: int | None = None) -> None:
    """Of those that are idle."""
    del _idle[:most]


class Cancellation:
    """Lets another thread stop the tasks that were given this object, at their next batch."""

    def __init__(self) -> None:
        self.requested = False
        self.pipelines: dict[int, kernels.Pipeline] = {}

    def request(self) -> None:
        self.requested = True
        for pipeline in list(self.pipelines.values()):
            pipeline.cancelled = 1


def run_task(task: Task, cancellation: Cancellation | None = None, spares: Spares | None = None) -> Outcome:
    started, cancellation = time.perf_counter(), cancellation or Cancellation()
    with _borrow(task.capacity, task.sweep) as workspace:
        cancellation.pipelines[id(workspace)] = workspace.pipeline
        workspace.pipeline.cancelled = cancellation.requested
        try:
            (attempt := Attempt(task, workspace, spares)).run()
        finally:
            del cancellation.pipelines[id(workspace)]
    outcome = attempt.outcome
    if task.coordinator != host_identity():
        with files.writing_in(task.folder):
            for path in [*(task.folder / shard.name for shard in outcome.shards), task.folder]:
                durable.sync(path)
    outcome.seconds = time.perf_counter() - started
    return outcome
