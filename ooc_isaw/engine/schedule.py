"""Decide which chunk runs next, and fold the outcomes into the run's state. It starts no work itself."""

import bisect
import functools
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.engine import planner
from ooc_isaw.engine.pacing import Pacing, by_work
from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.store import shard as shards
from ooc_isaw.store.host import host_identity
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Chunk, Lane, Pile, RunState, Stage
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import KiB, MiB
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
# A table of this size or less stays in its worker's memory for the next pass. A file would add a tenth to its time.
SMALL_TABLE = 256 * KiB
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
    small_table: int = SMALL_TABLE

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
    size: int  # About the bytes that it reads.


class _Plan(NamedTuple):
    """A stage, cut into chunks."""

    stage: Stage
    ready: deque[Chunk]  # Those that no worker has.
    indexes: list[planner.ShardIndex]  # For each bundle.
    task: Callable[..., Task]  # It lacks only a chunk's keys and inputs.
    chunk_bytes: int


def _note_table(lane: Lane, entries: int, size: int) -> None:
    lane.largest_table = max(lane.largest_table, entries)
    lane.largest_table_bytes = max(lane.largest_table_bytes, size)


class Schedule:
    def __init__(
        self,
        sweep: Sweep,
        state: RunState,
        tables: Path,
        tuning: Tuning,
        discard: Callable[[list[Shard]], None],
        free: float = math.inf,
    ) -> None:
        self.state, self._sweep, self._tables, self._tuning, self._discard = state, sweep, tables, tuning, discard
        self._ranks = {number: rank for rank, number in enumerate(by_work(sweep, state.lanes))}
        unfinished = [number for number in self._ranks if not state.lanes[number].finished]
        self.pacing = Pacing(sweep, unfinished, tuning.largest_chunk, free)
        self._plans: dict[int, _Plan] = {}
        self._samples: dict[str, bytes] = {}
        # The numbers of the unfinished lanes, each list with the heaviest first.
        self._begun: list[int] = []
        self._waiting: list[int] = []
        self._awaited: list[int] = []  # Their earlier files may yet arrive.
        self._sort_lanes()

    def unfinished(self) -> list[Lane]:
        return [self.state.lanes[number] for number in (*self._begun, *self._waiting, *self._awaited)]

    @property
    def leader(self) -> Lane | None:
        """The heaviest lane that is under way. There is one until the run is finished."""
        return self.state.lanes[numbers[0]] if (numbers := self._begun or self._awaited) else None

    def next_lane(self, workers: int) -> Lane | None:
        """The lane that an idle worker should serve: the heaviest that has a chunk to give, or else a new one."""
        if (number := self._first_with_work(self._begun)) is None:
            number = self.pacing.next_to_begin(self._waiting, workers)
        if number is None and not self._waiting:
            number = self._first_with_work(self._awaited)
        return None if number is None else self.state.lanes[number]

    def _first_with_work(self, numbers: list[int]) -> int | None:
        return next((number for number in numbers if number not in self._plans or self._plans[number].ready), None)

    def _sort_lanes(self) -> None:
        """The heaviest of all counts as begun, so that lighter ones never hold it up."""
        self._begun, self._waiting, self._awaited = [], [], []
        for number in self._ranks:
            if (lane := self.state.lanes[number]).finished:
                continue
            if number in self.state.set_aside:
                self._awaited.append(number)
            else:
                (self._begun if lane.position or lane.stage or not self._begun else self._waiting).append(number)

    def take(self, lane: Lane, workers: int) -> Ticket | None:
        """The lane's next chunk, unless all that remain are with workers."""
        plan = self._plans.get(lane.number) or self._plan(lane, workers)
        if not plan.ready:
            return None
        chunk = plan.ready.popleft()
        task = plan.task(keys=chunk.keys, inputs=plan.indexes[chunk.bundle].meeting(chunk.keys))
        return Ticket(lane, plan.stage, chunk, task, -self._ranks[lane.number], plan.chunk_bytes)

    def is_current(self, ticket: Ticket) -> bool:
        return self.state.lanes[ticket.lane.number].stage is ticket.stage and ticket.chunk in ticket.stage.todo

    def put_back(self, ticket: Ticket) -> None:
        self._plans[ticket.lane.number].ready.appendleft(ticket.chunk)

    def accept(self, ticket: Ticket, outcome: Outcome) -> None:
        """The only way that counts enter the state. A chunk leaves `todo` as they do, so it counts once."""
        stage = ticket.stage
        stage.todo.remove(ticket.chunk)
        stage.output += [(ticket.chunk.bundle, shard) for shard in outcome.shards]
        stage.harvest.add(outcome.harvest)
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
            raise InputError("one entry does not fit the memory. Resume with a larger memory cap.", option="--memory")
        lane.longest_pass = stage.cells // 2
        self._end_stage(lane, [shard for _, shard in stage.output])

    def restart(self, lane: Lane, keep: bool) -> None:
        """With `keep`, what it has done is set aside until it is restored, or the new start has got further."""
        if keep := keep and lane.number not in self.state.set_aside:
            # A copy of the stage, so that the tickets which are out stay void.
            self.state.set_aside[lane.number] = replace(lane, stage=lane.stage and replace(lane.stage))
        self._end_stage(lane, [] if keep else lane.shards())
        self.state.lanes[lane.number] = Lane(lane.number)
        self.pacing.forget(lane.number)
        self._sort_lanes()

    def restore(self, number: int) -> None:
        self.restart(self.state.lanes[number], keep=False)
        self.state.lanes[number] = self.state.set_aside.pop(number)
        self._sort_lanes()

    def _end_stage(self, lane: Lane, unneeded: list[Shard]) -> None:
        lane.stage = None
        self._plans.pop(lane.number, None)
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

    def _plan(self, lane: Lane, workers: int) -> _Plan:
        tuning, payload, whole = self._tuning, sum(shard.payload for shard in lane.inputs), self._whole_table(lane)
        if lane.stage is None:
            bundles = -(-len(lane.table) // tuning.piles) or 1
            cells = 0 if bundles > 1 else self._pass_cells(lane)
            lane.stage = Stage(cells, bundles, [Chunk(bundle, whole) for bundle in range(bundles)])
        stage = lane.stage
        if lane.number in self._waiting:
            self._waiting.remove(lane.number)
            bisect.insort(self._begun, lane.number, key=self._ranks.__getitem__)
        self.pacing.note(lane, payload)
        # More chunks than piles would cost the next pass a merge, so only the memory may force that.
        share = payload / min(self.pacing.chunks(lane.number, workers), tuning.piles // 2) * (1 + planner.LEEWAY / 2)
        size = min(max(share, tuning.smallest_chunk), tuning.largest_chunk)
        stage.todo = planner.cut(lane.table, stage.bundles, stage.todo, size, self._sample)
        may_go_on = stage.cells and stage.todo[0].keys == whole and not (tuning.chunk_bytes or tuning.pass_cells)
        task = functools.partial(
            Task,
            *(self._tables, self._sweep, lane.number, lane.position, stage.cells),
            capacity=tuning.capacity,
            # A merged shard is one of a pile, so it needs few samples.
            samples=SAMPLES_PER_PILE * (tuning.piles if stage.cells else SAMPLES_PER_PILE),
            coordinator=host_identity(),
            small_bytes=tuning.small_table if may_go_on else 0,
        )
        indexes = [planner.ShardIndex(lane.table[number :: stage.bundles]) for number in range(stage.bundles)]
        chunk_bytes = int(min(size, payload / len(stage.todo)))
        plan = self._plans[lane.number] = _Plan(stage, deque(stage.todo), indexes, task, chunk_bytes)
        return plan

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
        lane.harvest.add(stage.harvest)
        lane.entries_made += stage.entries_made
        lane.bytes_written += (size := sum(shard.size for shard in outputs))
        _note_table(lane, sum(shard.entries for shard in outputs), size)
        self._end_stage(lane, inputs)
        if (earlier := self.state.set_aside.get(lane.number)) and (lane.finished or lane.position > earlier.position):
            self._discard(self.state.set_aside.pop(lane.number).shards())
            self._sort_lanes()
        if lane.finished:
            lane.harvest.close()
            self.pacing.forget(lane.number)
            self._sort_lanes()
