from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from ooc_isaw.engine import planner
from ooc_isaw.store.keys import KeyRange
from ooc_isaw.store.shard import Shard
from ooc_isaw.store.state import Chunk

KEY = st.binary(min_size=2, max_size=2)


@given(KEY, KEY)
def test_the_roundest_key_lies_between(a, b):
    low, high = sorted((a, b))
    assert low < planner.roundest_key(low, high) <= high or low == high


@given(st.lists(st.lists(st.tuples(KEY, KEY).map(sorted), max_size=12), max_size=4), KEY, st.none() | KEY)
def test_the_index_finds_exactly_the_shards_that_a_range_meets(bounds, start, stop):
    piles = [[Shard("", 0, 0, 1, first, last, 0, 0, (), 0) for first, last in pile] for pile in bounds]
    keys = KeyRange(start, stop)
    expected = Counter(shard for pile in piles for shard in pile if keys.meets(shard.first, shard.last))
    assert Counter(planner.ShardIndex(piles).meeting(keys)) == expected


@given(st.lists(st.sets(KEY, min_size=1, max_size=60), max_size=6), st.sets(KEY, max_size=6), st.integers(1, 3000))
def test_chunks_cover_exactly_what_was_left(samples, bounds, size):
    joined = {str(number): b"".join(sorted(keys)) for number, keys in enumerate(samples)}
    table = [[Shard(name, 0, 50 * len(keys), 1, keys[:2], keys[-2:], 0, 0, (), 0)] for name, keys in joined.items()]
    starts = sorted({b"\0\0", *bounds})
    todo = [Chunk(0, KeyRange(*pair)) for pair in zip(starts, [*starts[1:], None], strict=True)][::2]
    chunks = planner.cut(table, 1, todo, size, lambda shard: joined[shard.name])
    assert all(keys.stop is None or keys.start < keys.stop for _, keys in chunks)
    for key in {key for _, keys in chunks + todo for key in keys if key} | set().union(*samples):
        assert sum(keys.meets(key, key) for _, keys in chunks) == sum(keys.meets(key, key) for _, keys in todo)
