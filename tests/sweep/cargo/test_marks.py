from collections import Counter
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.models.peeled.diagonal import PeeledSweep
from ooc_isaw.models.pulled.diagonal import PulledSweep
from ooc_isaw.models.pulled.rows import PulledRowSweep
from ooc_isaw.models.registry import SWEEPS
from ooc_isaw.models.stiff.rows import StiffSweep
from ooc_isaw.models.wall.diagonal import WallSweep
from ooc_isaw.models.wall.rows import WallRowSweep
from ooc_isaw.native.table import LABEL_BITS
from ooc_isaw.store import blocks
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker.task import Attempt
from ooc_isaw.worker.workspace import Capacity
from tests.sweep import naive
from tests.sweep.whole import counts_of, swept

MARKED = [kind for kind in SWEEPS if kind.cargo.variables]
NAIVE = {"wall": naive.at_a_wall, "pulled": naive.pulled, "stiff": naive.stiff, "peeled": naive.peeled}
VISITED, LONG = 10, 22
each = pytest.mark.parametrize("kind", MARKED, ids=lambda kind: kind.form)


def visited(kind, N):
    return up_to(N, NAIVE[SWEEPS[kind].name](VISITED))


def lane_of(kind, width):
    return next(lane for lane in kind(kind.longest).lanes() if kind(kind.longest).width(lane) == width)


def up_to(N, counts):
    return {key: count for key, count in counts.items() if key[0] <= N}


def summed(counts, weight=lambda value: 1):
    sums = Counter()
    for (n, K, value), count in counts.items():
        sums[n, K] += weight(value) * count
    return +sums


@pytest.fixture(scope="module")
def long(tmp_path_factory):
    return {kind: counts_of(tmp_path_factory.mktemp("long"), kind(LONG)) for kind in MARKED}


@each
@pytest.mark.parametrize("N", [1, 2, 3, 4, VISITED - 1, VISITED])
def test_every_count_equals_explicit_enumeration(tmp_path, kind, N):
    assert counts_of(tmp_path, kind(N)) == visited(kind, N)


@each
def test_a_longer_run_has_the_shorter_chains_too(long, kind):
    assert up_to(VISITED, long[kind]) == visited(kind, VISITED)


def test_known_counts(long):
    known = long[WallSweep][20, 6, 4], long[PulledSweep][20, 6, 3], long[StiffSweep][20, 6, 11]
    assert known == (455474, 2509904, 2932592)
    assert long[PeeledSweep][20, 6, 3, 4] == 112992


def test_the_two_sweeps_agree(long):
    assert long[WallRowSweep] == long[WallSweep] and long[PulledRowSweep] == long[PulledSweep]


def without_height(counts):
    sums = Counter()
    for key, count in counts.items():
        sums[key[:-1]] += count
    return sums


def test_peeled_chains_sum_to_those_at_a_wall(long):
    assert without_height(long[PeeledSweep]) == long[WallSweep]


@pytest.mark.parametrize("lanes", [[8], range(2 * 50, 2 * 53 + 1)])
def test_so_do_the_outermost_lanes_of_the_longest(tmp_path, lanes):
    """The narrow one has the longest arrays and the highest lines."""
    peeled, wall = (counts_of(tmp_path, kind(PeeledSweep.longest), lanes=lanes) for kind in (PeeledSweep, WallSweep))
    assert without_height(peeled) == wall


def test_pulled_chains_sum_to_the_walks_and_their_sizes(long):
    walks = ooc_isaw.shipped_table()
    for column, weight in ((walks.count, lambda x: 1), (walks.end_to_end, lambda x: 2 * x * x)):
        expected = Counter({(n, K): count for n in range(1, LONG + 1) for K, count in column(n).items()})
        assert summed(long[PulledSweep], weight) == +expected


def test_a_chain_with_one_visit_is_a_shorter_one_at_the_next_line(long):
    once = {(n - 1, K): count for (n, K, visits), count in long[WallSweep].items() if visits == 1 and n > 1}
    assert once == up_to(LONG - 1, summed(long[WallSweep]))


@pytest.mark.parametrize(
    ("kind", "N", "lanes"),
    [
        (WallSweep, 19, None),
        (WallSweep, WallSweep.longest, range(2 * 58, 2 * 61 + 1)),
        (PeeledSweep, 18, None),
        (WallRowSweep, 21, None),
        (WallRowSweep, WallRowSweep.longest, [28]),
        pytest.param(WallRowSweep, 31, None, marks=pytest.mark.slow),
        pytest.param(WallRowSweep, WallRowSweep.longest, [27], marks=pytest.mark.slow),
    ],
)
def test_the_walls_bounds_drop_entries_and_no_walk(tmp_path, kind, N, lanes):
    """Lane by lane, and with the widest lanes of the longest chain."""

    class Unbounded(kind):
        bounded = False

    with_them, without = (swept(tmp_path, each(N), lanes=lanes).lanes for each in (kind, Unbounded))
    assert all(with_them[lane].harvest == without[lane].harvest for lane in without)
    made = [sum(lane.entries_made for lane in run.values()) for run in (with_them, without)]
    assert made[0] < 0.9 * made[1]


def test_the_highest_lines_and_values_fit_their_fields(tmp_path):
    """The widest lane holds just the straight walks."""
    N = WallSweep.longest
    wall, pulled = (counts_of(tmp_path, kind(N), lanes=[2 * (N - 1)]) for kind in (WallSweep, PulledSweep))
    assert (wall[N, 0, N], wall[N, 0, 1], pulled[N, 0, N - 1], pulled[N, 0, 0]) == (2, 1, 2, 2)


