"""The mark of a pulled chain, which gives the distance x between its ends.

A sweep numbers the lines of the lattice across each of two axes, its *sides*. The group says how many ends are placed:

    none    there is no value yet, so it is 0
    one     the value is that end's line, beside the side. Both sides are started, so a walk is counted along both axes
    both    the value is x, the difference of their lines

The values are kept in tiles: see `tiles.py`.
"""

from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer, flush
from ooc_isaw.native.language import Struct, inline, struct
from ooc_isaw.native.table import Group, Table
from ooc_isaw.native.vectors import WORD_PLACES, choose, places_of_zero, spread
from ooc_isaw.sweep.cargo import tiles
from ooc_isaw.sweep.cargo.interface import (
    Callbacks,
    Ending,
    Mark,
    Transfer,
    effect_in,
    enqueue,
    nothing_to_note,
    transferred,
)
from ooc_isaw.sweep.cargo.marks import MarkedCargo
from ooc_isaw.sweep.cargo.tiles import NUMBER_BITS, NUMBER_MASK, TILE, TILE_BITS, with_value
from ooc_isaw.sweep.common.moves import FIRST_END, LAST_END, free_ends

SIDE = 1 << NUMBER_BITS  # Above the tile's number.


@struct
class DistanceState(Struct):
    shift: int
    line_0: int  # That the cell lies on, for each side.
    line_1: int
    # With 0, each side is the other's mirror image. Else side 1 is its own, and on side 0 a line and its image add up
    # to this.
    mirror_sum: int
    tiler: tiles.Tiler


@inline
def _propose(payload: DistanceState, transfer: Transfer, count: int) -> int:
    """A line's mirror image is its distance from `mirror_sum`, so it is found as x is."""
    shift, effect, e = payload.shift, effect_in(transfer), 0
    reflects = transfer.flips and payload.mirror_sum != 0 and free_ends(transfer.move.stems) == 1
    while True:
        tags, _, alive = transferred(transfer, e)
        if effect == FIRST_END:
            line_0 = payload.mirror_sum - payload.line_0 if reflects else payload.line_0
            count = enqueue(transfer, count, tags + with_value(line_0, shift), e, alive)
            tags = tags + (with_value(payload.line_1, shift) | SIDE << shift)
        elif effect == LAST_END or reflects:
            side_0 = places_of_zero(tags & SIDE << shift)
            origins = choose(side_0, spread(payload.mirror_sum if reflects else payload.line_0), spread(payload.line_1))
            anew = alive & side_0 if reflects else alive
            count = tiles.queue_distances(
                payload.tiler, transfer, count, tags & ~(SIDE << shift), e, anew, origins, shift
            )
            alive &= ~anew
        count = enqueue(transfer, count, tags, e, alive)
        e += WORD_PLACES
        if e >= transfer.size:
            return count


@inline
def _flush(payload: DistanceState, gatherer: Gatherer, table: Table) -> bool:
    return flush(gatherer, table) and not payload.tiler.is_full


@inline
def _reap(payload: DistanceState, ending: Ending) -> None:
    mark = ending.tag >> payload.shift
    line = payload.line_1 if mark & SIDE else payload.line_0
    tiles.reap_distances(ending, mark & NUMBER_MASK, line * free_ends(ending.source.minor), ending.multiplicity)


@inline
def _mirror(payload: DistanceState, gatherer: Gatherer, table: Table, group: Group) -> None:
    if payload.mirror_sum == 0 and free_ends(group.minor) == 1:
        tags, side = table.tags, SIDE << payload.shift
        for e in range(group.first, group.first + group.count):
            tags[e] ^= side


@inline
def callbacks(address: int, start_cell: Callable[..., Any]) -> Callbacks:
    """`start_cell` sets the cell's lines."""
    payload = record_at(DistanceState, address)
    payload.tiler.is_full = 0
    return Callbacks(payload, 2, TILE_BITS, start_cell, nothing_to_note, _propose, _flush, _reap, _mirror)


class Distance(MarkedCargo):
    payload = DistanceState
    places = TILE
    overcount = 2  # Once for each side.

    def mark_bits(self, longest_line: int) -> int:
        return NUMBER_BITS + 1

    def new_payload(self, arena: Arena) -> Struct:
        return arena.record(DistanceState, tiler=tiles.new_tiler(arena))

    def straight_values(self, n: int) -> list[tuple[int, ...]]:
        return [(0,), (n - 1,)] * 2 if n > 1 else [(0,)]

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        k, value = place // TILE, (mark & NUMBER_MASK) * TILE + place % TILE
        by_ends: list[Mark] = [(), (("side", mark >> NUMBER_BITS), ("line", value)), (("x", value),)]
        return by_ends[ends], k
