"""Take a batch of stored entries through the cells of one pass, and give it the keys of the next."""

from ooc_isaw.native.language import inline, kernel
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import counts
from ooc_isaw.sweep.cargo.interface import Callbacks
from ooc_isaw.sweep.common.signature import BOTH_BORDERS, CHARGE_SHIFT, bits_below, fewest_monomers
from ooc_isaw.sweep.diagonal.cell import FLIPS, JOINABLE, Stepper, add_cell
from ooc_isaw.sweep.diagonal.keys import from_stored, to_stored
from ooc_isaw.sweep.diagonal.signature import mirror_bits, mirror_group


@kernel
def _arrive(stepper: Stepper, table: Table, kink: int) -> None:
    """Turn stored keys into what the cell kernel works with. A survey here would cost more than it saves."""
    for g in range(table.group_count):
        group = table.groups[g]
        group.minor, group.major = from_stored(group.major, group.minor, stepper.row.slots, kink)
        group.notes = JOINABLE | fewest_monomers(table, group)


@kernel
def _start_row(cargo: Callbacks, stepper: Stepper, table: Table) -> None:
    """Mirror the groups that are marked for it, and move all to the slots of the next row, which begin at 1."""
    tags, row = table.tags, stepper.row
    cells, shift = row.cells, row.rightward if row.turns else row.leftward
    plane = bits_below(row.slots) << CHARGE_SHIFT
    for g in range(table.group_count):
        group = table.groups[g]
        flips = group.notes & FLIPS != 0
        group.notes |= JOINABLE
        if flips:
            group.minor, group.major = mirror_group(group.minor, group.major, cells + 1)
            cargo.mirror(cargo.payload, stepper.gatherer, table, group)
        group.minor <<= shift
        group.major = (group.major & ~BOTH_BORDERS) << shift | group.major & BOTH_BORDERS
        for e in range(group.first, group.first + group.count):
            tag = tags[e]
            charges = (tag & plane) >> CHARGE_SHIFT
            if flips:
                charges = mirror_bits(charges, cells)
            tags[e] = charges << CHARGE_SHIFT + shift | tag & ~plane


@kernel
def _depart(stepper: Stepper, table: Table, kink: int) -> None:
    for g in range(table.group_count):
        group = table.groups[g]
        group.major, group.minor = to_stored(group.minor, group.major, stepper.row.slots, kink)


@inline
def take_pass(cargo: Callbacks, stepper: Stepper, table: Table, spare: Table) -> int:
    """The body of an entry point: see `Sweep.kernel`."""
    stepper.row, i, made = stepper.rows[0], stepper.first, 0
    _arrive(stepper, table, i)
    for done in range(stepper.cells):
        if i == 0 and done > 0:
            stepper.row = stepper.rows[stepper.row.j + 1 - stepper.rows[0].j]
        if not add_cell(cargo, stepper, table, spare, i):
            return -1
        table, spare, i = spare, table, i + 1
        made += table.entry_count
        if i == stepper.row.cells:
            _start_row(cargo, stepper, table)
            i = 0
    _depart(stepper, table, i)
    return made


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(counts.callbacks(), stepper, table, spare)


ENTRY_POINTS = [sweep_cells]
