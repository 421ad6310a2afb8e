"""The loop of one job: hand out chunks, accept their outcomes, checkpoint, and stop when told to."""

import contextlib
import functools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from ooc_isaw.engine.arrivals import Arrivals
from ooc_isaw.engine.checkpoints import WAKE_SECONDS, Checkpoints
from ooc_isaw.engine.executors import Executor
from ooc_isaw.engine.leftovers import Leftovers
from ooc_isaw.engine.progress import REPORT_SECONDS, Reporter
from ooc_isaw.engine.schedule import Schedule, Ticket, Tuning
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.errors import DamageError, IsawError, StorageError
from ooc_isaw.store import folder
from ooc_isaw.store.loading import Loader, check_size
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels, limits
from ooc_isaw.worker.compiled import kernel_notice, load_kernels
from ooc_isaw.worker.task import Outcome, Task

# On resuming, whole files are checked for this long. The rest are checked as they are read, as all are anyway,
# so that a short job on a huge table still gets to work.
AUDIT_SECONDS = 3.0
# Shards that have arrived since then are checked for this long between two chunks.
ARRIVAL_SECONDS = 0.1
# A lane that is damaged again and again is not redone for ever.
MOST_RESTARTS = 3
# Near its largest, a table grows by no more than this factor in a pass.
MOST_GROWTH = 1.5
# A checkpoint that comes early is still this long after the last.
EARLY_SECONDS = 1.0

TaskObserver = Callable[[Task, Outcome], None]


