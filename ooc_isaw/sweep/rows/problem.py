"""All that the engine knows of the lattice.

The work falls into independent *lanes*, one for each width. A lane's *position* is the number of cells that
it has swept, and it ends when its table is empty.
"""

import math
from collections import Counter
from collections.abc import Mapping

from ooc_isaw.native.table import K_BITS
from ooc_isaw.sweep.rows.signature import CHARGE_SHIFT, V_BITS, WIDEST

LONGEST_CHAIN = 2 * WIDEST

# A table with fewer entries goes to the end of its row in one pass: it then fits the cache whole.
SMALL_TABLE = 100_000
# Otherwise a pass is half a row, unless the large buckets would then be cut into more batches than this.
# Near this figure the duplicates of the cuts cost as much as one more pass in each row.
MOST_CUTS = 8
BITS_PER_EDGE = 0.75  # Each edge outside the window shrinks them by about 2 ** BITS_PER_EDGE.
SHORTEST_PASS = 3


def widths(N: int) -> range:
    """The widths that need a sweep. Width 1 holds only the rods."""
    return range(2, (N + 1) // 2 + 1)


def key_bits(w: int) -> tuple[int, int, int]:
    """The bits of a major key, a minor key and a label."""
    edges = w + 1
    return edges + V_BITS, 2 * edges, edges + CHARGE_SHIFT - K_BITS


def key_bytes(w: int) -> list[int]:
    return [-(-bits // 8) for bits in key_bits(w)]


def pass_cells(w: int, position: int, entries: int, room: int) -> int:
    """The cells of the next pass, for a table of `entries` and a batch with `room` for so many.

    Longer passes use the disk less, but have larger buckets. One that must be cut leaves duplicates.
    """
    kink = position % w
    if entries < SMALL_TABLE:
        return w - kink
    outside = math.ceil(math.log2(entries / (MOST_CUTS * room)) / BITS_PER_EDGE)
    if outside <= w // 2:
        return (w if kink >= w // 2 else w // 2) - kink
    passes = math.ceil((w - kink) / max(w - outside, SHORTEST_PASS))
    return math.ceil((w - kink) / passes)


def bucket_shift(cells: int) -> int:
    """Groups whose major keys differ above this many bits cannot meet during a pass."""
    return cells + 1 + V_BITS


def boxes(N: int, harvests: Mapping[int, Mapping[tuple[int, ...], int]]) -> dict[tuple[int, int, int, int], int]:
    """Directed walks by (n, w, h, K), from each width's undirected walks by (row, n, K)."""
    counts: Counter[tuple[int, int, int, int]] = Counter({(n, 1, n, 0): 4 if n > 1 else 1 for n in range(1, N + 1)})
    for w, harvest in harvests.items():
        for (row, n, K), walks in harvest.items():
            h = row + 1
            counts[n, w, h, K] += walks * (2 if h == w else 4)  # Two directions, and the box may lie or stand.
    return dict(counts)
