"""Cut what remains of a stage into chunks, from a sample of each shard's block keys."""

import bisect
import itertools
import operator
from collections.abc import Callable, Iterable, Iterator

from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Chunk, Pile

# A chunk may end this much short of its size to reach a rounder key. More keeps more buckets whole, but
# makes chunks less even.
LEEWAY = 0.4
# The cuts are chosen among this many keys for each chunk. More make chunks more even, but a pass waits for its plan.
KEYS_PER_CHUNK, FEWEST_KEYS = 24, 100


def bundle_of(table: list[Pile], bundles: int, number: int) -> list[Shard]:
    return [shard for pile in table[number::bundles] for shard in pile]


class ShardIndex:
    """Finds the shards that a range of keys meets, in a time that depends on the piles and not on their height."""

    def __init__(self, piles: list[Pile]) -> None:
        ordered = (sorted(pile, key=lambda shard: shard.first) for pile in piles)
        # Beside each shard's first key stands the greatest key up to that shard, since a few may overlap.
        self._piles = [
            (pile, [shard.first for shard in pile], list(itertools.accumulate((shard.last for shard in pile), max)))
            for pile in ordered
        ]

    def meeting(self, keys: KeyRange) -> tuple[Shard, ...]:
        near: list[Shard] = []
        for pile, firsts, reach in self._piles:
            end = None if keys.stop is None else bisect.bisect_left(firsts, keys.stop)
            near += pile[bisect.bisect_left(reach, keys.start) : end]
        return tuple(shard for shard in near if shard.last >= keys.start)


def roundest_key(low: bytes, high: bytes) -> bytes:
    """The key in (low, high] that ends in most zero bits. Entries on its two sides are least likely to meet."""
    a, b = int.from_bytes(low, "big"), int.from_bytes(high, "big")
    zeros = max((a ^ b).bit_length() - 1, 0)
    return (b >> zeros << zeros).to_bytes(len(high), "big")


def _joined(ranges: Iterable[KeyRange]) -> list[KeyRange]:
    joined: list[KeyRange] = []
    for keys in sorted(ranges, key=lambda keys: keys.start):
        if joined and joined[-1].stop == keys.start:
            keys = KeyRange(joined.pop().start, keys.stop)
        joined.append(keys)
    return joined


def _cuts(keys: list[bytes], ends: list[float], whole: KeyRange, size: float) -> Iterator[bytes]:
    """`ends[i]` is the bytes of the table before `keys[i]`."""
    at = bisect.bisect_left(keys, whole.start)
    end = len(keys) if whole.stop is None else bisect.bisect_left(keys, whole.stop)
    previous = whole.start
    while (left := ends[end] - ends[at]) > size:
        even = min(size, left / -(-left // size) * (1 + LEEWAY / 2))  # So that the last one is no sliver.
        low = max(bisect.bisect_right(ends, ends[at] + even * (1 - LEEWAY)) - 1, at)
        high = max(bisect.bisect_right(ends, ends[at] + even) - 1, bisect.bisect_right(keys, keys[low]))
        if high >= end:
            return
        previous = roundest_key(max(keys[low], previous), keys[high])
        yield previous
        at = bisect.bisect_left(keys, previous)


def _profile(shards: list[Shard], wanted: float, sample: Callable[[Shard], bytes]) -> tuple[list[bytes], list[float]]:
    """About so many keys in order, and the bytes of the table before each and after the last."""
    weighted: list[tuple[bytes, float]] = []
    spacing = sum(shard.payload for shard in shards) / wanted
    for number, shard in enumerate(shards):
        joined, width = sample(shard), len(shard.first)
        count = len(joined) // width
        step = min(max(int(count * spacing / shard.payload), 1), count)
        places = range(number % step * width, len(joined), step * width)  # Staggered, so that their errors cancel.
        weight = shard.payload / len(places)
        weighted += [(joined[at : at + width], weight) for at in places]
    weighted.sort(key=operator.itemgetter(0))
    keys, weights = zip(*weighted, strict=True)
    return list(keys), [0.0, *itertools.accumulate(weights)]


def cut(
    table: list[Pile], bundles: int, todo: list[Chunk], size: float, sample: Callable[[Shard], bytes]
) -> list[Chunk]:
    """The same keys as `todo`, in chunks of at most about `size` bytes."""
    chunks = []
    for number, pending in itertools.groupby(sorted(todo, key=lambda chunk: chunk.bundle), lambda chunk: chunk.bundle):
        shards = bundle_of(table, bundles, number)
        chunk_count = sum(shard.payload for shard in shards) / size
        keys, ends = (
            _profile(shards, max(KEYS_PER_CHUNK * chunk_count, FEWEST_KEYS), sample) if chunk_count > 1 else ([], [0.0])
        )
        for whole in _joined(chunk.keys for chunk in pending):
            starts = [whole.start, *_cuts(keys, ends, whole, size)]
            chunks += [Chunk(number, KeyRange(*pair)) for pair in zip(starts, [*starts[1:], whole.stop], strict=True)]
    return chunks
