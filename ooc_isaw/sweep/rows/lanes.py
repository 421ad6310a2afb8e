"""The row sweep as a value. A lane is a width of the box, and its number is that width."""

import math
from collections import Counter
from typing import ClassVar

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep.common.harvest import Reaper
from ooc_isaw.sweep.common.signature import PLANE_BITS, V_BITS, label_bits
from ooc_isaw.sweep.cost import Profile, Trend, Weights
from ooc_isaw.sweep.definition import Batching, DigitState, Harvests, Sweep, Tally
from ooc_isaw.sweep.rows import cell, digits, passes

# A table with fewer entries goes to the end of its row in one pass: it then fits the cache whole.
SMALL_TABLE = 100_000
SECOND_ROW_GROWTH = 20  # In that row a table grows so much that one worker would have it for seconds.
# Otherwise a pass is half a row, unless the large buckets would then be cut into more batches than this.
# Near this figure the duplicates of the cuts cost as much as one more pass in each row.
MOST_CUTS = 3
BITS_PER_EDGE = 0.75  # Each edge outside the window shrinks them by about 2 ** BITS_PER_EDGE.
SHORTEST_PASS = 3


def _images(w: int, h: int) -> int:
    """The lanes count each chain standing. One that is taller than it is wide may also lie."""
    return 1 if h == w else 2


class RowSweep(Sweep):
    """It gives boxes if its `outputs` say so. Its harvest is then kept apart for each row, and so for each height."""

    name = form = "rows"
    longest = 2 * (PLANE_BITS - 1)  # The widest box has w + 1 edges, and 2w - 1 ≤ N.
    outputs: ClassVar[tuple[str, ...]] = ("boxes",)
    weights = Weights(Trend(1.559e9, 1.454, 0.75), Profile(0.3119, 0.1023))
    kernel = staticmethod(passes.sweep_cells)

    def lanes(self) -> list[int]:
        return list(range(2, (self.N + 1) // 2 + 1))  # Width 1 holds only the rods.

    def width(self, lane: int) -> int:
        return lane

    def locate(self, lane: int, position: int) -> tuple[int, int]:
        return divmod(position, lane)

    def unmarked_key_bits(self, lane: int) -> tuple[int, int, int]:
        edges = self.edges(lane)
        return edges + V_BITS, 2 * edges, label_bits(edges)

    def longest_line(self, lane: int) -> int:
        return self.N

    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        """Longer passes use the disk less, but have larger buckets. One that must be cut leaves duplicates."""
        w, kink = lane, position % lane
        if entries * (SECOND_ROW_GROWTH if position // w == 1 else 1) < SMALL_TABLE:
            return w - kink
        outside = math.ceil(math.log2(entries / (MOST_CUTS * room)) / BITS_PER_EDGE)
        if outside <= w // 2:
            return (w if kink >= w // 2 else w // 2) - kink
        count = math.ceil((w - kink) / max(w - outside, SHORTEST_PASS))
        return math.ceil((w - kink) / count)

    def batching(self, lane: int, position: int, cells: int) -> Batching:
        return Batching(cells + 1 + V_BITS, None)

    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        return cell.new_stepper(arena, gatherer, reaper, groups, self.cargo.new_payload(arena))

    def configure_pass(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        super().configure_pass(stepper, lane, position, cells)
        stepper.w, (stepper.row, stepper.first) = lane, self.locate(lane, position)
        stepper.end, stepper.multiplicity = stepper.first + cells, 1 if self.outputs else _images(lane, stepper.row + 1)

    def harvest_prefix(self, lane: int, position: int) -> tuple[int, ...]:
        return (position // lane,) if self.outputs else ()

    def directed(self, harvests: Harvests) -> Counter[tuple[int, ...]]:
        """With boxes, a key begins with n, w and h."""
        sums, directions = Counter[tuple[int, ...]](), 1 if self.closed else 2
        for w, harvest in harvests.items():
            if self.outputs:
                harvest = {(n, w, row + 1, K): _images(w, row + 1) * chains for (row, n, K), chains in harvest.items()}
            sums.update({key: directions * chains for key, chains in harvest.items()})
        return sums

    def straight(self) -> range:
        return range(0) if self.closed else range(1, self.N + 1)

    def tally(self, harvests: Harvests) -> Tally:
        if not self.outputs:
            return super().tally(harvests)
        boxes, counts = self.directed(harvests), Counter[tuple[int, int]]()
        boxes.update({(n, 1, n, 0): 4 if n > 1 else 1 for n in self.straight()})
        for (n, _, _, K), chains in boxes.items():
            counts[n, K] += chains
        return Tally(dict(counts), dict(boxes))

    def edges(self, width: int) -> int:
        return width + 1

    def key_of(self, lane: int, position: int, state: DigitState) -> tuple[int, int, int] | None:
        if self.closed and "3" in state.digits:
            return None
        return digits.key_of(digits.as_stored(state, lane, position % lane, self.closed), lane, position % lane)

    def unmarked_state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> DigitState:
        return digits.state_of(key, lane)
