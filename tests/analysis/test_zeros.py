from decimal import Decimal

import flint
import mpmath
import pytest

from ooc_isaw import plot_zeros, shipped_table
from ooc_isaw.analysis.zeros import first_zero, partition_zeros
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates
from tests.results.tables import paper, short_chains


def test_the_first_zero_of_the_papers_longest_chain():
    assert first_zero(paper(), digits=10) == (42, Decimal("1.600544475"), Decimal("1.093455621"))


def test_every_digit_of_every_zero_is_right():
    zeros, counts = partition_zeros(paper(), digits=60), paper().count()
    assert len(set(zeros)) == 30
    with mpmath.workdps(120):
        for zero in zeros:
            u = mpmath.mpc(str(zero.re), str(zero.im))
            slope = sum(K * count * u ** (K - 1) for K, count in counts.items())
            error = sum(count * u**K for K, count in counts.items()) / slope  # Newton's step
            assert abs(error.real) <= 1e-59 * abs(u.real)
            assert abs(error.imag) <= 1e-59 * abs(u.imag)


def test_zeros_rise_in_argument_with_each_conjugate_second():
    zeros = [complex(zero) for zero in partition_zeros(paper(), 41)]
    upper = [u for u in zeros if u.imag > 0]
    assert zeros[: 2 * len(upper)] == [image for u in upper for image in (u, u.conjugate())]
    assert upper == sorted(upper, key=mpmath.arg)


def test_short_chains():
    assert first_zero(short_chains(), 3) is None
    assert partition_zeros(short_chains(), 4) == [(4, Decimal("-3.5"), 0)]


def test_repeated_and_purely_imaginary_zeros():
    square = DensityOfStates({(9, 0): 4, (9, 2): 4, (9, 4): 1})  # (u² + 2)²
    root = Decimal("1.4142")
    assert partition_zeros(square, digits=5) == [(9, 0, root)] * 2 + [(9, 0, -root)] * 2


def test_flints_precision_is_left_as_it_was():
    before = flint.ctx.prec
    partition_zeros(paper(), digits=40)
    assert flint.ctx.prec == before


@pytest.mark.parametrize("digits", [0, 1001])
def test_digits_out_of_range_are_refused(digits):
    with pytest.raises(InputError, match="from 1 to 1000"):
        partition_zeros(paper(), digits=digits)


def test_phi_is_the_local_power_of_the_imaginary_part():
    assert first_zero(shipped_table(), 61, digits=7, scaling=True) == (
        61,
        *map(Decimal, ["1.713223", "0.9350233", "0.4259687"]),
    )
    found = first_zero(shipped_table().select([3, 4, 20, 22]), "3,4,20,22", scaling=True)
    assert [(zero.N, zero.phi is None) for zero in found] == [(4, True), (20, True), (22, False)]


def test_the_approach_to_the_axis_is_drawn_with_phi():
    plane, lower = plot_zeros(shipped_table(), [20, 22], first=True).axes
    zeros = first_zero(shipped_table(), [20, 22], scaling=True)
    assert [complex(*xy) for xy in plane.lines[0].get_xydata()] == [*map(complex, zeros)]
    assert lower.lines[0].get_xydata().tolist() == [[1 / zero.N, float(zero.phi)] for zero in zeros]
