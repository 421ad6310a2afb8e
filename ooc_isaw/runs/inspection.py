"""Look into a table as of the last checkpoint, while its run goes on or not."""

import ctypes
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.native.table import LAST_LIMB
from ooc_isaw.runs import catalog
from ooc_isaw.store import blocks, folder, manifest
from ooc_isaw.store import shard as shards
from ooc_isaw.store.keys import Key, KeyLayout, KeyRange
from ooc_isaw.store.shard import BLOCK_BYTES, Shard
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.rows import digits, problem
from ooc_isaw.worker.workspace import check_blocks, load_kernels


class Query(NamedTuple):
    width: int | None = None
    signature: str | None = None
    v: int | None = None
    n: int | None = None
    entries: int = 0


class Found(NamedTuple):
    state: digits.State
    counts: dict[int, int]  # By k.


class Inspection(NamedTuple):
    state: RunState
    lanes: list[Lane]
    entries: list[Found]


def inspect(db: catalog.Db, N: int | None, query: Query) -> Inspection:
    if len({part is None for part in (query.signature, query.v, query.n)}) > 1:
        raise InputError("an entry is named by --signature, --v and --n together. Give all three.")
    N, run_folder = catalog.choose(db, N)
    if query.width is not None or query.signature is not None:
        load_kernels()
    while True:
        state, _ = manifest.read(run_folder, N)
        try:
            return _answer(run_folder, state, query)
        except DamageError:  # A live run deletes a table once it has a newer checkpoint.
            if manifest.read(run_folder, N)[0].generation == state.generation:
                raise


def _answer(run_folder: Path, state: RunState, query: Query) -> Inspection:
    lanes = {w: lane for w, lane in state.lanes.items() if lane.table}
    typed = None if query.signature is None else digits.parse(query.signature)
    w = query.width if typed is None else len(typed) - 1
    if w is None:
        return Inspection(state, list(lanes.values()), [])
    if query.width not in (None, w):
        raise InputError(f"a signature of width {query.width} has {query.width + 1} digits, not {w + 1}.")
    if w not in lanes:
        others = f"Those with one are {', '.join(map(str, lanes))}" if lanes else "No width has one"
        raise InputError(f"width {w} has no table at the last checkpoint. {others}.")
    view = TableView(run_folder, lanes[w], state.limb_bits)
    wanted = view.first_states(query.entries) if typed is None else [digits.State(typed, query.v or 0, query.n or 0)]
    found = list(filter(None, map(view.look_up, wanted)))
    if typed is not None and not found:
        raise InputError(
            "the table has no such entry. It may be pruned, or stored without a charge that cannot matter. "
            f"--width {w} lists some that it has."
        )
    return Inspection(state, [lanes[w]], found)


class TableView:
    """The input table of a lane's next pass."""

    def __init__(self, run_folder: Path, lane: Lane, limb_bits: int) -> None:
        self._tables, self._lane, self._limb_bits = run_folder / folder.TABLES, lane, limb_bits
        self._layout = KeyLayout(*problem.key_bytes(lane.number))
        self.kink = lane.position % lane.number

    def first_states(self, count: int) -> list[digits.State]:
        keys: set[Key] = set()
        for shard in self._lane.inputs:
            stored = self._entries(shard, KeyRange(self._layout.first, None))
            keys = set(sorted(keys | {key for _, (key, _, _) in zip(range(count), stored, strict=False)})[:count])
        return list(dict.fromkeys(digits.state_of(key, self._lane.number) for key in sorted(keys)))

    def look_up(self, state: digits.State) -> Found | None:
        """An entry summed over shards and limbs. At the start of a row it may be stored as its mirror image."""
        state = digits.as_stored(state, self._lane.number, self.kink)
        major, minor, label = digits.key_of(state, self._lane.number, self.kink)
        keys = KeyRange(*(self._layout.pack((major, minor, end)) for end in (label, label + LAST_LIMB + 1)))
        counts: Counter[int] = Counter()
        for shard in self._lane.inputs:
            for key, first_k, span in self._entries(shard, keys) if keys.meets(shard.first, shard.last) else ():
                for k, count in enumerate(span, first_k):
                    counts[k] += count << self._limb_bits * (key[2] - label)
        return Found(state, dict(sorted((+counts).items()))) if +counts else None

    def _entries(self, shard: Shard, keys: KeyRange) -> Iterator[tuple[Key, int, list[int]]]:
        room = ctypes.create_string_buffer(2 * BLOCK_BYTES + ctypes.sizeof(ctypes.c_int64))
        view, resume = memoryview(room).cast("B")[: 2 * BLOCK_BYTES], None
        while True:
            sizes, resume = shards.copy_blocks(self._tables, shard, keys, resume, view)
            check_blocks(self._tables, shard, ctypes.addressof(room), sizes)
            at = 0
            for size in sizes:
                for entry in blocks.entries_of(view[at : at + size], self._layout):
                    if keys.meets(packed := self._layout.pack(entry[0]), packed):
                        yield entry
                at += size
            if resume is None:
                return
