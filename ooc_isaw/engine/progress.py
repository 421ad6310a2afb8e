"""What a run tells its observer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import limits

Phase = Literal["starting", "waiting", "compiling", "connecting", "checking", "sweeping", "saving", "finished"]

REPORT_SECONDS = 0.2
# The time left is given once this job has seen so much work: before that its speed says little.
SETTLING_SECONDS = 2.0
# An unfinished lane has at least this share of its predicted work left, however much it has done.
LEAST_SHARE_LEFT = 0.02


@dataclass(frozen=True)
class Progress:
    N: int
    phase: Phase
    fraction: float  # Of the work, from 0 to 1.
    seconds: float  # Since this call began.
    seconds_left: float | None
    memory: int  # Resident bytes of this process.
    disk: int  # Bytes in the run's tables.
    notice: str | None = None  # Something that the user should be told once.


Observer = Callable[[Progress], None]


class Reporter:
    def __init__(self, sweep: Sweep, observer: Observer | None) -> None:
        self._N, self._work, self._observer = sweep.N, sweep.lane_work(), observer
        self._started = self._reported = time.monotonic()
        self._first: tuple[float, float] | None = None  # The time and the work when sweeping began.
        self._phase: Phase = "starting"
        self._left: float | None = None
        self.fraction = 0.0
        self.disk = 0

    def phase(self, phase: Phase) -> None:
        if phase != self._phase or self.is_due():
            self._phase = phase
            self._send(None)

    def notice(self, text: str) -> None:
        self._send(text)

    def is_due(self) -> bool:
        return time.monotonic() - self._reported >= REPORT_SECONDS

    def measure(self, state: RunState) -> None:
        done, left = self._work_done_and_left(state)
        now = time.monotonic()
        if self._first is None or done < self._first[1]:
            self._first = now, done
        since, done_before = self._first
        self.fraction = state.fraction = done / (done + left) if left else 1.0
        if now - since >= SETTLING_SECONDS and done > done_before:
            self._left = left * (now - since) / (done - done_before)

    def _work_done_and_left(self, state: RunState) -> tuple[float, float]:
        done = left = 0.0
        for number, lane in state.lanes.items():
            made = lane.entries_made + (lane.stage.entries_made if lane.stage else 0)
            done += made
            if not lane.finished:
                left += max(self._work[number] - made, LEAST_SHARE_LEFT * self._work[number])
        return done, left

    def _send(self, notice: str | None) -> None:
        self._reported = time.monotonic()
        if self._observer is not None:
            seconds, memory = self._reported - self._started, limits.resident_size()
            self._observer(
                Progress(self._N, self._phase, self.fraction, seconds, self._left, memory, self.disk, notice)
            )
