"""Replay the recorded task times of a run on many workers, and say what limits the efficiency.

    ooc-isaw run --N 46 --task-log tasks.jsonl
    python -m tools.simulate_cluster tasks.jsonl --workers 64

Lanes are independent, and a lane's passes follow one another. The heaviest lane has priority, as in a real
run. The shared file system is taken to keep up.
"""

import argparse
import heapq
import json
import math
from collections import defaultdict, deque
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.cluster.executor import SMALLEST_CHUNK
from ooc_isaw.engine.planner import LEEWAY
from ooc_isaw.engine.schedule import MOST_PILES

# Assumed, in seconds: a task's round trip through Dask, the coordinator's own time for it, and what a chunk
# pays for each shard that it reads. They are of the size seen on loopback; a network will be slower.
LATENCY = 0.010
COORDINATOR = 0.002
PER_SHARD = 0.0005

Lanes = list[list[list[float]]]  # Seconds, by lane, pass and chunk.


class Chunk(NamedTuple):
    seconds: float
    entries: int
    bytes_written: int


def read_log(path: Path) -> list[list[list[Chunk]]]:
    lanes: dict[int, dict[tuple[int, bool], list[Chunk]]] = defaultdict(lambda: defaultdict(list))
    for task in map(json.loads, path.read_text().splitlines()):
        chunk = Chunk(task["seconds"], task["entries_read"], task["bytes_written"])
        lanes[task["lane"]][task["position"], task["cells"] > 0].append(chunk)
    return [[passes[key] for key in sorted(passes)] for passes in lanes.values()]


def recut(passes: list[list[Chunk]], workers: int) -> list[list[float]]:
    """Split each recorded chunk evenly into pieces of the size that the planner chooses for so many workers."""
    cut: list[list[float]] = []
    table_bytes = shards = 0
    for chunks in passes:
        size = max(table_bytes / min(workers, MOST_PILES // 2) * (1 + LEEWAY / 2), SMALLEST_CHUNK) * (1 - LEEWAY / 2)
        entries = sum(chunk.entries for chunk in chunks)
        pieces = [max(round(table_bytes * chunk.entries / entries / size), 1) for chunk in chunks]
        pairs = zip(chunks, pieces, strict=True)
        cut.append([chunk.seconds / count + PER_SHARD * shards for chunk, count in pairs for _ in range(count)])
        table_bytes, shards = sum(chunk.bytes_written for chunk in chunks), sum(pieces)
    return cut


def simulate(lanes: Lanes, workers: int, latency: float = LATENCY, coordinator: float = COORDINATOR) -> float:
    """Seconds until the last task ends."""
    ahead = [deque(map(deque, passes)) for passes in sorted(lanes, key=lambda passes: -sum(map(sum, passes)))]
    out = [0] * len(ahead)
    running: list[tuple[float, int]] = []
    now = 0.0
    while any(ahead):
        for number, passes in enumerate(ahead):
            while passes and passes[0] and len(running) < workers:
                heapq.heappush(running, (now + latency + passes[0].popleft(), number))
                out[number] += 1
        ended, number = heapq.heappop(running)
        now = max(now, ended) + coordinator
        out[number] -= 1
        if not out[number] and not ahead[number][0]:
            ahead[number].popleft()
    return now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("log", type=Path)
    parser.add_argument("--workers", type=int, default=64)
    options = parser.parse_args()
    log, workers = read_log(options.log), options.workers
    recorded = [[[chunk.seconds for chunk in chunks] for chunks in passes] for passes in log]
    work = math.fsum(seconds for passes in recorded for chunks in passes for seconds in chunks)
    print(f"{work:.0f} s of tasks: {work / workers:.1f} s on {workers} perfect workers")
    for name, lanes in (("as recorded", recorded), ("cut for the cluster", [recut(passes, workers) for passes in log])):
        tasks = [seconds for passes in lanes for chunks in passes for seconds in chunks]
        seconds, free = simulate(lanes, workers), simulate(lanes, workers, 0, 0)
        print(f"\nchunks {name}: {len(tasks)} tasks, {seconds:.1f} s, efficiency {work / workers / seconds:.0%}")
        print(f"  with no latency and an instant coordinator: {work / workers / free:.0%}")
        print(f"  longest chain of passes: {max(sum(max(c) + LATENCY for c in passes) for passes in lanes):.1f} s")
        print(f"  the coordinator's own time: {len(tasks) * COORDINATOR:.1f} s")
        print(f"  work added by reading more shards: {math.fsum(tasks) / work - 1:.0%}")


if __name__ == "__main__":
    main()
