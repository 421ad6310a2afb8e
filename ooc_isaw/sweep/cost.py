"""How a sweep's work and disk grow with N. Each has its constants in `data/`, which `tools/fit_cost.py` writes.

*Work* stands for time. It is counted in entries made, and bytes written add to it.
"""

import bisect
import functools
import itertools
import json
import math
from collections.abc import Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import NamedTuple

from ooc_isaw.units import GiB, MiB

PIVOT = 40
# A lane takes as long for this many bytes written as for one entry made. More bytes mean longer k-arrays to add, too.
BYTES_PER_WORK = 3.0
# A pass holds its input and its output, and the last checkpoint holds an older table. But a pass through a larger
# table than this outlasts the time between two checkpoints, and then the older one goes. Long runs have kept
# from nothing up to this much, as their checkpoints happened to fall.
LINGERING_BYTES = 4 * GiB
# The shares of a lane's time at which a `Course` knows the row.
MILESTONES = (0.05, 0.3, 0.6, 0.8, 0.92)

Lanes = Mapping[int, tuple[int, float]]  # For each lane, its width and its share of that width's walks.


def work_of(entries_made: float, bytes_written: float) -> float:
    return entries_made + bytes_written / BYTES_PER_WORK


class Trend(NamedTuple):
    level: float  # At N = PIVOT.
    rate: float
    power: float

    def at(self, N: int) -> float:
        return self.level * self.rate ** (N - PIVOT) * (N / PIVOT) ** self.power


class Profile(NamedTuple):
    """A bell curve over the widths. Its centre and variance are these multiples of N, and the centre has an offset."""

    centre: float
    variance: float
    offset: float = 0.0

    def height(self, N: int, w: int) -> float:
        return math.exp(-((w - self.centre * N - self.offset) ** 2) / (2 * self.variance * N))

    def spread(self, total: float, N: int, lanes: Lanes) -> dict[int, float]:
        heights = {lane: self.height(N, width) * share for lane, (width, share) in lanes.items()}
        scale = total / (sum(heights.values()) or 1)
        return {lane: scale * height for lane, height in heights.items()}


def course_terms(N: int, w: int) -> tuple[float, ...]:
    return 1, N, w, w * w / N


class Course(NamedTuple):
    """How a lane's time is spread over its rows. Its table grows, stays large for a time, and then dies away."""

    rows: tuple[tuple[float, ...], ...]  # For each of the `MILESTONES`, the factors of `course_terms` in its row.

    def share_left(self, N: int, w: int, row: float) -> float:
        """It falls evenly from one milestone to the next, and past the last by the same factor in each row."""
        fitted = (sum(map(math.prod, zip(factors, course_terms(N, w), strict=True))) for factors in self.rows)
        # Far from the widths that were fitted, the milestones could otherwise be out of order.
        rows = list(itertools.accumulate(fitted, lambda before, row: max(row, before + 0.5), initial=0.0))
        left = [1 - share for share in (0.0, *MILESTONES)]
        end = min(bisect.bisect_right(rows, row), len(MILESTONES))
        along = (row - rows[end - 1]) / (rows[end] - rows[end - 1])
        if end < len(MILESTONES):
            return left[end - 1] + along * (left[end] - left[end - 1])
        return left[end - 1] * (left[end] / left[end - 1]) ** along


class Cost(NamedTuple):
    entries: Trend  # Made, summed over all cells.
    bytes_written: Trend
    largest_table: Trend  # In bytes.
    work_by_width: Profile  # Of the entries.
    table_by_width: Profile
    bytes_by_width: Profile
    course: Course

    def work(self, N: int) -> float:
        return work_of(self.entries.at(N), self.bytes_written.at(N))

    def lane_bytes(self, N: int, lanes: Lanes) -> dict[int, float]:
        return self.bytes_by_width.spread(self.bytes_written.at(N), N, lanes)

    def lane_work(self, N: int, lanes: Lanes) -> dict[int, float]:
        entries, written = self.work_by_width.spread(self.entries.at(N), N, lanes), self.lane_bytes(N, lanes)
        return {lane: work_of(entries[lane], written[lane]) for lane in lanes}

    def table_bytes(self, N: int, lanes: Lanes) -> float:
        """The largest that any of these lanes has. One with half of a width's walks has about 0.7 of its table."""
        heights = (self.table_by_width.height(N, width) * math.sqrt(share) for width, share in lanes.values())
        return self.largest_table.at(N) * max(heights, default=0)

    def peak_disk(self, N: int, lanes: Lanes) -> int:
        table = self.table_bytes(N, lanes)
        return int(2 * table + min(table, LINGERING_BYTES)) + MiB


def cost_file(form: str) -> Traversable:
    return files(__package__) / "data" / f"{form}.json"


@functools.cache
def fitted_cost(form: str) -> Cost:
    fitted = json.loads(cost_file(form).read_text(encoding="utf-8"))
    fitted["course"] = {"rows": tuple(map(tuple, fitted["course"]["rows"]))}
    return Cost(**{name: kind(**fitted[name]) for name, kind in Cost.__annotations__.items()})


class Weights(NamedTuple):
    """By these, lanes are shared out among a run's parts.

    The parts of one run may be computed years apart, so a sweep's weights never change once it has been released. They
    begin as a copy of its predicted entries, which are free to improve. `tests/sweep/test_weights.py` records them.
    """

    total: Trend
    by_width: Profile

    def of_lanes(self, N: int, lanes: Lanes) -> dict[int, int]:
        """They are rounded to six digits, so that two machines whose last bits differ share alike."""
        weights = self.by_width.spread(self.total.at(N), N, lanes)
        return {lane: 1 + int(float(f"{weight:.6g}")) for lane, weight in weights.items()}
