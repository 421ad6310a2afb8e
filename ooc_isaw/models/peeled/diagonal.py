"""Peeled walks on the diagonal sweep. They have the wall's lanes and bounds."""

from ooc_isaw.models.wall.diagonal import WallSweep, start_cell, survey, take_wall_pass
from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import heights
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.diagonal.cell import Stepper


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_wall_pass(heights.callbacks(stepper.payload, start_cell, survey), stepper, table, spare)


ENTRY_POINTS = [sweep_cells]


class PeeledSweep(WallSweep):
    form = "peeled"
    longest = 54  # As for the wall.
    weights = Weights(Trend(3.554e9, 1.3053, 2.957), Profile(0.4085, 0.3308, 1.8))
    cargo = heights.Heights()
    kernel = staticmethod(sweep_cells)
