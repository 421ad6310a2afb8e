from collections import Counter, defaultdict

import pytest

from ooc_isaw.sweep.common.signature import PLANE_BITS, V_BITS
from ooc_isaw.sweep.diagonal.geometry import Band, bands
from ooc_isaw.sweep.diagonal.keys import HALF_ROW, outside_slots
from ooc_isaw.sweep.diagonal.lanes import DiagonalSweep, SizesSweep
from tests.sweep.diagonal import reference
from tests.sweep.lanes import sweep_lane

STEPS = [(1, 1), (1, -1), (-1, 1), (-1, -1)]


def walks(N, walk, contacts=0):
    yield walk, contacts
    for x, y in ((walk[-1][0] + dx, walk[-1][1] + dy) for dx, dy in STEPS if len(walk) < N):
        if (x, y) not in walk:
            yield from walks(N, [*walk, (x, y)], contacts + sum((x + dx, y + dy) in walk for dx, dy in STEPS) - 1)


def enumerated_by_lane(N):
    """Twice each lane's harvest, since walks are visited in both directions."""
    lanes = defaultdict(Counter)
    for walk, K in walks(N, [(0, 0)]):
        xs, ys = zip(*walk, strict=True)
        D, height, first = max(xs) - min(xs), max(ys) - min(ys), xs[ys.index(min(ys))] - min(xs)
        band = Band(N, D, first % 2)
        if height >= D > 0 and not (band.steep and first > D / 2):
            lanes[2 * D + band.parity][len(walk), K] += 1 + (height > D)
    return lanes


@pytest.mark.parametrize("N", [11, 12])
def test_each_lane_equals_explicit_enumeration(tmp_path, N):
    sweep, expected = DiagonalSweep(N), enumerated_by_lane(N)
    for lane in sweep.lanes():
        harvest = sweep_lane(tmp_path, sweep, lane)
        assert harvest + harvest == expected[lane], sweep.lane_name(lane)
    images = {lane for lane in expected if lane // 2 % 2 and lane % 2 and not Band(N, lane // 2, 1).steep}
    assert expected.keys() - set(sweep.lanes()) == images


def test_the_plain_sweep_equals_explicit_enumeration():
    expected = enumerated_by_lane(10)
    for band in (band for band in bands(10) if not band.steep):
        harvest = reference.sweep(band.N, band.D, band.parity)
        assert harvest + harvest == expected[2 * band.D + band.parity]


@pytest.mark.parametrize("D", [71, 70, pytest.param(69, marks=pytest.mark.slow)])
def test_the_widest_lanes_of_the_longest_chain_equal_the_plain_sweep(tmp_path, D):
    """The plain sweep knows nothing of steep lanes, and so has the mirror images too."""
    sweep, ours, plain = DiagonalSweep(72), Counter(), Counter()
    for parity in (0, 1):
        plain += reference.sweep(72, D, parity)
        if 2 * D + parity in sweep.lanes():
            ours += sweep_lane(tmp_path, sweep, 2 * D + parity)
    assert ours + ours == plain
    assert max(K for _, K in plain) == (D == 69)


def test_a_steep_lane_has_the_walks_of_the_whole_width(tmp_path, monkeypatch):
    """With 8 spare steps, and so with many contacts."""
    sweep, lanes = DiagonalSweep(27), (36, 37)
    steep = sum((sweep_lane(tmp_path, sweep, lane) for lane in lanes), Counter())
    longer = DiagonalSweep(28)
    assert Band(27, 18, 0).steep and not Band(28, 18, 0).steep
    whole = sum((sweep_lane(tmp_path, longer, lane) for lane in lanes), Counter())
    assert steep + steep == {(n, K): count for (n, K), count in whole.items() if n <= 27}
    assert max(K for _, K in steep) > 4


@pytest.mark.parametrize(("lane", "batches", "expected"), [(50, 10, 21), (50, 250, 40), (52, 10, 40)])
def test_a_pass_takes_two_half_rows_only_for_an_odd_width_whose_table_is_few_batches(lane, batches, expected):
    sweep, room, position, passes = DiagonalSweep(61), 1_000_000, 0, 0
    while sweep.locate(lane, position)[0] < 20:
        position += sweep.pass_cells(lane, position, batches * room, room)
        passes += 1
    assert passes == expected


def test_every_lane_fits_its_words():
    for N in range(1, DiagonalSweep.longest + 1):
        for band in bands(N):
            assert band.slots + V_BITS <= PLANE_BITS and outside_slots(band.slots) < HALF_ROW
            rows = [band.columns(j) for j in range(N)]
            assert all(0 < len(row) < band.slots for row in rows)
            assert all(abs(row[0] - above[0]) == 1 for row, above in zip(rows, rows[1:], strict=False))


def test_no_site_multiplies_a_limb_past_a_word():
    N = DiagonalSweep.longest
    for band in bands(N):
        x, y = band.D - band.D // 2, max(N - 1 - band.D // 2, band.D // 2)
        assert (x * x + y * y + 2 * x + 2 * y + 2) << SizesSweep.cargo.limb_bits < 2**62


@pytest.mark.parametrize("sizes", [False, True])
def test_numbers_past_a_full_word_equal_those_of_small_limbs(tmp_path, sizes):
    """Narrow lanes reach 2^63 quickly if the chain is long."""
    whole, small = (sweep_lane(tmp_path, (SizesSweep if sizes else DiagonalSweep)(72), 12, bits) for bits in (63, 29))
    assert whole == small
    assert max(whole.values()) > 2**66
