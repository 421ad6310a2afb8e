"""The row sweep as a value. A lane is a width of the box, and its number is that width."""

from collections import Counter
from collections.abc import Callable

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep import signature
from ooc_isaw.sweep.definition import Harvests, State, Sweep, Tally
from ooc_isaw.sweep.harvest import Reaper
from ooc_isaw.sweep.model import WorkModel
from ooc_isaw.sweep.pacing import Pacing
from ooc_isaw.sweep.rows import cell, digits, passes
from ooc_isaw.sweep.rows.model import MODEL
from ooc_isaw.sweep.signature import PLANE_BITS

PACING = Pacing(small_table=100_000, most_cuts=8, bits_per_slot=0.75, shortest_pass=3)


class RowSweep(Sweep):
    name = "rows"
    longest = 2 * (PLANE_BITS - 1)  # The widest box has w + 1 edges, and 2w - 1 ≤ N.
    gives_boxes = True

    def lanes(self) -> list[int]:
        return list(range(2, (self.N + 1) // 2 + 1))  # Width 1 holds only the rods.

    def width(self, lane: int) -> int:
        return lane

    def locate(self, lane: int, position: int) -> tuple[int, int]:
        return divmod(position, lane)

    def key_bits(self, lane: int) -> tuple[int, int, int]:
        return signature.key_bits(self.edges(lane))

    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        return PACING.pass_cells(lane, position % lane, entries, room)

    def bucket_shift(self, cells: int) -> int:
        return signature.bucket_shift(cells)

    @property
    def kernel(self) -> Callable[..., int]:
        return passes.sweep_cells

    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        return cell.new_stepper(arena, gatherer, reaper, groups)

    def aim(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        stepper.N, stepper.w = self.N, lane
        stepper.row, stepper.first = self.locate(lane, position)
        stepper.end = stepper.first + cells

    def height_class(self, lane: int, position: int) -> int:
        return position // lane

    def tally(self, harvests: Harvests) -> Tally:
        boxes = Counter({(n, 1, n, 0): 4 if n > 1 else 1 for n in range(1, self.N + 1)})
        for w, harvest in harvests.items():
            for (row, n, K), walks in harvest.items():
                h = row + 1
                boxes[n, w, h, K] += walks * (2 if h == w else 4)  # Two directions, and the box may lie or stand.
        counts: Counter[tuple[int, int]] = Counter()
        for (n, _, _, K), walks in boxes.items():
            counts[n, K] += walks
        return Tally(dict(counts), dict(boxes))

    def edges(self, width: int) -> int:
        return width + 1

    def key_of(self, lane: int, position: int, state: State) -> tuple[int, int, int]:
        return digits.key_of(digits.as_stored(state, lane, position % lane), lane, position % lane)

    def state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> State:
        return digits.state_of(key, lane)

    @property
    def model(self) -> WorkModel:
        return MODEL
