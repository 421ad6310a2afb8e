"""The one task that every worker runs: take a key range of a table through a pass, and write shards.

A task changes nothing that exists. It may be repeated or abandoned at any point, since only the results that
the coordinator accepts ever count.
"""

import struct
import time
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ooc_isaw.errors import DamageError, StorageError
from ooc_isaw.native.arena import address, record_at
from ooc_isaw.native.bits import HALF_BITS, signed
from ooc_isaw.native.table import clear
from ooc_isaw.store import blocks, files, saving
from ooc_isaw.store import shard as shards
from ooc_isaw.store.harvest import Key
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.reader import PAST_END, Bound, start_reading
from ooc_isaw.store.saving import TRANSACTION_BYTES, Spares, Transaction
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.writer import begin_writing, overhang, write_blocks
from ooc_isaw.sweep.common import harvest
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.workspace import Capacity, Workspace

# Small buckets are batched up to this many entries. More amortises each cell's start; fewer stays in L2.
ENOUGH_ENTRIES = 2000
# A batch starts with at most this share of the room, since it may grow during the pass.
GROWTH = 2
# How often a shard that has not shown up yet is looked for again.
RETRY_SECONDS = 0.5
# A task goes on with a small table for this long. Most passes are tiny, and a file for each would cost as much as
# sweeping it. Longer would keep the other workers waiting at the end.
ONWARD_SECONDS = 0.2
# About what each of these takes of a block.
NUMBER_BYTES, ENTRY_BYTES, GROUP_BYTES = 2, 4, 12

Load = list[int]  # Blocks in the reader's data: where those of each shard end.


@dataclass(frozen=True)
class Task:
    folder: Path
    sweep: Sweep
    lane: int
    position: int
    cells: int
    keys: KeyRange
    inputs: tuple[Shard, ...]  # At position 0 there are none, and the input is the empty state.
    capacity: Capacity
    samples: int
    coordinator: str  # Its host. A worker elsewhere syncs its own shards, as the coordinator could not.
    # An output of about this size or less stays in memory, and goes through the next pass too. Only for a whole table.
    small_bytes: int = 0
    patience: float = 0.0  # Seconds to wait for an input that a network file system does not show yet.


@dataclass
class Outcome:
    shards: list[Shard] = field(default_factory=list)
    samples: dict[str, bytes] = field(default_factory=dict)
    harvest: Counter[Key] = field(default_factory=Counter)
    entries_read: int = 0
    entries_made: int = 0
    seconds: float = 0.0
    ending: int = kernels.DONE
    further_cells: int = 0  # Swept after the task's own.
    largest_between: tuple[int, int] = (0, 0)  # The entries and bytes of the largest table that stayed in memory.


