"""The diagonal sweep as a value. A lane's number is 2 D + parity."""

import bisect
import functools
import itertools
from collections import Counter

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep.cargo.sizes import Sizes
from ooc_isaw.sweep.common.harvest import Reaper
from ooc_isaw.sweep.common.signature import label_bits
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.definition import Batching, DigitState, Harvests, Sweep
from ooc_isaw.sweep.diagonal import cell, digits, keys, passes, sizes
from ooc_isaw.sweep.diagonal.geometry import Band, DiagonalRow, bands, set_row

# A table with fewer entries goes to the end of its row in one pass: it then fits the cache whole.
SMALL_TABLE = 30_000
# A far smaller one goes through several rows, since a pass costs as much as sweeping 20,000 entries. Each row takes
# this many times the table's entries from the batch's room. Tables grow fastest in the first rows, so no pass takes
# more rows than lie behind it.
TINY_TABLE = 10_000
ROOM_PER_ROW = 16
# A bucket is cut at about this many entries. Fewer stay in the cache, but leave more duplicates.
CUT_ENTRIES = 20_000
# The cut comes between major keys, unless one alone outgrows the batch. The duplicates of such a cut multiply on the
# way back, so a table of more batches than this goes by half rows. At N = 44 the two break even near 60, and at
# N = 61 half rows lead by 15% at 80.
TWO_ROW_BATCHES = 40


@functools.lru_cache(maxsize=256)
def _row_starts(band: Band) -> list[int]:
    return [0, *itertools.accumulate(len(band.columns(j)) for j in range(band.N))]


class DiagonalSweep(Sweep):
    name = form = "diagonal"
    longest = 72  # The published totals, which check each run, end here. Words would serve to N = 77.
    weights = Weights(Trend(1.029e9, 1.3041, 3.159), Profile(0.4236, 0.2568))
    kernel = staticmethod(passes.sweep_cells)

    def _band(self, lane: int) -> Band:
        return Band(self.N, *divmod(lane, 2))

    def _row(self, lane: int, position: int) -> tuple[DiagonalRow, int]:
        row, (j, kink) = DiagonalRow(), self.locate(lane, position)
        set_row(row, self._band(lane).as_swept(j), j)
        return row, kink

    def lanes(self) -> list[int]:
        return [2 * band.D + band.parity for band in bands(self.N)]

    def width(self, lane: int) -> int:
        return lane // 2

    def lane_name(self, lane: int) -> str:
        return f"width {self.width(lane)}" + ("" if self.share_of_width(lane) == 1 else f", parity {lane % 2}")

    def locate(self, lane: int, position: int) -> tuple[int, int]:
        starts = _row_starts(self._band(lane))
        j = bisect.bisect_right(starts, position) - 1
        return j, position - starts[j]

    def unmarked_key_bits(self, lane: int) -> tuple[int, int, int]:
        slots = self._band(lane).slots
        return *keys.key_bits(slots), label_bits(slots)

    def longest_line(self, lane: int) -> int:
        return self.width(lane) + 1  # One in each column.

    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        row, kink = self._row(lane, position)
        if entries < TINY_TABLE:
            rows = max(min(room // (ROOM_PER_ROW * entries + 1), row.j, cell.MOST_ROWS, self.N - row.j), 1)
            return _row_starts(self._band(lane))[row.j + rows] - position
        end = self._window_end(row, kink)
        if entries > room * TWO_ROW_BATCHES:
            return min(end, row.cells) - kink
        return (row.cells if entries < SMALL_TABLE and not row.turns else end) - kink

    def _window_end(self, row: DiagonalRow, kink: int) -> int:
        """Where a pass must end to keep to one half of the cut-line, in cells from the start of its row."""
        middle = keys.middle(row.slots)
        if kink < middle < row.cells:
            return middle
        return row.cells + (middle if row.turns and row.j + 1 < self.N else 0)

    def batching(self, lane: int, position: int, cells: int) -> Batching:
        row, kink = self._row(lane, position)
        if kink + cells > self._window_end(row, kink):
            return Batching(keys.key_bits(row.slots)[0], None)  # The pass outruns its window, so all is one bucket.
        return Batching(keys.bucket_shift(row.slots), CUT_ENTRIES // (self.numbers * self.cargo.places))

    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        payload = self.cargo.new_payload(arena)
        return cell.new_stepper(arena, gatherer, reaper, groups, rings=self.closed, payload=payload)

    def configure_pass(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        super().configure_pass(stepper, lane, position, cells)
        (j, stepper.first), stepper.cells = self.locate(lane, position), cells
        for ahead in range(self.locate(lane, position + cells - 1)[0] + 1 - j):
            set_row(record_at(DiagonalRow, stepper.rows, ahead), self._band(lane).as_swept(j + ahead), j + ahead)

    def directed(self, harvests: Harvests) -> Counter[tuple[int, ...]]:
        sums = Counter[tuple[int, ...]]()
        for lane, harvest in harvests.items():
            multiplicity = 2 if self._band(lane).merges_images else 4
            for key, number in harvest.items():
                sums[key] += multiplicity * number
        return sums

    def straight(self) -> range:
        return range(1, 2)

    def edges(self, width: int) -> int:
        return width + 2

    def key_of(self, lane: int, position: int, state: DigitState) -> tuple[int, int, int] | None:
        return digits.key_of(*self._row(lane, position), state)

    def unmarked_state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> DigitState:
        return digits.state_of(*self._row(lane, position), key)

    def share_of_width(self, lane: int) -> float:
        band = self._band(lane)
        return 0.5 if band.steep or band.is_symmetric else 1.0


class SizesSweep(DiagonalSweep):
    form = "sizes"
    outputs = optional_outputs = ("sizes",)
    cargo = Sizes(squared_step=2)
    kernel = staticmethod(sizes.sweep_cells)
