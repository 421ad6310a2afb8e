"""Decide which chunk runs next, and fold the outcomes into the run's state. It starts no work itself."""

import functools
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ooc_isaw.engine import planner
from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.store import shard as shards
from ooc_isaw.store.host import host_identity
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Chunk, Lane, Pile, RunState, Stage
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import MiB
from ooc_isaw.worker.compiled import load_kernels
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Capacity

# A chunk's input takes this share of the input buffer. The rest is for the error of the sample, and lets the
# output fit one shard although tables grow.
CHUNK_SHARE = 0.6
# A chunk takes about 30 ms for each MiB. Smaller ones spend too much of that in Python, and larger ones lose
# too much when the run is killed.
SMALLEST_CHUNK = 1 * MiB
LARGEST_CHUNK = 256 * MiB
# The most piles that a chunk reads. A table with more is first merged, in bundles of this many. More saves
# merges, but each pile costs a chunk one file to open and one block read in vain.
MOST_PILES = 256
BLOCKS_PER_PILE = 2
SAMPLES_PER_PILE = 4


@dataclass(frozen=True)
class Tuning:
    """How the work is cut. None of it can change a result, and tests set it to extremes to show that."""

    capacity: Capacity
    chunk_bytes: int | None = None
    pass_cells: int | None = None
    most_piles: int | None = None
    smallest_chunk: int = SMALLEST_CHUNK

    @property
    def largest_chunk(self) -> int:
        return self.chunk_bytes or min(int(CHUNK_SHARE * self.capacity.input_bytes), LARGEST_CHUNK)

    @property
    def piles(self) -> int:
        return self.most_piles or max(
            2, min(self.largest_chunk // (BLOCKS_PER_PILE * self.capacity.block_bytes), MOST_PILES)
        )


@dataclass(eq=False)
class Ticket:
    """A chunk that a worker has. It is void once its lane has given the stage up."""

    lane: Lane
    stage: Stage
    chunk: Chunk
    task: Task
    priority: int


def _note_table(lane: Lane, entries: int, size: int) -> None:
    lane.largest_table = max(lane.largest_table, entries)
    lane.largest_table_bytes = max(lane.largest_table_bytes, size)


class Schedule:
    def __init__(
        self, sweep: Sweep, state: RunState, tables: Path, tuning: Tuning, discard: Callable[[list[Shard]], None]
    ) -> None:
        self.state, self._tables, self._tuning, self._discard = state, tables, tuning, discard
        self._sweep, work = sweep, sweep.lane_work()
        self._order = sorted(state.lanes, key=lambda number: -work[number])
        self._ready: dict[int, deque[Chunk]] = {}
        self._indexes: dict[int, list[planner.ShardIndex]] = {}  # For each bundle of a planned stage.
        self._samples: dict[str, bytes] = {}

    def candidates(self) -> list[Lane]:
        """Unfinished lanes, most urgent first.

        The heaviest leads. Workers that it leaves idle go on with lanes already begun, and then begin the
        lightest, so that the largest tables are seldom on the disk together. One whose files may yet arrive is last.
        """
        lanes = [lane for number in self._order if not (lane := self.state.lanes[number]).finished]
        awaited = [lane for lane in lanes if lane.number in self.state.set_aside]
        lanes = [lane for lane in lanes if lane.number not in self.state.set_aside]
        begun = [lane for lane in lanes[1:] if lane.position or lane.stage]
        return lanes[:1] + begun + [lane for lane in lanes[:0:-1] if not (lane.position or lane.stage)] + awaited

    def take(self, lane: Lane, workers: int) -> Ticket | None:
        """The lane's next chunk, unless all that remain are with workers."""
        if lane.number not in self._ready:
            self._plan(lane, workers)
        if not (lane.stage and self._ready[lane.number]):
            return None
        stage, chunk, tuning = lane.stage, self._ready[lane.number].popleft(), self._tuning
        inputs = self._indexes[lane.number][chunk.bundle].meeting(chunk.keys)
        # A merged shard is one of a pile, so it needs few samples.
        samples = SAMPLES_PER_PILE * (tuning.piles if stage.cells else SAMPLES_PER_PILE)
        alone = stage.cells > 0 and chunk.keys == self._whole_table(lane)
        task = Task(
            self._tables,
            self._sweep,
            lane.number,
            lane.position,
            stage.cells,
            chunk.keys,
            inputs,
            tuning.capacity,
            samples,
            host_identity(),
            tuning.smallest_chunk // 4 if alone and tuning.chunk_bytes is None and tuning.pass_cells is None else 0,
        )
        return Ticket(lane, stage, chunk, task, -self._order.index(lane.number))

    def is_current(self, ticket: Ticket) -> bool:
        return self.state.lanes[ticket.lane.number].stage is ticket.stage and ticket.chunk in ticket.stage.todo

    def put_back(self, ticket: Ticket) -> None:
        self._ready[ticket.lane.number].appendleft(ticket.chunk)

    def accept(self, ticket: Ticket, outcome: Outcome) -> None:
        """The only way that counts enter the state. A chunk leaves `todo` as they do, so it counts once."""
        stage = ticket.stage
        stage.todo.remove(ticket.chunk)
        stage.output += [(ticket.chunk.bundle, shard) for shard in outcome.shards]
        stage.harvest.update(outcome.harvest)
        stage.entries_read += outcome.entries_read
        stage.entries_made += outcome.entries_made
        stage.cells += outcome.further_cells
        _note_table(ticket.lane, *outcome.largest_between)
        self._samples |= outcome.samples
        if not stage.todo:
            self._finish_stage(ticket.lane, stage)

    def shorten_pass(self, ticket: Ticket) -> None:
        """One entry grew past the memory during this pass: start it again with half the cells."""
        lane, stage = ticket.lane, ticket.stage
        if stage.cells <= 1:
            raise InputError("one entry does not fit the memory. Resume with a larger --memory.")
        lane.longest_pass = stage.cells // 2
        self._end_stage(lane, [shard for _, shard in stage.output])

    def restart(self, lane: Lane, keep: bool) -> None:
        """With `keep`, what it has done is set aside until it is restored, or the new start has got further."""
        if keep := keep and lane.number not in self.state.set_aside:
            # A copy of the stage, so that the tickets which are out stay void.
            self.state.set_aside[lane.number] = replace(lane, stage=lane.stage and replace(lane.stage))
        self._end_stage(lane, [] if keep else lane.shards())
        self.state.lanes[lane.number] = Lane(lane.number)

    def restore(self, number: int) -> None:
        self.restart(self.state.lanes[number], keep=False)
        self.state.lanes[number] = self.state.set_aside.pop(number)

    def _end_stage(self, lane: Lane, unneeded: list[Shard]) -> None:
        lane.stage = None
        self._ready.pop(lane.number, None)
        self._indexes.pop(lane.number, None)
        for shard in unneeded:
            self._samples.pop(shard.name, None)
        self._discard(unneeded)

    def _whole_table(self, lane: Lane) -> KeyRange:
        return KeyRange(KeyLayout(*self._sweep.key_bytes(lane.number)).first, None)

    def _sample(self, shard: Shard) -> bytes:
        most = SAMPLES_PER_PILE * self._tuning.piles
        return self._samples.get(shard.name) or shards.sample(self._loader.block_keys(self._tables, shard), most)

    @functools.cached_property
    def _loader(self) -> Loader:
        return Loader(load_kernels(self._sweep))

    def _pass_cells(self, lane: Lane) -> int:
        entries, tuning = sum(shard.entries for shard in lane.inputs), self._tuning
        cells = self._sweep.pass_cells(lane.number, lane.position, entries, tuning.capacity.entries_for(self._sweep))
        return min(cells, lane.longest_pass or cells, tuning.pass_cells or cells)

    def _plan(self, lane: Lane, workers: int) -> None:
        tuning, inputs = self._tuning, lane.inputs
        if lane.stage is None:
            bundles = -(-len(lane.table) // tuning.piles) or 1
            cells = 0 if bundles > 1 else self._pass_cells(lane)
            lane.stage = Stage(cells, bundles, [Chunk(bundle, self._whole_table(lane)) for bundle in range(bundles)])
        # About one chunk for each worker: more would leave more duplicates unmerged, and other lanes fill the
        # gaps. More chunks than piles would cost the next pass a merge, so only the memory may force that.
        share = sum(shard.payload for shard in inputs) / min(workers, tuning.piles // 2) * (1 + planner.LEEWAY / 2)
        size = min(max(share, tuning.smallest_chunk), tuning.largest_chunk)
        lane.stage.todo = planner.cut(lane.table, lane.stage.bundles, lane.stage.todo, size, self._sample)
        self._ready[lane.number] = deque(lane.stage.todo)
        bundles = lane.stage.bundles
        self._indexes[lane.number] = [planner.ShardIndex(lane.table[number::bundles]) for number in range(bundles)]

    def _finish_stage(self, lane: Lane, stage: Stage) -> None:
        inputs, outputs = lane.inputs, [shard for _, shard in stage.output]
        stored = sum(shard.entries for shard in inputs) if lane.position else 1
        if stage.entries_read != stored:
            raise DamageError(f"a table in {self._tables} has {stored} entries, but {stage.entries_read} were read")
        piles: dict[int, Pile] = {}
        for number, (bundle, shard) in enumerate(stage.output):
            piles.setdefault(number if stage.cells else bundle, []).append(shard)
        lane.table, lane.longest_pass = list(piles.values()), None if stage.cells else lane.longest_pass
        lane.position += stage.cells
        lane.harvest.update(stage.harvest)
        lane.entries_made += stage.entries_made
        lane.bytes_written += (size := sum(shard.size for shard in outputs))
        _note_table(lane, sum(shard.entries for shard in outputs), size)
        self._end_stage(lane, inputs)
        if (earlier := self.state.set_aside.get(lane.number)) and (lane.finished or lane.position > earlier.position):
            self._discard(self.state.set_aside.pop(lane.number).shards())
