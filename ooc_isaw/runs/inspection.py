"""Look into a table as of the last checkpoint, while its run goes on or not."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ooc_isaw.arguments import shown
from ooc_isaw.errors import DamageError, InputError
from ooc_isaw.native.limbs import LAST_LIMB
from ooc_isaw.runs import catalog
from ooc_isaw.runs.finding import DbPath
from ooc_isaw.runs.spec import Spec
from ooc_isaw.store import blocks, folder
from ooc_isaw.store.keys import EntryKey, KeyLayout, KeyRange
from ooc_isaw.store.loading import Loader
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Lane, RunState
from ooc_isaw.sweep.definition import DigitState, Mark, Sweep
from ooc_isaw.worker.compiled import load_kernels


class Found(NamedTuple):
    state: DigitState
    mark: Mark
    counts: dict[int, int]  # By k.


class Inspection(NamedTuple):
    sweep: Sweep
    state: RunState
    lanes: list[Lane]
    entries: list[Found]


def inspect(db: DbPath, spec: Spec, width: int | None, typed: DigitState | None, entries: int) -> Inspection:
    """The lanes that have a table. With a `width`, their first `entries` too, or else the one that is `typed`."""
    run = catalog.choose(db, spec)
    while True:
        state, _ = run.read()
        try:
            return _answer(run.folder, state, width, typed, entries)
        except DamageError:  # A live run deletes a table once it has a newer checkpoint.
            if run.read()[0].generation == state.generation:
                raise


def typed_state(text: str, v: int, n: int) -> DigitState:
    """The signature may come with or without brackets, spaces and commas."""
    digits = "".join(symbol for symbol in text if symbol not in "()[], ")
    if not digits or not set(digits) <= set("01234"):
        raise InputError(f"{shown(text)} is not a signature. Give one digit from 0 to 4 for each edge, such as 3412.")
    return DigitState(digits, v, n)


def _answer(run_folder: Path, state: RunState, asked: int | None, typed: DigitState | None, entries: int) -> Inspection:
    sweep, live = Spec.of(state).make_sweep(), [lane for lane in state.lanes.values() if lane.table]
    width = asked if typed is None else len(typed.digits) - sweep.edges(0)
    if width is None:
        return Inspection(sweep, state, live, [])
    if asked is not None and asked != width:
        raise InputError(f"a signature of width {asked} has {sweep.edges(asked)} digits, not {sweep.edges(width)}.")
    if not (lanes := [lane for lane in live if sweep.width(lane.number) == width]):
        widths = ", ".join(dict.fromkeys(str(sweep.width(lane.number)) for lane in live))
        others = f"Those with one are {widths}" if live else "No width has one"
        raise InputError(f"width {width} has no table at the last checkpoint. {others}.")
    found: list[Found] = []
    for view in (TableView(sweep, run_folder, lane, state.limb_bits) for lane in lanes):
        for each in view.first_states(entries) if typed is None else [typed]:
            found += view.look_up(each)
    if typed is not None and not found:
        raise InputError(
            "the table has no such entry. It may be pruned, or stored without a charge that cannot matter. "
            "List some that it has.",
            option=f"--width {width}",
        )
    return Inspection(sweep, state, lanes, found)


class TableView:
    """The input table of a lane's next pass."""

    def __init__(self, sweep: Sweep, run_folder: Path, lane: Lane, limb_bits: int) -> None:
        self._sweep, self._tables, self._lane, self._limb_bits = sweep, run_folder / folder.TABLES, lane, limb_bits
        self._layout = KeyLayout(*sweep.key_bytes(lane.number))
        self._loader = Loader(load_kernels(sweep))

    def _state_of(self, key: EntryKey) -> DigitState:
        return self._sweep.state_of(self._lane.number, self._lane.position, key)

    def first_states(self, count: int) -> list[DigitState]:
        keys: set[EntryKey] = set()
        for shard in self._lane.inputs:
            stored = self._entries(shard, KeyRange(self._layout.first, None))
            keys = set(sorted(keys | {key for _, (key, _, _) in zip(range(count), stored, strict=False)})[:count])
        return list(dict.fromkeys(map(self._state_of, sorted(keys))))

    def look_up(self, state: DigitState) -> list[Found]:
        """A state's counts for each mark, summed over shards and limbs. It may be stored as its mirror image."""
        sweep, lane = self._sweep, self._lane
        if (stored := sweep.key_of(lane.number, lane.position, state)) is None:
            return []
        (major, minor, least), state = stored, self._state_of(stored)
        labels = sweep.labels_of(lane.number, least)
        keys = KeyRange(*(self._layout.pack((major, minor, end)) for end in (least, labels[-1] + LAST_LIMB + 1)))
        counts: dict[Mark, Counter[int]] = defaultdict(Counter)
        for shard in lane.inputs:
            for (_, _, label), first, span in self._entries(shard, keys) if keys.meets(shard.first, shard.last) else ():
                for place, count in enumerate(span, first):
                    if count and label & ~LAST_LIMB in labels:
                        mark, k = sweep.mark_and_k(lane.number, label, place, state)
                        counts[mark][k] += count << self._limb_bits * (label & LAST_LIMB)
        return [Found(state, mark, dict(sorted(by_k.items()))) for mark, by_k in sorted(counts.items())]

    def _entries(self, shard: Shard, keys: KeyRange) -> Iterator[tuple[EntryKey, int, list[int]]]:
        for stretch in self._loader.stretches(self._tables, shard, keys):
            for entry in blocks.entries_of(stretch, self._layout, self._sweep.numbers):
                if keys.meets(packed := self._layout.pack(entry[0]), packed):
                    yield entry
