"""The peeled chain, which has two fields, against plain sums over its table and against the wall."""

import math

import mpmath
import numpy as np
import pytest

import ooc_isaw
from ooc_isaw import InputError, partition_zeros, phase_map, series_analysis, shipped_table, thermodynamics
from ooc_isaw.analysis.fields import points
from ooc_isaw.analysis.series.consensus import Consensus, Median
from ooc_isaw.analysis.thermo import decimal_thermodynamics
from tests.results.tables import enumerated


@pytest.fixture(scope="module")
def table():
    return enumerated(20, "peeled")


def weighted(table, N, T, E, F, contact=1, height=None):
    """Each level, with its weight."""
    rows = table.count(N, by=table.variables).items()
    gains = [mpmath.mpf(each) / mpmath.mpf(T) for each in (contact, E, F)]
    return {level: n * mpmath.exp(mpmath.fdot(gains, level)) for level, n in rows if height in (None, level[2])}


def moments(weights, *factors):
    Z = sum(weights.values())
    mean, square = (sum(mpmath.fdot(factors, level) ** k * each for level, each in weights.items()) / Z for k in (1, 2))
    return mean, square - mean**2


def test_known_values_for_twenty_monomers(table):
    state = thermodynamics(table, 1.5, wall_energy=0.8, force=0.5)
    assert f"{state.lnZ:.12g} {state.height:.12g}" == "24.5029490948 5.65018552762"
    assert state._fields[:4] == ("N", "T", "wall_energy", "force")


@pytest.mark.parametrize("T", ["0.01", "0.7", "1e9"])
@pytest.mark.parametrize(
    ("contact", "E", "F"), [("1", "2", "2"), ("0", "-3", "0.5"), ("-1", "1e-25", "-0.4"), ("1", "7", "1e-12")]
)
def test_every_quantity_has_twenty_digits(table, T, contact, E, F):
    (ours,) = decimal_thermodynamics(table, [9], points(table, T=T, contact_energy=contact, wall_energy=E, force=F))
    with mpmath.workdps(700):
        weights, T = weighted(table, 9, T, E, F, contact), mpmath.mpf(T)
        lnZ, (gain, variance) = mpmath.log(sum(weights.values())), moments(weights, *map(mpmath.mpf, (contact, E, F)))
        means, variances = zip(*(moments(weights, *row) for row in np.eye(3).tolist()), strict=True)
        expected = lnZ, -T * lnZ, -gain, lnZ - gain / T, variance / (9 * T**2), *means, *variances
        assert max(abs(mpmath.mpf(str(a)) / b - 1) for a, b in zip(ours[5:], expected, strict=True)) < 1e-20


@pytest.mark.parametrize(
    ("analysis", "arguments"),
    [
        (thermodynamics, {"T": [0.3, 2], "N": 18, "wall_energy": [-1, 0.8], "exponents": True}),
        (thermodynamics, {"u": [0.5, 1, 2], "y": [1, 3]}),
        (partition_zeros, {"T": 1.5, "wall_energy": [0, 0.8]}),
        (ooc_isaw.specific_heat_peaks, {"wall_energy": [0.5, 2]}),
        (ooc_isaw.microcanonical, {"y": [1, 2]}),
        (series_analysis, {"y": [1, 5]}),
        (series_analysis, {"u": [1], "adsorption": True}),
    ],
)
def test_without_a_force_it_is_the_chain_at_a_wall(table, analysis, arguments):
    ours, theirs = analysis(table, **arguments), analysis(shipped_table("wall").select(range(1, 21)), **arguments)
    assert len(ours) == len(theirs) > 0
    for peeled, wall in zip(ours, theirs, strict=True):
        for name, value in wall._asdict().items():
            assert getattr(peeled, name) == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value)


def test_ranges_of_both_fields_give_every_combination(table):
    rows = thermodynamics(table, [1, 2], 6, wall_energy="0:1:1", force="-1:1:1")
    assert [row[1:4] for row in rows] == [(T, E, F) for T in (1, 2) for E in (0, 1) for F in (-1, 0, 1)]
    assert rows[-2] == thermodynamics(table, 2, 6, wall_energy=1)


@pytest.mark.parametrize("T", ["0.02", "0.8", "1e30"])
@pytest.mark.parametrize("contact", [1, 0])
def test_a_fixed_height_gives_the_slope_of_the_free_energy(table, T, contact):
    held = thermodynamics(table, T, 10, contact_energy=contact, wall_energy=1.5, distance="0:9")
    with mpmath.workdps(80):
        chains = [weighted(table, 10, T, 1.5, 0, contact, height) for height in range(10)]
        free = [-mpmath.mpf(T) * mpmath.log(sum(each.values())) for each in chains]
        slopes = [float((far - near) / 2) for near, far in zip(free, free[2:], strict=False)]
        visits = [float(moments(each, 0, 1, 0)[0]) for each in chains]
    assert [state.force for state in held] == pytest.approx([-math.inf, *slopes, math.inf], rel=1e-13)
    assert [state.visits for state in held] == pytest.approx(visits, rel=1e-13)


