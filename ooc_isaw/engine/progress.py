"""What a run tells its observer."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ooc_isaw.engine.remaining import work_done, work_left
from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import limits

Phase = Literal["starting", "waiting", "compiling", "connecting", "checking", "sweeping", "saving", "finished"]

REPORT_SECONDS = 0.2
# The time left is given once this job has seen so much work: before that its speed says little.
SETTLING_SECONDS = 2.0
# Between two chunks the time left counts down, but only to this share of what it was: the workers may have stalled.
COUNTDOWN_SHARE = 0.5


@dataclass(frozen=True)
class Progress:
    N: int
    phase: Phase
    fraction: float  # Of the work, from 0 to 1.
    seconds: float  # Since this call began.
    seconds_left: float | None
    memory: int  # Resident bytes of this process and its worker processes.
    disk: int  # Bytes in the run's tables.
    notice: str | None = None  # Something that the user should be told once.


Observer = Callable[[Progress], None]


class _Mark(NamedTuple):
    time: float
    work: float


class Reporter:
    def __init__(self, sweep: Sweep, observer: Observer | None) -> None:
        self._sweep, self._work, self._observer = sweep, sweep.lane_work(), observer
        self._started = self._reported = time.monotonic()
        self._first: _Mark | None = None  # When sweeping began, or a lane last started again.
        self._latest: _Mark | None = None  # When work last came in.
        self._phase: Phase = "starting"
        self._left: float | None = None
        self.fraction = 0.0
        self.disk = self.other_memory = 0

    def phase(self, phase: Phase) -> None:
        if phase != self._phase or self.is_due():
            self._phase = phase
            self._send(None)

    def notice(self, text: str) -> None:
        self._send(text)

    def is_due(self) -> bool:
        return time.monotonic() - self._reported >= REPORT_SECONDS

    def measure(self, state: RunState) -> None:
        now = _Mark(time.monotonic(), sum(map(work_done, state.lanes.values())))
        left = sum(work_left(self._sweep, lane, self._work[number]) for number, lane in state.lanes.items())
        fraction = now.work / (now.work + left) if left else 1.0
        if self._first is None or self._latest is None or now.work < self._latest.work:
            self._first = self._latest = now
        else:
            fraction = max(fraction, self.fraction)  # What is left may turn out to be more, but the bar never retreats.
        if now.work > self._latest.work:
            self._latest = now
        self.fraction = state.fraction = fraction
        first, latest = self._first, self._latest
        if now.time - first.time >= SETTLING_SECONDS and latest.work > first.work:
            seconds = left * (latest.time - first.time) / (latest.work - first.work)
            self._left = max(seconds - (now.time - latest.time), COUNTDOWN_SHARE * seconds)

    def _send(self, notice: str | None) -> None:
        self._reported = time.monotonic()
        if self._observer is not None:
            seconds, memory = self._reported - self._started, limits.resident_size() + self.other_memory
            self._observer(
                Progress(self._sweep.N, self._phase, self.fraction, seconds, self._left, memory, self.disk, notice)
            )
