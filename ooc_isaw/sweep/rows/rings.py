"""Rings by rows. The kernel is compiled a second time, without the code for free ends."""

from ooc_isaw.native.table import Table
from ooc_isaw.sweep.cargo import counts
from ooc_isaw.sweep.common.signature import PLANE_BITS
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.rows.cell import Stepper
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.sweep.rows.passes import take_pass


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(counts.callbacks(), stepper, table, spare, True)


ENTRY_POINTS = [sweep_cells]


class RingRowSweep(RowSweep):
    form = "ring"
    longest = 4 * (PLANE_BITS - 2)  # The widest box has w + 1 edges, and 4 (w - 1) ≤ N.
    weights = Weights(Trend(2.844e6, 1.2689, 1.977), Profile(0.1941, 0.0285, 0.82))
    closed = True
    kernel = staticmethod(sweep_cells)

    def lanes(self) -> list[int]:
        return list(range(2, self.N // 4 + 2))
