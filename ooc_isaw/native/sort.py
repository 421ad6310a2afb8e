"""Sort pairs of words by the first, read as unsigned."""

from ooc_isaw.native.bits import below, pick
from ooc_isaw.native.language import Array, inline, kernel
from ooc_isaw.native.table import Entry

# Runs this long are sorted by counting, which is quadratic but has no branch to miss. Longer ones are merged.
RUN = 8


@inline
def _sort_run(source: Array[Entry], target: Array[Entry], count: int) -> None:
    for i in range(count):
        tag, rank = source[i].tag, 0
        for j in range(count):
            other = source[j].tag
            rank += below(other, tag) | ((other == tag) & (j < i))
        target[rank].tag, target[rank].span = tag, source[i].span


@inline
def _merge(source: Array[Entry], target: Array[Entry], middle: int, end: int) -> None:
    a, b = 0, middle
    for out in range(end):
        second = (a == middle) | ((b < end) & below(source[b].tag, source[a].tag))
        taken = source[pick(second, b, a)]
        target[out].tag, target[out].span = taken.tag, taken.span
        a += 1 - second
        b += second


@kernel
def sort_pairs(items: Array[Entry], spare: Array[Entry], count: int) -> Array[Entry]:
    """Return whichever of the two arrays ends up sorted. The other is left in disorder."""
    for start in range(0, count, RUN):
        _sort_run(items + start, spare + start, min(RUN, count - start))
    run = RUN
    while run < count:
        start = 0
        while start < count:
            _merge(spare + start, items + start, min(run, count - start), min(2 * run, count - start))
            start += 2 * run
        items, spare = spare, items
        run *= 2
    return spare
