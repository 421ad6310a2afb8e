from decimal import Decimal, localcontext
from math import comb

import pytest

from ooc_isaw.analysis.series.approximants import DIGITS, FEWEST_TERMS, family, leading_singularities
from ooc_isaw.analysis.series.consensus import Median, consensus


@pytest.fixture(autouse=True)
def precise():
    with localcontext(prec=DIGITS):
        yield


def apery(n):
    """Their series solves an equation of order 3, and they grow as (1 + √2)^(4n) n^(−3/2)."""
    return sum(comb(n, k) ** 2 * comb(n + k, k) ** 2 for k in range(n + 1))


def power(z, exponent, terms):
    """The series of (1 − x / z)^(−exponent − 1)."""
    series = [Decimal(1)]
    for n in range(1, terms):
        series.append(series[-1] * (n + exponent) / n / z)
    return series


def verdict(terms):
    return consensus(terms, range(1, len(terms) + 1)).verdict


def test_a_known_equation_gives_its_singularity_back():
    found = leading_singularities([Decimal(apery(n)) for n in range(30)], 0)
    exact = [each for degrees, each in zip(family(30), found, strict=True) if degrees.order == 3 and each]
    assert len(exact) > len(found) / 3
    for z, exponent in exact:
        assert abs(z * (1 + Decimal(2).sqrt()) ** 4 - 1) < 1e-20 and abs(exponent + Decimal(1.5)) < 1e-20


def test_a_singularity_as_near_on_the_negative_axis_is_not_taken():
    z, exponent = Decimal(3) / 7, Decimal(11) / 32
    terms = [a + b for a, b in zip(power(z, exponent, 40), power(-z, Decimal(-1.5), 40), strict=True)]
    kept = [each for each in leading_singularities(terms, 0) if each]
    assert len(kept) > len(family(40)) / 2
    assert all(abs(each.z - z) < 1e-20 and abs(each.exponent - exponent) < 1e-20 for each in kept)


def test_a_series_in_every_second_length_gives_the_growth_for_one():
    found = consensus([Decimal(apery(n)) for n in range(2, 32)], range(4, 64, 2))
    assert (found.verdict, found.mu.median) == ("ok", pytest.approx((1 + 2**0.5) ** 2, abs=1e-6))
    assert found.exponent.median == pytest.approx(-1.5, abs=1e-4)


@pytest.mark.parametrize("surface", [0.3, 1, 3])
def test_a_stretched_exponential_gets_no_figure(surface):
    terms = [3**n * (-Decimal(surface) * Decimal(n).sqrt()).exp() for n in range(1, 41)]
    found = consensus(terms, range(1, 41))
    assert found.verdict != "ok" and found[2:] == (None, None, None)


def test_series_that_make_the_equations_singular_get_no_wrong_figure():
    assert verdict([Decimal(0)] * 20) == "defective"
    found = consensus([Decimal(2**n) for n in range(20)], range(20))
    assert found.verdict != "ok" or found.mu.median == pytest.approx(2)


def test_the_shortest_series_leaves_every_approximant_two_zeros():
    assert min(degrees.coefficients()[-1] for degrees in family(FEWEST_TERMS)) == 3


def test_outliers_move_neither_median_nor_spread():
    assert Median.of([-1e9, *range(1, 12), 1e9]) == Median.of(range(13)) == (6, 4)
