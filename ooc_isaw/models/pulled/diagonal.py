"""Pulled walks on the diagonal sweep. Each side is a family of lines, as `diagonal/geometry.py` draws them."""

from ooc_isaw.native.language import inline
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import distance
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.diagonal.cell import Stepper
from ooc_isaw.sweep.diagonal.geometry import lines_of_cell
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep
from ooc_isaw.sweep.diagonal.passes import take_pass
from ooc_isaw.units import MiB


@inline
def _start_cell(payload: distance.DistanceState, stepper: Stepper, i: int) -> None:
    payload.line_0, payload.line_1 = lines_of_cell(stepper.row, i)


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(distance.callbacks(stepper.payload, _start_cell), stepper, table, spare)


ENTRY_POINTS = [sweep_cells]


class PulledSweep(DiagonalSweep):
    form = "pulled"
    longest = 62  # As for the wall.
    weights = Weights(Trend(4.057e9, 1.3029, 3.752), Profile(0.3935, 0.2563, 1.23))
    compile_bytes = 480 * MiB
    cargo = distance.Distance()
    kernel = staticmethod(sweep_cells)
