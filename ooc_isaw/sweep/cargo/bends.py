"""The cargo of a stiff chain, which counts its bends. A sweep's slots must be edges, so that a move shows its shape.

A state has a longer run of bends than of k. So the two change places: the mark holds k, and an entry's array has a
count for each number of bends. A bend then adds 1 to the tag, as a contact does for other cargoes, and entries share
their counts as plain ones do.
"""

from typing import Any

from ooc_isaw.native.arena import record_at
from ooc_isaw.native.language import Struct, inline, struct
from ooc_isaw.native.table import K_MASK
from ooc_isaw.sweep.cargo.counts import queue_all
from ooc_isaw.sweep.cargo.interface import (
    Callbacks,
    Ending,
    Mark,
    Transfer,
    flush_counts,
    nothing_to_note,
    same_in_mirror,
)
from ooc_isaw.sweep.cargo.marks import MarkedCargo
from ooc_isaw.sweep.common.harvest import reap
from ooc_isaw.sweep.common.signature import EMPTY, occupancy

MARK_BITS = 6  # No chain of 62 monomers has more than 47 contacts.
# A monomer's bonds are a mask of its four edges. A bend has one level bond and one upright one.
LEFT, UNDER, OVER, RIGHT = 1, 2, 4, 8
BENDS = sum(1 << (level | upright) for level in (LEFT, RIGHT) for upright in (UNDER, OVER))


@struct
class BendState(Struct):
    shift: int
    i: int


@inline
def _bends(payload: BendState, before: int, after: int) -> int:
    """1 if a move between these stems places one."""
    return BENDS >> (occupancy(before) >> payload.i & 3 | (occupancy(after) >> payload.i & 3) * OVER) & 1


@inline
def _start_cell(payload: BendState, stepper: Any, i: int) -> None:
    payload.i = i


@inline
def _propose(payload: BendState, transfer: Transfer, count: int) -> int:
    return queue_all(transfer, count, _bends(payload, transfer.source.minor, transfer.move.stems))


@inline
def _reap(payload: BendState, ending: Ending) -> None:
    tag = ending.tag
    first, with_k = (tag & K_MASK) + _bends(payload, ending.source.minor, EMPTY), tag & ~K_MASK | tag >> payload.shift
    for at in range(ending.length):
        reap(ending.reaper, with_k, first + at, ending.counts + at, 1, ending.multiplicity)


@inline
def callbacks(address: int) -> Callbacks:
    payload = record_at(BendState, address)
    return Callbacks(
        payload, 1, payload.shift, _start_cell, nothing_to_note, _propose, flush_counts, _reap, same_in_mirror
    )


class Bends(MarkedCargo):
    payload = BendState

    def mark_bits(self, longest_line: int) -> int:
        return MARK_BITS

    def straight_values(self, n: int) -> list[tuple[int, ...]]:
        return [(0,)] * (4 if n > 1 else 1)

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        return (("bends", place),), mark
