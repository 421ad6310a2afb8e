"""Stiff chains by rows. The diagonal sweep forgets by which edge a stem came, so it cannot see a bend."""

from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import bends
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.rows.cell import Stepper
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.sweep.rows.passes import take_pass


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(bends.callbacks(stepper.payload), stepper, table, spare, False)


ENTRY_POINTS = [sweep_cells]


class StiffSweep(RowSweep):
    form = "stiff"
    outputs = ()
    weights = Weights(Trend(6.22e9, 1.4765, 0.75), Profile(0.2878, 0.1016, 0.26))
    cargo = bends.Bends()
    kernel = staticmethod(sweep_cells)
