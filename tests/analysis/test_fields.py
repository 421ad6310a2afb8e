"""The models with a field, against plain sums over their tables."""

import math
import pickle
from decimal import localcontext
from itertools import pairwise

import mpmath
import numpy as np
import pytest

from ooc_isaw import InputError, first_zero, partition_zeros, specific_heat_peaks, thermodynamics, theta_point
from ooc_isaw.analysis.fields import points
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from tests.analysis.chains import FIELDS, SIGNS, enumerated, states
from tests.results.tables import short_chains


def log_Z(chain, T, field):
    return mpmath.log(sum(count * mpmath.exp((K + field * v) / T) for K, v, count in chain))


def textbook(chain, N, T, field, sign=1):
    """The plain formulas, in the order of the columns. They cancel badly, and so need very many digits."""
    lnZ = log_Z(chain, T, field)
    shares = [(K, v, count * mpmath.exp((K + field * v) / T - lnZ)) for K, v, count in chain]

    def moments(a, b):
        mean, square = (sum((a * K + b * v) ** power * share for K, v, share in shares) for power in (1, 2))
        return mean, square - mean**2

    (K, KK), (v, vv), (E, EE) = moments(1, 0), moments(0, 1), moments(-1, -field)
    return lnZ, -T * lnZ, E, lnZ + E / T, EE / (N * T**2), K, sign * v, KK, vv


def test_known_values_for_twenty_monomers():
    wall = thermodynamics(enumerated("wall"), 1.5, wall_energy=0.8)
    pulled = thermodynamics(enumerated("pulled"), 1.5, force=0.5)
    values = wall.lnZ, wall.contacts, wall.visits, pulled.lnZ, pulled.contacts, pulled.extension
    assert " ".join(f"{value:#.12g}" for value in values) == (
        "23.0726399860 6.24358425272 4.92980159744 23.5172568186 5.29196934482 5.31678482080"
    )


def test_known_values_for_a_stiff_chain():
    state = thermodynamics(enumerated("stiff"), 1.5, bend_energy=0.7)
    values = state.lnZ, state.contacts, state.bends
    assert " ".join(f"{value:.12g}" for value in values) == "17.4891940122 5.95149389133 9.94658649173"


@pytest.mark.parametrize("model", FIELDS)
@pytest.mark.parametrize("field", ["-3", "-1e-25", "1e-12", "0.5", "1", "7"])
@pytest.mark.parametrize("T", ["0.01", "0.3", "1e9"])
def test_every_quantity_has_twenty_five_digits(model, field, T):
    table = enumerated(model)
    (ours,) = decimal_thermodynamics(table, [10], points(table, T=T, **{FIELDS[model]: field}))
    with mpmath.workdps(700):
        expected = textbook(states(model, 10), 10, mpmath.mpf(T), mpmath.mpf(field), SIGNS[model])
        errors = [abs(mpmath.mpf(str(value)) / each - 1) for value, each in zip(ours[3:], expected, strict=True)]
    assert max(errors) < 1e-25


@pytest.mark.parametrize("model", FIELDS)
def test_the_columns_are_derivatives_of_the_free_energy(model):
    chain, state = states(model, 12), thermodynamics(enumerated(model), 0.7, 12, **{FIELDS[model]: -0.6})
    with mpmath.workdps(30):
        by_T, by_T_twice, by_field, by_field_twice = (
            float(mpmath.diff(lambda T, field: T * log_Z(chain, T, field), (0.7, -0.6), orders))
            for orders in ((1, 0), (2, 0), (0, 1), (0, 2))
        )
    *_, mean, _, variance = state
    assert (state.entropy, state.specific_heat) == pytest.approx((by_T, 0.7 * by_T_twice / 12), rel=1e-12)
    assert (mean, variance) == pytest.approx((SIGNS[model] * by_field, 0.7 * by_field_twice), rel=1e-12)


def test_without_a_force_a_pulled_chain_is_a_walk():
    pulled = enumerated("pulled")
    state = thermodynamics(pulled, 0.8, 14)
    assert (state.force, state.extension) == (0, 0)
    assert state[3:8] == thermodynamics(short_chains(), 0.8, 14)[2:]
    assert [each[-2:] for each in partition_zeros(pulled, 14)] == [each[1:] for each in partition_zeros(short_chains())]


def test_nothing_overflows_in_the_strongest_fields_at_the_limits_of_temperature():
    cold, hot = thermodynamics(enumerated("pulled"), [1e-6, math.inf], force=-1e6)
    assert (cold.lnZ, cold.energy, cold.extension, cold.entropy, cold.specific_heat) == (19e12, -19e6, -19, 0, 0)
    assert (hot.lnZ, hot.extension) == (pytest.approx(math.log(enumerated("pulled").total())), 0)
    repelled, flat = thermodynamics(enumerated("wall"), 1e-6, wall_energy=[-1e6, 1e6])
    assert (repelled.visits, flat.visits, flat.entropy) == (1, 20, pytest.approx(math.log(2)))


def test_a_fixed_distance_gives_the_slope_of_the_free_energy():
    held = thermodynamics(enumerated("pulled"), 0.4, 12, distance="0:11")
    for state in held:
        chain = [each for each in states("pulled", 12) if each[1] == state.distance]
        expected = [float(each) for each in textbook(chain, 12, mpmath.mpf(0.4), 0)]
        assert [*state[3:9], state.contacts_variance] == pytest.approx([*expected[:6], expected[7]], abs=1e-9)
    slopes = [(far.free_energy - near.free_energy) / 2 for near, far in zip(held, held[2:], strict=False)]
    assert [state.force for state in held] == pytest.approx([0, *slopes, math.inf])


