from ooc_isaw.sweep.rows.lanes import RowSweep
from tests.engine.runs import state_of, tuned_run
from tests.sweep.rows import reference


def test_the_kernel_agrees_with_the_plain_sweep(tmp_path):
    tuned_run(11, tmp_path)
    for w, lane in state_of(tmp_path, 11).lanes.items():
        assert lane.harvest == reference.sweep(11, w)


def test_the_plain_sweep_agrees_with_explicit_enumeration(exact):
    boxes = RowSweep(10).tally({w: reference.sweep(10, w) for w in RowSweep(10).lanes()}).boxes
    assert {key[1:]: count for key, count in boxes.items() if key[0] == 10} == exact.by_box(10)
