"""Add up the walks that finish during a pass, by length and contacts."""

from collections.abc import Iterator

from ooc_isaw.native.arena import Arena
from ooc_isaw.native.bits import HALF, HALF_BITS
from ooc_isaw.native.language import WORD_BYTES, Array, Struct, kernel, struct
from ooc_isaw.native.table import K_BITS, K_MASK, LAST_LIMB
from ooc_isaw.sweep.signature import monomers

# A finished walk has fewer monomers and contacts than these.
LENGTHS = 73
CONTACTS = 64


@struct
class Reaper(Struct):
    """Sums by (limb, n, K, number, half). A batch may be abandoned, so its own are kept apart until it is accepted.

    Each number is added as two halves, so a word would take 2^30 of them. A chunk has far fewer entries.
    """

    batch: Array[int]
    accepted: Array[int]
    batch_rows: int  # How far each array may be non-zero.
    accepted_rows: int
    numbers: int  # That an entry has for each k,
    kept: int  # and that are added up.
    row_words: int


def new_reaper(arena: Arena, numbers: int, kept: int) -> Reaper:
    row_words = 2 * kept * CONTACTS
    batch, accepted = (arena.array(int, (LAST_LIMB + 1) * LENGTHS * row_words) for _ in range(2))
    return arena.record(Reaper, batch=batch, accepted=accepted, numbers=numbers, kept=kept, row_words=row_words)


@kernel
def reap(reaper: Reaper, tag: int, counts: Array[int], length: int, times: int) -> None:
    """Add, once or twice, an entry whose walks end with one more monomer. The tag has its contacts, but not its n."""
    row = (tag >> K_BITS & LAST_LIMB) * LENGTHS + monomers(tag) + 1
    reaper.batch_rows = max(reaper.batch_rows, row + 1)
    sums = reaper.batch + (row * reaper.row_words + 2 * reaper.kept * (tag & K_MASK))
    for k in range(length):
        for place in range(reaper.kept):
            number = counts[k * reaper.numbers + place]
            sums[0] += times * (number & HALF)
            sums[1] += times * (number >> HALF_BITS)
            sums = sums + 2


@kernel
def settle(reaper: Reaper, accept: bool) -> None:
    """Accept or forget the walks of the batch."""
    batch, accepted = reaper.batch, reaper.accepted
    for at in range(reaper.batch_rows * reaper.row_words):
        accepted[at] += accept * batch[at]
        batch[at] = 0
    reaper.accepted_rows = max(reaper.accepted_rows, reaper.batch_rows)
    reaper.batch_rows = 0


def take(reaper: Reaper, arena: Arena, limb_bits: int) -> Iterator[tuple[tuple[int, ...], int]]:
    """Empty the reaper, by (n, K) and then the place of the number if there are several. A key comes once a limb."""
    row_bytes, kept = reaper.row_words * WORD_BYTES, reaper.kept
    memory, blank = arena.view(reaper.accepted, reaper.accepted_rows * row_bytes), bytes(row_bytes)
    for row in range(reaper.accepted_rows):
        view = memory[row * row_bytes : (row + 1) * row_bytes]
        if view.tobytes() != blank:
            limb, n = divmod(row, LENGTHS)
            halves = view.cast("q").tolist()
            view[:] = blank
            for at, (low, high) in enumerate(zip(halves[::2], halves[1::2], strict=True)):
                if low or high:
                    yield (n, *divmod(at, kept)) if kept > 1 else (n, at), low + (high << HALF_BITS) << limb_bits * limb
    reaper.accepted_rows = 0