def test_lists_and_ranges_give_a_row_for_each_pair():
    wall = enumerated("wall")
    rows = thermodynamics(wall, [1, 2], 6, wall_energy="-1:0:0.5,3")
    assert [(row.T, row.wall_energy) for row in rows] == [(T, E) for T in (1, 2) for E in (-1, -0.5, 0, 3)]
    assert thermodynamics(wall, 1, 6, wall_energy=np.array([3])) == [rows[3]]
    assert len(thermodynamics(wall, 1, 6, wall_energy="-2:-1")) == 101


def test_rows_with_a_field_survive_pickling():
    wall = enumerated("wall")
    for row in thermodynamics(wall, 1, 6), specific_heat_peaks(wall, 6)[0], first_zero(wall, 9, wall_energy=1):
        assert pickle.loads(pickle.dumps(row))._asdict() == row._asdict()


def test_the_callers_decimal_context_does_not_matter():
    def results():
        table, field = enumerated("pulled"), {"N": 9, "force": 0.123456}
        return thermodynamics(table, 0.7, **field), specific_heat_peaks(table, **field), partition_zeros(table, **field)

    expected = results()
    with localcontext(prec=3):
        assert results() == expected


@pytest.mark.parametrize(
    ("model", "field"),
    [("wall", -2), ("wall", 0.003), ("wall", 0.99), ("wall", 40), ("pulled", 0.5), ("pulled", 0.9), ("pulled", 5)],
)
def test_peaks_are_the_maxima_of_a_fine_scan(model, field):
    K, v, counts = np.array(states(model, 14), float).T
    energies, grid = (K + field * v).max() - (K + field * v), np.geomspace(2e-4, 500, 4000)
    shares = counts * np.exp(-energies / grid[:, None])
    shares /= shares.sum(axis=1, keepdims=True)
    heat = (shares * (energies - (shares @ energies)[:, None]) ** 2).sum(axis=1) / grid**2 / 14
    maxima = [(grid[i], heat[i]) for i in range(1, len(grid) - 1) if heat[i - 1] < heat[i] > max(heat[i + 1], 1e-12)]
    found = specific_heat_peaks(enumerated(model), 14, **{FIELDS[model]: field})
    np.testing.assert_allclose([(peak.T, peak.specific_heat) for peak in found], maxima, rtol=3e-3)


def test_peaks_at_a_fixed_distance():
    peaks = specific_heat_peaks(enumerated("pulled"), 12, distance=[3, 11])
    assert {peak.distance for peak in peaks} == {3}  # A straight chain has one state.
    for peak in peaks:
        around = thermodynamics(enumerated("pulled"), [peak.T - 1e-5, peak.T, peak.T + 1e-5], 12, distance=3)
        assert max(around, key=lambda state: state.specific_heat) is around[1]


@pytest.mark.parametrize(("model", "field"), [("wall", "-0.7"), ("wall", "30"), ("pulled", "0.4")])
def test_every_digit_of_the_zeros_in_a_field_is_right(model, field):
    zeros = partition_zeros(enumerated(model), digits=30, T=1.5, **{FIELDS[model]: field})
    assert len(set(zeros)) == max(enumerated(model).count())
    assert all(abs(np.angle(complex(one))) <= abs(np.angle(complex(other))) for one, other in pairwise(zeros))
    with mpmath.workdps(80):
        terms = [(K, count * mpmath.exp(mpmath.mpf(field) * v / 1.5)) for K, v, count in states(model, 20)]
        for zero in zeros:
            u = mpmath.mpc(str(zero.re), str(zero.im))
            error = sum(c * u**K for K, c in terms) / sum(K * c * u ** (K - 1) for K, c in terms)  # Newton's step
            assert abs(error.real) <= 1e-29 * abs(u.real) and abs(error.imag) <= 1e-29 * abs(u.imag)


def test_the_crossings_at_a_wall_lie_around_the_theta_point():
    odd, even = theta_point(enumerated("wall")).crossings[-2:]
    assert 1.85 < even.u < 1.9474 < odd.u < 2.1


def test_rings_with_a_contact_in_every_state_have_zeros_at_the_origin():
    rings = enumerated("ring")  # The two rings of six monomers each have one contact.
    assert thermodynamics(rings, 2, 6).lnZ == pytest.approx(math.log(2) + 1 / 2)
    assert partition_zeros(rings, 6) == [(6, 0, 0)]
    assert (first_zero(rings, 6), specific_heat_peaks(rings, 6)) == (None, [])


@pytest.mark.parametrize(
    ("model", "arguments", "cause"),
    [
        ("ring", {"force": 1}, "use pulled"),
        ("pulled", {"wall_energy": 0}, "use wall"),
        ("wall", {"distance": 2}, "use pulled"),
        ("pulled", {"force": 1, "distance": 2}, "only one"),
        ("pulled", {"distance": 20}, "0 to 19"),
        ("pulled", {"distance": -1}, "out of range"),
        ("pulled", {"distance": 1.5}, "whole number"),
        ("pulled", {"force": "inf"}, "from -1e6 to 1e6"),
        ("pulled", {"force": math.nan}, "not a field"),
        ("pulled", {"force": []}, "empty"),
        ("pulled", {"force": "0:1:0.0001"}, "pairs"),
    ],
)
def test_bad_fields_are_refused(model, arguments, cause):
    with pytest.raises(InputError, match=cause):
        thermodynamics(enumerated(model), "1:2", **arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"force": 21}, "too strong"), ({"T": "1,2"}, "one temperature")],
)
def test_zeros_take_a_moderate_field_at_one_temperature(arguments, cause):
    with pytest.raises(InputError, match=cause):
        partition_zeros(enumerated("pulled"), **arguments)
