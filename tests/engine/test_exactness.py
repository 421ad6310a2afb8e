"""However the work is cut, the table is the same."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ooc_isaw
from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.models.density import instant_checks
from ooc_isaw.sweep.rows.lanes import RowSweep
from ooc_isaw.worker.workspace import Capacity
from tests.engine.runs import half_run, tuned_run


@pytest.mark.parametrize("N", range(1, 19))
def test_every_count_and_box_equals_explicit_enumeration(tmp_path, exact, N):
    assert ooc_isaw.run(N, tmp_path) == exact.select(range(1, N + 1))


def test_a_longer_run_agrees_with_all_that_is_published_and_makes_the_predicted_entries(tmp_path, long_table, exact):
    table = ooc_isaw.run(long_table.N, tmp_path)
    checks = instant_checks(table)
    assert len(checks) >= 9 and all(check.ok for check in checks)
    assert table.select(exact.lengths) == exact and table == long_table
    assert all(type(count) is int for count in table.count().values())
    assert RowSweep(40).cost.entries.at(table.N) == pytest.approx(table.provenance["entries"], rel=0.05)


@settings(max_examples=12)
@given(
    st.sampled_from([128, 500, 30_000]),
    st.sampled_from([300, 400, 5000]),
    st.sampled_from([6, 9, 63]),
    st.sampled_from([900, 2000, 10**6]),
    st.integers(1, 9),
    st.sampled_from([2, 3, 100]),
    st.integers(1, 4),
)
def test_any_tuning(tmp_path_factory, exact, batch, block, limb_bits, chunk, cells, piles, workers):
    tuning = Tuning(Capacity(batch, block, limb_bits), chunk, cells, piles)
    assert tuned_run(12, tmp_path_factory.mktemp("db"), tuning, workers) == exact.select(range(1, 13))


def test_every_kind_of_cut_and_merge(tmp_path, exact):
    seen = []
    tuning = Tuning(Capacity(128, block_bytes=280), chunk_bytes=1500, most_piles=3)
    assert tuned_run(16, tmp_path, tuning, 3, on_task=lambda *pair: seen.append(pair)) == exact.select(range(1, 17))
    assert any(task.cells == 0 for task, _ in seen), "no table was merged"
    assert any(len(outcome.shards) > 1 for _, outcome in seen), "no stash filled up"
    assert any(task.keys.start[-2:] != b"\0\0" for task, _ in seen), "no group was cut"
    assert any(task.position == 0 and task.cells < task.lane for task, _ in seen), "no pass was shortened"


def test_an_input_larger_than_the_buffer_is_taken_in_turns(tmp_path, long_table):
    seen, capacity = [], Capacity(600)
    table = tuned_run(
        24, tmp_path, Tuning(capacity, 10**9, most_piles=10**6), on_task=lambda task, _: seen.append(task)
    )
    assert table == long_table.select(range(1, 25))
    assert max(sum(shard.payload for shard in task.inputs) for task in seen) > 2 * capacity.input_bytes


@pytest.mark.parametrize("limb_bits", [8, 9, 16, 33])
def test_counts_that_are_forced_to_carry(tmp_path, long_table, limb_bits):
    tuning = Tuning(Capacity(20_000, 2000, limb_bits), chunk_bytes=30_000, pass_cells=4)
    assert tuned_run(22, tmp_path, tuning, 2) == long_table.select(range(1, 23))


def test_resuming_again_and_again_with_other_settings(tmp_path, exact):
    for turn in range(12):
        tuning = Tuning(Capacity((200, 3000)[turn % 2], 300), 600 * (1 + turn % 5), 1 + turn % 4, 2 + turn % 3)
        half_run(18, tmp_path, 7 + turn, tuning, workers=1 + turn % 3)
    assert ooc_isaw.resume(tmp_path) == exact
