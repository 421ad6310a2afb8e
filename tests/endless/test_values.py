"""The growth constants and the crossings, against values that another program found with a matrix of connections."""

import json
from math import log

import numpy as np
import pytest

import ooc_isaw
from ooc_isaw.endless import fits, shipped
from ooc_isaw.endless.crossings import CylinderCrossing, compute_crossings, exponent
from ooc_isaw.endless.extrapolation import extrapolate
from ooc_isaw.endless.growth import COLLAPSED, SWOLLEN, trace
from ooc_isaw.endless.matrix import Matrix
from ooc_isaw.endless.workspace import Resources, Workspace, least_memory
from tools import ship_crossings

GROWTH = {  # for L = 8, 9 and 10
    1: (2.6380738, 2.6381040, 2.6381221),
    1.5: (2.8931500, 2.8925790, 2.8922176),
    1.85: (3.1545498, 3.1515370, 3.1493505),
    2.5: (3.8774181, 3.8782283, 3.8774675),
    5: (7.4032184, 7.4357439, 7.4085699),
}
CROSSINGS = {
    9: (0.30819527, 1.96466330),
    10: (0.30877038, 1.95902256),
    11: (0.30908497, 1.95588918),
    12: (0.30928375, 1.95389445),
}


@pytest.mark.parametrize("u", GROWTH)
def test_the_growth_constant_of_each_cylinder(u):
    curve, found = None, []
    with Workspace([10], Resources()) as space:
        for width in (8, 9, 10):
            curve = trace(space, width, SWOLLEN if u < 1.95 else COLLAPSED, log(u), 1, curve)
            found.append(np.exp(curve.values[0]))
    assert found == pytest.approx(GROWTH[u], abs=6e-8)


@pytest.mark.parametrize(
    ("D", "u", "mu", "phase"),
    [
        (2, 1, 1.6180339887, "stretched"),
        (3, 1, 1.9146267907, "stretched"),
        (4, 1, 2.0872847687, "stretched"),
        (4, 2, 2.5225913127, "stretched"),
        (4, 20, 11.9450709966, "hairpin"),
        (8, 2, 2.9605227714, "stretched"),
    ],
)
def test_slits(D, u, mu, phase):
    found = ooc_isaw.endless_chain(u=u, slit=D)
    assert (found.mu, found.phase, found.slit) == (pytest.approx(mu, rel=1e-10), phase, D)
    assert 0 < found.mu_error < 1e-9 * mu


def test_a_slit_is_the_limit_of_the_finite_chains_in_it():
    """Each monomer more adds the endless chain's share. Those counts come from the sweep by rows."""
    table, endless = ooc_isaw.shipped_table().confined(slit=3), ooc_isaw.endless_chain(3, slit=3)
    shorter, longer = ooc_isaw.thermodynamics(table, T=3, N=[48, 50])
    assert (longer.free_energy - shorter.free_energy) / 2 == pytest.approx(endless.free_energy, abs=1e-4)
    assert (shorter.energy - longer.energy) / 2 == pytest.approx(endless.contacts, abs=1e-3)
    assert (50 * longer.specific_heat - 48 * shorter.specific_heat) / 2 == pytest.approx(
        endless.specific_heat, abs=1e-3
    )


def test_the_default_width_at_infinite_temperature():
    found = ooc_isaw.endless_chain(u=1)
    assert abs(found.mu - 2.63815853) < min(1e-6, found.mu_error)
    assert (found.phase, found.free_energy, found.specific_heat) == ("swollen", -np.inf, 0)


def test_the_errors_cover_the_series_and_the_walks_that_fill_the_plane():
    *swollen, frozen = ooc_isaw.endless_chain(u=[1.5, 1.7, 1e6], width=10)
    for found, series in zip(swollen, ooc_isaw.series_analysis(ooc_isaw.shipped_table(), u=[1.5, 1.7]), strict=True):
        assert abs(found.mu - series.mu) < found.mu_error < 0.004
    assert abs(frozen.mu - 1.4728e6) < frozen.mu_error < 5000


@pytest.mark.parametrize("power", [2, 2.4, 3, 4])
def test_any_power_between_the_slow_and_the_fast_is_covered(power):
    by_width = {L: np.array([1, 2, 3]) + fits.circumference(L) ** -power for L in range(6, 12)}
    values, errors = extrapolate(by_width, is_collapsed=False, from_theta=5)
    assert (np.abs(values - [1, 2, 3]) <= errors).all() and np.abs(values - [1, 2, 3]).max() < 0.15 * 11.0**-power


def test_the_shipped_crossings_are_computed_again():
    """A width of 11 is the first to start from extrapolated slopes. With the least memory, there is one vector."""
    rows = shipped.shipped_cylinders().crossings
    again = list(compute_crossings(11, Resources(memory=least_memory(11))))
    assert np.array(again) == pytest.approx(np.array(rows[: len(again)]), abs=5e-9) and again[-1].L == 11
    assert np.array([each[1:3] for each in rows if each.L in CROSSINGS]) == pytest.approx(
        np.array([*CROSSINGS.values()]), abs=6e-9
    )


def test_the_shipped_crossings_fall_smoothly_and_say_how_they_were_made():
    records, rows = json.loads(shipped.FILE.read_text()), shipped.shipped_cylinders().crossings
    assert [each.L for each in rows] == list(range(4, 17))
    assert all({"version", "command", "core_seconds", "peak_memory"} <= each["provenance"].keys() for each in records)
    for width in range(14, 17):
        narrower = {each.L: each.u for each in rows if width - 5 <= each.L < width}
        assert fits.fitted(narrower, 6, 12, at=width) == pytest.approx(rows[width - 4].u, abs=5e-6)


def test_three_legs_have_their_exponent_at_a_crossing():
    """It is 2/3, and nothing used it."""
    crossing = shipped.shipped_cylinders().crossings[10 - 4]
    with Workspace([10], Resources()) as space:
        found = Matrix(space, 10, 3).log_eigenvalue(crossing.x, crossing.u, 1e-7)
    assert exponent(found, 10) == pytest.approx(2 / 3, abs=0.005)


def test_the_family_of_fits_is_fixed_and_finds_a_known_limit():
    assert (fits.QUICK_POWERS, fits.ALTERNATING_POWERS, fits.WINDOWS) == ((4, 6, 8), (8, 12, 16), (5, 6))
    values = {L: 1.9 + np.hypot(L, 1) ** (-5 / 3) - 2 * np.hypot(L, 1) ** (-11 / 4) for L in range(7, 13)}
    assert fits.limits(values) == pytest.approx([1.9] * 18)
    assert fits.limits({L: values[L] for L in range(7, 12)}) == []


def test_a_sequence_that_turns_gives_no_bound():
    rows = [CylinderCrossing.at(L, 0.3, u) for L, u in [(4, 2.1), (5, 2.0), (6, 1.97), (7, 1.98)]]
    assert (shipped.Cylinders.of(rows[:3]).upper, shipped.Cylinders.of(rows).upper) == (rows[2], None)


def test_the_tool_goes_on_from_its_file_and_checks_it(tmp_path):
    path = tmp_path / "crossings.json"
    ship_crossings.main(["5", "--output", str(path)])
    first = json.loads(path.read_text())
    ship_crossings.main(["6", "--output", str(path)])
    assert (records := json.loads(path.read_text()))[:2] == first
    assert shipped.crossings_in(records) == list(shipped.shipped_cylinders().crossings[:3])
    path.write_text(json.dumps([first[0] | {"u": 2.3934}]))
    with pytest.raises(SystemExit, match="but the calculation gives"):
        ship_crossings.main(["6", "--output", str(path)])
