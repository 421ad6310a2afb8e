"""The wall by rows: its bounds, for the rules of `cargo/borders.py`.

An entry that is not tethered must bring a free end to its wall and stop there, on top of any demands that the end
takes. Only an outermost end will do, since a loop around it would be in the way. That bound is found for 32 groups at
once: `common/survey.py` says how to read that.
"""

from ooc_isaw.native.arena import record_at
from ooc_isaw.native.language import Struct, inline, kernel
from ooc_isaw.native.table import Table
from ooc_isaw.native.vectors import BYTE_PLACES, Bytes, equal, fill, least, load_bytes, most, store_bytes
from ooc_isaw.sweep.cargo import borders
from ooc_isaw.sweep.common.signature import LEFT_BORDER, RIGHT_BORDER
from ooc_isaw.sweep.common.survey import NEVER, any_group, has_bit
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.rows.cell import Stepper, border_at, line_before
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.sweep.rows.passes import take_pass
from ooc_isaw.sweep.rows.pruning import V_AT, Line, Sketch, column, floor
from ooc_isaw.units import MiB


@inline
def _to_border(gap: Bytes, rise: Bytes, back: Bytes, up: Bytes, rests: tuple[Bytes, Bytes, Bytes, Bytes]) -> Bytes:
    """The cheapest way to meet the demands if an end stops on the left or right border, `gap` columns away.

    It must `rise` on its way there. It may first go to the other border and `back`, or `up` to the summit, or both.
    `rests` is what those two demands cost together, the other border alone, the summit alone, and the rise for `back`.
    """
    both, other, summit, other_rise = rests
    high, turned = most(rise, up), gap + back
    return least(
        least(gap + rise + both, gap + high + other),
        least(turned + most(rise, other_rise) + summit, turned + most(high, other_rise)),
    )


@inline
def _demands(sketch: Sketch, line: Line, top: Bytes) -> tuple[Bytes, Bytes, Bytes]:
    """What the demands cost if a free end stops on the left, on the right, or in a last row at least `top` high."""
    all_pay, touched_left, touched_right = sketch.cheapest, has_bit(sketch.keys, V_AT), has_bit(sketch.keys, V_AT + 1)
    on_left = on_right = on_top = fill(NEVER)
    right_rows = fill(0)
    for q in range(line.w, -1, -1):
        edge = sketch.edges[q]
        right_rows, is_end = most(right_rows, fill(floor(line, q))), edge.last & ~edge.loop
        if any_group(is_end):
            left, right, up = edge.left_gap, fill(line.w - 1 - column(line, q)), fill(max(line.summit, 0)) - edge.height
            up_left = edge.left_rows - edge.height & ~equal(left, fill(0))
            up_right = right_rows - edge.height & ~equal(right, fill(0))
            # A border that has been touched makes no demand.
            l, r = left & ~touched_left, right & ~touched_right  # noqa: E741
            up_l, up_r, climb = up_left & ~touched_left, up_right & ~touched_right, top - edge.height
            to_left = _to_border(left, up_left, r + r, up, (all_pay.rs, all_pay.r, all_pay.s, up_r))
            to_right = _to_border(right, up_right, l + l, up, (all_pay.ls, all_pay.l, all_pay.s, up_l))
            to_top = least(
                least(climb + all_pay.lr, l + r + least(l, r) + most(climb, most(up_l, up_r))),
                least(l + most(climb, up_l) + all_pay.r, r + most(climb, up_r) + all_pay.l),
            )
            on_left, on_right = least(on_left, to_left | ~is_end), least(on_right, to_right | ~is_end)
            on_top = least(on_top, to_top | ~is_end)
        right_rows = most(right_rows, edge.height + 1 & edge.last)
    return on_left, on_right, on_top


@kernel
def _survey(payload: borders.Borders, stepper: Stepper, kink: int) -> None:
    sketch, line = stepper.sketch, line_before(stepper, kink or stepper.w, False)
    top, row_has_ended = fill(max(line.summit, 0)), fill(kink == 0)
    left = right = last_row = fill(stepper.N)
    if payload.bounded:
        for q in range(line.w + 1):
            top = most(top, sketch.edges[q].height & sketch.edges[q].last)
        spare, demands = last_row - (load_bytes(sketch.need, 0) - sketch.cheapest.lrs), _demands(sketch, line, top)
        left, right, last_row = spare - demands[0], spare - demands[1], spare - demands[2]
        untouched = most(left & ~has_bit(sketch.keys, V_AT), right & ~has_bit(sketch.keys, V_AT + 1))
        last_row = most(last_row, untouched)
    store_bytes(payload.may_be_last, 0, equal(top | row_has_ended, fill(0)))
    store_bytes(payload.most_n, borders.LAST_ROW * BYTE_PLACES, last_row)
    store_bytes(payload.most_n, LEFT_BORDER * BYTE_PLACES, left)
    store_bytes(payload.most_n, RIGHT_BORDER * BYTE_PLACES, right)


@inline
def _start_cell(payload: borders.Borders, stepper: Stepper, i: int) -> None:
    payload.border = border_at(i, stepper.w)


def sweep_cells(stepper: Stepper, table: Table, spare: Table) -> int:
    return take_pass(borders.callbacks(stepper.payload, _start_cell, _survey), stepper, table, spare, False)


ENTRY_POINTS = [sweep_cells]


class WallRowSweep(RowSweep):
    form = "wall-rows"
    longest = 56  # The edges of its widest lanes all but fill a label.
    outputs = ()
    weights = Weights(Trend(4.67e9, 1.4656, 0.75), Profile(0.3097, 0.113, -0.02))
    compile_bytes = 480 * MiB
    cargo = borders.BorderVisits()
    kernel = staticmethod(sweep_cells)
    bounded = True

    def configure_pass(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        super().configure_pass(stepper, lane, position, cells)
        record_at(borders.Borders, stepper.payload).bounded = self.bounded
