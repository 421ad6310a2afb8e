"""The contact energy, the distribution, the local exponents and the force on a slit."""

from math import exp, inf, log

import mpmath
import numpy as np
import pytest

import ooc_isaw
from ooc_isaw import InputError, level_distribution, series_analysis, shipped_table, thermodynamics
from tests.analysis.chains import FIELDS, SIGNS, enumerated, states


@pytest.mark.parametrize("contact", [0, 0.3, -2])
@pytest.mark.parametrize("model", FIELDS)
def test_a_contact_energy_against_the_plain_sums(model, contact):
    T, field = 0.7, 0.4
    K, v, counts = np.array(states(model, 10), float).T
    energies = -contact * K - field * v
    weights = counts * np.exp(-energies / T)
    shares, given = weights / weights.sum(), {"contact_energy": contact, FIELDS[model]: field}
    state, mean = thermodynamics(enumerated(model), T, 10, **given), shares @ energies
    assert (state.lnZ, state.free_energy, state.energy, state.entropy, state.specific_heat, state.contacts) == (
        pytest.approx(
            (
                lnZ := log(weights.sum()),
                -T * lnZ,
                mean,
                lnZ + mean / T,
                shares @ (energies - mean) ** 2 / T**2 / 10,
                shares @ K,
            ),
            rel=1e-12,
        )
    )
    levels = {level[-3:-1]: level.probability for level in level_distribution(enumerated(model), T, 10, **given)}
    assert levels == pytest.approx(dict(zip(zip(K, SIGNS[model] * v, strict=True), shares, strict=True)), rel=1e-12)
    by_weight = thermodynamics(enumerated(model), T, 10, contact_energy=contact, y=exp(SIGNS[model] * field / T))
    assert (by_weight.energy, by_weight.specific_heat) == pytest.approx((state.energy, state.specific_heat))
    (cell,) = ooc_isaw.phase_map(enumerated(model), 10, T, **given)
    assert cell.variance == pytest.approx(np.linalg.eigvalsh(np.cov(K, v, aweights=shares, ddof=0))[-1])


def test_a_pulled_chain_in_a_good_solvent():
    state = thermodynamics(shipped_table("pulled"), 1, 20, force=0.5, contact_energy=0)
    assert f"{state.lnZ:.12g} {state.extension:.12g}" == "22.6078344981 9.49215206394"


@pytest.mark.parametrize("contact", [0, 2, -1])
@pytest.mark.parametrize("T", [0.5, 1e25])
def test_the_force_at_a_distance_follows_the_contact_energy(contact, T):
    with mpmath.workdps(80):
        near, far = (
            sum(n * mpmath.exp(contact * K / mpmath.mpf(T)) for K, v, n in states("pulled", 9) if v == x)
            for x in (1, 3)
        )
        expected = float(T * mpmath.log(near / far) / 2)
    assert thermodynamics(enumerated("pulled"), T, 9, distance=2, contact_energy=contact).force == pytest.approx(
        expected
    )


def test_the_contact_energy_is_the_unit_of_the_temperature():
    table = shipped_table().select(range(1, 25))
    plain, doubled = (ooc_isaw.specific_heat_peaks(table, 20, contact_energy=each) for each in (None, 2))
    assert (
        [(2 * peak.T, peak.specific_heat) for peak in plain] == [(peak.T, peak.specific_heat) for peak in doubled] != []
    )
    assert ooc_isaw.mean_sizes(table, 3, 20, contact_energy=2).Rg2 == ooc_isaw.mean_sizes(table, 1.5, 20).Rg2
    assert series_analysis(table, T=8, contact_energy=2).mu == series_analysis(table, T=4).mu
    assert [each.contact_energy for each in thermodynamics(table, 1, contact_energy="0:1:0.5")] == [0, 0.5, 1]


