"""The one task that every worker runs: take a key range of a table through a pass, and write shards.

A task changes nothing that exists. It may be repeated or abandoned at any point, since only the results that
the coordinator accepts ever count.
"""

import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ooc_isaw.errors import StorageError
from ooc_isaw.native.arena import address, record_at
from ooc_isaw.native.bits import HALF_BITS, signed
from ooc_isaw.native.table import Table, clear
from ooc_isaw.store import blocks, files
from ooc_isaw.store import shard as shards
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.reader import PAST_END, Bound, Cursor, Reader
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Harvest
from ooc_isaw.store.writer import Writer
from ooc_isaw.sweep import harvest
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.workspace import CURSORS, Capacity, Workspace, check_blocks

# Small buckets are batched up to this many entries. More amortises each cell's start; fewer stays in L2.
ENOUGH_ENTRIES = 2000
# A batch starts with at most this share of the room, since it may grow during the pass.
GROWTH = 2
# How often a shard that has not shown up yet is looked for again.
RETRY_SECONDS = 0.5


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
    # If the output is no larger than this, the task takes it through the next passes too. Only for a whole table.
    small_bytes: int = 0
    patience: float = 0.0  # Seconds to wait for an input that a network file system does not show yet.


@dataclass
class Outcome:
    shards: list[Shard] = field(default_factory=list)
    samples: dict[str, bytes] = field(default_factory=dict)
    harvest: Harvest = field(default_factory=Counter)
    entries_read: int = 0
    entries_made: int = 0
    seconds: float = 0.0
    ending: int = kernels.DONE
    further_cells: int = 0  # Swept after the task's own.
    tables_between: list[tuple[int, int]] = field(default_factory=list)  # Their entries and bytes.


class Attempt:
    def __init__(self, task: Task, workspace: Workspace) -> None:
        self.task, self.workspace, self.outcome = task, workspace, Outcome()
        self.layout = KeyLayout(*task.sweep.key_bytes(task.lane))
        self.call = workspace.library
        pipeline = self.pipeline = workspace.pipeline
        reader = self.reader = record_at(Reader, pipeline.reader)
        writer = self.writer = record_at(Writer, pipeline.writer)
        self.data = workspace.arena.view(reader.data, task.capacity.input_bytes)

        task.sweep.aim(workspace.stepper, task.lane, task.position, task.cells)
        batching = task.sweep.batching(task.lane, task.position, task.cells)
        pipeline.cells, reader.bucket_shift, reader.enough = task.cells, batching.bucket_shift, ENOUGH_ENTRIES
        reader.plenty = batching.cut_entries or 0
        pipeline.limit = pipeline.highest_limit = task.capacity.entries_for(task.sweep) // GROWTH
        pipeline.entries_read = pipeline.entries_made = pipeline.words_used = 0
        reader.major_bytes, reader.minor_bytes, _ = self.layout
        writer.major_bytes, writer.minor_bytes, writer.label_bytes = self.layout
        writer.index_bits = 63 - max(*task.sweep.key_bits(task.lane)[::2], HALF_BITS)
        for pointer, key in zip((reader.start, reader.stop), task.keys, strict=True):
            bound = record_at(Bound, pointer)
            bound.major, bound.minor, bound.label = map(signed, self.layout.unpack(key) if key else (PAST_END, 0, 0))
        self._empty_stash()

    def run(self) -> None:
        outcome = self.outcome
        for _ in self._loads():
            self.call[kernels.begin_reading](address(self.reader))
            while (ending := self.call[kernels.advance](address(self.pipeline))) == kernels.STASH_FULL:
                self._write_shard()
            if ending != kernels.DONE:
                outcome.ending = ending
                break
        else:
            self._write_shard()
        reaper = record_at(harvest.Reaper, self.pipeline.reaper)
        prefix = self.task.sweep.harvest_prefix(self.task.lane, self.task.position)
        for key, walks in harvest.take(reaper, self.workspace.arena):
            outcome.harvest[prefix + key] += walks
        outcome.entries_read, outcome.entries_made = self.pipeline.entries_read, self.pipeline.entries_made

    def _loads(self) -> Iterator[None]:
        """Fill the reader, as many times as it takes. Once is usual: more only leaves duplicates to merge."""
        reader, used = self.reader, 0
        reader.cursor_count = 0
        if self.task.position == 0:
            block = blocks.unit_block(self.layout, self.task.sweep.numbers)
            self.data[: len(block)] = block
            self._add_cursor(0, len(block))
        for shard in self.task.inputs:
            resume = None
            while True:
                size, resume = self._copy(shard, resume, used)
                self._add_cursor(used, used + size)
                used += size
                if resume is not None or reader.cursor_count == CURSORS:
                    yield
                    reader.cursor_count = used = 0
                if resume is None:
                    break
        if reader.cursor_count:
            yield

    def _add_cursor(self, start: int, end: int) -> None:
        cursor = record_at(Cursor, self.reader.cursors, self.reader.cursor_count)
        cursor.at, cursor.end = start, end
        self.reader.cursor_count += 1

    def _copy(self, shard: Shard, resume: bytes | None, at: int) -> tuple[int, bytes | None]:
        task, deadline = self.task, time.monotonic() + self.task.patience
        while True:
            try:
                sizes, rest = shards.copy_blocks(task.folder, shard, task.keys, resume, self.data[at:])
                check_blocks(self.call, task.folder, shard, self.reader.data + at, sizes)
                return sum(sizes), rest
            except StorageError:
                if time.monotonic() >= deadline or self.pipeline.cancelled:
                    raise
                time.sleep(RETRY_SECONDS)
                files.refresh(task.folder)

    def _empty_stash(self) -> None:
        clear(record_at(Table, self.writer.stash))
        self.writer.encoded_used = 0

    def _blocks(self, sizes: dict[bytes, int]) -> Iterator[tuple[bytes, memoryview]]:
        writer, arena, next_block = self.writer, self.workspace.arena, self.call[kernels.next_block]
        self.call[kernels.begin_writing](address(writer))
        first_key = arena.view(writer.first_key, sum(self.layout))
        while (size := next_block(address(writer))) > 0:
            sizes[key := bytes(first_key)] = size
            yield key, arena.view(writer.block, size)
        if size < 0:
            raise OverflowError("a count has outgrown its limbs")

    def _write_shard(self) -> None:
        task, writer = self.task, self.writer
        if record_at(Table, writer.stash).entry_count == 0:
            return
        path = task.folder / shards.new_name(task.lane)
        writer.seed = shards.seed_of(path.name)
        sizes: dict[bytes, int] = {}
        page_bytes = shards.write_blocks(path, self._blocks(sizes))
        keys, payload = list(sizes), sum(sizes.values())
        with files.writing_in(task.folder):
            found = shards.fingerprint(path, page_bytes, self.workspace.hasher)
        last = bytes(self.workspace.arena.view(writer.last_key, sum(self.layout)))
        self.outcome.shards.append(
            Shard(path.name, payload=payload, entries=writer.written, first=keys[0], last=last, **found._asdict())
        )
        self.outcome.samples[path.name] = shards.sample(keys, task.samples)
        self._empty_stash()