class Coordinator:
    def __init__(
        self,
        sweep: Sweep,
        run_folder: Path,
        state: RunState,
        lock: RunLock,
        tuning: Tuning,
        reporter: Reporter,
        stopping: Stopping,
        room: int,  # For all of the run's tables, in bytes.
    ) -> None:
        self._folder, self._tables = run_folder, run_folder / folder.TABLES
        self._sweep, self._state, self._reporter, self._stopping = sweep, state, reporter, stopping
        self._checkpoints, self._room = Checkpoints(run_folder, state, lock), room
        self._schedule = Schedule(sweep, state, self._tables, tuning, self._checkpoints.discard, room)
        self._leftovers = Leftovers(run_folder, lock, self._checkpoints.needed)
        self._loader = functools.cache(lambda: Loader(load_kernels(sweep)))
        self._arrivals = Arrivals(self._tables, self._loader)
        self._inherited = self._checkpoints.needed()  # The shards of earlier jobs, which may be on their way here.
        self._restarts: Counter[int] = Counter()
        self._accepted = 0
        self._changing = False
        self._clock = time.monotonic()

    def work(self, executor: Executor, on_task: TaskObserver | None) -> None:
        """Return when the run is finished. However else it ends, what was done is saved if it can be."""
        try:
            try:
                if notice := kernel_notice(self._sweep):
                    self._reporter.notice(notice)
                executor.open(self._checkpoints.spares)
                self._audit()
                while self._schedule.leader:
                    self._step(executor, on_task)
            except BaseException:
                executor.cancel()
                self._save_what_is_done(executor)
                raise
            self._account(executor)
            self._checkpoints.save()
        finally:
            executor.close()
            self._checkpoints.close()
        folder.remove_tables(self._folder)

    def _audit(self) -> None:
        deadline = time.monotonic() + self._stopping.share_of_limit(AUDIT_SECONDS)
        for lane in self._schedule.unfinished():
            try:
                for shard in lane.shards():
                    self._reporter.phase("checking")
                    self._stopping.check()
                    check_size(self._tables, shard)
                    if time.monotonic() < deadline:
                        self._loader().check_whole(self._tables, shard)
            except DamageError as damage:
                self._restart(lane, damage)
        self._reporter.measure(self._state)

    def _step(self, executor: Executor, on_task: TaskObserver | None) -> None:
        self._stopping.check(may_expire=self._accepted > 0 or executor.is_stalled)
        executor.watch()
        while executor.notices:
            self._reporter.notice(executor.notices.pop(0))
        self._restore_arrived()
        most_tickets = 0 if self._checkpoint_if_due(executor) else executor.most_tickets
        while executor.busy < most_tickets and (lane := self._schedule.next_lane(executor.workers)):
            if ticket := self._take(lane, executor.workers):
                self._leftovers.sent(ticket)
                executor.submit(ticket)
        is_deleting = self._checkpoints.tidy(executor.reuses_files)
        self._leftovers.tidy()
        if self._reporter.is_due():
            self._account(executor)
        self._reporter.phase("sweeping")
        if finished := executor.collect(0 if is_deleting else REPORT_SECONDS if most_tickets else WAKE_SECONDS):
            self._settle(*finished, on_task)
            self._leftovers.settled(finished[0])

    def _checkpoint_if_due(self, executor: Executor) -> bool:
        """Says whether the next pass must wait for it.

        A pass writes about as much as it reads, and a checkpoint frees the tables that only the last one needs. So one
        comes early to keep to the disk that was predicted, and at once if the disk might otherwise fill.
        """
        checkpoints, leader, at_latest = self._checkpoints, self._schedule.leader, math.inf
        assert leader is not None
        if leader.stage is None and (superseded := checkpoints.superseded()):
            table = sum(shard.size for shard in leader.inputs)
            if checkpoints.used + MOST_GROWTH * table > self._room:
                at_latest = 0
            elif 0 < checkpoints.used + table - self._schedule.pacing.disk(executor.workers) <= superseded:
                at_latest = EARLY_SECONDS
        if checkpoints.is_due(leader.stage is None, at_latest):
            self._account(executor)
            checkpoints.begin()
        return at_latest == 0

    def _take(self, lane: Lane, workers: int) -> Ticket | None:
        try:
            with self._changing_state():
                return self._schedule.take(lane, workers)
        except DamageError as damage:
            self._restart(lane, damage)
            return None
        except StorageError:
            self._changing = False  # A stage whose shards could not be sampled is whole, only not yet cut.
            raise

    def _settle(self, ticket: Ticket, outcome: Outcome | Exception | None, on_task: TaskObserver | None) -> None:
        written = outcome.shards if isinstance(outcome, Outcome) else []
        self._checkpoints.add(written)
        if not self._schedule.is_current(ticket):
            self._checkpoints.discard(written)
            return
        try:
            if isinstance(outcome, Exception):
                raise outcome
            with self._changing_state():
                if outcome is None or outcome.ending == kernels.CANCELLED:
                    self._schedule.put_back(ticket)
                    return
                if outcome.ending == kernels.PASS_TOO_LONG:
                    self._schedule.shorten_pass(ticket)
                else:
                    self._schedule.accept(ticket, outcome)
                self._accepted += 1
        except DamageError as damage:
            self._restart(ticket.lane, damage)
            return
        self._reporter.disk = self._checkpoints.disk
        self._state.peak_disk = max(self._state.peak_disk, self._reporter.disk)
        if on_task is not None and outcome.ending == kernels.DONE:
            on_task(ticket.task, outcome)

    def _restart(self, lane: Lane, damage: DamageError) -> None:
        is_bad_file = lane.stage is None or bool(lane.stage.todo)  # Or else all were read, and did not add up.
        keep = is_bad_file and any(shard.name in self._inherited for shard in lane.shards())
        with self._changing_state():
            self._schedule.restart(lane, keep)
        self._restarts[lane.number] += 1
        if self._restarts[lane.number] > MOST_RESTARTS:
            raise StorageError(
                f"{damage}. This keeps happening, so the disk may be failing: move the folder, and resume."
            )
        name = self._sweep.lane_name(lane.number).capitalize()
        kept = " If the folder is still being copied, it will go on from its files once they are whole." * keep
        self._reporter.notice(f"{damage}. {name} starts again, and the others are kept.{kept}")

    def _restore_arrived(self) -> None:
        deadline = time.monotonic() + ARRIVAL_SECONDS
        for lane in list(self._state.set_aside.values()):
            if self._arrivals.are_complete(lane, deadline):
                self._inherited -= {shard.name for shard in lane.shards()}  # If they fail now, no copy will mend them.
                with self._changing_state():
                    self._schedule.restore(lane.number)
                self._reporter.notice(f"the files of {self._sweep.lane_name(lane.number)} are whole now, and are used")

    @contextlib.contextmanager
    def _changing_state(self) -> Iterator[None]:
        """An exception in here, such as KeyboardInterrupt, may leave a state that must never be saved."""
        self._changing = True
        yield
        self._changing = False

    def _account(self, executor: Executor) -> None:
        others, job = executor.resident_sizes(), self._state.jobs[-1]
        self._reporter.other_memory = sum(size for size, _ in others)
        # This process's own peak may date from before the others took over its workspaces.
        together = limits.resident_size() + sum(peak for _, peak in others)
        job["peak_memory"] = max(job["peak_memory"], limits.peak_resident_size(), together)
        now = time.monotonic()
        self._state.seconds += now - self._clock
        self._clock = now
        self._reporter.measure(self._state)

    def _save_what_is_done(self, executor: Executor) -> None:
        if self._changing:
            return
        with contextlib.suppress(Exception):  # Saving matters more than saying so.
            self._reporter.phase("saving")
        self._account(executor)
        # What went wrong first is what gets reported, unless that was only a request to stop.
        with contextlib.nullcontext() if self._stopping.reason else contextlib.suppress(IsawError):
            self._checkpoints.save(self._stopping.save_deadline(has_saved=self._checkpoints.saved > 0))
