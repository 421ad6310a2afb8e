import numpy as np
import pytest
from matplotlib.figure import Figure

from ooc_isaw import (
    InputError,
    partition_zeros,
    phase_map,
    plot_density,
    plot_extension,
    plot_heat,
    plot_phases,
    plot_zeros,
    series_analysis,
    shipped_table,
    thermodynamics,
)
from ooc_isaw.models.registry import MODELS
from tests.analysis.chains import FIELDS, enumerated, states


@pytest.mark.parametrize("model", FIELDS)
def test_the_map_holds_the_largest_eigenvalue_of_the_covariance(model):
    temperatures, fields = [0.5, 1, 2], [-0.3, 0.9]
    K, v, counts = np.array(states(model, 12), float).T
    expected = [
        [np.linalg.eigvalsh(np.cov(K, v, aweights=counts * np.exp((K + f * v) / T), ddof=0))[-1] for T in temperatures]
        for f in fields
    ]
    axes, _ = plot_phases(enumerated(model), 12, temperatures, adsorption=False, **{FIELDS[model]: fields}).axes
    rows = phase_map(enumerated(model), 12, temperatures, **{FIELDS[model]: fields})
    np.testing.assert_allclose([row.variance for row in rows], np.ravel(expected, "F"), rtol=1e-10)
    np.testing.assert_allclose(axes.collections[0].get_array(), expected, rtol=1e-10)


def test_the_map_does_not_overflow():
    assert [each.variance for each in phase_map(enumerated("pulled"), 12, 1e-6, force=[-1e6, 1e6])] == [0, 0]


def test_a_cold_chain_unfolds_in_steps_and_both_ensembles_are_drawn():
    pulled = enumerated("pulled")
    free, held = plot_extension(pulled, 16, 0.005, force="0.01:2:0.02").axes[0].lines
    extensions = free.get_xdata()
    assert np.mean(abs(extensions - extensions.round()) < 0.01) > 0.8 and extensions[-1] == pytest.approx(15)
    assert held.get_xydata().tolist() == [
        [state.distance, state.force] for state in thermodynamics(pulled, 0.005, 16, distance=range(15))
    ]


@pytest.mark.parametrize("model", FIELDS)
def test_the_density_has_a_square_for_each_row(model):
    table = enumerated(model)
    cells = plot_density(table, 9).axes[0].collections[0].get_array()
    drawn = {(K, v): cells[v, K] for v, K in np.argwhere(~cells.mask).tolist()}
    assert drawn == table.count(9, by=table.variables)


def test_each_field_gets_a_curve_of_the_heat():
    (axes,) = plot_heat(enumerated("wall"), 10, [1, 2], wall_energy=[-1, 0.5]).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$E=-1$", "$E=0.5$"]
    assert axes.lines[1].get_ydata()[0] == thermodynamics(enumerated("wall"), 1, 10, wall_energy=0.5).specific_heat


def test_the_first_zero_of_each_field_is_in_view():
    ring = plot_zeros(enumerated("wall"), wall_energy=[0, 1, 2]).axes[0]
    for line, field in zip(ring.lines, [0, 1, 2], strict=False):
        zeros = [complex(zero) for zero in partition_zeros(enumerated("wall"), wall_energy=field)]
        assert [complex(*point) for point in line.get_xydata()] == zeros
        assert ring.viewLim.contains(zeros[0].real, zeros[0].imag)


@pytest.mark.parametrize("plot", [plot_phases, plot_extension, plot_density])
def test_a_plot_keeps_to_the_axes_that_it_is_given(plot):
    figure = Figure()
    other, ours = figure.subplots(2)
    assert plot(enumerated("pulled"), 5, ax=ours) is figure
    assert ours.has_data() and "Pulled walks" in ours.get_title() and not other.has_data()


@pytest.mark.parametrize(
    ("plot", "model", "arguments", "cause"),
    [
        (plot_phases, "ring", {}, "use wall or"),
        (plot_extension, "wall", {}, "use pulled"),
        (plot_phases, "wall", {"wall_energy": 1}, "range of fields"),
        (plot_phases, "wall", {"wall_energy": "0:1:0.00002"}, "larger steps"),
        (plot_extension, "pulled", {"T": "inf"}, "finite"),
        (plot_density, "wall", {"N": [9, 10]}, "one chain"),
        (plot_heat, "wall", {"N": [8, 9, 10], "wall_energy": [0, 1, 2]}, "one length, or one field"),
    ],
)
def test_what_cannot_be_drawn_is_refused(plot, model, arguments, cause):
    with pytest.raises(InputError, match=cause):
        plot(enumerated(model), **arguments)


def test_the_ridge_of_the_longest_chain_at_a_wall():
    (ridge,) = phase_map(shipped_table("wall"), 56, u=1.5, ridges=True)
    assert (round(ridge.y, 2), ridge.along) == (2.32, "y")


@pytest.mark.parametrize("grid", [{"T": "0.2:3:0.4", "bend_energy": "-1:2:0.5"}, {"u": "0.5:4:0.5", "y": "0:2:0.2"}])
def test_each_ridge_is_a_maximum_along_its_line(grid):
    found = phase_map(enumerated("stiff"), ridges=True, **grid)
    assert {ridge.along for ridge in found} == grid.keys()
    for ridge in found:
        place = {name: getattr(ridge, name) for name in grid}
        place[ridge.along] += np.array([-1e-4, 0, 1e-4])
        before, at, after = (row.variance for row in phase_map(enumerated("stiff"), **place))
        assert before < at > after and at == pytest.approx(ridge.variance)


def test_the_map_of_a_wall_has_the_line_of_adsorption_if_the_table_gives_it():
    wall, grid = shipped_table("wall").select(range(1, 25)), {"T": [1, 8], "wall_energy": [0, 9]}
    (line,) = plot_phases(wall, 10, **grid).axes[0].lines
    assert line.get_xydata().tolist() == [[8, pytest.approx(series_analysis(wall, T=8, adsorption=True).wall_energy)]]
    assert not plot_phases(wall.select(10), **grid).axes[0].lines


def test_the_map_of_stiff_chains_names_its_phases():
    (axes, _) = plot_phases(enumerated("stiff"), T="0:2.5:0.1", bend_energy="0:2:0.1").axes
    assert {text.get_text() for text in axes.texts} == {name for name, *_ in MODELS["stiff"].variables[0].phases}
