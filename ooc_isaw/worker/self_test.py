"""Try fresh machine code on a small count, since a compiler may be wrong for a processor that it was not tried on.

The count goes through every entry point, but stays in memory: a full disk must not pass for wrong code.
"""

import dataclasses
from pathlib import Path

from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.models.explicit import LONGEST_IN_PYTHON
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.native.library import Library
from ooc_isaw.results.checks import compare, first_failure
from ooc_isaw.results.keyed import tables_from
from ooc_isaw.store import shard as shards
from ooc_isaw.store.keys import KeyLayout, KeyRange
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Harvest
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.worker import kernels
from ooc_isaw.worker.task import Attempt, Task
from ooc_isaw.worker.workspace import Capacity, Workspace, check_blocks

# Sizes take ten times as long, so they are tested on a shorter chain than the model asks for.
LENGTH_WITH_SIZES = 12
# The second forces cuts, merges and carries.
CAPACITIES = (Capacity(4000), Capacity(300, block_bytes=600, limb_bits=9))
# XXH64 of the bytes 0, 1, … 110 with the seed 1. That length takes each of its branches.
HASHED_BYTES, HASH = 111, 0x23F730B4BCA4FDF8

Blocks = dict[str, list[tuple[bytes, bytes]]]  # By shard, each with its first key.


class _AttemptInMemory(Attempt):
    def __init__(self, task: Task, workspace: Workspace, blocks: Blocks) -> None:
        super().__init__(task, workspace)
        self._stored = blocks

    def _copy(self, shard: Shard, resume: bytes | None, at: int) -> tuple[int, bytes | None]:
        sizes, end, rest = [], at, None
        for key, block in self._stored[shard.name]:
            if key >= (resume or b""):
                if end + len(block) > len(self.data):
                    rest = key
                    break
                self.data[end : end + len(block)] = block
                end += len(block)
                sizes.append(len(block))
        check_blocks(self.call, self.task.folder, shard, self.reader.data + at, sizes)
        return end - at, rest

    def _write_shard(self) -> None:
        name = shards.new_name(self.task.lane)
        self.writer.seed = shards.seed_of(name)
        if blocks := [(key, bytes(block)) for key, block in self._blocks({})]:
            self._stored[name] = blocks
            self.outcome.shards.append(Shard(name, 0, 0, self.writer.written, b"", b"", 0, 0, (), 0))
        self._empty_stash()


def _sweep_lane(sweep: Sweep, lane: int, capacity: Capacity, workspace: Workspace) -> Harvest:
    everything = KeyRange(KeyLayout(*sweep.key_bytes(lane)).first, None)
    task, blocks, harvest = Task(Path(), sweep, lane, 0, 0, everything, (), capacity, 0, ""), Blocks(), Harvest()
    while task.position == 0 or task.inputs:
        entries = sum(shard.entries for shard in task.inputs)
        cells = task.cells or sweep.pass_cells(lane, task.position, entries, capacity.entries_for(sweep))
        attempt = _AttemptInMemory(dataclasses.replace(task, cells=cells), workspace, blocks)
        attempt.run()
        if attempt.outcome.ending == kernels.DONE:
            harvest.update(attempt.outcome.harvest)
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


def fault_in(library: Library, sweep: Sweep) -> str | None:
    """What the code gets wrong for this kind of sweep, if anything. The sweep's own N does not matter."""
    model, tallies = SWEEPS[type(sweep)], []
    sweep = dataclasses.replace(sweep, N=LENGTH_WITH_SIZES if sweep.optional_outputs else model.tested_length)
    try:
        for capacity in CAPACITIES:
            workspace = Workspace(capacity, sweep, library)
            workspace.hasher.buffer[:HASHED_BYTES] = bytes(range(HASHED_BYTES))
            if workspace.hasher.digest(HASHED_BYTES, 1) % (1 << 64) != HASH:
                return "a checksum is wrong"
            tallies.append(sweep.tally({lane: _sweep_lane(sweep, lane, capacity, workspace) for lane in sweep.lanes()}))
        if tallies[0] != tallies[1]:
            return "the counts depend on how the work is cut"
        tables = tables_from(model.keys, *tallies[0])
        return first_failure(compare(tables, model.enumeration.to(LONGEST_IN_PYTHON), "a count") + model.checks(tables))
    except (DamageError, InputError, ArithmeticError, AssertionError, LookupError, ValueError) as error:
        return f"a count ends in {error!r}"  # Wrong code may hand anything to Python.
