import pickle

import pytest
from matplotlib.figure import Figure

from ooc_isaw import plot_density, plot_heat, plot_size, plot_theta, plot_zeros
from ooc_isaw.analysis.peaks import specific_heat_peaks
from ooc_isaw.analysis.plots.saving import figure_bytes, save_figure
from ooc_isaw.analysis.theta import theta_point
from ooc_isaw.analysis.zeros import partition_zeros
from ooc_isaw.errors import InputError
from ooc_isaw.formats.reading import shipped_table
from tests.results.tables import paper, short_chains


def test_the_heat_curve_resolves_both_peaks():
    (axes,) = plot_heat(paper(), [41, 42]).axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["$N=41$", "$N=42$"]
    assert axes.get_xlabel() and axes.get_ylabel()
    heat = axes.lines[1].get_ydata()
    drawn = [heat[i] for i in range(1, len(heat) - 1) if heat[i - 1] < heat[i] > heat[i + 1]]
    assert drawn == pytest.approx([peak.specific_heat for peak in specific_heat_peaks(paper())], rel=1e-3)


def test_the_density_is_drawn_for_the_longest_chain_on_a_log_scale():
    (axes,) = plot_density(paper()).axes
    assert axes.get_yscale() == "log"
    assert list(axes.lines[0].get_ydata()) == [float(count) for count in paper().count(42).values()]


def test_no_zero_is_left_out_of_view():
    ring, strip = plot_zeros(paper()).axes
    zeros = [complex(zero) for zero in partition_zeros(paper())]
    assert [complex(*point) for point in ring.lines[0].get_xydata()] == zeros
    assert strip.lines[0].get_xydata().tolist() == [[abs(u), 42] for u in zeros]
    assert all(strip.viewLim.contains(abs(u), 42) for u in zeros)
    assert ring.get_xlabel() and strip.get_xlabel()
    assert ring.viewLim.contains(zeros[0].real, zeros[0].imag)


@pytest.mark.parametrize("lengths", [range(8, 15), range(1, 15)])
def test_no_two_lengths_share_a_colour(lengths):
    figure = plot_density(short_chains(), lengths)
    assert len({line.get_color() for line in figure.axes[0].lines}) == len(lengths)
    assert figure.axes[0].get_legend() or figure.axes[1].get_ylabel() == "Monomers $N$"


@pytest.mark.parametrize(("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_saved_reproducibly(tmp_path, format, start):
    path = tmp_path / f"heat.{format}"
    save_figure(plot_heat(short_chains(), 6, [1, 2]), path)
    assert path.read_bytes().startswith(start)
    assert path.read_bytes() == figure_bytes(plot_heat(short_chains(), 6, [1, 2]), format)


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="no zeros"):
        plot_zeros(short_chains(), [3])
    for temperatures in ([1.5], [1, "inf"]):
        with pytest.raises(InputError, match="range of finite"):
            plot_heat(paper(), T=temperatures)


@pytest.mark.parametrize(("end_to_end", "mean"), [(False, 10.3806655682), (True, 58.3118664178)])
def test_the_size_is_drawn_scaled(end_to_end, mean):
    (axes,) = plot_size(shipped_table(), 30, [1.5, 2], end_to_end=end_to_end).axes
    assert axes.lines[0].get_ydata()[0] == pytest.approx(mean / 30 ** (8 / 7))


def test_by_default_several_sizes_are_drawn_and_the_longest_cross():
    *_, shorter, longer = curves = plot_size(shipped_table()).axes[0].get_legend_handles_labels()[0]
    assert len(curves) == 4
    gap = longer.get_ydata() - shorter.get_ydata()
    assert gap[0] < 0 < gap[-1]


def test_every_crossing_is_drawn_against_one_over_n_with_the_published_value():
    table = shipped_table().select(range(18, 33))
    *sequences, published = plot_theta(table, range(20, 31)).axes[0].lines
    crossings = theta_point(table, range(20, 31)).crossings
    assert {tuple(point) for line in sequences for point in line.get_xydata()} == {
        (1 / each.N, each.u) for each in crossings
    }
    assert published.get_ydata()[0] == 1.9474


def test_a_figure_shows_itself_to_a_notebook_even_after_pickling():
    picture, _ = pickle.loads(pickle.dumps(plot_density(paper())))._repr_png_()
    assert picture.startswith(b"\x89PNG")


def test_a_range_from_zero_is_drawn_from_zero_and_resolves_the_freezing_peak():
    (axes,) = plot_heat(paper(), 42, "0:3").axes
    assert axes.get_xlim() == (0, 3)
    cold = [heat for T, heat in axes.lines[0].get_xydata() if T < 0.22]
    assert max(cold) == pytest.approx(specific_heat_peaks(paper())[0].specific_heat, rel=1e-3)


@pytest.mark.parametrize("plot", [plot_heat, plot_size, plot_theta, plot_density, plot_zeros])
def test_a_plot_keeps_to_the_axes_that_it_is_given(plot):
    figure, table = Figure(), shipped_table().select(range(18, 25))
    other, ours = figure.subfigures(2)[1].subplots(2)
    assert plot(table, [20, 22], ax=ours) is figure
    assert ours.lines and ours.get_xlabel() and ours.get_legend()
    assert figure.axes == [other, ours] and not (other.has_data() or other.get_legend() or figure.legends)
    with pytest.raises(InputError, match="ax must be .*matplotlib Axes"):
        plot(table, [20, 22], ax=figure)


def test_a_second_axes_takes_the_strip_of_the_zeros():
    _, strip = panels = Figure().subplots(2)
    plot_zeros(paper(), ax=panels)
    assert len(strip.lines[0].get_xdata()) == 30
