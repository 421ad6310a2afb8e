"""How work and disk grow with N. It drives `estimate`, the time left and the order of widths, and never a count.

`tools/fit_model.py` gives the constants, from runs of N = 32 to 46.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ooc_isaw.store.state import RunState
from ooc_isaw.sweep.rows import problem
from ooc_isaw.units import MiB

PIVOT = 40


class Growth(NamedTuple):
    level: float  # At N = PIVOT.
    rate: float
    power: float

    def at(self, N: int) -> float:
        return self.level * self.rate ** (N - PIVOT) * (N / PIVOT) ** self.power


class Profile(NamedTuple):
    """A bell curve over the widths. Its centre and variance are these multiples of N."""

    centre: float
    variance: float

    def height(self, N: int, w: int) -> float:
        return math.exp(-((w - self.centre * N) ** 2) / (2 * self.variance * N))


ENTRIES = Growth(1.559e9, 1.454, 0.75)
BYTES_WRITTEN = Growth(3.55e9, 1.472, 0.0)
LARGEST_TABLE = Growth(4.3e7, 1.435, 0.0)
WORK_BY_WIDTH = Profile(0.3119, 0.1023)
TABLE_BY_WIDTH = Profile(0.2906, 0.1211)

# A pass holds its input and its output, and the last checkpoint holds an older table.
TABLES_ON_DISK = 3.0
# An unfinished width has at least this share of its predicted work left, however much it has done.
LEAST_SHARE_LEFT = 0.02


def lane_work(N: int, w: int) -> float:
    """Entries made, summed over the cells of one width."""
    return ENTRIES.at(N) * WORK_BY_WIDTH.height(N, w) / sum(WORK_BY_WIDTH.height(N, each) for each in problem.widths(N))


def peak_disk(N: int, widths: Iterable[int] | None = None) -> int:
    """In bytes, while these widths are swept, or all of them."""
    heights = (TABLE_BY_WIDTH.height(N, w) for w in (problem.widths(N) if widths is None else widths))
    return int(TABLES_ON_DISK * LARGEST_TABLE.at(N) * max(heights, default=0)) + MiB


def work_done_and_left(state: RunState) -> tuple[float, float]:
    done = left = 0.0
    for w, lane in state.lanes.items():
        made = lane.entries_made + (lane.stage.entries_made if lane.stage else 0)
        done += made
        if not lane.finished:
            predicted = lane_work(state.N, w)
            left += max(predicted - made, LEAST_SHARE_LEFT * predicted)
    return done, left
