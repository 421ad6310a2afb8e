"""Turn a memory cap and a number of workers into their processes, and the capacity of their workspaces."""

import bisect
import resource
from collections.abc import Collection
from typing import NamedTuple

from ooc_isaw.errors import InputError
from ooc_isaw.store.saving import TRANSACTION_BYTES
from ooc_isaw.sweep.definition import Sweep
from ooc_isaw.units import GiB, KiB, MiB, size_text
from ooc_isaw.worker import limits, shedding
from ooc_isaw.worker.workspace import Capacity

# Resident without any workspace: Python and LLVM's linker take about 80 MiB.
PROCESS_BYTES = 92 * MiB
SHED_BYTES = 22 * MiB  # Of those, what `shedding` gives back before any workspace is made,
SHEDDING_ROOM = 1 * GiB  # if the workers have less than this.
# The harvests of all lanes grow as N^4. With their copy in a checkpoint, they take so many bytes for each:
PLAIN_RESULTS, RESULTS_WITH_SUMS, RESULTS_BY_VARIABLE = 5, 8, 20
RESULTS_BY_TWO_VARIABLES = 2  # Those grow as N^5.
FEW_LANES, FEW_LANES_SAVING = 12, 3  # Under a twelfth of the lanes have at most a third of the results.
SHARD_RECORD_BYTES = 4096  # What the coordinator keeps for each shard.
# Beside its workspace a worker has a write transaction, LMDB's map, its loader, its stack and its heap.
WORKER_BYTES = TRANSACTION_BYTES + 4 * MiB
THREAD_ADDRESS_BYTES = 192 * MiB  # A stack, malloc's reserve, and the map of one shard.
FILES_PER_WORKER, FILES_FOR_THE_REST = 4, 32

# A worker holds the interpreter's lock for up to 4% of its time, so more than this many get processes of their own.
THREADS_PER_PROCESS = 8
PROCESSES_SHARE = 0.2  # They take at most this share of the memory,
WORK_FOR_PROCESSES = 2e8  # and are not started for less work. That is some seconds on one core.

# A smaller workspace cuts tables so finely that another worker gains nothing. A larger one is never filled.
FEWEST_BATCH_ENTRIES = 24_000
MOST_BATCH_ENTRIES = 4_000_000
# Unless told, take this share of the usable memory. The rest serves as the page cache of the tables.
DEFAULT_SHARE = 0.6


class Budget(NamedTuple):
    memory: int
    workers: int
    capacity: Capacity
    notices: tuple[str, ...]
    sheds: bool  # Whether it counts on `shedding`.
    processes: int  # That the workers are shared out among. With none, they are threads of this one.


def _worker_bytes(sweep: Sweep, batch_entries: int) -> int:
    return Capacity(batch_entries).size(sweep) + WORKER_BYTES


def smallest_worker_bytes(sweep: Sweep) -> int:
    return _worker_bytes(sweep, FEWEST_BATCH_ENTRIES)


def _result_bytes(sweep: Sweep, lanes: Collection[int] | None, factor: int | None = None) -> int:
    own = RESULTS_WITH_SUMS if sweep.numbers > 1 else PLAIN_RESULTS
    own = (own, RESULTS_BY_VARIABLE, RESULTS_BY_TWO_VARIABLES * sweep.N)[sweep.extent.variables]
    are_few = lanes is not None and FEW_LANES * len(lanes) < len(sweep.lanes())
    return (factor or own) * sweep.N**4 // (FEW_LANES_SAVING if are_few else 1)


def _shed_for_results(sweep: Sweep, lanes: Collection[int] | None) -> int:
    """Results beyond the plain ones come late, so the pages that are shed can serve them, and not the workspaces."""
    beyond = _result_bytes(sweep, lanes) - _result_bytes(sweep, lanes, PLAIN_RESULTS)
    return min(beyond, SHED_BYTES) * shedding.can_shed()


