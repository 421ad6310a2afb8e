"""What a run's lanes will cost in a given memory, and on a given number of workers.

A sweep's fitted cost is that of ample memory. A table that is many times a workspace costs more in three ways: its
passes are shorter, its shards are so many that they must be merged, and buckets that are cut leave duplicates.
"""

import math
from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

from ooc_isaw.engine.pacing import planned_disk
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.sweep.cost import work_of
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker.workspace import Capacity

AMPLE = Capacity(1_200_000)  # As in the runs that the costs are fitted to.
# A quarter of a lane's bytes each lie in tables of about these shares of its largest.
TABLE_SHARES = (0.95, 0.75, 0.45, 0.15)
SHARD_SHARE = 0.7  # A shard's usual size, as a share of the largest chunk.
# A table of so many batches has few duplicates. Each doubling beyond that adds this share to its entries.
WHOLE_BATCHES, DUPLICATES = 20, 0.03
# Each doubling of the workers adds this share to the work, and a lane never serves more than so many on average.
CUTTING = 0.03
MOST_WORKERS_OF_A_LANE = 100
# Lanes that run at once are seldom all at their largest.
PEAKS_TOGETHER = 0.9
_ROWS = range(4, 8)  # In which passes are counted.


class Forecast(NamedTuple):
    work: float
    work_in_turn: float  # That the busiest worker does, or waits for.
    bytes_written: int
    peak_disk: int


class _Losses(NamedTuple):
    """The factors by which little memory raises these."""

    entries: float = 1.0
    bytes_written: float = 1.0
    largest_table: float = 1.0


def _passes_per_cell(sweep: Sweep, lane: int, entries: float, room: int) -> float:
    position = passes = cells = 0
    while (row := sweep.locate(lane, position)[0]) < _ROWS.stop:
        position += (more := sweep.pass_cells(lane, position, int(entries), room))
        passes, cells = passes + (row in _ROWS), cells + more * (row in _ROWS)
    return passes / cells


def _duplicates(entries: float, room: int) -> float:
    return 1 + DUPLICATES * math.log2(max(entries / (WHOLE_BATCHES * room), 1))


def _losses(sweep: Sweep, lane: int, made: float, written: float, tuning: Tuning) -> _Losses:
    """Of a lane that makes so many entries and writes so many bytes in ample memory."""
    room, ample, largest = tuning.capacity.entries_for(sweep), AMPLE.entries_for(sweep), sweep.table_bytes([lane])
    if largest < tuning.largest_chunk or _ROWS.stop >= sweep.N:
        return _Losses()
    entry_bytes = written / (made * _passes_per_cell(sweep, lane, ample, ample))
    more_made, more_written = [], []
    for table in (share * largest for share in TABLE_SHARES):
        entries, shards = table / entry_bytes, table / (SHARD_SHARE * tuning.largest_chunk)
        duplicates = _duplicates(entries, room) / _duplicates(entries, ample)
        passes = _passes_per_cell(sweep, lane, entries, room) / _passes_per_cell(sweep, lane, entries, ample)
        more_made.append(duplicates)
        more_written.append(duplicates * passes * max(math.ceil(math.log(shards, tuning.piles)), 1))
    return _Losses(fmean(more_made), fmean(more_written), max(more_made))


def forecast(sweep: Sweep, lanes: Collection[int], tuning: Tuning, workers: int, free: float = math.inf) -> Forecast:
    """`free` is the room on the disk."""
    works, writes = sweep.lane_work(), sweep.lane_bytes()
    cutting = 1 + CUTTING * math.log2(max(workers / 2, 1))
    each, written, growth = [], 0.0, 1.0
    for lane in lanes:
        made = works[lane] - work_of(0, writes[lane])
        losses = _losses(sweep, lane, made, writes[lane], tuning)
        each.append(cutting * work_of(made * losses.entries, writes[lane] * losses.bytes_written))
        written, growth = written + writes[lane] * losses.bytes_written, max(growth, losses.largest_table)
    in_turn = max(sum(each) / workers, max(each, default=0) / MOST_WORKERS_OF_A_LANE)
    at_once = planned_disk(sweep, lanes, workers, tuning.largest_chunk, free)
    peak = growth * max(PEAKS_TOGETHER * at_once, sweep.peak_disk(lanes))
    return Forecast(sum(each), in_turn, int(written), int(peak))
