"""The wall on the diagonal sweep. Each side is a family of lines, as `diagonal/geometry.py` draws them.

Its bounds are found for 32 groups at once: `common/survey.py` says how to read that.

The future is *sure* to reach the line of each site that has a stem, and the lowest lines on which it can meet its
demands. The wall is then no lower.

An entry that is not yet tethered must bring a free end to the wall. Only an outermost end will do, since a loop around
it would reach a higher line. Each line that the end climbs takes a step. Such steps also serve the summit and the
*near* border of the lane, towards which the lines rise, but steps towards the *far* one gain no line.
"""

from ooc_isaw.native.arena import record_at
from ooc_isaw.native.language import Struct, inline, kernel
from ooc_isaw.native.table import Table
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, blend, equal, fill, least, most, store_bytes
from ooc_isaw.sweep.cargo import visits
from ooc_isaw.sweep.cargo.interface import Callbacks
from ooc_isaw.sweep.common.survey import NEVER, has_bit
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.diagonal.cell import Stepper
from ooc_isaw.sweep.diagonal.geometry import Band, DiagonalRow, column, floor, height_of, line_at, lines_of_cell
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep
from ooc_isaw.sweep.diagonal.passes import take_pass
from ooc_isaw.sweep.diagonal.pruning import ENDS, MAJOR_AT, Sketch
from ooc_isaw.sweep.diagonal.thresholds import is_claimed, rests_of
from ooc_isaw.units import MiB


@inline
def _first_line(row: DiagonalRow, side: int, height: int) -> int:
    """The lowest line that has at least this height."""
    return line_at(height + (height + height_of(row, side, row.first_column) & 1))


@inline
def _lines(sketch: Sketch, row: DiagonalRow, kink: int, side: int) -> tuple[Bytes, Bytes, Bytes]:
    """The line that the future is sure to reach, and those of the two free ends."""
    short = ~has_bit(sketch.keys, MAJOR_AT + 1 - side)
    sure = blend(short, fill(_first_line(row, side, row.D + row.j)), fill(_first_line(row, side, row.D)))
    first = second = fill(0)
    for q in range(row.cells + 1):
        x = column(row, kink, q)
        line = fill(line_at(height_of(row, side, x) + floor(kink, q)))
        sure = most(sure, line & is_claimed(sketch, q))
        first = blend(equal(sketch.pieces[0].xa, fill(x)), line, first)
        second = blend(equal(sketch.pieces[1].xa, fill(x)), line, second)
    return sure, first, second


@inline
def _end_needs(sketch: Sketch, p: int, side: int, climb: Bytes) -> tuple[Bytes, Bytes]:
    """The future's monomers if this end climbs so many lines, and a bound that grows by one with each line more."""
    piece = sketch.pieces[p]
    idle, rests = rests_of(sketch, p)
    l, r, up = piece.left, piece.right, piece.up  # noqa: E741
    lr, far = l + r + least(l, r), r if side else l
    to_l, to_r, to_lr = climb if side else climb + l, climb + r if side else climb, climb + far
    L, R, LR = most(to_l, l), most(to_r, r), most(to_lr, lr)
    low = least(least(climb + idle, L + rests.l), least(R + rests.r, LR + rests.lr))
    high = least(
        least(most(climb, up) + rests.s, most(L, up) + rests.ls),
        least(most(R, up) + rests.rs, most(LR, up) + rests.lrs),
    )
    growing = least(least(climb + rests.s, to_l + rests.ls), least(to_r + rests.rs, to_lr + rests.lrs))
    return least(low, high) | ~piece.outermost, growing | ~piece.outermost


@kernel
def _find_limits(wall: visits.Wall, stepper: Stepper, kink: int, side: int) -> None:
    sketch, longest = stepper.sketch, fill(stepper.N)
    sure, most_n, most_sum = fill(0), longest, fill(NEVER)
    if wall.bounded:
        sure, first, second = _lines(sketch, stepper.row, kink, side)
        need, growing = fill(NEVER), fill(NEVER)
        for p in range(ENDS):
            needs = _end_needs(sketch, p, side, sure - (second if p else first))
            need, growing = least(need, needs[0]), least(growing, needs[1])
        most_n, most_sum = longest - need, longest + sure - growing
    store_bytes(wall.sure, side * BYTE_PLACES, sure)
    store_bytes(wall.most_n, side * BYTE_PLACES, most_n)
    store_bytes(wall.most_sum, side * BYTE_PLACES, most_sum)


@inline
def survey(wall: visits.Wall, stepper: Stepper, kink: int) -> None:
    _find_limits(wall, stepper, kink, 0)
    _find_limits(wall, stepper, kink, 1)


@inline
def start_cell(wall: visits.Wall, stepper: Stepper, i: int) -> None:
    wall.line_0, wall.line_1 = lines_of_cell(stepper.row, i)


@inline
def take_wall_pass(cargo: Callbacks, stepper: Stepper, table: Table, spare: Table) -> int:
    if stepper.rows[0].j == 0 and stepper.first == 0:
        visits.start_sides(cargo.payload, table)
    return take_pass(cargo, stepper, table, spare)


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_wall_pass(visits.callbacks(stepper.payload, start_cell, survey), stepper, table, spare)


ENTRY_POINTS = [sweep_cells]


class WallSweep(DiagonalSweep):
    form = "wall"
    longest = 62  # The slots of its widest lanes all but fill a label.
    weights = Weights(Trend(3.554e9, 1.3053, 2.957), Profile(0.4085, 0.3308, 1.8))
    compile_bytes = 480 * MiB
    cargo = visits.Visits()
    kernel = staticmethod(sweep_cells)
    bounded = True

    def _band(self, lane: int) -> Band:
        """A lane of even D is its own mirror image, so one side serves for both.

        Merging images instead would leave as many entries, and the lane could not turn.
        """
        return super()._band(lane)._replace(keeps_images=True)

    def configure_pass(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        super().configure_pass(stepper, lane, position, cells)
        band, wall = self._band(lane), record_at(visits.Wall, stepper.payload)
        wall.bounded = self.bounded
        # The longer rows then run towards the wall. The other way makes an eighth more entries.
        wall.first_side, wall.sides = (band.parity, 1) if band.is_symmetric else (0, visits.SIDES)