@pytest.mark.parametrize("kind", [StiffSweep, PulledRowSweep])
@pytest.mark.parametrize("end", [0, pytest.param(2, marks=pytest.mark.slow), -1])
def test_the_outermost_lanes_of_the_longest_chain_sum_to_those_of_walks(tmp_path, kind, end):
    """The narrow ones have the largest values and many contacts, and the widest has the longest labels."""
    lanes = [kind(kind.longest).lanes()[end]]
    marked, walks = (counts_of(tmp_path, each(kind.longest), lanes=lanes) for each in (kind, RowSweep))
    assert summed(marked) == walks


def test_the_widest_box_at_a_wall_by_rows(tmp_path):
    """A staircase in a box of w x w starts in a corner. Its first steps along the wall are its further visits."""
    N = WallRowSweep.longest
    w = N // 2
    counts = counts_of(tmp_path, WallRowSweep(N), lanes=[w])
    assert [counts[N - 1, 0, visits] for visits in range(2, w + 1)] == [
        2 * comb(2 * w - 2 - visits, w - 2) for visits in range(2, w + 1)
    ]


@each
def test_a_narrow_lane_of_the_longest_chain_with_narrow_limbs(tmp_path, kind):
    sweep, narrow = kind(kind.longest), Tuning(Capacity(100_000, limb_bits=23))
    lanes = [lane_of(kind, 2 if kind.name == "rows" else 4)]
    assert counts_of(tmp_path, sweep, lanes=lanes) == counts_of(tmp_path, sweep, narrow, lanes=lanes)


@settings(max_examples=12)
@given(
    st.sampled_from(MARKED),
    st.sampled_from([128, 500, 30_000]),
    st.sampled_from([300, 5000]),
    st.sampled_from([4, 9, 63]),
    st.sampled_from([2000, 10**6]),
    st.integers(2, 19),
    st.sampled_from([2, 100]),
)
def test_any_tuning(tmp_path_factory, kind, batch, block, limb_bits, chunk, cells, piles):
    tuning = Tuning(Capacity(batch, block, limb_bits), chunk, cells, piles)
    assert counts_of(tmp_path_factory.mktemp("db"), kind(10), tuning) == visited(kind, 10)


@each
def test_half_rows_with_cut_buckets_and_forced_carries(tmp_path, monkeypatch, long, kind):
    for name, value in (("TINY_TABLE", 100), ("SMALL_TABLE", 100), ("CUT_ENTRIES", 20)):
        monkeypatch.setattr(f"ooc_isaw.sweep.diagonal.lanes.{name}", value)
    monkeypatch.setattr("ooc_isaw.sweep.rows.lanes.SMALL_TABLE", 100)
    assert counts_of(tmp_path, kind(17), Tuning(Capacity(8000, 2000, 6), chunk_bytes=20_000)) == up_to(17, long[kind])


@each
def test_the_longest_labels_leave_few_stamps_and_give_the_same_counts(tmp_path, long, kind):
    class Stretched(kind):
        def _mark_shift(self, lane):
            return LABEL_BITS - self.cargo.mark_bits(self.longest_line(lane))

    assert counts_of(tmp_path, Stretched(19)) == up_to(19, long[kind])


@each
def test_every_label_fits_its_word(kind):
    assert all(kind(N).key_bits(lane)[2] <= LABEL_BITS for N in range(kind.longest + 1) for lane in kind(N).lanes())


@each
@pytest.mark.parametrize("width", [4, 5])
def test_a_state_and_a_mark_name_each_stored_entry(tmp_path, monkeypatch, kind, width):
    sweep, lane, keys = kind(11), lane_of(kind, width), set()
    written = Attempt._transactions

    def noting(attempt, *lists):
        for transaction in map(list, written(attempt, *lists)):
            position = attempt.task.position + attempt.task.cells
            for _, block in transaction:
                for key, first_place, counts in blocks.entries_of(block, attempt.layout):
                    keys.update((position, key, place) for place, count in enumerate(counts, first_place) if count)
            yield transaction

    monkeypatch.setattr(Attempt, "_transactions", noting)
    swept(tmp_path, sweep, Tuning(Capacity(10_000), pass_cells=1), [lane])
    named = set()
    for position, key, place in keys:
        state = sweep.state_of(lane, position, key)
        least = sweep.key_of(lane, position, state)
        assert least[:2] == key[:2] and key[2] in sweep.labels_of(lane, least[2])
        assert sweep.state_of(lane, position, least) == state
        named.add((position, state, *sweep.mark_and_k(lane, key[2], place, state)))
    assert len(named) == len(keys) and len({name[:3] for name in named}) > 1.3 * len({name[:2] for name in named})


def test_pulled_arrays_of_more_places_than_a_word_has_bits(tmp_path):
    """Summed over x, the walks of a narrow lane of the longest chain are those of the plain sweep."""
    N, lanes = PulledSweep.longest, [8]
    pulled, walks = (counts_of(tmp_path, kind(N), lanes=lanes) for kind in (PulledSweep, DiagonalSweep))
    assert summed(pulled) == walks and max(K for _, K in walks) * PulledSweep.cargo.places > 100


def test_an_array_that_starts_past_the_small_numbers_of_msgpack(tmp_path, monkeypatch):
    """Only long chains get there, so these start with 31 contacts, and cross that limit with their first."""
    unit = blocks.first_block
    monkeypatch.setattr(
        blocks, "first_block", lambda *given: unit(*given)[:-2] + bytes([31 * PulledSweep.cargo.places, 1])
    )
    counts = counts_of(tmp_path, PulledSweep(VISITED), Tuning(Capacity(10_000), pass_cells=1))
    assert counts == {(n, K + 31 * (n > 1), x): count for (n, K, x), count in naive.pulled(VISITED).items()}
