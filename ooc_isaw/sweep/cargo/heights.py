"""The mark of a peeled chain: that of a chain at a wall, above the line of its *free end*.

Each end that is placed takes one of two roles. It is the tether, if it lies on the wall and there is none yet. Or it
is the free end, if there is none yet. The group says how many ends are placed, and the wall's mark whether one of them
is the tether, so that takes no further bit. The height is found when the walk ends, and so the wall is known.

The free end's line is kept in tiles: see `tiles.py`. It never changes, so entries share their counts as plain ones do.
"""

from collections.abc import Callable
from typing import Any

from ooc_isaw.native.arena import record_at
from ooc_isaw.native.language import inline
from ooc_isaw.sweep.cargo import visits
from ooc_isaw.sweep.cargo.interface import Callbacks, Ending, Mark, Transfer, flush_counts
from ooc_isaw.sweep.cargo.tiles import TILE, TILE_BITS, reap_distances, with_value
from ooc_isaw.sweep.cargo.visits import LINE_BITS, LINE_MASK, SIDE, TETHERED, Wall
from ooc_isaw.sweep.common.harvest import first_of_pairs
from ooc_isaw.sweep.common.moves import free_ends

NUMBER_BITS = LINE_BITS - TILE_BITS  # Of a tile.
NUMBER_MASK = (1 << NUMBER_BITS) - 1


@inline
def _propose(wall: Wall, transfer: Transfer, count: int) -> int:
    shift = wall.shift - NUMBER_BITS
    return visits.propose(wall, transfer, count, True, (with_value(wall.line_0, shift), with_value(wall.line_1, shift)))


@inline
def _reap(wall: Wall, ending: Ending) -> None:
    """If the last monomer is the free end, then the tile still has the value 0."""
    mark, count = ending.tag >> wall.shift, visits.at_the_end(wall, ending)
    if count > 0:
        cell, tile = wall.line_1 if mark & SIDE else wall.line_0, ending.tag >> wall.shift - NUMBER_BITS & NUMBER_MASK
        is_free_end = mark & TETHERED != 0 and free_ends(ending.source.minor) > 0
        origin = max(mark & LINE_MASK, cell) - cell * is_free_end
        reap_distances(ending, tile, origin, ending.multiplicity, first_of_pairs(ending.tag, count))


@inline
def callbacks(address: int, start_cell: Callable[..., Any], survey: Callable[..., Any]) -> Callbacks:
    """The two functions are the wall's."""
    wall = record_at(Wall, address)
    return Callbacks(wall, 2, TILE_BITS, start_cell, survey, _propose, flush_counts, _reap, visits.mirror)


class Heights(visits.Visits):
    places = TILE
    variables = 2

    def mark_bits(self, longest_line: int) -> int:
        return super().mark_bits(longest_line) + NUMBER_BITS

    def configure_pass(self, payload: int, mark_shift: int) -> None:
        super().configure_pass(payload, mark_shift + NUMBER_BITS)

    def straight_values(self, n: int) -> list[tuple[int, ...]]:
        return [(count, n - count) for (count,) in super().straight_values(n)]

    def describe(self, mark: int, place: int, ends: int) -> tuple[Mark, int]:
        known, _ = super().describe(mark >> NUMBER_BITS, place, ends)
        line = (mark & NUMBER_MASK) * TILE + place % TILE
        return (*known, ("free end", line)) if line else known, place // TILE
