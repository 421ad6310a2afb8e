"""The memory, the threads and the progress of one calculation."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ooc_isaw.arguments import whole_number
from ooc_isaw.endless.layout import LANES, LARGEST_TILE, count_states
from ooc_isaw.endless.site import HEADS
from ooc_isaw.errors import InputError
from ooc_isaw.threads import ThreadPool
from ooc_isaw.units import MiB, bytes_in, size_text
from ooc_isaw.worker import limits
from ooc_isaw.worker.budget import DEFAULT_SHARE, THREAD_ADDRESS_BYTES

Observer = Callable[[float, int], None]  # It gets the fraction of the work that is done, and the present width.

WIDEST = 24  # It would need 600 TiB.

_STATE_BYTES = 16  # a complex number
_BASE_BYTES = 256 * MiB  # Python with numba and the compiled kernel, and some to spare
_THREAD_BYTES = 1 * MiB  # its tile and its stack
_CACHE_LINE = 64


class Resources(NamedTuple):
    """What a calculation may use, as the caller gave it. None stands for what this machine or batch job allows."""

    memory: int | str | None = None
    workers: int | None = None
    observer: Observer | None = None


def _aligned(size: int) -> Any:
    """Complex numbers that begin at a cache line. They take no memory until they are written."""
    spare = np.empty(size + _CACHE_LINE // _STATE_BYTES, complex)
    return spare[-spare.ctypes.data % _CACHE_LINE // _STATE_BYTES :][:size]


def least_memory(width: int) -> int:
    """For one thread. The most states are those without legs."""
    return _BASE_BYTES + _THREAD_BYTES + _STATE_BYTES * count_states(width, 0)


def _room(width: int, memory: int | str | None, is_slit: bool) -> int:
    """The bytes that are left under the cap, beside one vector of this width."""
    if memory is None:
        caps = {"is available by default": int(DEFAULT_SHARE * limits.usable_memory())}
    else:
        caps = {"was allowed": bytes_in(memory, "memory"), "is available": limits.memory_of_all_tasks()}
    if (addresses := limits.spare_address_space()) is not None:
        caps["is left by ulimit -v"] = max(0, addresses - THREAD_ADDRESS_BYTES)
    reason, cap = min(caps.items(), key=lambda item: item[1])
    if (need := least_memory(width)) > cap:
        widest = max((each for each in range(2, width) if least_memory(each) <= cap), default=None)
        raise InputError(
            f"a width of {width} needs {size_text(need)} of memory, and only {size_text(cap)} {reason}. "
            f"Allow more memory{f', or take a width of at most {widest}' if widest else ''}.",
            option=f"{'--slit' if is_slit else '--width'} {widest}" if widest else "--memory",
        )
    return cap - need


class Workspace:
    """Use it in a `with`. `steps` has the width of each step of the work."""

    def __init__(self, steps: Sequence[int], resources: Resources, is_slit: bool = False) -> None:
        workers = resources.workers
        workers = limits.usable_cores() if workers is None else whole_number(workers, "workers", 1, limits.MOST_WORKERS)
        room = _room(max(steps), resources.memory, is_slit)
        each = _THREAD_BYTES + (THREAD_ADDRESS_BYTES if limits.spare_address_space() is not None else 0)
        self.workers = min(workers, 1 + room // each)
        self._room = room - (self.workers - 1) * each
        self._states = count_states(max(steps), 0)
        self._observer, self._width = resources.observer, steps[0]
        self._work, self._done = sum(count_states(each, 0) for each in steps), 0
        self._turns, self._expected_turns = 0, 1  # of the present step

    def __enter__(self) -> "Workspace":
        from ooc_isaw.endless.kernel import compiled_add_sites

        # A second vector lets two matrices keep their eigenvectors, which spares a third of the turns.
        self._vectors = [_aligned(self._states) for _ in range(1 + (self._room >= _STATE_BYTES * self._states))]
        self._owners: list[object] = [None] * len(self._vectors)
        self._tiles = [_aligned(LARGEST_TILE) for _ in range(self.workers)]
        self._pool = ThreadPool(self.workers - 1)
        try:
            self._report()
            # Ctrl-C is raised in the main thread alone. Here it would land in a callback of LLVM's, which drops it.
            self._add_sites = self._pool.submit(compiled_add_sites).result()
        except BaseException:
            self._pool.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()
        self._vectors.clear()

    def vector_for(self, owner: object) -> tuple[Any, bool]:
        """The vector that this owner had last, and True. If another has taken that, the one longest unused."""
        is_kept = owner in self._owners
        index = self._owners.index(owner) if is_kept else 0
        del self._owners[index]
        self._owners.append(owner)
        self._vectors.append(self._vectors.pop(index))
        return self._vectors[-1], is_kept

    def add_sites(self, vector: Any, batches: Sequence[Any], *tables: Any) -> None:
        """Run the kernel on each batch of jobs. This thread takes its share, and heeds Ctrl-C between batches."""
        waiting = iter(batches)

        def work(tile: Any) -> None:
            places = np.empty((HEADS, LANES), np.int64)
            for jobs in waiting:
                self._add_sites(vector, jobs, *tables, tile, places)

        helpers = [self._pool.submit(partial(work, tile)) for tile in self._tiles[1 : len(batches)]]
        try:
            work(self._tiles[0])
        finally:
            list(waiting)  # After an error or Ctrl-C, the other threads find nothing left.
        for helper in helpers:
            helper.result()

    @contextlib.contextmanager
    def step(self, width: int, turns: int) -> Iterator[None]:
        """One of the `steps`, which is expected to take so many turns."""
        self._width, self._expected_turns = width, turns
        try:
            yield
        finally:
            self._done, self._turns = self._done + count_states(width, 0), 0
        self._report()

    def count_turn(self) -> None:
        self._turns += 1
        self._report()

    def _report(self) -> None:
        if self._observer:
            present = count_states(self._width, 0) * min(self._turns / self._expected_turns, 1)
            self._observer((self._done + present) / self._work, self._width)
