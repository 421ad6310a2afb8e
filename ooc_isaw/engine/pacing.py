"""Decide which lanes are swept at once, and into how many chunks each pass is cut.

A pass in c chunks reads c² stretches of shards, and waits for its slowest chunk. So many workers are spread over
several lanes, and each lane is cut only as finely as its share of the work calls for. The price is disk.
"""

import math
from collections.abc import Iterable

from ooc_isaw.engine.remaining import work_left
from ooc_isaw.store.state import Lane
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import MiB

# A lane is taken to keep one worker busy for each so many bytes of its largest table, and at least the second number.
BYTES_PER_WORKER = 64 * MiB
FEWEST_WORKERS = 4
# Beside the lanes that keep the workers busy, this share more disk goes to lighter ones. They fill the gaps at the
# ends of passes.
FILLERS_SHARE = 0.1
# Lanes run at once only within this share of the free disk. The rest is for the error of the prediction.
FREE_SHARE = 0.6
# A pass has this many chunks for each worker allotted to its lane. With fewer, the heaviest lanes end last.
CHUNKS_PER_WORKER = 2.0
# A lane's table is at its largest until this share of its work is left, and then shrinks with the work.
SHRINKING_SHARE = 0.4


def by_work(sweep: Sweep, lanes: Iterable[int]) -> list[int]:
    """The heaviest first."""
    work = sweep.lane_work()
    return sorted(lanes, key=lambda lane: -work[lane])


def planned_disk(sweep: Sweep, lanes: Iterable[int], workers: int, largest_chunk: int, free: float = math.inf) -> int:
    """For the lanes that these workers sweep at once. It is within the free disk, unless one lane alone needs more."""
    needs, served = [], 0.0
    for lane in by_work(sweep, lanes):
        needs.append(sweep.peak_disk([lane]))
        served += max(sweep.table_bytes([lane]) / min(largest_chunk, BYTES_PER_WORKER), FEWEST_WORKERS)
        if served >= workers:
            break
    return int(max(min(sum(needs) * (1 + FILLERS_SHARE), FREE_SHARE * free), sweep.peak_disk(lanes)))


class Pacing:
    """`free` is the room on the disk, with what the run's tables take now."""

    def __init__(self, sweep: Sweep, lanes: Iterable[int], largest_chunk: int, free: float) -> None:
        self._sweep, self._work, self._largest_chunk, self._free = sweep, sweep.lane_work(), largest_chunk, free
        self._peaks = {lane: sweep.peak_disk([lane]) for lane in lanes}
        self._plans: dict[int, int] = {}  # By the number of workers, which changes on a cluster.
        self._left: dict[int, float] = {}  # The work of each lane that has begun,
        self._disk: dict[int, float] = {}  # and the most disk that it will yet need.

    def disk(self, workers: int) -> int:
        if workers not in self._plans:
            self._plans[workers] = planned_disk(self._sweep, self._peaks, workers, self._largest_chunk, self._free)
        return self._plans[workers]

    def note(self, lane: Lane, table_bytes: int) -> None:
        """A lane is about to be swept, from a table of this size."""
        number = lane.number
        self._left[number] = left = work_left(self._sweep, lane, self._work[number])
        coming = self._peaks[number] * min(left / (SHRINKING_SHARE * self._work[number] or 1), 1)
        self._disk[number] = max(coming, 2 * table_bytes)

    def forget(self, number: int) -> None:
        self._left.pop(number, None)
        self._disk.pop(number, None)

    def chunks(self, number: int, workers: int) -> int:
        share = self._left[number] / (sum(self._left.values()) or 1)
        return max(min(round(CHUNKS_PER_WORKER * workers * share), workers), 1)

    def next_to_begin(self, waiting: list[int], workers: int) -> int | None:
        """The heaviest of these lanes that fits the plan, or else the lightest that fits the free disk."""
        reserved = sum(self._disk.values())
        safe = [lane for lane in waiting if reserved + self._peaks[lane] <= FREE_SHARE * self._free]
        planned = [lane for lane in safe if reserved + self._peaks[lane] <= self.disk(workers)]
        return next(iter(planned or safe[-1:]), None)
