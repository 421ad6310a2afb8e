"""What a chunk costs the coordinator and its reader among 2,000 and 20,000 shards, and what a large shard costs.

The shards are real files of filler in 16 piles. The real coordinator hands out a pass over them to a worker that
reads its inputs and sweeps nothing. Times are the processor's, with the files in the page cache.
"""

import argparse
import contextlib
import dataclasses
import tempfile
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from pathlib import Path

from ooc_isaw import Stopped
from ooc_isaw.engine import checkpoints, coordinator
from ooc_isaw.engine.executors import Executor
from ooc_isaw.engine.progress import Reporter
from ooc_isaw.engine.schedule import Ticket, Tuning
from ooc_isaw.engine.stopping import Stopping
from ooc_isaw.store import folder, manifest
from ooc_isaw.store import shard as shards
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.lock import RunLock
from ooc_isaw.store.shard import BLOCK_BYTES, Hasher, Shard
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.units import MiB
from ooc_isaw.worker.compiled import load_kernels
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Capacity, new_hasher

SWEEP, LANE = RowSweep(61), 25
PILES, SMALL_BLOCKS, SMALL_BLOCK_BYTES = 16, 8, 200
REPEATS = 400
ROOM = memoryview(bytearray(MiB))


def key(number: int) -> bytes:
    return number.to_bytes(sum(SWEEP.key_bytes(LANE)))


def write_shard(tables: Path, numbers: range, block_bytes: int, hasher: Hasher) -> Shard:
    path, block = tables / shards.new_name(LANE), memoryview(bytes(block_bytes))
    found = shards.fingerprint(path, shards.write_blocks(path, ((key(n), block) for n in numbers)), hasher)
    payload, first, last = len(numbers) * block_bytes, key(numbers[0]), key(numbers[-1])
    return Shard(path.name, payload=payload, entries=1, first=first, last=last, **found._asdict())


def reading_seconds(tables: Path, inputs: Iterable[Shard], keys: KeyRange) -> float:
    started = time.thread_time()
    for shard in inputs:
        shards.copy_blocks(tables, shard, keys, None, ROOM)
    return time.thread_time() - started


class Reader(Executor):
    workers = slots = 1

    def __init__(self) -> None:
        super().__init__()
        self.seconds = 0.0

    def _start(self, ticket: Ticket) -> Future[Outcome]:
        task, done = ticket.task, Future[Outcome]()
        self.seconds += reading_seconds(task.folder, task.inputs, task.keys)
        done.set_result(Outcome([dataclasses.replace(each, name=shards.new_name(LANE)) for each in task.inputs[:1]]))
        return done


def many_shards(run: Path, count: int, hasher: Hasher) -> str:
    (tables := run / folder.TABLES).mkdir(parents=True)
    starts = range(0, count // PILES * SMALL_BLOCKS, SMALL_BLOCKS)
    table = [
        [write_shard(tables, range(at, at + SMALL_BLOCKS), SMALL_BLOCK_BYTES, hasher) for at in starts]
        for _ in range(PILES)
    ]
    state = RunState(SWEEP.N, SWEEP.limb_bits, {LANE: Lane(LANE, LANE, table)})
    started = time.thread_time()
    manifest.encode(state)
    encoding = time.thread_time() - started

    reader, stop, marks = Reader(), threading.Event(), []

    def mark(task: Task, outcome: Outcome) -> None:
        marks.append((time.thread_time() - reader.seconds, reader.seconds))
        if len(marks) > REPEATS:
            stop.set()

    chunk_bytes = PILES * 2 * SMALL_BLOCK_BYTES
    tuning, stopping = Tuning(Capacity(24_000), chunk_bytes, most_piles=256), Stopping(stop, None, time.monotonic())
    with RunLock(run) as lock, contextlib.suppress(Stopped):
        coordinator.Coordinator(SWEEP, run, state, lock, tuning, Reporter(SWEEP, None), stopping).work(reader, mark)
    ours, theirs = (1000 * (last - first) / (len(marks) - 1) for first, last in zip(marks[0], marks[-1], strict=True))
    return f"a chunk costs the coordinator {ours:.2f} ms and its reader {theirs:.2f} ms; a checkpoint {encoding:.2f} s"


def large_shard(tables: Path, size: int, hasher: Hasher) -> str:
    shard = write_shard(tables, range(blocks := size // BLOCK_BYTES), BLOCK_BYTES, hasher)
    ranges = (KeyRange(key(at := turn * blocks // REPEATS), key(at + 1)) for turn in range(REPEATS))
    seconds = sum(reading_seconds(tables, [shard], keys) for keys in ranges)
    return f"opening it and reading a block takes {1000 * seconds / REPEATS:.2f} ms"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shards", type=int, nargs="*", default=[2000, 20_000])
    parser.add_argument("--mebibytes", type=int, nargs="*", default=[4, 100, 400])
    options, hasher = parser.parse_args(), new_hasher(load_kernels(SWEEP))
    # Checkpoints come by the clock and not by the chunk, so they are timed apart.
    checkpoints.SHORTEST_INTERVAL = checkpoints.LONGEST_INTERVAL = float("inf")
    coordinator.AUDIT_SECONDS = 0
    with tempfile.TemporaryDirectory() as scratch:
        for count in options.shards:
            print(f"{count:6} shards: {many_shards(Path(scratch, str(count)), count, hasher)}", flush=True)
        for size in options.mebibytes:
            print(f"{size:6} MiB in one shard: {large_shard(Path(scratch), size * MiB, hasher)}", flush=True)


if __name__ == "__main__":
    main()
