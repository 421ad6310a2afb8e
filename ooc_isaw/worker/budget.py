"""Turn a memory cap and a number of workers into the capacity of their workspaces."""

import bisect
import resource
from collections.abc import Collection
from dataclasses import dataclass

from ooc_isaw.errors import InputError
from ooc_isaw.store.saving import TRANSACTION_BYTES
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import GiB, KiB, MiB, size_text
from ooc_isaw.worker import limits
from ooc_isaw.worker.workspace import Capacity

# Resident without any workspace: Python and LLVM's linker take about 90 MiB. The results grow as N^4.
PROCESS_BYTES = 112 * MiB
RESULT_BYTES_PER_N4 = 5
SHARD_RECORD_BYTES = 4096  # What the coordinator holds for each shard.
# Beside its workspace a worker has a write transaction or a mapped shard, its stack and its heap.
WORKER_BYTES = TRANSACTION_BYTES + 7 * MiB
THREAD_ADDRESS_BYTES = 192 * MiB  # A stack, malloc's reserve, and the map of one shard.
FILES_PER_WORKER, FILES_FOR_THE_REST = 3, 32

# A smaller workspace cuts tables so finely that another worker gains nothing. A larger one is never filled.
FEWEST_BATCH_ENTRIES = 24_000
MOST_BATCH_ENTRIES = 4_000_000
# Unless told, take this share of the usable memory. The rest serves as the page cache of the tables.
DEFAULT_SHARE = 0.6


@dataclass(frozen=True)
class Budget:
    memory: int
    workers: int
    capacity: Capacity
    notices: tuple[str, ...] = ()


def _worker_bytes(sweep: Sweep, batch_entries: int) -> int:
    return Capacity(batch_entries).size(sweep) + WORKER_BYTES


def smallest_worker_bytes(sweep: Sweep) -> int:
    return _worker_bytes(sweep, FEWEST_BATCH_ENTRIES)


def base_bytes(sweep: Sweep, lanes: Collection[int] | None = None) -> int:
    """For a run of these lanes, or of all of them."""
    shards = 2 * int(sweep.table_bytes(lanes)) // Capacity(FEWEST_BATCH_ENTRIES).input_bytes
    return PROCESS_BYTES + RESULT_BYTES_PER_N4 * sweep.N**4 + SHARD_RECORD_BYTES * shards


def least_memory(sweep: Sweep, compiled: bool, lanes: Collection[int] | None = None) -> int:
    least = max(base_bytes(sweep, lanes) + smallest_worker_bytes(sweep), 0 if compiled else sweep.compile_bytes)
    return -(-least // MiB) * MiB


def capacity_for(sweep: Sweep, worker_bytes: int) -> Capacity | None:
    """The largest workspace that one worker can have in this much memory."""
    sizes = range(FEWEST_BATCH_ENTRIES, MOST_BATCH_ENTRIES + 1, 1000)
    fitting = bisect.bisect_right(sizes, worker_bytes, key=lambda entries: _worker_bytes(sweep, entries))
    return Capacity(sizes[fitting - 1]) if fitting else None


def _too_few_addresses(lack: int) -> InputError:
    kinds = {"ulimit -v": resource.RLIMIT_AS, "ulimit -d": resource.RLIMIT_DATA}
    values = ((resource.getrlimit(kind)[0], name) for name, kind in kinds.items())
    limit, name = min((value, name) for value, name in values if value != resource.RLIM_INFINITY)
    enough = ((limit + lack) // GiB + 2) * GiB  # What this process has taken varies from one start to the next.
    return InputError(f"{name} leaves too little address space to run. Raise it to {enough // KiB} or more.")


def plan_budget(
    sweep: Sweep, memory: int | None, workers: int | None, compiled: bool, lanes: Collection[int] | None = None
) -> Budget:
    least, base, notices = least_memory(sweep, compiled, lanes), base_bytes(sweep, lanes), []
    usable = limits.usable_memory() if memory is None else limits.memory_of_all_tasks()
    if memory is None:
        memory = max(int(DEFAULT_SHARE * usable), min(least, usable))
    elif memory > usable >= least:
        notices.append(f"only {size_text(usable)} of memory is available, so that is the cap")
        memory = usable
    if memory < least:
        warm = least_memory(sweep, True, lanes)
        later = "" if least == warm else f" ({warm // MiB}MiB once the kernels are compiled)"
        lack = (
            "" if usable >= least else f" Only {size_text(usable)} is available here, so use a larger machine or job."
        )
        raise InputError(
            f"{size_text(memory)} of memory is too little for N = {sweep.N}: "
            f"the minimum is --memory {least // MiB}MiB{later}.{lack}"
        )

    wanted, room = workers or limits.usable_cores(), memory - base
    allowed = {f"--memory {size_text(memory)}": room // smallest_worker_bytes(sweep)}
    if (open_files := limits.open_file_limit()) is not None:
        allowed["ulimit -n"] = max(1, (open_files - FILES_FOR_THE_REST) // FILES_PER_WORKER)
    if (addresses := limits.spare_address_space()) is not None:
        addresses -= base + 2 * THREAD_ADDRESS_BYTES  # The lock's heartbeat and the checkpoints have threads.
        each = 2 * smallest_worker_bytes(sweep) + THREAD_ADDRESS_BYTES
        allowed["ulimit -v"] = addresses // each
        if addresses < each:
            raise _too_few_addresses(each - addresses)
    cause = min(allowed, key=allowed.__getitem__)
    workers = min(wanted, allowed[cause])
    if workers < wanted:
        notices.append(f"{cause} allows {workers} worker{'s' * (workers > 1)}, not {wanted}")
    share = room // workers
    if addresses is not None:  # A shard is mapped whole, and may be half as large as the workspace that made it.
        share = min(share, (addresses // workers - THREAD_ADDRESS_BYTES) // 2)
    return Budget(memory, workers, capacity_for(sweep, share) or Capacity(FEWEST_BATCH_ENTRIES), tuple(notices))
