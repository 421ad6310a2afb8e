"""Try fresh machine code on a small count, since a compiler may be wrong for a processor that it was not tried on.

The count stays in memory: a full disk must not pass for wrong code. That leaves out the kernels that read files, but
all that those give has a checksum, and the entries are counted.
"""

import dataclasses
import zlib
from collections.abc import Iterator
from pathlib import Path

from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.models.explicit import LONGEST_IN_PYTHON
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.native.library import Library
from ooc_isaw.results.checks import compare, first_failure
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.store import shard as shards
from ooc_isaw.store.codec import BODY_AT, CHECKSUM_AT
from ooc_isaw.store.harvest import Harvest
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.shard import Shard
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.task import Attempt, Load, Task
from ooc_isaw.worker.workspace import CURSORS, Capacity, Workspace

# Sizes take ten times as long, so they are tested on a shorter chain than the model asks for.
LENGTH_WITH_SIZES = 12
# The second forces cuts, merges and carries.
CAPACITIES = (Capacity(4000), Capacity(300, block_bytes=600, limb_bits=9))
# A lane that starts from one of these must count so many times as much. They soon outgrow half a word, and a limb.
LARGE_STARTS = (3**17, 3**39)
# XXH64 of the bytes 0, 1, … 110 with the seed 1. That length takes each of its branches.
HASHED_BYTES, HASH = 111, 0x23F730B4BCA4FDF8

Blocks = dict[str, list[bytes]]  # By shard.


class _AttemptInMemory(Attempt):
    def __init__(self, task: Task, workspace: Workspace, blocks: Blocks, start: int) -> None:
        super().__init__(task, workspace)
        self._stored, self.first_count = blocks, start

    def _loads(self) -> Iterator[Load]:
        if self.task.position == 0:
            yield from super()._loads()
        ends: Load = []
        data, used = self.workspace.data, 0
        for shard in self.task.inputs:
            for block in self._stored[shard.name]:
                if used + len(block) > len(data) or len(ends) + 1 == CURSORS:
                    yield [*ends, used]
                    ends, used = [], 0
                data[used : used + len(block)] = block
                checksum = self.call[kernels.checksum](self.reader.data + used + BODY_AT, len(block) - BODY_AT, 0)
                if checksum != int.from_bytes(block[CHECKSUM_AT:BODY_AT], signed=True):
                    raise DamageError("a block's checksum is wrong")
                used += len(block)
            ends.append(used)
        if ends:
            yield ends

    def _write_shard(self) -> None:
        name = shards.new_name(self.task.lane)
        if blocks := [bytes(block) for transaction in self._transactions([], []) for _, block in transaction]:
            self._stored[name] = blocks
            self.outcome.shards.append(Shard(name, 0, 0, self.writer.written, b"", b"", 0, 0, (), 0))
        self._empty_stash()

    def _remove_shards(self) -> None:
        self.outcome.shards.clear()


def _checksums_are_right(workspace: Workspace) -> bool:
    data, call, tables = workspace.reader.data, workspace.library, workspace.loader.fetcher.crc_tables
    workspace.data[:HASHED_BYTES] = content = bytes(range(HASHED_BYTES))
    words = HASHED_BYTES // 8 * 8
    found = (
        call[kernels.checksum](data, HASHED_BYTES, 1) % (1 << 64),
        call[kernels.page_checksum](tables, data, words, 1),
    )
    return found == (HASH, zlib.crc32(content[:words], 1))


def _sweep_lane(sweep: Sweep, lane: int, capacity: Capacity, workspace: Workspace, start: int = 1) -> Harvest:
    everything = KeyRange(KeyLayout(*sweep.key_bytes(lane)).first, None)
    task, blocks, harvest = Task(Path(), sweep, lane, 0, 0, everything, (), capacity, 0, ""), Blocks(), Harvest()
    while task.position == 0 or task.inputs:
        entries = sum(shard.entries for shard in task.inputs)
        cells = task.cells or sweep.pass_cells(lane, task.position, entries, capacity.entries_for(sweep))
        attempt = _AttemptInMemory(dataclasses.replace(task, cells=cells), workspace, blocks, start)
        attempt.run()
        if attempt.outcome.ending == kernels.DONE:
            harvest.add(attempt.outcome.harvest)
            for shard in task.inputs:
                del blocks[shard.name]
            task = dataclasses.replace(
                task, position=task.position + cells, cells=0, inputs=tuple(attempt.outcome.shards)
            )
        elif cells > 1:
            task = dataclasses.replace(task, cells=cells // 2)
        else:
            raise OverflowError("one entry outgrew the memory")
    return harvest


def _large_counts_are_right(sweep: Sweep, capacity: Capacity, workspace: Workspace) -> bool:
    work = sweep.lane_work()
    lane = max(work, key=work.__getitem__)
    plain, starts = (
        _sweep_lane(sweep, lane, capacity, workspace),
        (each % (1 << sweep.limb_bits) for each in LARGE_STARTS),
    )
    return all(
        _sweep_lane(sweep, lane, capacity, workspace, start) == {key: start * count for key, count in plain.items()}
        for start in starts
    )


def fault_in(library: Library, sweep: Sweep) -> str | None:
    """What the code gets wrong for this kind of sweep, if anything. The sweep's own N does not matter."""
    model, tallies = SWEEPS[type(sweep)], []
    sweep = dataclasses.replace(sweep, N=LENGTH_WITH_SIZES if sweep.optional_outputs else model.tested_length)
    try:
        for capacity in CAPACITIES:
            workspace = Workspace(capacity, sweep, library)
            if not _checksums_are_right(workspace):
                return "a checksum is wrong"
            if capacity is CAPACITIES[0] and not _large_counts_are_right(sweep, capacity, workspace):
                return "large counts are wrong"
            tallies.append(sweep.tally({lane: _sweep_lane(sweep, lane, capacity, workspace) for lane in sweep.lanes()}))
        if tallies[0] != tallies[1]:
            return "the counts depend on how the work is cut"
        tables = tables_from(model.keys, *tallies[0])
        return first_failure(compare(tables, model.enumeration.to(LONGEST_IN_PYTHON), "a count") + model.checks(tables))
    except (DamageError, InputError, ArithmeticError, AssertionError, LookupError, ValueError) as error:
        return f"a count ends in {error!r}"  # Wrong code may hand anything to Python.
