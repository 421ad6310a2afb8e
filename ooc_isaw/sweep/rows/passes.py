"""Take a batch of stored entries through the cells of one pass, and give it the keys of the next."""

from ooc_isaw.native.language import inline, kernel
from ooc_isaw.native.table import Table
from ooc_isaw.native.vectors import BYTE_PLACES
from ooc_isaw.sweep.rows.cell import Sweep, add_cell, line_before, notes
from ooc_isaw.sweep.rows.pruning import NEVER, find_needs, set_group
from ooc_isaw.sweep.rows.signature import (
    BOTH_WALLS,
    CHARGE_SHIFT,
    edges_below,
    mirror_edges,
    mirror_ranks_higher,
    mirror_stems,
    mirror_walls,
    monomers,
    stems_of,
    stored_key,
)


@kernel
def _arrive(sweep: Sweep, table: Table, kink: int) -> None:
    """Turn stored keys into what the cell kernel works with."""
    for first in range(0, table.group_count, BYTE_PLACES):
        groups, count = table.groups + first, min(BYTE_PLACES, table.group_count - first)
        for place in range(count):
            group = groups[place]
            group.major, group.minor = group.major & BOTH_WALLS, stems_of(group.minor, sweep.w)
            set_group(sweep.sketch, place, group.minor, group.major)
        find_needs(sweep.sketch, line_before(sweep, kink))
        for place in range(count):
            group, least_n = groups[place], NEVER
            for e in range(group.first, group.first + group.count):
                least_n = min(least_n, monomers(table.tags[e]))
            group.notes = notes(least_n, sweep.N - least_n - sweep.sketch.need[place], group.major, kink)


@inline
def _start_row(table: Table, w: int) -> None:
    """Move the charges up to the new row's edges, and mirror the groups whose image ranks higher."""
    tags = table.tags
    for g in range(table.group_count):
        group = table.groups[g]
        flip = mirror_ranks_higher(group.minor, group.major, w)
        if flip:
            group.major, group.minor = mirror_walls(group.major), mirror_stems(group.minor, w)
        for e in range(group.first, group.first + group.count):
            tag = tags[e]
            charges = tag >> CHARGE_SHIFT << 1
            if flip:
                charges = mirror_edges(charges, w)
            tags[e] = charges << CHARGE_SHIFT | tag & edges_below(CHARGE_SHIFT)


@kernel
def _depart(table: Table, w: int, kink: int) -> None:
    if kink == 0:
        _start_row(table, w)
    for g in range(table.group_count):
        group = table.groups[g]
        group.major, group.minor = stored_key(group.minor, group.major, w, kink)


@kernel
def sweep_cells(sweep: Sweep, table: Table, spare: Table, first: int, end: int) -> int:
    """Add cells first … end - 1. The two tables take turns, so after an odd number the result is in `spare`.

    Returns the entries made, summed over the cells, or -1 if memory ran out.
    """
    _arrive(sweep, table, first)
    made = 0
    for i in range(first, end):
        if not add_cell(sweep, table, spare, i):
            return -1
        table, spare = spare, table
        made += table.entry_count
    _depart(table, sweep.w, line_before(sweep, end).kink)
    return made
