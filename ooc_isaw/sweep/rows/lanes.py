"""The row sweep as a value. A lane is a width of the box, and its number is that width."""

import math
from collections import Counter
from collections.abc import Callable

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.gather import Gatherer
from ooc_isaw.native.language import Struct
from ooc_isaw.sweep.cost import Cost
from ooc_isaw.sweep.definition import Batching, Harvests, State, Sweep, Tally
from ooc_isaw.sweep.harvest import Reaper
from ooc_isaw.sweep.rows import cell, digits, passes
from ooc_isaw.sweep.rows.cost import COST, WEIGHTS
from ooc_isaw.sweep.signature import PLANE_BITS, V_BITS, label_bits

# A table with fewer entries goes to the end of its row in one pass: it then fits the cache whole.
SMALL_TABLE = 100_000
# Otherwise a pass is half a row, unless the large buckets would then be cut into more batches than this.
# Near this figure the duplicates of the cuts cost as much as one more pass in each row.
MOST_CUTS = 8
BITS_PER_EDGE = 0.75  # Each edge outside the window shrinks them by about 2 ** BITS_PER_EDGE.
SHORTEST_PASS = 3


def tally_of(harvests: Harvests, unswept: Counter[tuple[int, int, int, int]], directions: int) -> Tally:
    """The lanes count each chain undirected and standing. `unswept` has the boxes that are in no lane."""
    boxes, counts = unswept.copy(), Counter[tuple[int, int]]()
    for w, harvest in harvests.items():
        for (row, n, K), chains in harvest.items():
            h = row + 1
            boxes[n, w, h, K] += chains * directions * (1 if h == w else 2)  # The box may also lie.
    for (n, _, _, K), chains in boxes.items():
        counts[n, K] += chains
    return Tally(dict(counts), dict(boxes))


class RowSweep(Sweep):
    name = "rows"
    longest = 2 * (PLANE_BITS - 1)  # The widest box has w + 1 edges, and 2w - 1 ≤ N.
    outputs = ("boxes",)
    weights = WEIGHTS
    closed = False  # Whether the chain is a ring.

    def lanes(self) -> list[int]:
        return list(range(2, (self.N + 1) // 2 + 1))  # Width 1 holds only the rods.

    def width(self, lane: int) -> int:
        return lane

    def locate(self, lane: int, position: int) -> tuple[int, int]:
        return divmod(position, lane)

    def key_bits(self, lane: int) -> tuple[int, int, int]:
        edges = self.edges(lane)
        return edges + V_BITS, 2 * edges, label_bits(edges)

    def pass_cells(self, lane: int, position: int, entries: int, room: int) -> int:
        """Longer passes use the disk less, but have larger buckets. One that must be cut leaves duplicates."""
        w, kink = lane, position % lane
        if entries < SMALL_TABLE:
            return w - kink
        outside = math.ceil(math.log2(entries / (MOST_CUTS * room)) / BITS_PER_EDGE)
        if outside <= w // 2:
            return (w if kink >= w // 2 else w // 2) - kink
        count = math.ceil((w - kink) / max(w - outside, SHORTEST_PASS))
        return math.ceil((w - kink) / count)

    def batching(self, lane: int, position: int, cells: int) -> Batching:
        return Batching(cells + 1 + V_BITS, None)

    @property
    def kernel(self) -> Callable[..., int]:
        return passes.sweep_cells

    def new_stepper(self, arena: Arena, gatherer: Gatherer, reaper: Reaper, groups: int) -> Struct:
        return cell.new_stepper(arena, gatherer, reaper, groups)

    def aim(self, stepper: Struct, lane: int, position: int, cells: int) -> None:
        stepper.N, stepper.w = self.N, lane
        stepper.row, stepper.first = self.locate(lane, position)
        stepper.end = stepper.first + cells

    def harvest_prefix(self, lane: int, position: int) -> tuple[int, ...]:
        return (position // lane,)

    def tally(self, harvests: Harvests) -> Tally:
        rods = Counter({(n, 1, n, 0): 4 if n > 1 else 1 for n in range(1, self.N + 1)})
        return tally_of(harvests, rods, directions=2)

    def edges(self, width: int) -> int:
        return width + 1

    def key_of(self, lane: int, position: int, state: State) -> tuple[int, int, int] | None:
        if self.closed and "3" in state.digits:
            return None
        return digits.key_of(digits.as_stored(state, lane, position % lane, self.closed), lane, position % lane)

    def state_of(self, lane: int, position: int, key: tuple[int, int, int]) -> State:
        return digits.state_of(key, lane)

    @property
    def cost(self) -> Cost:
        return COST
