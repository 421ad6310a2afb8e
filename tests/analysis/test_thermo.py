import math
from decimal import Decimal, localcontext

import mpmath
import pytest

from ooc_isaw.analysis.fields import Point
from ooc_isaw.analysis.peaks import specific_heat_peaks
from ooc_isaw.analysis.ranges import TEMPERATURE
from ooc_isaw.analysis.thermo import decimal_thermodynamics, thermodynamics
from ooc_isaw.errors import InputError
from ooc_isaw.models.density import DensityOfStates
from tests.results.tables import mixed, paper, short_chains


def textbook(counts, N, T):
    """The plain formulas, which cancel badly and so need very many digits."""
    weights = {K: count * mpmath.exp(K / T) for K, count in counts.items()}
    Z = sum(weights.values())
    mean, square = (sum(K**power * weight for K, weight in weights.items()) / Z for power in (1, 2))
    lnZ = mpmath.log(Z)
    return lnZ, -T * lnZ, -mean, lnZ - mean / T, (square - mean**2) / (N * T**2)


def test_the_values_for_the_papers_longest_chain():
    state = thermodynamics(paper(), 1.5)
    assert (state.N, f"{state.lnZ:.12g}", f"{state.specific_heat:.12g}") == (
        42,
        "48.4160106211",
        "0.208136742939",
    )
    peaks = [(f"{peak.T:.7g}", f"{peak.specific_heat:.7g}") for peak in specific_heat_peaks(paper())]
    assert peaks == [("0.1968069", "0.2098366"), ("1.023445", "0.2973253")]


@pytest.mark.parametrize("N", [4, 14, 42])
@pytest.mark.parametrize("T", ["0.001", "0.01", "0.03", "0.2", "1", "77", "1e9", "1e300"])
def test_every_quantity_has_thirty_digits_at_any_temperature(N, T):
    ours = next(decimal_thermodynamics(mixed(), [N], [Point(Decimal(T))]))[2:]
    with mpmath.workdps(600):
        for value, expected in zip(ours, textbook(mixed().count(N), N, mpmath.mpf(T)), strict=True):
            assert abs(mpmath.mpf(str(value)) / expected - 1) < 1e-30


def test_the_limits_of_temperature():
    hot, cold = thermodynamics(paper(), math.inf), thermodynamics(paper(), 1e-6)
    assert hot.lnZ == hot.entropy == pytest.approx(math.log(paper().total()), rel=1e-15)
    assert (hot.free_energy, hot.specific_heat) == (-math.inf, 0)
    assert (cold.energy, cold.entropy) == (-30, pytest.approx(math.log(6480136), rel=1e-15))
    assert thermodynamics(short_chains(), "inf", 1)[2:] == (0, 0, 0, 0, 0)


def test_the_callers_decimal_context_does_not_matter():
    expected = thermodynamics(paper(), 0.7), specific_heat_peaks(paper())
    with localcontext(prec=3):
        assert (thermodynamics(paper(), 0.7), specific_heat_peaks(paper())) == expected


@pytest.mark.parametrize("N", [1, 3, 4, 9, 12, 14])
def test_peaks_are_the_maxima_of_a_fine_scan(N):
    grid = [step / 200 for step in range(8, 600)]
    heat = [state.specific_heat for state in thermodynamics(short_chains(), grid, N)]
    maxima = [grid[i] for i in range(1, len(grid) - 1) if heat[i - 1] < heat[i] > heat[i + 1]]
    assert [peak.T for peak in specific_heat_peaks(short_chains(), N)] == pytest.approx(maxima, abs=0.005)


def test_a_peak_that_barely_rises_from_a_shoulder_is_found():
    counts = paper().count() | {30: 827_904_000}  # 2,000 more ground states and the collapse peak is gone
    _, faint = specific_heat_peaks(DensityOfStates({(42, K): count for K, count in counts.items()}))
    with mpmath.workdps(40):
        across_the_dip, before, at, after = (
            textbook(counts, 42, mpmath.mpf(faint.T) + shift)[-1] for shift in (-2e-3, -1e-8, 0, 1e-8)
        )
    assert across_the_dip > at > max(before, after)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5", ["1.5"]),
        ("2, 1e-2,inf", ["2", "0.01", "inf"]),
        ("0.1:0.3:0.1,5", ["0.1", "0.2", "0.3", "5"]),
        ("1:2:0.4", ["1", "1.4", "1.8"]),
    ],
)
def test_temperatures_are_parsed_exactly(text, expected):
    assert TEMPERATURE.parse(text) == [Decimal(value) for value in expected]


@pytest.mark.parametrize("text", ["1e-1:3", "1e-1-3", "0.1..3"])
def test_a_range_without_a_step_takes_a_hundred(text):
    grid = TEMPERATURE.parse(text)
    assert (len(grid), grid[0], grid[-1]) == (101, Decimal("0.1"), 3)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "0",
        "-1",
        "nan",
        "hot",
        "1,",
        "1e999",
        "2:1",
        "1:inf",
        "1:2:0",
        "1:2:50",
        "1:2:1e-9",
        "1:2:3:4",
        "1:2:inf",
    ],
)
def test_bad_temperatures_are_refused(text):
    with pytest.raises(InputError):
        TEMPERATURE.parse(text)
