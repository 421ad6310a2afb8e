"""Force a table of over 1,000 shards with a tiny workspace, and count the shards that its chunks read.

Without merging, each chunk of a pass would read nearly every shard. Once that table is consumed the run is
finished at the usual size, which checks its result.
"""

import argparse
import contextlib
import tempfile
import threading
from collections import Counter, defaultdict

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.jobs.job import Request, carry_out
from ooc_isaw.worker.task import Outcome, Task
from ooc_isaw.worker.workspace import Capacity


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=36)
    parser.add_argument("--shards", type=int, default=1000)
    parser.add_argument("--piles", type=int, default=16)
    options, stop = parser.parse_args(), threading.Event()
    made: Counter[tuple[int, int]] = Counter()
    readers: dict[tuple[int, int], list[Task]] = defaultdict(list)

    def record(task: Task, outcome: Outcome) -> None:
        if any(made[table] > options.shards for table in readers.keys() - {(task.lane, task.position)}):
            stop.set()
        readers[task.lane, task.position].append(task)
        made[task.lane, task.position + task.cells] += len(outcome.shards) if task.cells else 0

    tuning = Tuning(Capacity(1000, 500), 10_000, most_piles=options.piles)
    with tempfile.TemporaryDirectory() as db:
        with contextlib.suppress(ooc_isaw.Stopped):
            carry_out(options.N, db, Request(workers=1, stop=stop, tuning=tuning, on_task=record))
        ooc_isaw.resume(db)
    table = next((table for table in readers if made[table] > options.shards), None) or max(
        readers, key=made.__getitem__
    )
    reads, sweeps = [len(task.inputs) for task in readers[table]], sum(task.cells > 0 for task in readers[table])
    print(f"a table of {made[table]} shards: {len(reads) - sweeps} merge chunks and {sweeps} pass chunks")
    print(f"{sum(reads)} reads, at most {max(reads)} by one chunk; unmerged, up to {sweeps * made[table]}")


if __name__ == "__main__":
    main()
