"""The plain cargo: one count for each k. A move changes only tags, so entries share their counts."""

from ooc_isaw.native.language import inline
from ooc_isaw.native.vectors import WORD_PLACES
from ooc_isaw.sweep.cargo.interface import (
    Callbacks,
    Ending,
    Transfer,
    enqueue,
    flush_counts,
    nothing_to_note,
    same_in_mirror,
    transferred,
)
from ooc_isaw.sweep.common.harvest import reap


@inline
def queue_all(transfer: Transfer, count: int, added: int) -> int:
    """Queue each entry that is short enough, with `added` added to its tag."""
    e = 0
    while True:
        tags, _, alive = transferred(transfer, e)
        count = enqueue(transfer, count, tags + added, e, alive)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _propose(payload: int, transfer: Transfer, count: int) -> int:
    return queue_all(transfer, count, 0)


@inline
def _reap(payload: int, ending: Ending) -> None:
    reap(ending.reaper, ending.tag, 0, ending.counts, ending.length, ending.multiplicity)


@inline
def callbacks() -> Callbacks:
    return Callbacks(0, 1, 0, nothing_to_note, nothing_to_note, _propose, flush_counts, _reap, same_in_mirror)
