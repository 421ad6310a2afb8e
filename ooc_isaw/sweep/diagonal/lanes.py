"""The diagonal sweep as a value. A lane's number is 2 D + parity."""

import bisect
import functools
import itertools
from collections import Counter
from collections.abc import Callable
from typing import ClassVar

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep import signature, sizes
from ooc_isaw.sweep.cost import Cost
from ooc_isaw.sweep.definition import Batching, Harvests, State, Sweep, Tally
from ooc_isaw.sweep.diagonal import cell, counts, digits, keys
from ooc_isaw.sweep.diagonal.cost import COST, SIZES_COST, WEIGHTS
from ooc_isaw.sweep.diagonal.geometry import Band, Row, bands, set_row
from ooc_isaw.sweep.harvest import Reaper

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
    name = "diagonal"
    longest = 72  # The published totals, which check each run, end here. Words would serve to N = 77.
    weights = WEIGHTS
    block: ClassVar[int] = 1  # The places that a k-array has for each k.

    def _band(self, lane: int) -> Band:
        return Band(self.N, *divmod(lane, 2))

    def _row(self, lane: int, position: int) -> tuple[Row, int]:
        row, (j, kink) = Row(), self.locate(lane, position)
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

    def key_bits(self, lane: int) -> tuple[int, int, int]:
        slots = self._band(lane).slots
        return *keys.key_bits(slots), signature.label_bits(slots)

    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        row, kink = self._row(lane, position)
        if entries < TINY_TABLE:
            rows = max(min(room // (ROOM_PER_ROW * entries + 1), row.j, cell.MOST_ROWS, self.N - row.j), 1)
            return _row_starts(self._band(lane))[row.j + rows] - position
        end = self._window_end(row, kink)
        if entries > room * TWO_ROW_BATCHES:
            return min(end, row.cells) - kink
        return (row.cells if entries < SMALL_TABLE and not row.turns else end) - kink

    def _window_end(self, row: Row, kink: int) -> int:
        """Where a pass must end to keep to one half of the cut-line, in cells from the start of its row."""
        middle = keys.middle(row.slots)
        if kink < middle < row.cells:
            return middle
        return row.cells + (middle if row.turns and row.j + 1 < self.N else 0)

    def batching(self, lane: int, position: int, cells: int) -> Batching:
        row, kink = self._row(lane, position)
        if kink + cells > self._window_end(row, kink):
            return Batching(keys.key_bits(row.slots)[0], None)  # The pass outruns its window, so all is one bucket.
        return Batching(keys.bucket_shift(row.slots), CUT_ENTRIES // (self.numbers * self.block))

    @property
    def kernel(self) -> Callable[..., int]:
        return counts.sweep_cells

    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        return counts.new_load(arena, cell.new_stepper(arena, gatherer, reaper, groups), self.numbers > 1)

    def aim(self, load: Struct, lane: int, position: int, cells: int) -> None:
        stepper = record_at(cell.Stepper, load.stepper)
        j, stepper.first = self.locate(lane, position)
        stepper.N, stepper.cells = self.N, cells
        for ahead in range(self.locate(lane, position + cells - 1)[0] + 1 - j):
            set_row(record_at(Row, stepper.rows, ahead), self._band(lane).as_swept(j + ahead), j + ahead)

    def directed(self, harvests: Harvests) -> Counter[tuple[int, ...]]:
        """The harvests of all lanes together, with each walk's mirror image and both its directions."""
        sums = Counter[tuple[int, ...]]()
        for lane, harvest in harvests.items():
            times = 2 if self._band(lane).merges_images else 4
            for key, number in harvest.items():
                sums[key] += times * number
        return sums

    def tally(self, harvests: Harvests) -> Tally:
        return Tally({(1, 0): 1, **self.directed(harvests)})

    def edges(self, width: int) -> int:
        return width + 2

    def key_of(self, lane: int, position: int, state: State) -> tuple[int, int, int] | None:
        return digits.key_of(*self._row(lane, position), state)

    def state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> State:
        return digits.state_of(*self._row(lane, position), key)

    @property
    def cost(self) -> Cost:
        return COST

    def share_of_width(self, lane: int) -> float:
        band = self._band(lane)
        return 0.5 if band.steep or band.is_symmetric else 1.0


class SizesSweep(DiagonalSweep):
    """Each k has a vector of sums in place of a count: see `sweep/sizes.py`."""

    outputs = optional_outputs = ("sizes",)

    @property
    def numbers(self) -> int:
        return sizes.NUMBERS

    @property
    def reaped_numbers(self) -> int:
        return sizes.REAPED_NUMBERS

    @property
    def limb_bits(self) -> int:
        return sizes.LIMB_BITS

    @property
    def cost(self) -> Cost:
        return SIZES_COST

    def tally(self, harvests: Harvests) -> Tally:
        sums = self.directed(harvests)
        sums[1, 0, 0] = 1
        reaped = {(n, K): [sums[n, K, place] for place in range(self.reaped_numbers)] for n, K, _ in sums}
        turned = {(n, K): sizes.sizes_of(n, numbers) for (n, K), numbers in reaped.items()}
        halved = {key: (F // 2, G // 2) for key, (F, G) in turned.items()}  # Turning the lattice doubles squares.
        return Tally({key: numbers[0] for key, numbers in reaped.items()}, sizes=halved)
