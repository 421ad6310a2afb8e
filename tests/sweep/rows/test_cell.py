from math import comb

import pytest

from ooc_isaw.sweep.rows.lanes import RowSweep
from tests.engine.runs import state_of, tuned_run
from tests.sweep.lanes import sweep_lane
from tests.sweep.rows import reference


@pytest.mark.parametrize("N", [10, pytest.param(11, marks=pytest.mark.slow)])
def test_the_kernel_agrees_with_the_plain_sweep(tmp_path, N):
    tuned_run(N, tmp_path)
    for w, lane in state_of(tmp_path, N).lanes.items():
        assert lane.harvest == reference.sweep(N, w)


def test_the_plain_sweep_agrees_with_explicit_enumeration(exact):
    boxes = RowSweep(10).tally({w: reference.sweep(10, w) for w in RowSweep(10).lanes()}).boxes
    assert {key[1:]: count for key, count in boxes.items() if key[0] == 10} == exact.by_box(10)


def test_the_widest_box_of_the_longest_chain(tmp_path):
    """A staircase runs in either diagonal direction. With a step to spare, its first or last move along one axis goes
    back, which makes 8 kinds. That is a contact if just one step parts it from the next move along that axis."""
    assert sweep_lane(tmp_path, RowSweep(62), 31) == {
        (30, 61, 0): 2 * comb(60, 30),
        (31, 62, 0): 2 * comb(61, 30),
        (30, 62, 0): 8 * comb(59, 28),
        (30, 62, 1): 8 * comb(59, 29),
    }


def test_counts_past_a_full_word_equal_those_of_small_limbs(tmp_path):
    """Narrow boxes reach 2^63 quickly if the chain is long."""
    whole, small = (sweep_lane(tmp_path, RowSweep(62), 6, bits) for bits in (63, 29))
    assert whole == small
    assert max(whole.values()) > 2**64
