"""How long a pass is. Longer ones use the disk less, but have larger buckets, and a cut one leaves duplicates."""

import math
from typing import NamedTuple


class Pacing(NamedTuple):
    small_table: int  # A table with fewer entries goes to the end of its row in one pass: it fits the cache whole.
    # Otherwise a pass is half a row, unless the large buckets would then be cut into more batches than this.
    # Near this figure the duplicates of the cuts cost as much as one more pass in each row.
    most_cuts: float
    bits_per_slot: float  # Each slot outside the window shrinks them by about 2 ** bits_per_slot.
    shortest_pass: int

    def pass_cells(self, row_cells: int, done: int, entries: int, room: int) -> int:
        left, half = row_cells - done, row_cells // 2
        if entries < self.small_table:
            return left
        outside = math.ceil(math.log2(entries / (self.most_cuts * room)) / self.bits_per_slot)
        if outside <= half:
            return left if done >= half else half - done
        return math.ceil(left / math.ceil(left / max(row_cells - outside, self.shortest_pass)))
