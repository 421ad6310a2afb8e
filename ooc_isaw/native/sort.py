"""Sort distinct words that are not negative. A caller packs an index below each key."""

from ooc_isaw.native.bits import pick, popcount
from ooc_isaw.native.language import Array, inline, kernel
from ooc_isaw.native.vectors import WORD_PLACES, choose, first_places, load_words, places_below, spread

# Runs this long are sorted by counting smaller words: quadratic, but in vectors and with no branch to miss.
RUN = 4 * WORD_PLACES
LARGEST = (1 << 63) - 1


@inline
def _sort_run(source: Array[int], target: Array[int], count: int) -> None:
    padding = spread(LARGEST)
    a = choose(first_places(count), load_words(source, 0), padding)
    b = choose(first_places(max(count - WORD_PLACES, 0)), load_words(source, WORD_PLACES), padding)
    c = choose(first_places(max(count - 2 * WORD_PLACES, 0)), load_words(source, 2 * WORD_PLACES), padding)
    d = choose(first_places(max(count - 3 * WORD_PLACES, 0)), load_words(source, 3 * WORD_PLACES), padding)
    for i in range(count):
        word = spread(source[i])
        low = places_below(a, word) | places_below(b, word) << WORD_PLACES
        high = places_below(c, word) | places_below(d, word) << WORD_PLACES
        target[popcount(low) + popcount(high)] = source[i]


@inline
def _merge(source: Array[int], target: Array[int], middle: int, end: int) -> None:
    """Work from both ends at once, so that two chains of dependent loads overlap."""
    a, b, y, z = 0, middle, middle - 1, end - 1
    both = min(middle, end - middle)  # For so many steps neither run can give out.
    for out in range(both):
        target[out], second = min(source[a], source[b]), source[b] < source[a]
        target[end - 1 - out], first = max(source[y], source[z]), source[y] > source[z]
        a, b, y, z = a + 1 - second, b + second, y - first, z - 1 + first
    for out in range(both, end - both):
        left, right = pick(a < middle, source[a], LARGEST), pick(b < end, source[b], LARGEST)
        target[out] = min(left, right)
        a, b = a + (left <= right), b + (left > right)


@kernel
def sort_words(items: Array[int], spare: Array[int], count: int) -> Array[int]:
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
