"""Add up the walks that finish during a pass, by length, variables and contacts."""

import functools
import itertools
import math
from typing import Any, NamedTuple

from ooc_isaw.native.arena import Arena, record_at
from ooc_isaw.native.bits import HALF, HALF_BITS, WORD_BITS, pick
from ooc_isaw.native.language import WORD_BYTES, Array, Byte, Struct, inline, kernel, struct
from ooc_isaw.native.limbs import shift_of
from ooc_isaw.native.table import K_MASK
from ooc_isaw.sweep.common.signature import monomers

TOP_DIGIT_BITS = WORD_BITS - 2  # A word, less its sign and a bit to spare.


class Tally(NamedTuple):
    """What a sweep has counted, in the units of the finished table."""

    counts: dict[Any, int]  # By (n, K), and then the variables.
    boxes: dict[Any, int] | None = None  # By (n, w, h, K).
    sizes: dict[tuple[int, int], tuple[int, int]] | None = None  # Σ Re² and Σ n² Rg², by (n, K).


class Extent(NamedTuple):
    """What the finished walks of a kind of sweep can have."""

    longest: int
    variables: int  # None, one or two. Together they are at most n.
    numbers: int  # That an entry has for each k,
    kept: int  # and that are added up.

    @property
    def contacts(self) -> int:
        """K is below this: n sites have at most 2n − 2√n pairs of neighbours, and n − 1 of those are bonds."""
        return self.longest + 2 - math.ceil(2 * math.sqrt(self.longest))

    @property
    def digits(self) -> int:
        """Of a sum. There are fewer than 3^n walks, and no size of one exceeds 8 n^4."""
        largest = 3**self.longest * (8 * self.longest**4 if self.numbers > 1 else 1)
        return 1 + max(-(-(largest.bit_length() - TOP_DIGIT_BITS) // HALF_BITS), 1)


@struct
class Sums(Struct):
    """A row for each n and all values of the variables, in their order. In a row, sums go by (digit, K, number).

    A digit stands for 32 bits and is never carried, so its word would take 2^29 numbers. A chunk has far fewer entries.
    """

    words: Array[int]
    in_use: Array[Byte]  # For each row. The others are zero.
    rows: Array[int]  # Those in use,
    count: int  # and how many they are.


@struct
class Reaper(Struct):
    """A batch may be abandoned, so its sums are kept apart until it is accepted."""

    batch: Sums
    accepted: Sums
    longest: int
    variables: int
    numbers: int
    kept: int
    digits: int
    digit_words: int  # In a row.
    limb_bits: int


def new_reaper(arena: Arena, extent: Extent, limb_bits: int) -> Reaper:
    rows = math.comb(extent.longest + 1 + extent.variables, 1 + extent.variables)
    digit_words = extent.contacts * extent.kept
    batch, accepted = (
        arena.record(
            Sums,
            words=arena.array(int, rows * extent.digits * digit_words),
            in_use=arena.array(Byte, rows),
            rows=arena.array(int, rows),
        )
        for _ in range(2)
    )
    return arena.record(
        Reaper,
        batch=batch,
        accepted=accepted,
        longest=extent.longest,
        variables=extent.variables,
        numbers=extent.numbers,
        kept=extent.kept,
        digits=extent.digits,
        digit_words=digit_words,
        limb_bits=limb_bits,
    )


@inline
def _use_row(reaper: Reaper, sums: Sums, row: int) -> Array[int]:
    if not sums.in_use[row]:
        sums.in_use[row], sums.rows[sums.count] = 1, row
        sums.count += 1
    return sums.words + row * reaper.digits * reaper.digit_words


@inline
def first_of_pairs(tag: int, first: int) -> int:
    """With two variables, `reap` takes the second plus this."""
    return first * (monomers(tag) + 2) - first * (first - 1) // 2


@kernel
def reap(reaper: Reaper, tag: int, value: int, counts: Array[int], length: int, multiplicity: int) -> None:
    """Add an entry whose walks end with one more monomer. The tag has that monomer's contacts, but its n lacks it.

    `value` is their variable, or 0 if there is none. For two, see `first_of_pairs`. `multiplicity` is at most 4.
    """
    n = monomers(tag) + 1
    pairs = n * (n + 1) >> 1
    shorter = pick(reaper.variables == 2, pairs * (n + 2) // 3, pick(reaper.variables == 1, pairs, n))  # Their rows.
    row = _use_row(reaper, reaper.batch, shorter + value)
    for digit in range(reaper.digits):
        shift = shift_of(tag, reaper.limb_bits) - digit * HALF_BITS
        up, down = min(max(shift, 0), WORD_BITS - 1), min(max(-shift, 0), WORD_BITS - 1)
        mask = pick(digit + 1 < reaper.digits, HALF, -1)
        sums = row + (digit * reaper.digit_words + reaper.kept * (tag & K_MASK))
        for k in range(length):
            for place in range(reaper.kept):
                count = counts[k * reaper.numbers + place]
                sums[k * reaper.kept + place] += multiplicity * (count << up >> down & mask)


@kernel
def settle(reaper: Reaper, accept: bool) -> None:
    """Accept or forget the walks of the batch."""
    batch, row_words = reaper.batch, reaper.digits * reaper.digit_words
    for r in range(batch.count):
        row = batch.rows[r]
        source, target = batch.words + row * row_words, _use_row(reaper, reaper.accepted, row)
        for at in range(row_words):
            target[at] += accept * source[at]
            source[at] = 0
        batch.in_use[row] = 0
    batch.count = 0


@functools.cache
def _row_keys(longest: int, variables: int) -> list[tuple[int, ...]]:
    every = ((n, *values) for n in range(longest + 1) for values in itertools.product(range(n + 1), repeat=variables))
    return [key for key in every if sum(key[1:]) <= key[0]]


def take(reaper: Reaper, arena: Arena, prefix: tuple[int, ...]) -> dict[tuple[int, ...], int]:
    """Empty the reaper. A key is the prefix, n, the variables, K, and the number's place among several."""
    accepted, size, keys = (
        record_at(Sums, reaper.accepted),
        reaper.digit_words,
        _row_keys(reaper.longest, reaper.variables),
    )
    ends = [divmod(at, reaper.kept) if reaper.kept > 1 else (at,) for at in range(size)]
    row_words, sums = reaper.digits * size, {}
    words = arena.view(accepted.words, len(keys) * row_words * WORD_BYTES).cast("q")
    in_use, blank = arena.view(accepted.in_use, len(keys)), memoryview(bytes(row_words * WORD_BYTES)).cast("q")
    for row in sorted(arena.view(accepted.rows, accepted.count * WORD_BYTES).cast("q")):
        start, own = prefix + keys[row], words[row * row_words : (row + 1) * row_words]
        used = -(-len(own.tobytes().rstrip(b"\0")) // WORD_BYTES)  # Most rows have only low digits, and few K.
        totals = own[: min(used, size)].tolist()
        for digit in range(1, -(-used // size)):
            higher = own[digit * size : (digit + 1) * size]
            totals = [low + (high << digit * HALF_BITS) for low, high in zip(totals, higher, strict=True)]
        for end, total in zip(ends, totals, strict=False):
            if total:
                sums[start + end] = total
        own[:], in_use[row] = blank, 0
    accepted.count = 0
    return sums
