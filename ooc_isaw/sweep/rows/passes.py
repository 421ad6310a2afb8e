"""Take a batch of stored entries through the cells of one pass, and give it the keys of the next."""

from ooc_isaw.native.language import inline, kernel
from ooc_isaw.native.table import Table
from ooc_isaw.native.vectors import BYTE_PLACES
from ooc_isaw.sweep.cargo import counts
from ooc_isaw.sweep.cargo.interface import Callbacks
from ooc_isaw.sweep.common.signature import (
    BOTH_BORDERS,
    CHARGE_SHIFT,
    bits_below,
    fewest_monomers,
    mirror_borders,
)
from ooc_isaw.sweep.rows.cell import FLIPS, Stepper, add_cell, line_before, notes
from ooc_isaw.sweep.rows.pruning import Line, find_needs, set_group
from ooc_isaw.sweep.rows.signature import mirror_edges, mirror_stems, stems_of, stored_key


@kernel
def _arrive(stepper: Stepper, table: Table, closed: bool) -> None:
    """Turn stored keys into what the cell kernel works with."""
    line = line_before(stepper, stepper.first, closed)
    for first in range(0, table.group_count, BYTE_PLACES):
        groups, count = table.groups + first, min(BYTE_PLACES, table.group_count - first)
        for place in range(count):
            group = groups[place]
            group.major, group.minor = group.major & BOTH_BORDERS, stems_of(group.minor, stepper.w)
            set_group(stepper.sketch, place, group.minor, group.major)
        find_needs(stepper.sketch, line)
        for place in range(count):
            group, least_n = groups[place], fewest_monomers(table, groups[place])
            group.notes = notes(least_n, stepper.N - least_n - stepper.sketch.need[place], group.major, line)


@inline
def _start_row(cargo: Callbacks, stepper: Stepper, table: Table) -> None:
    """Move the charges up to the new row's edges, and mirror the groups whose image ranks higher."""
    tags, w = table.tags, stepper.w
    plane = bits_below(w + 1) << CHARGE_SHIFT
    for g in range(table.group_count):
        group = table.groups[g]
        flips = group.notes & FLIPS != 0
        if flips:
            group.major, group.minor = mirror_borders(group.major), mirror_stems(group.minor, w)
            cargo.mirror(cargo.payload, stepper.gatherer, table, group)
        for e in range(group.first, group.first + group.count):
            tag = tags[e]
            charges = (tag & plane) >> CHARGE_SHIFT << 1
            if flips:
                charges = mirror_edges(charges, w)
            tags[e] = charges << CHARGE_SHIFT | tag & ~plane


@kernel
def _depart(cargo: Callbacks, stepper: Stepper, table: Table, line: Line) -> None:
    if line.kink == 0:
        _start_row(cargo, stepper, table)
    for g in range(table.group_count):
        group = table.groups[g]
        group.major, group.minor = stored_key(group.minor, group.major, line.w, line.kink)


@inline
def take_pass(cargo: Callbacks, stepper: Stepper, table: Table, spare: Table, closed: bool) -> int:
    """The body of an entry point. That gives `closed` as a constant, so its code is for walks or for rings alone."""
    first, end = stepper.first, stepper.end
    _arrive(stepper, table, closed)
    made = 0
    for i in range(first, end):
        if not add_cell(cargo, stepper, table, spare, i, closed):
            return -1
        table, spare = spare, table
        made += table.entry_count
    _depart(cargo, stepper, table, line_before(stepper, end, closed))
    return made


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(counts.callbacks(), stepper, table, spare, False)


ENTRY_POINTS = [sweep_cells]