def test_the_probability_of_each_level(table):
    weights = weighted(table, 7, 0.9, 1.2, 0.4)
    rows = ooc_isaw.level_distribution(table, 0.9, 7, wall_energy=1.2, force=0.4)
    expected = {level: float(each / sum(weights.values())) for level, each in weights.items()}
    assert {(row.K, row.visits, row.height): row.probability for row in rows} == pytest.approx(expected)


@pytest.mark.parametrize("end", [{"force": 1.5}, {"distance": 4}])
def test_each_peak_is_a_maximum(table, end):
    assert (peaks := ooc_isaw.specific_heat_peaks(table, 14, wall_energy=2, **end))
    for peak in peaks:
        around = thermodynamics(table, peak.T + np.array([-1e-5, 0, 1e-5]), 14, wall_energy=2, **end)
        assert max(around, key=lambda state: state.specific_heat) is around[1]


@pytest.mark.parametrize("end", [{"force": "0.5"}, {"distance": 3}])
def test_every_digit_of_the_zeros_is_right(table, end):
    zeros = partition_zeros(table, 16, digits=30, T=1.5, wall_energy="0.8", **end)
    with mpmath.workdps(80):
        terms = weighted(table, 16, 1.5, "0.8", end.get("force", 0), 0, end.get("distance")).items()
        assert len({*zeros}) == max(K for (K, _, _), _ in terms)
        for u in (mpmath.mpc(str(zero.re), str(zero.im)) for zero in zeros):
            step = sum(c * u**K for (K, *_), c in terms) / sum(K * c * u ** (K - 1) for (K, *_), c in terms)
            assert abs(step) <= 1e-29 * abs(u)


def test_a_long_chain_grows_as_the_stronger_of_its_two_fields_says(table):
    adsorbed, stretched = (
        series_analysis(table, T=1, contact_energy=0, wall_energy=E, force=F) for E, F in ((3, 0.5), (0.3, 3))
    )
    wall = series_analysis(shipped_table("wall"), 30, T=1, contact_energy=0, wall_energy=3)
    pulled = series_analysis(shipped_table("pulled"), 30, T=1, contact_energy=0, force=3)
    assert (adsorbed.verdict, stretched.verdict) == ("ok", "ok")
    assert (adsorbed.mu, stretched.mu) == pytest.approx((wall.mu, pulled.mu), rel=1e-5)


def test_an_exponent_of_zero_is_doubted_where_the_chain_is_barely_bound(table, monkeypatch):
    def verdict(mu, exponent, **arguments):
        found = Consensus("ok", 60, Median(mu, 0.001), Median(exponent, 0.001), 0.0)
        monkeypatch.setattr("ooc_isaw.analysis.series.growth.consensus", lambda *series: found)
        return series_analysis(table, **arguments).verdict

    assert [verdict(mu, 0, y=1.9, distance=0) for mu in (2.66, 3.4)] == ["doubtful", "ok"]
    assert [verdict(mu, 0, T=9, force=0.2) for mu in (2.7, 3.4)] == ["doubtful", "ok"]
    pushed = [verdict(2.7, exponent, T=9, force=-9) for exponent in (-19 / 16, -3 / 64, 0)]
    assert pushed == ["ok", "doubtful", "doubtful"]


def test_a_pulled_chain_at_a_fixed_distance_loses_the_exponent_of_its_size():
    found = series_analysis(shipped_table("pulled"), 40, distance=2)
    assert (found.verdict, found.distance, found.exponent) == ("ok", 2, pytest.approx(11 / 32 - 3 / 4, abs=0.01))


@pytest.mark.parametrize("fields", [{"wall_energy": 1.5, "force": [0, 1]}, {"wall_energy": [0, 1], "force": 0.5}])
def test_the_map_holds_the_largest_eigenvalue_of_the_covariance(table, fields):
    rows, expected = phase_map(table, 9, [0.5, 2], **fields), []
    for row in rows:
        weights = weighted(table, 9, row.T, row.wall_energy, row.force)
        matrix = np.cov(np.array([*weights]).T, aweights=[*map(float, weights.values())], ddof=0)
        expected.append(np.linalg.eigvalsh(matrix)[-1])
    axes, _ = ooc_isaw.plot_phases(table, 9, [0.5, 2], **fields).axes
    assert [row.variance for row in rows] == pytest.approx(expected, rel=1e-10)
    np.testing.assert_allclose(np.ravel(axes.collections[0].get_array(), "F"), expected, rtol=1e-10)
    assert axes.get_ylabel().startswith("Force" if fields["force"] == [0, 1] else "Wall energy")