class Attempt:
    first_count = 1  # Of a lane's empty state. Only the self-test gives it another.

    def __init__(self, task: Task, workspace: Workspace, spares: Spares | None = None) -> None:
        self.task, self.workspace, self.outcome = task, workspace, Outcome()
        self.layout = KeyLayout(*task.sweep.key_bytes(task.lane))
        self.call, self._spares = workspace.library, spares or Spares()
        self.pipeline, self.reader, self.writer = workspace.pipeline, workspace.reader, workspace.writer
        self._room = task.capacity.entries_for(task.sweep)

        reader, writer = self.reader, self.writer
        reader.major_bytes, reader.minor_bytes, _ = self.layout
        writer.major_bytes, writer.minor_bytes, writer.label_bytes = self.layout
        workspace.stash.index_bits = 63 - max(*task.sweep.key_bits(task.lane)[::2], HALF_BITS)
        for pointer, key in zip((reader.start, reader.stop), task.keys, strict=True):
            bound = record_at(Bound, pointer)
            bound.major, bound.minor, bound.label = map(signed, self.layout.unpack(key) if key else (PAST_END, 0, 0))

    def run(self) -> None:
        """Unless it ends with `DONE`, it leaves no shard."""
        task, outcome, deadline = self.task, self.outcome, time.perf_counter() + ONWARD_SECONDS
        is_finished = False
        try:
            outcome.entries_read = self._sweep(task.position, task.cells, self._loads())
            while outcome.ending == kernels.DONE and time.perf_counter() < deadline and (size := self._keep_table()):
                self._go_on(size)
            if outcome.ending == kernels.DONE:
                self._write_shard()
                is_finished = True
        finally:
            if not is_finished:
                self._remove_shards()

    def _sweep(self, position: int, cells: int, loads: Iterable[Load]) -> int:
        """Take the loads through one pass, and return the entries read. The last of the output stays in the stash."""
        sweep, lane, outcome = self.task.sweep, self.task.lane, self.outcome
        pipeline, reader = self.pipeline, self.reader
        sweep.configure_pass(self.workspace.stepper, lane, position, cells)
        batching = sweep.batching(lane, position, cells)
        pipeline.cells, reader.bucket_shift, reader.enough = cells, batching.bucket_shift, ENOUGH_ENTRIES
        reader.cut_entries = batching.cut_entries or 0
        pipeline.limit = pipeline.highest_limit = self._room // GROWTH
        pipeline.entries_read = pipeline.entries_made = pipeline.words_used = 0
        self._empty_stash()
        outcome.ending = kernels.DONE
        for ends in loads:
            self.call[start_reading](address(reader), (listed := array("q", ends)).buffer_info()[0], len(listed))
            while (ending := self.call[kernels.advance](address(pipeline))) == kernels.STASH_FULL:
                self._write_shard()
            if ending != kernels.DONE:
                outcome.ending = ending
                break
        reaped = harvest.take(self.workspace.reaper, self.workspace.arena, sweep.harvest_prefix(lane, position))
        if outcome.ending == kernels.DONE:
            outcome.harvest.update(reaped)
            outcome.entries_made += pipeline.entries_made
        return pipeline.entries_read

    def _loads(self) -> Iterator[Load]:
        """Fill the reader, as many times as it takes. Once is usual: more only leaves duplicates to merge."""
        task, loader = self.task, self.workspace.loader
        if task.position == 0:
            block = blocks.first_block(self.layout, task.sweep.numbers, self.first_count)
            self.workspace.data[: len(block)] = block
            yield [len(block)]
            return
        is_begun = is_done = False
        while not is_done:
            deadline = time.monotonic() + task.patience
            loader.empty()
            while True:
                try:
                    if not is_begun:
                        loader.begin(task.folder, task.inputs, task.keys)
                        is_begun = True
                    is_done = loader.fill(self.reader.data, task.capacity.input_bytes)
                    break
                except StorageError:
                    if time.monotonic() >= deadline or self.pipeline.cancelled:
                        raise
                time.sleep(RETRY_SECONDS)
                files.refresh(task.folder)
            if ends := loader.ends():
                yield ends

    def _stashed_bytes(self) -> int:
        """About what the stash will take as blocks."""
        table, numbers = self.workspace.stashed, self.workspace.stashed_numbers.used
        return NUMBER_BYTES * numbers + ENTRY_BYTES * table.entry_count + GROUP_BYTES * table.group_count

    def _keep_table(self) -> int:
        """If the stash is a whole small table, make it the reader's data. Returns its size there, or else 0."""
        task, used = self.task, 0
        if self.outcome.shards or not 0 < self._stashed_bytes() <= task.small_bytes:
            return 0
        room = task.capacity.input_bytes - overhang(task.capacity.block_bytes, task.sweep.numbers)
        self.call[begin_writing](address(self.writer))
        while used < room and (ends := self._encode(self.reader.data + used, room - used)):
            used += ends[-1]
        return used if used < room else 0

    def _go_on(self, size: int) -> None:
        """Take the table that was kept through its next pass, or through as much of that as fits."""
        task, outcome, entries = self.task, self.outcome, self.writer.written
        position = task.position + task.cells + outcome.further_cells
        cells = task.sweep.pass_cells(task.lane, position, entries, self._room)
        read = self._sweep(position, cells, [[size]])
        while outcome.ending == kernels.PASS_TOO_LONG and cells > 1:
            self._remove_shards()
            read = self._sweep(position, cells := cells // 2, [[size]])
        if outcome.ending == kernels.DONE and read != entries:
            raise DamageError(f"a table in memory has {entries} entries, but {read} were read")
        outcome.further_cells += cells
        outcome.largest_between = max(outcome.largest_between, (entries, size))

    def _empty_stash(self) -> None:
        clear(self.workspace.stashed)
        self.workspace.stashed_numbers.used = 0

    def _encode(self, data: Any, size: int) -> list[int]:
        """Write the next blocks at this address, and return where each ends."""
        if (count := self.call[write_blocks](address(self.writer), data, size)) < 0:
            raise OverflowError("a count has outgrown its limbs")
        return self.workspace.block_ends[:count].tolist()

    def _transactions(self, keys: list[bytes], sizes: list[int]) -> Iterator[Transaction]:
        """The stash as blocks, whose keys are added to the first list. The second gains each transaction's size."""
        workspace, width = self.workspace, sum(self.layout)
        self.call[begin_writing](address(self.writer))
        while ends := self._encode(workspace.staging_address, TRANSACTION_BYTES):
            firsts = struct.unpack_from(f"{width}s" * len(ends), workspace.first_keys)
            keys += firsts
            sizes.append(ends[-1])
            yield zip(firsts, map(workspace.staging.__getitem__, map(slice, [0, *ends], ends)), strict=True)

    def _write_shard(self) -> None:
        task, writer = self.task, self.writer
        if self.workspace.stashed.entry_count == 0:
            return
        path = task.folder / (name := shards.new_name(task.lane))
        writer.seed = shards.seed_of(name)
        keys: list[bytes] = []
        sizes: list[int] = []
        written = saving.write_shard(path, self._transactions(keys, sizes), self._spares, self._stashed_bytes())
        with files.writing_in(task.folder):
            found = self.workspace.loader.fingerprint(path, *written)
        last = bytes(self.workspace.arena.view(writer.last_key, sum(self.layout)))
        self.outcome.shards.append(Shard(name, found.size, sum(sizes), writer.written, keys[0], last, *found[1:]))
        self.outcome.samples[name] = shards.sample(keys, task.samples)
        self._empty_stash()

    def _remove_shards(self) -> None:
        while self.outcome.shards:
            files.remove(self.task.folder / self.outcome.shards.pop().name)
