"""Pulled walks by rows. The lines of side 0 are the columns, and those of side 1 the rows."""

from ooc_isaw.native.language import inline
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import distance
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.rows.cell import Stepper
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.sweep.rows.passes import take_pass
from ooc_isaw.units import MiB


@inline
def _start_cell(payload: distance.DistanceState, stepper: Stepper, i: int) -> None:
    """Columns are numbered so that, for an even w, the mirror image of a tile is one tile and not parts of two."""
    first = stepper.w >> 1 & 1
    payload.line_0, payload.line_1, payload.mirror_sum = first + i, stepper.row, 2 * first + stepper.w - 1


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(distance.callbacks(stepper.payload, _start_cell), stepper, table, spare, False)


ENTRY_POINTS = [sweep_cells]


class PulledRowSweep(RowSweep):
    form = "pulled-rows"
    longest = 60  # The edges of its widest lanes all but fill a label.
    outputs = ()
    weights = Weights(Trend(3.723e9, 1.4662, 0.75), Profile(0.296, 0.1019, 0.41))
    compile_bytes = 480 * MiB
    cargo = distance.Distance()
    kernel = staticmethod(sweep_cells)
