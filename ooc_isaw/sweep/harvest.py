"""Count the walks that finish during a pass, by length and contacts."""

from collections.abc import Iterator

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import popcount
from ooc_isaw.native.language import WORD_BYTES, Array, Struct, kernel, struct
from ooc_isaw.native.table import K_BITS, K_MASK, LAST_LIMB, Group, Pool, Table
from ooc_isaw.sweep.rows.signature import CHARGE_SHIFT, WIDEST, monomers

# Each count is added as two halves, so a word would take 2^31 of them. A chunk has far fewer entries.
HALF_BITS = 32
HALF = (1 << HALF_BITS) - 1
# Both n and K are below this.
SIDE = 2 * WIDEST + 2
ROW_WORDS = 2 * SIDE


@struct
class Harvest(Struct):
    """Sums by (limb, n, K, half). A batch may be abandoned, so its own are kept apart until it is accepted."""

    batch: Array[int]
    accepted: Array[int]
    batch_rows: int  # How far each array may be non-zero.
    accepted_rows: int


def new_harvest(arena: Arena) -> Harvest:
    words = (LAST_LIMB + 1) * SIDE * ROW_WORDS
    return arena.record(Harvest, batch=arena.array(int, words), accepted=arena.array(int, words))


@kernel
def reap(harvest: Harvest, pool: Pool, table: Table, group: Group, i: int) -> None:
    """Add a group whose walks end with a monomer in cell i."""
    for e in range(group.first, group.first + group.count):
        tag, span = table.tags[e], table.spans[e]
        row = (tag >> K_BITS & LAST_LIMB) * SIDE + monomers(tag) + 1
        harvest.batch_rows = max(harvest.batch_rows, row + 1)
        first_k = (tag & K_MASK) + popcount(tag >> (CHARGE_SHIFT + i) & 3)
        sums, counts = harvest.batch + (row * ROW_WORDS + 2 * first_k), pool.counts + (span >> K_BITS)
        for k in range(span & K_MASK):
            sums[2 * k] += counts[k] & HALF
            sums[2 * k + 1] += counts[k] >> HALF_BITS


@kernel
def settle(harvest: Harvest, accept: bool) -> None:
    """Accept or forget the walks of the batch."""
    batch, accepted = harvest.batch, harvest.accepted
    for at in range(harvest.batch_rows * ROW_WORDS):
        accepted[at] += accept * batch[at]
        batch[at] = 0
    harvest.accepted_rows = max(harvest.accepted_rows, harvest.batch_rows)
    harvest.batch_rows = 0


def take(harvest: Harvest, arena: Arena, limb_bits: int) -> Iterator[tuple[int, int, int]]:
    """Empty the harvest, as (n, K, walks). A pair (n, K) comes once for each limb."""
    row_bytes = ROW_WORDS * WORD_BYTES
    memory, blank = arena.view(harvest.accepted, harvest.accepted_rows * row_bytes), bytes(row_bytes)
    for row in range(harvest.accepted_rows):
        view = memory[row * row_bytes : (row + 1) * row_bytes]
        if view.tobytes() != blank:
            limb, n = divmod(row, SIDE)
            halves = view.cast("q").tolist()
            view[:] = blank
            for K, (low, high) in enumerate(zip(halves[::2], halves[1::2], strict=True)):
                if low or high:
                    yield n, K, low + (high << HALF_BITS) << limb_bits * limb
    harvest.accepted_rows = 0
