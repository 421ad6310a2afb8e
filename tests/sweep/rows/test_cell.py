from math import comb

from ooc_isaw.sweep.rows.lanes import RowSweep
from tests.engine.runs import state_of, tuned_run
from tests.sweep.lanes import sweep_lane
from tests.sweep.rows import reference


def test_the_kernel_agrees_with_the_plain_sweep(tmp_path):
    tuned_run(11, tmp_path)
    for w, lane in state_of(tmp_path, 11).lanes.items():
        assert lane.harvest == reference.sweep(11, w)


def test_the_plain_sweep_agrees_with_explicit_enumeration(exact):
    boxes = RowSweep(10).tally({w: reference.sweep(10, w) for w in RowSweep(10).lanes()}).boxes
    assert {key[1:]: count for key, count in boxes.items() if key[0] == 10} == exact.by_box(10)


def test_the_widest_box_of_the_longest_chain_equals_the_plain_sweep(tmp_path):
    walks = sweep_lane(tmp_path, RowSweep(62), 31)
    assert walks == reference.sweep(62, 31)
    assert walks[30, 61, 0] == 2 * comb(60, 30)  # Staircases, in either diagonal direction.
    assert walks[30, 62, 1] > 0


def test_counts_past_a_full_word_equal_those_of_small_limbs(tmp_path):
    """Narrow boxes reach 2^63 quickly if the chain is long."""
    whole, small = (sweep_lane(tmp_path, RowSweep(62), 6, bits) for bits in (63, 29))
    assert whole == small
    assert max(whole.values()) > 2**64