def test_a_cold_chain_peels_at_the_force_that_equals_the_wall_energy(table):
    (ridge,) = phase_map(table, T=0.1, wall_energy=3, ridges=True)
    assert (ridge.along, ridge.force) == ("force", pytest.approx(3, abs=1e-3))
    (axes,) = ooc_isaw.plot_extension(table, T=0.1, wall_energy=[2, 3]).axes
    for E, free, held in zip([2, 3], axes.lines[::2], axes.lines[1::2], strict=True):
        assert held.get_ydata()[1:18] == pytest.approx([E] * 17, abs=1e-3) and np.isnan(held.get_ydata()[0])
        assert np.interp([5, 14], *free.get_data()) == pytest.approx([E, E], abs=0.03)
        assert axes.viewLim.contains(10, E)


def test_the_pictures_of_peeling_have_an_attractive_wall_by_default(table):
    axes, _ = ooc_isaw.plot_phases(table, 8, T="0:4:0.5").axes
    assert axes.get_title().endswith("$E=2$") and {text.get_text() for text in axes.texts} == {"adsorbed", "peeled off"}
    assert ooc_isaw.plot_extension(table, 8).axes[0].get_title().endswith("$E=2$")
    assert not ooc_isaw.plot_phases(table, 8, T="0:4:0.5", wall_energy=1).axes[0].texts


def test_one_field_runs_along_a_curve_and_the_other_tells_the_curves_apart(table):
    (axes,) = ooc_isaw.plot_thermo(table, 8, 1, of="height", wall_energy=[0, 2], force="0:3:1").axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$E=0$", "$E=2$"]
    expected = [[row.force, row.height] for row in thermodynamics(table, 1, 8, wall_energy=2, force="0:3:1")]
    assert axes.lines[1].get_xydata().tolist() == expected
    ring = ooc_isaw.plot_zeros(table, 12, wall_energy=[0, 1], force=[0, 2, 2]).axes[0]
    assert ring.lines[2].get_label() == "$E=1$, $F=0$"
    zeros = partition_zeros(table, 12, wall_energy=1)
    assert [complex(*point) for point in ring.lines[2].get_xydata()] == [*map(complex, zeros)]
    top, _ = ooc_isaw.plot_series(table, T=1, contact_energy=0, wall_energy=[0, 0.3], force=[2, 3, 4]).axes
    assert [text.get_text() for text in top.get_legend().get_texts()] == ["$E=0$", "$E=0.3$"]


def test_the_density_is_drawn_by_visits_and_height(table):
    cells = ooc_isaw.plot_density(table, 9).axes[0].collections[0].get_array()
    assert {(v, h): cells[h, v] for h, v in np.argwhere(~cells.mask).tolist()} == table.count(
        9, by=("visits", "height")
    )
    landscape = ooc_isaw.plot_density(table, 9, T=1, wall_energy=1, force=1).axes[0].collections[0].get_array()
    weights = weighted(table, 9, 1, 1, 1)
    first, second = (sum(each for level, each in weights.items() if level[1:] == cell) for cell in ((2, 3), (4, 1)))
    assert landscape[1, 4] - landscape[3, 2] == pytest.approx(math.log(first / second))


@pytest.mark.parametrize(
    ("analysis", "arguments", "cause"),
    [
        (thermodynamics, {"T": 1, "force": 1, "distance": 2}, "force and distance|distance and force"),
        (thermodynamics, {"T": 1, "y": 2, "wall_energy": 1}, "each decides the other"),
        (thermodynamics, {"T": 1, "distance": 20}, "0 to 19"),
        (thermodynamics, {"T": 1, "bend_energy": 1}, "use stiff"),
        (thermodynamics, {"T": 1, "wall_energy": "0:1:0.001", "force": "0:1:0.001"}, "1,001 by 1,001 values"),
        (partition_zeros, {"force": 21}, "force = 21 is too strong"),
        (partition_zeros, {"distance": 20}, "0 to 19"),
        (series_analysis, {"y": 2, "force": 1}, r"only with a temperature. Add T\."),
        (series_analysis, {"distance": 1}, "lengths that reach the distance"),
        (phase_map, {"wall_energy": "0:1", "force": "0:1"}, "room for one field"),
        (ooc_isaw.plot_extension, {"force": 1}, "range of fields"),
    ],
)
def test_refusals(table, analysis, arguments, cause):
    with pytest.raises(InputError, match=cause):
        analysis(table, **arguments)
