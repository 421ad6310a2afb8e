import pytest

from ooc_isaw.engine.schedule import Tuning
from ooc_isaw.native.table import LONGEST_SPAN
from ooc_isaw.sweep.common.signature import PLANE_BITS, V_BITS
from ooc_isaw.sweep.diagonal.geometry import Band
from ooc_isaw.sweep.diagonal.keys import HALF_ROW, outside_slots
from ooc_isaw.sweep.diagonal.rings import RingDiagonalSweep
from ooc_isaw.worker.workspace import Capacity
from tests.sweep import naive
from tests.sweep.whole import counts_of


@pytest.mark.parametrize("N", [4, 6, 12, 14])
def test_every_count_equals_explicit_enumeration(tmp_path, N):
    assert counts_of(tmp_path, RingDiagonalSweep(N)) == {
        key: count for key, count in naive.rings(14).items() if key[0] <= N
    }


def test_a_known_count(tmp_path):
    assert counts_of(tmp_path, RingDiagonalSweep(40))[40, 15] == 42879298560


def test_narrow_limbs_and_tiny_chunks(tmp_path):
    sweep = RingDiagonalSweep(22)
    assert counts_of(tmp_path, sweep, Tuning(Capacity(200, 300, 6), 2000, 3, 2)) == counts_of(tmp_path, sweep)


def test_the_widest_lane_of_the_longest_ring(tmp_path):
    """Only rectangles span N / 2 columns and as many rows, and only the two thinnest have contacts."""
    N = RingDiagonalSweep.longest
    assert counts_of(tmp_path, RingDiagonalSweep(N), lanes=[N]) == {(N, 0): N // 2 - 3, (N, N // 2 - 2): 2}


def test_every_lane_fits_its_words():
    sweep = RingDiagonalSweep(RingDiagonalSweep.longest)
    assert sweep.extent.contacts <= LONGEST_SPAN
    for band in (Band(sweep.N, *divmod(lane, 2)) for lane in sweep.lanes()):
        assert band.slots + V_BITS <= PLANE_BITS and outside_slots(band.slots) < HALF_ROW and not band.steep
