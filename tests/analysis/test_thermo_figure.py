import numpy as np
import pytest

from ooc_isaw import InputError, plot_extension, plot_heat, plot_thermo, shipped_table, thermodynamics
from tests.analysis.chains import enumerated


def legend(axes):
    return [text.get_text() for text in axes.get_legend().texts]


def test_the_size_against_the_length():
    (axes,) = plot_thermo(shipped_table(), range(10, 20), [1.5, "inf"], of="Rg2", log=True).axes
    assert (axes.get_xscale(), axes.get_yscale(), legend(axes)) == ("log", "log", ["$T=1.5$", r"$T=\infty$"])
    for line, T in zip(axes.lines, [1.5, "inf"], strict=True):
        rows = thermodynamics(shipped_table(), T, range(10, 20), sizes=True)
        assert line.get_xydata().tolist() == [[each.N, each.Rg2] for each in rows]


@pytest.mark.parametrize(
    ("model", "of", "given", "along"),
    [
        ("wall", "visits", {"T": 1, "wall_energy": [0, 1, 2]}, "wall_energy"),
        ("stiff", "bends_variance", {"T": [1, 2, 3], "bend_energy": 1}, "T"),
        ("pulled", "force", {"T": 1, "distance": range(5)}, "distance"),
        ("pulled", "extension", {"T": 1, "force": 1, "contact_energy": [0, 1]}, "contact_energy"),
        ("walk", "gamma", {"u": [1, 2]}, "u"),
    ],
)
def test_the_argument_with_the_most_values_runs_along_the_axis(model, of, given, along):
    rows = thermodynamics(enumerated(model), N=10, exponents=True, **given)
    (line,) = plot_thermo(enumerated(model), 10, of=of, **given).axes[0].lines
    assert line.get_xydata().tolist() == [[getattr(each, along), getattr(each, of)] for each in rows]


def test_each_curve_has_the_values_that_its_label_names():
    (axes,) = plot_thermo(enumerated("walk").select([8, 9]), [8, 9], iter([1, 2]), of="force", slit="4,2,3").axes
    assert legend(axes) == [f"$N={N}$, $T={T}$" for N in (8, 9) for T in (1, 2)]
    forces = [thermodynamics(enumerated("walk").confined(slit=D), 1, 9).force for D in (2, 3, 4)]
    assert axes.lines[2].get_xydata().T.tolist() == [[2, 3, 4], forces]


def test_plain_walks_give_their_contacts_too():
    (line,) = plot_thermo(enumerated("walk"), 10, [1, 2], of="contacts").axes[0].lines
    assert line.get_ydata().tolist() == [-each.energy for each in thermodynamics(enumerated("walk"), [1, 2], 10)]


def test_a_range_without_a_step_is_fine_along_the_axis_and_coarse_for_curves():
    lines = plot_thermo(enumerated("wall"), 6, "1:2", of="visits", wall_energy="0:1").axes[0].lines
    assert [len(line.get_xdata()) for line in lines] == [401] * 6


def test_the_heat_is_always_against_the_temperature():
    (axes,) = plot_heat(enumerated("walk"), 10, [1, 2], slit=[2, 3, 4]).axes
    assert legend(axes) == [f"slit $D={D}$" for D in (2, 3, 4)] and axes.get_xlim() == (1, 2)


def test_a_logarithmic_picture_leaves_out_what_is_not_positive():
    (line,) = plot_thermo(enumerated("pulled"), 10, 1, of="extension", force=[0, 1, 2], log=True).axes[0].lines
    assert np.isnan(line.get_ydata()).tolist() == [True, False, False]


def test_in_a_good_solvent_the_extension_depends_only_on_the_force_over_the_temperature():
    cold, _, warm, _ = plot_extension(enumerated("pulled"), 10, [1, 2], force=[0, 1, 2], contact_energy=0).axes[0].lines
    assert cold.get_xdata()[1] == pytest.approx(warm.get_xdata()[2])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"of": "Rg"}, "Choose one of lnZ.*Rg2"),
        ({"of": "energy", "log": True}, "no positive value"),
        ({"of": "nu", "N": 20}, "no finite value"),
        ({"T": 1}, "needs a range"),
        ({"T": [1, "inf"]}, "needs a range"),
        ({"T": []}, "no temperature"),
        ({"N": "8-11", "slit": [2, 3]}, "one length, or one slit"),
        ({"T": "1:2:0.00001", "N": "1-20"}, "at one time|more than"),
    ],
)
def test_what_cannot_be_drawn_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        plot_thermo(enumerated("walk"), **{"N": 8, "T": [1, 2, 3, 4, 5]} | given)
