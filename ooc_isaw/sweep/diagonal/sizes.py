"""The entry point of the diagonal sweep with sizes."""

from ooc_isaw.native.language import inline
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import sizes
from ooc_isaw.sweep.diagonal.cell import Stepper
from ooc_isaw.sweep.diagonal.geometry import column
from ooc_isaw.sweep.diagonal.passes import take_pass


@inline
def _start_cell(sizer: sizes.Sizer, stepper: Stepper, i: int) -> None:
    row = stepper.row
    x = column(row, i, i + 1)
    if row.turns and row.j & 1:  # The sums are not turned over.
        x = row.D - x
    sizer.mirrors = row.merges_images
    sizes.start_site(sizer, stepper.gatherer.pool, x - row.D // 2, row.j - row.D // 2)


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(sizes.callbacks(stepper.payload, _start_cell), stepper, table, spare)


ENTRY_POINTS = [sweep_cells]
