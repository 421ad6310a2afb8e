"""Add two k-arrays of counts, a vector at a time."""

from typing import NamedTuple

from ooc_isaw.native.bits import pick, prefetch
from ooc_isaw.native.language import Array, Half, inline
from ooc_isaw.native.table import K_BITS, K_MASK
from ooc_isaw.native.vectors import HALF_PLACES, Halves, load_halves, load_window, spread_half, store_halves

MOST_LINES_AHEAD = 5  # Of one long k-array, in cache lines.


@inline
def prefetch_short(counts: Array[Half], span: int) -> None:
    """What one vector would load. That starts a little before the counts."""
    prefetch(counts + ((span >> K_BITS) - 1))
    prefetch(counts + ((span >> K_BITS) + HALF_PLACES - 1))


@inline
def prefetch_rest(counts: Array[Half], span: int) -> None:
    start, length = counts + (span >> K_BITS), span & K_MASK
    prefetch(start + (2 * HALF_PLACES - 1))
    if length > 2 * HALF_PLACES:
        for line in range(3, MOST_LINES_AHEAD + 1):
            prefetch(start + min(length + 3, line * HALF_PLACES - 1))


@inline
def prefetch_span(counts: Array[Half], span: int) -> None:
    prefetch_short(counts, span)
    prefetch_rest(counts, span)


class Terms(NamedTuple):
    """Two entries with one label, as tags and spans. Their tags differ as their first k does."""

    a: int
    a_span: int
    b: int
    b_span: int


@inline
def extent_of(terms: Terms) -> tuple[int, int]:
    """The tag and the length of their sum."""
    tag = min(terms.a, terms.b)
    return tag, max(terms.a + (terms.a_span & K_MASK), terms.b + (terms.b_span & K_MASK)) - tag


@inline
def sum_from(counts: Array[Half], terms: Terms, tag: int) -> Halves:
    """One vector of their sum, from this tag's k on."""
    one = load_window(counts + (terms.a_span >> K_BITS), tag - terms.a, terms.a_span & K_MASK)
    return one + load_window(counts + (terms.b_span >> K_BITS), tag - terms.b, terms.b_span & K_MASK)


@inline
def _add_into(sums: Array[Half], counts: Array[Half], length: int) -> Halves:
    """Returns all the bits that the new sums have. The places beyond them are written back as they were."""
    seen = spread_half(0)
    for k in range(0, length, HALF_PLACES):
        more = load_window(counts, k, length)
        seen = seen | load_window(sums, k, length) + more
        store_halves(sums, k, load_halves(sums, k) + more)
    return seen


@inline
def add_long(counts: Array[Half], terms: Terms, used: int, own_from: int) -> tuple[int, Halves]:
    """Returns where the sum lies, and all the bits that it has.

    Long arrays are limited by the memory's speed. So it takes the place of a term that lies past `own_from`, and so has
    no other owner, if it fits there. Otherwise it goes at `used`.
    """
    (tag, length), a_is_shorter = extent_of(terms), terms.a_span & K_MASK < terms.b_span & K_MASK
    longer, shorter = pick(a_is_shorter, terms.b_span, terms.a_span), pick(a_is_shorter, terms.a_span, terms.b_span)
    if (longer >> K_BITS >= own_from) & (longer & K_MASK == length):
        sums = counts + ((longer >> K_BITS) + max(terms.a, terms.b) - tag)
        return longer >> K_BITS, _add_into(sums, counts + (shorter >> K_BITS), shorter & K_MASK)
    seen = spread_half(0)
    for k in range(0, length, HALF_PLACES):
        total = sum_from(counts, terms, tag + k)
        store_halves(counts, used + k, total)
        seen = seen | total
    return used, seen
