"""Force a table of many shards with a tiny workspace, and count the shards that its chunks read.

Without merging, each of a pass's chunks would read nearly every shard.
"""

import argparse
import tempfile
from collections import defaultdict

from ooc_isaw.engine.chunk import Outcome, Task
from ooc_isaw.engine.job import Request, carry_out
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.engine.workspace import Shape


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--N", type=int, default=27)
    parser.add_argument("--batch-entries", type=int, default=128, help="Real workspaces hold at least 24,000.")
    parser.add_argument("--piles", type=int, default=16)
    options = parser.parse_args()
    stages: dict[tuple[int, int], list[tuple[Task, int]]] = defaultdict(list)

    def record(task: Task, outcome: Outcome) -> None:
        stages[task.lane, task.position].append((task, len(outcome.shards)))

    tuning = Tuning(Shape(options.batch_entries, 1000), 4000, most_piles=options.piles)
    with tempfile.TemporaryDirectory() as db:
        carry_out(options.N, db, Request(tuning=tuning, on_task=record))  # It checks the table.
    made = {
        (lane, position + task.cells): sum(count for task, count in tasks if task.cells)
        for (lane, position), tasks in stages.items()
        for task, _ in tasks[-1:]
    }
    print("shards  merge chunks  pass chunks  reads  most by one chunk  unmerged")
    for key in sorted(made, key=made.__getitem__, reverse=True)[:3]:
        reads = [len(task.inputs) for task, _ in stages[key]]
        sweeps = sum(task.cells > 0 for task, _ in stages[key])
        print(
            f"{made[key]:6} {len(reads) - sweeps:13} {sweeps:12} {sum(reads):6} {max(reads):18} {sweeps * made[key]:9}"
        )


if __name__ == "__main__":
    main()
