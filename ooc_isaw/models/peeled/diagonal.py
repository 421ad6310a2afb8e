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
    longest = 54  # Beyond it the widest lanes have more slots than a label has room for.
    weights = Weights(Trend(6.359e9, 1.3067, 3.3), Profile(0.4073, 0.3164, 1.5))
    cargo = heights.Heights()
    kernel = staticmethod(sweep_cells)
