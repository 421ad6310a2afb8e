"""However the work is cut, the diagonal sweep gives the same counts, and the same sizes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ooc_isaw
from ooc_isaw import DensityOfStates
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import half_run, tuned_run
from tests.results.tables import enumerated, sizes_of


@pytest.fixture(scope="module")
def exact_sizes(exact):
    counts = {(N, K): count for N in exact.lengths for K, count in exact.count(N).items()}
    return DensityOfStates(counts, sizes=sizes_of(enumerated(exact.N)))


def assert_exact(table, exact_sizes, sizes):
    assert table.has_sizes == sizes and table.lengths == tuple(range(1, table.N + 1))
    for column in ("count", "end_to_end", "gyration")[: 3 if sizes else 1]:
        assert all(getattr(table, column)(N) == getattr(exact_sizes, column)(N) for N in table.lengths), column


@pytest.mark.parametrize("sizes", [False, True])
@pytest.mark.parametrize("N", [1, 2, 3, 4, 5, 9, 17, 18])
def test_every_row_equals_explicit_enumeration(tmp_path, exact_sizes, N, sizes):
    assert_exact(ooc_isaw.run(N, tmp_path, sweep="diagonal", sizes=sizes), exact_sizes, sizes)


def test_a_longer_run_equals_the_shipped_table(tmp_path, long_table):
    table = ooc_isaw.run(30, tmp_path, sweep="diagonal")
    assert table == long_table.select(range(1, 31))


@settings(max_examples=8)
@given(
    st.booleans(),
    st.sampled_from([128, 500, 30_000]),
    st.sampled_from([300, 400, 5000]),
    st.sampled_from([8, 12, 63]),
    st.sampled_from([2000, 10**6]),
    st.integers(2, 19),
    st.sampled_from([2, 3, 100]),
)
def test_any_tuning(tmp_path_factory, exact_sizes, sizes, batch, block, limb_bits, chunk, cells, piles):
    tuning = Tuning(Capacity(batch, block, limb_bits), chunk, cells, piles)
    table = tuned_run(11, tmp_path_factory.mktemp("db"), tuning, 2, sweep="diagonal", sizes=sizes)
    assert_exact(table, exact_sizes, sizes)


@pytest.mark.parametrize(("sizes", "limb_bits"), [(False, 6), (True, 11)])
def test_half_rows_with_cut_buckets_and_forced_carries(tmp_path, monkeypatch, exact_sizes, sizes, limb_bits):
    for name, value in (("TINY_TABLE", 100), ("SMALL_TABLE", 100), ("CUT_ENTRIES", 20)):
        monkeypatch.setattr(f"ooc_isaw.sweep.diagonal.lanes.{name}", value)
    seen, tuning = [], Tuning(Capacity(8000, 2000, limb_bits), chunk_bytes=20_000)
    table = tuned_run(18, tmp_path, tuning, 2, sweep="diagonal", sizes=sizes, on_task=lambda task, _: seen.append(task))
    assert_exact(table, exact_sizes, sizes)
    assert any(task.sweep.locate(task.lane, task.position)[1] for task in seen), "no pass was half a row"
    spans = [[task.sweep.locate(task.lane, task.position + cells) for cells in (0, task.cells)] for task in seen]
    assert any(start[1] and end[1] and start[0] < end[0] for start, end in spans), "no pass turned round a row's end"


@pytest.mark.parametrize("sizes", [False, True])
def test_resuming_again_and_again_with_other_settings(tmp_path, exact_sizes, sizes):
    for turn in range(8):
        tuning = Tuning(Capacity((200, 3000)[turn % 2], 300), 600 * (1 + turn % 5), 1 + turn % 4, 2 + turn % 3)
        half_run(18, tmp_path, 9 + turn, tuning, workers=1 + turn % 3, sweep="diagonal", sizes=sizes)
    assert_exact(ooc_isaw.resume(tmp_path), exact_sizes, sizes)


def test_the_sizes_of_a_longer_chain(tmp_path):
    table = ooc_isaw.run(24, tmp_path, sizes=True)
    assert (table.count()[10], table.end_to_end()[10], table.gyration()[10]) == (99156144, 2763415472, 350022193984)