def base_bytes(sweep: Sweep, lanes: Collection[int] | None = None) -> int:
    """For a run of these lanes, or of all of them."""
    shards = 2 * int(sweep.table_bytes(lanes)) // Capacity(FEWEST_BATCH_ENTRIES).input_bytes
    return PROCESS_BYTES + _result_bytes(sweep, lanes) - _shed_for_results(sweep, lanes) + SHARD_RECORD_BYTES * shards


def least_memory(sweep: Sweep, compiled: bool, lanes: Collection[int] | None = None) -> int:
    least = max(base_bytes(sweep, lanes) + smallest_worker_bytes(sweep), 0 if compiled else sweep.compile_bytes)
    return -(-least // MiB) * MiB


def capacity_for(sweep: Sweep, worker_bytes: int) -> Capacity:
    """The largest workspace that one worker can have in this much memory, or else the smallest that there is."""
    sizes = range(FEWEST_BATCH_ENTRIES, MOST_BATCH_ENTRIES + 1, 1000)
    fitting = bisect.bisect_right(sizes, worker_bytes, key=lambda entries: _worker_bytes(sweep, entries))
    return Capacity.with_blocks_for(sweep, sizes[max(fitting - 1, 0)])


def _too_few_addresses(lack: int) -> InputError:
    kinds = {"ulimit -v": resource.RLIMIT_AS, "ulimit -d": resource.RLIMIT_DATA}
    values = ((resource.getrlimit(kind)[0], name) for name, kind in kinds.items())
    limit, name = min((value, name) for value, name in values if value != resource.RLIM_INFINITY)
    enough = ((limit + lack) // GiB + 2) * GiB  # What this process has taken varies from one start to the next.
    return InputError(f"{name} leaves too little address space to run. Raise it to {enough // KiB} or more.")


def _processes_for(sweep: Sweep, lanes: Collection[int] | None, workers: int, room: int) -> int:
    work = sweep.lane_work()
    if sum(work[lane] for lane in (work if lanes is None else lanes)) < WORK_FOR_PROCESSES:
        return 0
    spare = min(int(PROCESSES_SHARE * room), room - workers * smallest_worker_bytes(sweep))
    count = min(-(-workers // THREADS_PER_PROCESS), spare // PROCESS_BYTES)
    return count if count > 1 else 0


def plan_budget(
    sweep: Sweep,
    memory: int | None,
    workers: int | None,
    compiled: bool,
    lanes: Collection[int] | None = None,
    tables_in_ram: bool = False,
) -> Budget:
    least, base, notices = least_memory(sweep, compiled, lanes), base_bytes(sweep, lanes), []
    usable = limits.usable_memory() if memory is None else limits.memory_of_all_tasks()
    if memory is None:
        memory = max(int(DEFAULT_SHARE * (usable - tables_in_ram * sweep.peak_disk(lanes))), min(least, usable))
    elif memory > usable >= least:
        notices.append(f"only {size_text(usable)} of memory is available, so that is the cap")
        memory = usable
    if memory < least:
        warm = least_memory(sweep, True, lanes)
        later = "" if least == warm else f" ({warm // MiB}MiB once the kernels are compiled)"
        minimum = f"{least // MiB}MiB"
        lack = f"{size_text(memory)} of memory is too little for N = {sweep.N}: the minimum is {minimum}{later}."
        if usable >= least:
            raise InputError(lack, option=f"--memory {minimum}")
        raise InputError(f"{lack} Only {size_text(usable)} is available here, so use a larger machine or job.")

    wanted, room = workers or limits.usable_cores(), memory - base
    allowed = {f"a memory cap of {size_text(memory)}": room // smallest_worker_bytes(sweep)}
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
    processes = _processes_for(sweep, lanes, workers, room)
    sheds = room < SHEDDING_ROOM and shedding.can_shed()
    spare = SHED_BYTES * sheds - _shed_for_results(sweep, lanes) - processes * PROCESS_BYTES
    share = (room + spare) // workers
    if addresses is not None:  # LMDB maps the shard that it writes, which may be half as large as the workspace.
        share = min(share, (addresses // workers - THREAD_ADDRESS_BYTES) // 2)
    return Budget(memory, workers, capacity_for(sweep, share), tuple(notices), sheds, processes)