def test_a_wall_in_a_good_solvent_has_one_peak_and_its_known_point_of_adsorption():
    wall = shipped_table("wall").select(range(1, 25))
    (peak,) = ooc_isaw.specific_heat_peaks(wall, wall_energy=1, contact_energy=0)
    around = thermodynamics(wall, [0.999 * peak.T, 1.001 * peak.T], wall_energy=1, contact_energy=0)
    assert all(0 < peak.specific_heat - each.specific_heat < 1e-5 for each in around)
    found = series_analysis(wall, T=2, contact_energy=0, adsorption=True)
    assert found.u == 1 and found.wall_energy == pytest.approx(2 * log(1.7754), abs=0.02)
    (line,) = ooc_isaw.plot_phases(wall, 10, [1, 2], contact_energy=0).axes[0].lines
    assert line.get_ydata() == pytest.approx([found.wall_energy / 2, found.wall_energy])


@pytest.mark.parametrize(
    ("function", "given", "cause"),
    [
        (thermodynamics, {"u": 2, "contact_energy": 1}, "needs a temperature"),
        (series_analysis, {"contact_energy": 1}, "needs a temperature"),
        (thermodynamics, {"T": 1, "contact_energy": "inf"}, "out of range"),
        (thermodynamics, {"T": 1, "contact_energy": []}, "empty"),
        (ooc_isaw.plot_density, {"T": 1, "contact_energy": [0, 1]}, "one contact energy"),
        (ooc_isaw.microcanonical, {"contact_energy": 2}, "the same for any"),
        (level_distribution, {"T": "1:2:0.0001", "N": "40-61"}, "most at one time"),
        (series_analysis, {"sizes": True, "adsorption": True}, "one at a time"),
    ],
)
def test_refusals(function, given, cause):
    with pytest.raises(InputError, match=cause):
        function(shipped_table(), **given)


def test_a_distribution_at_the_extremes_and_at_a_distance():
    *excited, ground = level_distribution(shipped_table(), 1e-6, 20)
    assert ground.probability == 1 and {each.probability for each in excited} == {0}
    table = enumerated("pulled")
    held = level_distribution(table, 1, 10, distance=3)
    assert {each.x for each in held} == {3}
    assert sum(each.K * each.probability for each in held) == pytest.approx(
        thermodynamics(table, 1, 10, distance=3).contacts
    )


def test_the_local_exponents_are_those_of_the_theta_point():
    table = shipped_table()
    assert [f"{each.nu:.6f}" for each in thermodynamics(table, [inf, 1.5], exponents=True)] == ["0.753702", "0.588968"]
    crossings = {each.method: each.T for each in ooc_isaw.theta_point(table.select([28, 30, 32])).crossings}
    assert thermodynamics(table, crossings["gyration"], 30, exponents=True).nu == pytest.approx(4 / 7, rel=1e-9)
    assert thermodynamics(table, crossings["entropy"], 30, exponents=True).gamma == pytest.approx(8 / 7, rel=1e-9)


def test_an_exponent_is_missing_without_both_neighbours():
    found = thermodynamics(shipped_table(), 1, [2, 3, 49, 60], exponents=True)
    assert [(each.nu is None, each.gamma is None) for each in found] == [(1, 1), (1, 0), (1, 0), (1, 1)]
    near, far = thermodynamics(enumerated("pulled"), 1, 10, distance=[7, 8], exponents=True)
    assert near.gamma is not None and far.gamma is None


def test_the_size_exponent_of_a_long_chain():
    swollen, biased, collapsed = series_analysis(shipped_table(), u=[1, 1.9, 3], sizes=True)
    assert swollen.nu == pytest.approx(3 / 4, abs=1e-3) and swollen.verdict == "ok"
    assert (biased.verdict, collapsed.verdict, collapsed.nu) == ("doubtful", "collapsed", None)


def test_a_chain_in_a_slit_and_in_a_box():
    table = shipped_table().select(40)
    slit, box = (thermodynamics(table.confined(**sides), 1.5) for sides in ({"slit": 5}, {"box": "8x8"}))
    assert f"{slit.lnZ:.10f} {slit.force:.8f} {box.lnZ:.10f}" == "41.7844128910 3.36390035 43.4416749640"
    assert (slit.slit, box.box_w, box.box_h) == (5, 8, 8) and "force" not in box._fields


def test_the_force_on_the_narrowest_slit_and_on_a_wide_one():
    assert thermodynamics(shipped_table("ring").select(8).confined(slit=2), 1).force == inf
    assert thermodynamics(shipped_table().select(8).confined(slit=10_000), 2).force == pytest.approx(
        2 / 10_000, rel=1e-3
    )
