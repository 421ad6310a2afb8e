from collections import Counter
from math import comb

import pytest

from ooc_isaw.sweep.definition import DigitState
from ooc_isaw.sweep.rows.rings import RingRowSweep
from ooc_isaw.worker.workspace import Capacity
from tests.sweep.lanes import sweep_lane
from tests.sweep.rows import reference

STEPS = (1, 1j, -1, -1j)


def rings_from(path, N):
    """Each ring once: from the leftmost site of its lowest row, rightwards, and back from above."""
    if path[-1] == 1j:
        yield path
        return
    for site in (path[-1] + step for step in STEPS):
        back = abs(site.real) + abs(site.imag - 1)
        if site not in path and (site.imag, site.real) > (0, 0) and len(path) + 1 + back <= N:
            yield from rings_from([*path, site], N)


def visited_boxes(N):
    boxes = Counter()
    for ring in rings_from([0j, 1 + 0j], N):
        w, h = sorted((len({site.real for site in ring}), len({site.imag for site in ring})))
        boxes[len(ring), w, h, sum(site + step in ring for site in ring for step in STEPS[:2]) - len(ring)] += 1
    return boxes


def tally(folder, N, **options):
    sweep = RingRowSweep(N)
    return sweep.tally({w: sweep_lane(folder, sweep, w, **options) for w in sweep.lanes()})


@pytest.mark.parametrize("N", [3, 4, 7, 18])
def test_every_box_equals_explicit_enumeration(tmp_path, N):
    assert tally(tmp_path, N).boxes == visited_boxes(N)


@pytest.mark.parametrize(("N", "w"), [(120, 2), (40, 3), (24, 4), (18, 5)])
def test_a_lane_equals_the_plain_sweep_which_prunes_nothing(tmp_path, N, w):
    assert sweep_lane(tmp_path, RingRowSweep(N), w) == reference.sweep(N, w, closed=True)


def test_the_rings_of_40_monomers(tmp_path):
    """The total is from N. Clisby and I. Jensen, arXiv:1111.5877."""
    counts = tally(tmp_path, 40).counts
    assert counts[40, 15] == 42879298560
    assert sum(count for (n, _), count in counts.items() if n == 40) == 3900770002646


@pytest.mark.parametrize(
    ("capacity", "chunk_bytes", "pass_cells"),
    [(Capacity(128, 300, 6), 1500, None), (Capacity(500, 400, 9), 900, 2), (Capacity(30_000, 5000, 7), 20_000, 3)],
)
def test_however_the_work_is_cut(tmp_path, capacity, chunk_bytes, pass_cells):
    assert tally(tmp_path, 24, capacity=capacity, chunk_bytes=chunk_bytes, pass_cells=pass_cells) == tally(tmp_path, 24)


def test_counts_past_a_full_word_equal_those_of_small_limbs(tmp_path):
    whole, small = (sweep_lane(tmp_path, RingRowSweep(120), 5, bits) for bits in (63, 29))
    assert whole == small
    assert max(whole.values()) > 2**90


def test_the_widest_box_of_the_longest_ring(tmp_path):
    """With no step to spare the rings are the convex polygons, which have a closed form."""
    harvest, m = sweep_lane(tmp_path, RingRowSweep(120), 31), 29
    assert {key[:2] for key in harvest} == {(30, 120)}
    assert 2 * harvest.total() == (2 + m) * comb(4 * m, 2 * m) - 2 * m * comb(2 * m, m) ** 2


def test_any_lanes_tally_by_themselves():
    assert RingRowSweep(12).tally({}) == ({}, {}, None)
    counts, boxes, _ = RingRowSweep(12).tally({3: {(2, 8, 0): 1, (3, 12, 1): 5}})
    assert (counts, boxes) == ({(8, 0): 1, (12, 1): 10}, {(8, 3, 3, 0): 1, (12, 3, 4, 1): 10})


def test_a_state_has_a_key_unless_it_has_a_free_end():
    sweep, state = RingRowSweep(120), DigitState("1" + "40" * 15 + "2", 1, 118)
    assert sweep.state_of(31, 5, sweep.key_of(31, 5, state)) == state
    assert sweep.key_of(4, 2, DigitState("13020", 1, 8)) is None
