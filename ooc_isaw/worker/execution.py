"""Carry out a task in a workspace that is kept for the next one."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace

from ooc_isaw import durable
from ooc_isaw.store import files
from ooc_isaw.store import shard as shards
from ooc_isaw.store.host import host_identity
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.compiled import load_kernels
from ooc_isaw.worker.task import Attempt, Outcome, Task
from ooc_isaw.worker.workspace import Capacity, Workspace, layout_of

# A task goes on with a small table for this long. Most passes are tiny, and handing one out costs as much as
# sweeping it, or on a cluster much more. Longer would keep the other workers waiting at the end.
ONWARD_SECONDS = 0.2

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


def release_workspaces() -> None:
    _idle.clear()


class Cancellation:
    """Lets another thread stop the tasks that were given this object, at their next batch."""

    def __init__(self) -> None:
        self.requested = False
        self.pipelines: dict[int, kernels.Pipeline] = {}

    def request(self) -> None:
        self.requested = True
        for pipeline in list(self.pipelines.values()):
            pipeline.cancelled = 1


def run_task(task: Task, cancellation: Cancellation | None = None) -> Outcome:
    started, cancellation = time.perf_counter(), cancellation or Cancellation()
    with _borrow(task.capacity, task.sweep) as workspace:
        cancellation.pipelines[id(workspace)] = workspace.pipeline
        workspace.pipeline.cancelled = cancellation.requested
        try:
            outcome = _run_pass(task, workspace)
            while time.perf_counter() - started < ONWARD_SECONDS and (onward := _go_on(task, outcome, workspace)):
                outcome = onward
        finally:
            del cancellation.pipelines[id(workspace)]
    if task.coordinator != host_identity():
        with files.writing_in(task.folder):
            for path in [*(task.folder / shard.name for shard in outcome.shards), task.folder]:
                durable.sync(path)
    outcome.seconds = time.perf_counter() - started
    return outcome


def _remove(task: Task, outcome: Outcome) -> None:
    while outcome.shards:
        files.remove(task.folder / outcome.shards.pop().name)


def _run_pass(task: Task, workspace: Workspace) -> Outcome:
    attempt, finished = Attempt(task, workspace), False
    try:
        attempt.run()
        finished = attempt.outcome.ending == kernels.DONE
    finally:
        if not finished:
            _remove(task, attempt.outcome)
    return attempt.outcome


def _go_on(task: Task, before: Outcome, workspace: Workspace) -> Outcome | None:
    """The outcome of one more pass together with those before it, if the table is small and the pass fits."""
    if len(before.shards) != 1 or (table := before.shards[0]).payload > task.small_bytes:
        return None
    position = task.position + task.cells + before.further_cells
    cells = task.sweep.pass_cells(task.lane, position, table.entries, task.capacity.entries_for(task.sweep))
    after = _run_pass(replace(task, position=position, cells=cells, inputs=(table,), patience=0), workspace)
    if after.ending != kernels.DONE:
        return None
    if after.entries_read != table.entries:
        raise shards.damage(task.folder, table, f"{after.entries_read} of its {table.entries} entries were read")
    _remove(task, before)
    after.harvest.update(before.harvest)
    after.entries_read, after.entries_made = before.entries_read, before.entries_made + after.entries_made
    after.further_cells = before.further_cells + cells
    after.tables_between = [*before.tables_between, (table.entries, table.size)]
    return after
